//! The buffer of standard output, which SIGINT and SIGTERM flush too.

use std::sync::{Mutex, MutexGuard, PoisonError};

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

/// Flushes, and keeps the lock, so that no other thread writes anything more.
pub fn flush_for_good() {
    let mut pending = pending();
    let _ = write_out(&mut pending);
    std::mem::forget(pending);
}

fn pending() -> MutexGuard<'static, Vec<u8>> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn write_out(pending: &mut Vec<u8>) -> Result<(), Failure> {
    let written = crate::output::to_stdout(pending);
    pending.clear();
    written
}
