//! The buffer of standard output, which SIGINT and SIGTERM flush too.

use std::sync::{Mutex, MutexGuard, Once, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use crate::failure::Failure;

const BUFFER: usize = 64 << 10;

/// Whole lines that are printed but not yet written.
static PENDING: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// Adds a line, and writes the buffer out if it is full or the line is wanted `at_once`.
pub fn print(line: &str, at_once: bool) -> Result<(), Failure> {
    let mut pending = pending();
    pending.extend_from_slice(line.as_bytes());
    pending.push(b'\n');
    if at_once || pending.len() >= BUFFER { write_out(&mut pending) } else { Ok(()) }
}

pub fn flush() -> Result<(), Failure> {
    write_out(&mut pending())
}

fn pending() -> MutexGuard<'static, Vec<u8>> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn write_out(pending: &mut Vec<u8>) -> Result<(), Failure> {
    let written = crate::output::to_stdout(pending);
    pending.clear();
    written
}

/// From now on, SIGINT and SIGTERM flush the output before they end the process.
pub fn flush_on_signals() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        let (ready, is_ready) = mpsc::channel::<()>();
        let watch = move || {
            let signals = Signals::new([SIGINT, SIGTERM]);
            drop(ready);
            if let Some(signal) = signals.ok().and_then(|mut signals| signals.forever().next()) {
                flush_and_die(signal);
            }
        };
        if thread::Builder::new().spawn(watch).is_ok() {
            let _ = is_ready.recv();
        }
    });
}

fn flush_and_die(signal: i32) {
    let die = move || signal_hook::low_level::emulate_default_handler(signal);
    // A reader that has stalled must not keep the process alive.
    let _ = thread::Builder::new().spawn(move || {
        thread::sleep(Duration::from_secs(1));
        die()
    });
    let mut pending = pending();
    let _ = write_out(&mut pending);
    let _ = die();
}
