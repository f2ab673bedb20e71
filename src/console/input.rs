//! Standard input as bytes. A UTF-16 unit gives one byte, which is ASCII only if the unit is.

use std::io::{self, Read};
use std::time::Duration;

use super::{Halt, buffer, signals, streams};
use crate::failure::Failure;

/// How often a wait for input looks whether Ctrl-C has been pressed.
const CTRL_C_INTERVAL: Duration = Duration::from_millis(50);

#[derive(Default)]
pub struct InputDecoder {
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

impl InputDecoder {
    pub fn next(&mut self) -> Result<Option<u8>, Halt> {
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

    fn skip_byte_order_mark(&mut self) -> Result<Encoding, Halt> {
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
    fn ahead(&mut self, count: usize) -> Result<&[u8], Halt> {
        while self.buffer.len() - self.at < count && !self.ended {
            buffer::flush()?;
            self.buffer.drain(..std::mem::take(&mut self.at));
            wait_unless_interrupted()?;
            let mut chunk = [0; 8 << 10];
            let length = streams::read_stdin(|| io::stdin().read(&mut chunk))
                .map_err(|error| Failure::of_io("read standard input", &error))?;
            self.buffer.extend_from_slice(&chunk[..length]);
            self.ended = length == 0;
        }
        Ok(&self.buffer[self.at..self.buffer.len().min(self.at + count)])
    }
}

/// A search that waits for input must still hear of Ctrl-C, and reads nothing after it.
fn wait_unless_interrupted() -> Result<(), Halt> {
    while !signals::ctrl_c_pressed() {
        if !signals::catching() || streams::stdin_is_ready(CTRL_C_INTERVAL) {
            return Ok(());
        }
    }
    Err(Halt::Disconnected)
}
