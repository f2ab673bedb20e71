//! What an interpreted program sees of the outside: its input, its output and its caps.

use wcc_ir::{Fault, FaultKind, Span};

/// The program's standard input and output. The interpreters do no I/O of their own.
pub trait World {
    /// Writes one line, given without its newline.
    fn print(&mut self, line: &str) -> Result<(), Disconnected>;
    /// The next byte of input, left unread; `None` at the end.
    fn peek(&mut self) -> Result<Option<u8>, Disconnected>;
    /// Consumes the byte that `peek` returned.
    fn advance(&mut self);
}

/// The world failed to read or write, and knows why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Disconnected;

/// A run-time error, with the words of the assertion that failed if it has any.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RunError {
    pub fault: Fault,
    /// The line that `print` would write.
    pub words: Option<Box<str>>,
}

impl RunError {
    /// The failure of the assertion at `span`, which has these words once they are printed.
    pub fn assertion(span: Span, words: &[String]) -> Self {
        let words = (!words.is_empty()).then(|| words.join(" ").into());
        Self { fault: Fault { kind: FaultKind::Assertion, span }, words }
    }

    pub fn message(&self) -> &str {
        self.words.as_deref().unwrap_or(self.fault.kind.message())
    }
}

impl From<Fault> for RunError {
    fn from(fault: Fault) -> Self {
        Self { fault, words: None }
    }
}

/// Why a run stopped before its end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Fault(RunError),
    Disconnected,
}

impl From<RunError> for Stop {
    fn from(error: RunError) -> Self {
        Self::Fault(error)
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault.into())
    }
}

impl From<Disconnected> for Stop {
    fn from(_: Disconnected) -> Self {
        Self::Disconnected
    }
}

/// The caps on a program's memory, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Caps {
    pub stack: usize,
    pub heap: usize,
}

impl Default for Caps {
    fn default() -> Self {
        // The heap cap does not fit in a 32-bit word, as on WebAssembly.
        Self { stack: 1024 << 20, heap: 4096_usize.saturating_mul(1 << 20) }
    }
}

/// A world in memory. Its input holds no byte-order mark.
#[derive(Clone, Debug, Default)]
pub struct Recording {
    pub input: std::collections::VecDeque<u8>,
    pub output: String,
}

impl World for Recording {
    fn print(&mut self, line: &str) -> Result<(), Disconnected> {
        self.output.push_str(line);
        self.output.push('\n');
        Ok(())
    }

    fn peek(&mut self) -> Result<Option<u8>, Disconnected> {
        Ok(self.input.front().copied())
    }

    fn advance(&mut self) {
        self.input.pop_front();
    }
}

/// A world whose output goes nowhere, for those that show a `print` in their own way.
pub struct InputOnly<'w>(pub &'w mut dyn World);

impl World for InputOnly<'_> {
    fn print(&mut self, _: &str) -> Result<(), Disconnected> {
        Ok(())
    }

    fn peek(&mut self) -> Result<Option<u8>, Disconnected> {
        self.0.peek()
    }

    fn advance(&mut self) {
        self.0.advance();
    }
}

fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// `eof`: whether only whitespace is left.
pub fn at_eof(world: &mut dyn World) -> Result<bool, Disconnected> {
    while world.peek()?.is_some_and(is_space) {
        world.advance();
    }
    Ok(world.peek()?.is_none())
}

/// `read`: the next whitespace-separated integer.
pub fn read_integer(world: &mut dyn World) -> Result<Result<i64, FaultKind>, Disconnected> {
    if at_eof(world)? {
        return Ok(Err(FaultKind::InputEnded));
    }
    let sign = world.peek()?.filter(|byte| matches!(byte, b'+' | b'-'));
    if sign.is_some() {
        world.advance();
    }
    let mut magnitude: Option<i128> = None;
    while let Some(byte) = world.peek()?.filter(|&byte| !is_space(byte)) {
        if !byte.is_ascii_digit() {
            return Ok(Err(FaultKind::InputMalformed));
        }
        let shifted = magnitude.unwrap_or(0).saturating_mul(10);
        magnitude = Some(shifted.saturating_add(i128::from(byte - b'0')));
        world.advance();
    }
    Ok(magnitude.ok_or(FaultKind::InputMalformed).and_then(|magnitude| {
        let value = if sign == Some(b'-') { -magnitude } else { magnitude };
        i64::try_from(value).map_err(|_| FaultKind::InputOutOfRange)
    }))
}
