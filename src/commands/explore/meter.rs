//! Shows the progress of a long search on one line of standard error, if that is a terminal.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use wcc_explorer::Progress;

use crate::runs::{counted, grouped};

pub struct Meter {
    due: Instant,
    /// How much of the line is written on.
    width: usize,
}

impl Meter {
    const INTERVAL: Duration = Duration::from_millis(250);

    pub fn start() -> Self {
        Self { due: Instant::now() + Self::INTERVAL, width: 0 }
    }

    pub fn show(&mut self, Progress { states, waiting, bytes }: Progress) {
        if Instant::now() >= self.due && io::stderr().is_terminal() {
            let (states, waiting) = (counted(states as u64, "state"), grouped(waiting as u64));
            self.write(&format!("{states}, {waiting} still to visit, {} MiB", bytes >> 20));
            self.due = Instant::now() + Self::INTERVAL;
        }
    }

    fn write(&mut self, line: &str) {
        self.width = self.width.max(line.len());
        // Progress that cannot be shown is no reason to stop.
        let _ = io::stderr().write_all(format!("{line:<0$}\r", self.width).as_bytes());
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        if self.width > 0 {
            self.write("");
        }
    }
}
