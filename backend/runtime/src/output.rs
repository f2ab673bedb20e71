//! Buffered standard output.

use crate::Machine;
use crate::buffer::Buffer;
use crate::signals::LastLines;
use crate::sys::{self, Errno, Fd};

const CAPACITY: usize = 64 << 10;

pub struct Output {
    buffer: Buffer<u8>,
    len: usize,
    fd: Fd,
    by_line: bool,
    /// In memory of its own, as a signal handler may look at it while the machine is borrowed.
    last_lines: Buffer<LastLines>,
}

impl Output {
    pub fn new(fd: Fd) -> Option<Self> {
        let buffer = Buffer::new(CAPACITY)?;
        let mut last_lines = Buffer::<LastLines>::new(1)?;
        last_lines[0] = LastLines::new(fd, buffer.start());
        Some(Self { buffer, len: 0, fd, by_line: sys::is_terminal(fd), last_lines })
    }

    pub fn handle_signals(&self) {
        // SAFETY: both buffers stay in place until the drop, which undoes this.
        unsafe { self.last_lines[0].write_on_signal() }
    }

    fn flush(&mut self) -> Result<(), Errno> {
        let bytes = &self.buffer[..core::mem::take(&mut self.len)];
        self.last_lines[0].while_flushing(|| sys::write_all(self.fd, bytes))
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        self.last_lines[0].withdraw();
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
            output.last_lines[0].set_len(output.len);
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
