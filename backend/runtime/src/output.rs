//! Buffered standard output, and its flush on SIGINT and SIGTERM.

use core::ffi::c_int;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use core::sync::atomic::{AtomicI32, AtomicPtr, AtomicUsize};

use crate::Machine;
use crate::buffer::{Buffer, Zeroable};
use crate::sys::{self, Disposition, Errno, Fd};

const CAPACITY: usize = 64 << 10;

pub struct Output {
    buffer: Buffer<u8>,
    len: usize,
    by_line: bool,
    /// In memory of its own, as a handler may look at it while the machine is borrowed.
    shared: Buffer<Shared>,
}

/// What a signal handler sees, perhaps from another thread.
struct Shared {
    fd: Fd,
    bytes: *const u8,
    /// How much of the buffer is whole lines.
    lines: AtomicUsize,
    /// `IDLE`, `FLUSHING`, or the signal that is ending the process.
    state: AtomicI32,
}

// SAFETY: zeros are a descriptor, a null pointer and two atomic numbers.
unsafe impl Zeroable for Shared {}

const IDLE: c_int = 0;
const FLUSHING: c_int = -1;

static ON_SIGNAL: AtomicPtr<Shared> = AtomicPtr::new(core::ptr::null_mut());

extern "C" fn flush_and_die(signal: c_int) {
    sys::on_signal(signal, Disposition::Default);
    // SAFETY: the pointer is cleared before its output is dropped.
    if let Some(shared) = unsafe { ON_SIGNAL.load(SeqCst).as_ref() } {
        if shared.state.swap(signal, SeqCst) != IDLE {
            // The flush under way raises the signal when it is done.
            return;
        }
        // SAFETY: those bytes are written, and stay as they are because no flush can start now.
        let lines = unsafe { core::slice::from_raw_parts(shared.bytes, shared.lines.load(Acquire)) };
        sys::write_parts(shared.fd, &[lines]);
    }
    sys::raise(signal);
}

impl Output {
    pub fn new(fd: Fd) -> Option<Self> {
        let buffer = Buffer::new(CAPACITY)?;
        let mut shared = Buffer::<Shared>::new(1)?;
        (shared[0].fd, shared[0].bytes) = (fd, buffer.start());
        Some(Self { buffer, len: 0, by_line: sys::is_terminal(fd), shared })
    }

    pub fn handle_signals(&self) {
        ON_SIGNAL.store(self.shared.start(), SeqCst);
        // These two become errors of `write` instead.
        for signal in [sys::SIGPIPE, sys::SIGXFSZ] {
            sys::on_signal(signal, Disposition::Ignore);
        }
        for signal in [sys::SIGINT, sys::SIGTERM] {
            if sys::on_signal(signal, Disposition::Handle(flush_and_die)) {
                sys::on_signal(signal, Disposition::Ignore);
            }
        }
    }

    fn flush(&mut self) -> Result<(), Errno> {
        let shared = &self.shared[0];
        // If this fails, a handler on another thread has the buffer and is ending the process.
        while shared.state.compare_exchange(IDLE, FLUSHING, SeqCst, SeqCst).is_err() {
            core::hint::spin_loop();
        }
        let written = sys::write_all(shared.fd, &self.buffer[..core::mem::take(&mut self.len)]);
        shared.lines.store(0, Relaxed);
        match shared.state.swap(IDLE, SeqCst) {
            FLUSHING => {}
            signal => _ = sys::raise(signal),
        }
        written
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        _ = ON_SIGNAL.compare_exchange(self.shared.start(), core::ptr::null_mut(), SeqCst, SeqCst);
    }
}

impl Machine {
    pub(crate) fn flush(&mut self) {
        if let Err(error) = self.output.flush() {
            self.disconnect("write to standard output", error);
        }
    }

    /// Writes `text` and then `end`, which is a space or a newline.
    #[inline]
    pub(crate) fn print(&mut self, mut text: &[u8], end: u8) {
        while text.len() >= CAPACITY - self.output.len {
            let (now, later) = text.split_at(CAPACITY - self.output.len);
            self.output.buffer[self.output.len..].copy_from_slice(now);
            self.output.len = CAPACITY;
            self.flush();
            text = later;
        }
        let output = &mut self.output;
        output.buffer[output.len..][..text.len()].copy_from_slice(text);
        output.buffer[output.len + text.len()] = end;
        output.len += text.len() + 1;
        if end == b'\n' {
            output.shared[0].lines.store(output.len, Release);
            if output.by_line {
                self.flush();
            }
        }
    }
}

/// An integer in decimal.
pub struct Digits {
    text: [u8; 20],
    start: usize,
}

impl Digits {
    #[inline]
    pub fn of(number: i64) -> Self {
        let mut digits = Self { text: [0; 20], start: 20 };
        let mut rest = number.unsigned_abs();
        while rest >= 100 {
            let pair = (rest % 100) as u8;
            rest /= 100;
            digits.prepend(b'0' + pair % 10);
            digits.prepend(b'0' + pair / 10);
        }
        digits.prepend(b'0' + rest as u8 % 10);
        if rest >= 10 {
            digits.prepend(b'0' + rest as u8 / 10);
        }
        if number < 0 {
            digits.prepend(b'-');
        }
        digits
    }

    fn prepend(&mut self, byte: u8) {
        self.start -= 1;
        self.text[self.start] = byte;
    }

    pub fn bytes(&self) -> &[u8] {
        &self.text[self.start..]
    }
}

#[cfg(test)]
mod tests {
    use super::Digits;

    #[test]
    fn digits_at_the_edges() {
        assert_eq!(Digits::of(0).bytes(), b"0");
        assert_eq!(Digits::of(-10).bytes(), b"-10");
        assert_eq!(Digits::of(100).bytes(), b"100");
        assert_eq!(Digits::of(i64::MIN).bytes(), b"-9223372036854775808");
    }
}
