//! A command that a test talks to while it runs.

use std::io::Read;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use crate::Scratch;

/// Far more than any test needs, even on a busy machine.
const PATIENCE: Duration = Duration::from_secs(60);

/// A running program, which a failed test does not leave behind.
pub struct Running(pub Child);

impl Running {
    /// Its standard input and output are pipes.
    pub fn start(scratch: &Scratch, runner: &str) -> Self {
        Self::with(scratch, runner, Stdio::piped(), Stdio::piped())
    }

    pub fn with(scratch: &Scratch, runner: &str, stdin: Stdio, stdout: Stdio) -> Self {
        Self(scratch.command(&format!("exec {runner}")).stdin(stdin).stdout(stdout).spawn().unwrap())
    }

    /// The clock ticks that it has spent computing.
    pub fn ticks(&self) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/stat", self.0.id())).unwrap();
        status.rsplit_once(") ").unwrap().1.split(' ').nth(11).unwrap().parse().unwrap()
    }

    /// Whether all its threads sleep, and go on doing so.
    pub fn waits(&self) -> bool {
        let sleeps = |_| {
            std::thread::sleep(Duration::from_millis(3));
            let threads = std::fs::read_dir(format!("/proc/{}/task", self.0.id())).unwrap().flatten();
            let mut statuses =
                threads.filter_map(|thread| std::fs::read_to_string(thread.path().join("stat")).ok());
            statuses.all(|status| status.contains(") S "))
        };
        (0..3).all(sleeps)
    }

    /// Waits for `holds`. The program must not end meanwhile.
    #[track_caller]
    pub fn until(&mut self, holds: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        while !holds(self) {
            assert!(self.0.try_wait().unwrap().is_none() && start.elapsed() < PATIENCE);
            std::thread::sleep(Duration::from_millis(2));
        }
    }

    pub fn signal(&self, name: &str) {
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{name} {}", self.0.id())])
                .status()
                .unwrap()
                .success()
        );
    }

    /// Waits for its end, and only then reads its output.
    #[track_caller]
    pub fn finish(&mut self) -> (ExitStatus, String) {
        let (start, mut output) = (Instant::now(), String::new());
        while self.0.try_wait().unwrap().is_none() {
            assert!(start.elapsed() < PATIENCE, "it does not end");
            std::thread::sleep(Duration::from_millis(2));
        }
        self.0.stdout.take().unwrap().read_to_string(&mut output).unwrap();
        (self.0.wait().unwrap(), output)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}
