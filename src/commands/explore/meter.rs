//! Shows the progress of a long search on one line of standard error, if that is a terminal, and stops
//! the search at Ctrl-C.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use wcc_explorer::Progress;

use crate::console::{signals, streams};
use crate::render;
use crate::runs::{counted, grouped};

const INTERVAL: Duration = Duration::from_millis(250);

pub struct Meter {
    on_terminal: bool,
    due: Instant,
    /// Whether a stuck end has been found, and whether an error has.
    found: (bool, bool),
    /// How much of the line is written on.
    width: usize,
}

impl Meter {
    pub fn start() -> Self {
        Self {
            on_terminal: io::stderr().is_terminal(),
            due: Instant::now() + INTERVAL,
            found: (false, false),
            width: 0,
        }
    }

    pub fn watch(&mut self, progress: Progress) -> ControlFlow<()> {
        let found = (self.found.0 || progress.stuck, self.found.1 || progress.error);
        let is_news = std::mem::replace(&mut self.found, found) != found;
        if self.on_terminal && (Instant::now() >= self.due || is_news && self.width > 0) {
            let fault = match found {
                (false, false) => "",
                (true, false) => "a run can get stuck (Ctrl-C shows it); ",
                (false, true) => "a run can fail (Ctrl-C shows it); ",
                (true, true) => "a run can get stuck, and a run can fail (Ctrl-C shows them); ",
            };
            let (states, waiting) =
                (counted(progress.states as u64, "state"), grouped(progress.waiting as u64));
            self.write(&format!("{fault}{states}, {waiting} still to visit, {} MiB", progress.bytes >> 20));
            self.due = Instant::now() + INTERVAL;
        }
        if signals::ctrl_c_pressed() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Gives a hint on a line of its own, if someone is watching.
    pub fn help(&mut self, hint: &str) {
        if self.on_terminal {
            self.write("");
            render::help(hint);
        }
    }

    fn write(&mut self, line: &str) {
        // A line that wrapped could not be written over.
        let columns = rustix::termios::tcgetwinsize(io::stderr()).map_or(0, |size| usize::from(size.ws_col));
        self.width = self.width.max(line.len()).min(columns.checked_sub(1).unwrap_or(usize::MAX));
        // Progress that cannot be shown is no reason to stop.
        let _ = streams::write_all(io::stderr(), format!("\r{line:<0$.0$}\r", self.width).as_bytes());
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        if self.width > 0 {
            self.write("");
        }
    }
}
