//! The interpreters' world: this process's standard input and output, and its caps on memory.

use std::io::{self, IsTerminal, Read};
use std::sync::{Mutex, MutexGuard, Once, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use wcc_ir::Source;
use wcc_reference::world::{Caps, Disconnected, Stop, World};

use crate::failure::Failure;

const BUFFER: usize = 64 << 10;

/// Whole lines that are printed but not yet written. A signal flushes them too.
static PENDING: Mutex<Vec<u8>> = Mutex::new(Vec::new());

/// The caps that `WCC_STACK_MB` and `WCC_HEAP_MB` set.
pub fn caps() -> Result<Caps, Failure> {
    let cap = |variable: &str, default: usize| {
        let Some(value) = std::env::var_os(variable).filter(|value| !value.is_empty()) else {
            return Ok(default);
        };
        let mebibytes = value
            .to_str()
            .and_then(|digits| digits.trim_ascii().parse::<usize>().ok())
            .filter(|&count| count > 0);
        let malformed = || Failure::call(format!("{variable} must be a positive number of MiB"));
        mebibytes.map(|count| count.min(1 << 30) << 20).ok_or_else(malformed)
    };
    let Caps { stack, heap } = Caps::default();
    Ok(Caps { stack: cap("WCC_STACK_MB", stack)?, heap: cap("WCC_HEAP_MB", heap)? })
}

/// Standard input is read only when the program asks. Output is buffered, so end with [`Console::finish`].
#[derive(Default)]
pub struct Console {
    /// Whether standard output is a terminal, once something has been printed.
    by_line: Option<bool>,
    input: Input,
    peeked: Option<u8>,
    failure: Option<Failure>,
}

impl Console {
    /// Flushes the output, and words whatever stopped the run.
    pub fn finish(self, outcome: Result<(), Stop>, source: &Source) -> Result<(), Failure> {
        if let Some(failure) = self.failure {
            return Err(failure);
        }
        let flushed = flush(&mut pending());
        match outcome {
            Err(Stop::Fault(fault)) => Err(Failure::fault(source, fault)),
            Ok(()) | Err(Stop::Disconnected) => flushed,
        }
    }

    fn disconnect(&mut self, failure: Failure) -> Disconnected {
        self.failure = Some(failure);
        Disconnected
    }
}

impl World for Console {
    fn print(&mut self, line: &str) -> Result<(), Disconnected> {
        let by_line = *self.by_line.get_or_insert_with(|| {
            flush_on_signals();
            io::stdout().is_terminal()
        });
        let mut pending = pending();
        pending.extend_from_slice(line.as_bytes());
        pending.push(b'\n');
        if by_line || pending.len() >= BUFFER {
            flush(&mut pending).map_err(|failure| self.disconnect(failure))?;
        }
        Ok(())
    }

    fn peek(&mut self) -> Result<Option<u8>, Disconnected> {
        if self.peeked.is_none() {
            self.peeked = self.input.next().map_err(|failure| self.disconnect(failure))?;
        }
        Ok(self.peeked)
    }

    fn advance(&mut self) {
        self.peeked = None;
    }
}

fn pending() -> MutexGuard<'static, Vec<u8>> {
    PENDING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn flush(pending: &mut Vec<u8>) -> Result<(), Failure> {
    let written = crate::output::to_stdout(pending);
    pending.clear();
    written
}

/// From now on, SIGINT and SIGTERM flush the output before they end the process.
fn flush_on_signals() {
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
    let _ = flush(&mut pending);
    let _ = die();
}

/// Standard input as bytes. A UTF-16 unit gives one byte, which is ASCII only if the unit is.
#[derive(Default)]
struct Input {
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
    fn next(&mut self) -> Result<Option<u8>, Failure> {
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
            flush(&mut pending())?;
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
