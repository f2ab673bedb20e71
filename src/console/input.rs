//! Standard input as bytes. A UTF-16 unit gives one byte, which is ASCII only if the unit is.

use std::io::{self, Read};

use super::buffer;
use crate::failure::Failure;

#[derive(Default)]
pub struct Input {
    buffer: Vec<u8>,
    at: usize,
    ended: bool,
    encoding: Option<Encoding>,
}

#[derive(Clone, Copy)]
enum Encoding {
    Utf8,
    Utf16(fn([u8; 2]) -> u16),
}

impl Input {
    pub fn next(&mut self) -> Result<Option<u8>, Failure> {
        let encoding = match self.encoding {
            Some(encoding) => encoding,
            None => self.skip_byte_order_mark()?,
        };
        self.encoding = Some(encoding);
        let bytes = self.ahead(if matches!(encoding, Encoding::Utf8) { 1 } else { 2 })?;
        let byte = match (encoding, bytes) {
            (_, []) => None,
            (Encoding::Utf8, &[byte]) => Some(byte),
            (Encoding::Utf16(unit), &[first, second]) => {
                Some(unit([first, second]).try_into().unwrap_or(u8::MAX))
            }
            _ => Some(u8::MAX),
        };
        self.at += bytes.len();
        Ok(byte)
    }

    fn skip_byte_order_mark(&mut self) -> Result<Encoding, Failure> {
        let longest = if self.ahead(1)?.is_ascii() { 1 } else { 3 };
        let (length, encoding) = match self.ahead(longest)? {
            [0xEF, 0xBB, 0xBF] => (3, Encoding::Utf8),
            [0xFF, 0xFE, ..] => (2, Encoding::Utf16(u16::from_le_bytes)),
            [0xFE, 0xFF, ..] => (2, Encoding::Utf16(u16::from_be_bytes)),
            _ => (0, Encoding::Utf8),
        };
        self.at += length;
        Ok(encoding)
    }

    /// The next `count` bytes, or fewer at the end. Output is flushed before any wait for them.
    fn ahead(&mut self, count: usize) -> Result<&[u8], Failure> {
        while self.buffer.len() - self.at < count && !self.ended {
            buffer::flush()?;
            self.buffer.drain(..std::mem::take(&mut self.at));
            let mut chunk = [0; 8 << 10];
            match io::stdin().read(&mut chunk) {
                Ok(0) => self.ended = true,
                Ok(length) => self.buffer.extend_from_slice(&chunk[..length]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Failure::of_io("read standard input", &error)),
            }
        }
        Ok(&self.buffer[self.at..self.buffer.len().min(self.at + count)])
    }
}
