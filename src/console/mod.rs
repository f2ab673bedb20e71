//! The interpreters' world: this process's standard input and output, and its caps on memory.

mod buffer;
mod input;
pub mod signals;
pub mod streams;

use std::io::{self, IsTerminal};

use wcc_backend::Settings;
use wcc_ir::Source;
use wcc_reference::world::{Caps, Disconnected, Stop, World};

use self::input::InputDecoder;
use crate::failure::{Failure, Status};

/// The caps that `WCC_STACK_MB` and `WCC_HEAP_MB` set.
pub fn caps() -> Result<Caps, Failure> {
    let settings = Settings::from_environment().map_err(|_| Failure::Reported(Status::WrongCall))?;
    Ok(Caps { stack: settings.stack_bytes, heap: settings.heap_bytes })
}

/// Standard input is read only when the program asks. Output is buffered, so end with [`Console::finish`].
#[derive(Default)]
pub struct Console {
    /// Whether standard output is a terminal, once something has been printed.
    by_line: Option<bool>,
    input: InputDecoder,
    peeked: Option<u8>,
    failure: Option<Failure>,
}

impl Console {
    /// Flushes the output, and words whatever stopped the run.
    pub fn finish(self, outcome: Result<(), Stop>, source: &Source) -> Result<(), Failure> {
        if let Some(failure) = self.failure {
            return Err(failure);
        }
        let flushed = buffer::flush();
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
            signals::watch();
            io::stdout().is_terminal()
        });
        buffer::print(line, by_line).map_err(|failure| self.disconnect(failure))
    }

    fn peek(&mut self) -> Result<Option<u8>, Disconnected> {
        if self.peeked.is_none() {
            self.peeked = self.input.next().map_err(|halt| match halt {
                Halt::Failure(failure) => self.disconnect(failure),
                Halt::Disconnected => Disconnected,
            })?;
        }
        Ok(self.peeked)
    }

    fn advance(&mut self) {
        self.peeked = None;
    }
}

/// Why a command that reads or writes through a [`Console`] stops early.
pub enum Halt {
    Failure(Failure),
    /// The console knows why, and says so when it is finished; or Ctrl-C has ended a wait for input.
    Disconnected,
}

impl From<Failure> for Halt {
    fn from(failure: Failure) -> Self {
        Self::Failure(failure)
    }
}

impl From<Disconnected> for Halt {
    fn from(_: Disconnected) -> Self {
        Self::Disconnected
    }
}

impl Halt {
    /// To be called once every console has finished without a failure.
    pub fn into_failure(self) -> Result<Status, Failure> {
        match self {
            Self::Failure(failure) => Err(failure),
            Self::Disconnected => Err(Failure::call("cannot read standard input")),
        }
    }
}
