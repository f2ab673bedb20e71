//! Buffered standard input, in UTF-8 or, after a byte-order mark, UTF-16.

use crate::buffer::Buffer;
use crate::sys::{self, Fd};
use crate::{Machine, RunError};

const CAPACITY: usize = 64 << 10;

pub struct Input {
    fd: Fd,
    buffer: Buffer<u8>,
    /// The bytes not yet consumed.
    start: usize,
    end: usize,
    ended: bool,
    /// Unknown until the first read.
    encoding: Option<Encoding>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Encoding {
    Utf8,
    Utf16Little,
    Utf16Big,
}

const MARKS: [(&[u8], Encoding); 3] = [
    (b"\xEF\xBB\xBF", Encoding::Utf8),
    (b"\xFF\xFE", Encoding::Utf16Little),
    (b"\xFE\xFF", Encoding::Utf16Big),
];

/// Stands for any character that is not ASCII.
const OTHER: u8 = 0xFF;

impl Input {
    pub fn new(fd: Fd) -> Option<Self> {
        Some(Self { fd, buffer: Buffer::new(CAPACITY)?, start: 0, end: 0, ended: false, encoding: None })
    }

    fn advance(&mut self) {
        let width = if self.encoding == Some(Encoding::Utf8) { 1 } else { 2 };
        self.start = self.end.min(self.start + width);
    }
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

impl Machine {
    /// The byte that lies `ahead` of the next one, waiting for it if need be.
    #[inline]
    fn byte(&mut self, ahead: usize) -> Option<u8> {
        while self.input.start + ahead >= self.input.end {
            if self.input.ended {
                return None;
            }
            self.refill_input();
        }
        Some(self.input.buffer[self.input.start + ahead])
    }

    #[cold]
    fn refill_input(&mut self) {
        self.flush();
        let input = &mut self.input;
        input.buffer.copy_within(input.start..input.end, 0);
        input.end -= core::mem::take(&mut input.start);
        match sys::read(input.fd, &mut input.buffer[input.end..]) {
            Ok(0) => input.ended = true,
            Ok(count) => input.end += count,
            Err(error) => self.disconnect("read standard input", error),
        }
    }

    #[cold]
    fn detect_encoding(&mut self) -> Encoding {
        let starts_with =
            |(mark, _): &(&[u8], _)| mark.iter().enumerate().all(|(at, &byte)| self.byte(at) == Some(byte));
        let (mark, encoding) = MARKS.into_iter().find(starts_with).unwrap_or((&[], Encoding::Utf8));
        self.input.start += mark.len();
        *self.input.encoding.insert(encoding)
    }

    /// The next character, left unread.
    #[inline]
    fn peek(&mut self) -> Option<u8> {
        let encoding = self.input.encoding.unwrap_or_else(|| self.detect_encoding());
        let first = self.byte(0)?;
        Some(match encoding {
            Encoding::Utf8 => first,
            Encoding::Utf16Little => self.byte(1).filter(|&high| high == 0).map_or(OTHER, |_| first),
            Encoding::Utf16Big => self.byte(1).filter(|_| first == 0).unwrap_or(OTHER),
        })
    }

    pub(crate) fn at_eof(&mut self) -> bool {
        while self.peek().is_some_and(is_space) {
            self.input.advance();
        }
        self.peek().is_none()
    }

    pub(crate) fn read_integer(&mut self) -> Result<i64, RunError> {
        if self.at_eof() {
            return Err(RunError::InputEnded);
        }
        let sign = self.peek().filter(|byte| matches!(byte, b'+' | b'-'));
        if sign.is_some() {
            self.input.advance();
        }
        let mut magnitude = None;
        while let Some(byte) = self.peek().filter(|&byte| !is_space(byte)) {
            if !byte.is_ascii_digit() {
                return Err(RunError::InputMalformed);
            }
            magnitude =
                Some(magnitude.unwrap_or(0_u64).saturating_mul(10).saturating_add((byte - b'0').into()));
            self.input.advance();
        }
        let magnitude = magnitude.ok_or(RunError::InputMalformed)?;
        let value = if sign == Some(b'-') {
            0_i64.checked_sub_unsigned(magnitude)
        } else {
            magnitude.try_into().ok()
        };
        value.ok_or(RunError::InputOutOfRange)
    }
}
