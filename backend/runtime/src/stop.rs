//! The ways a run ends.

use crate::Machine;
use crate::image::Location;
use crate::object::Object;
use crate::output::Digits;
use crate::sys::{self, Errno};

/// How a run ended, as its exit status. Any message has been written already.
#[repr(u8)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Finished = 0,
    /// Its settings were wrong, or it could not read or write.
    Disconnected = 2,
    /// With a run-time error.
    Failed = 3,
}

/// A run-time error.
#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RunError {
    Overflow,
    ZeroDivisor,
    Assertion,
    InputEnded,
    InputMalformed,
    InputOutOfRange,
    StackLimit,
    HeapLimit,
}

impl RunError {
    pub fn message(self) -> &'static str {
        match self {
            Self::Overflow => "integer overflow: the result does not fit in 64 bits",
            Self::ZeroDivisor => "division by zero",
            Self::Assertion => "assertion failed",
            Self::InputEnded => "`read` found no more input",
            Self::InputMalformed => "`read` found something that is not an integer",
            Self::InputOutOfRange => "`read` found an integer that does not fit in 64 bits",
            Self::StackLimit => "stack limit reached (WCC_STACK_MB sets it)",
            Self::HeapLimit => "heap limit reached (WCC_HEAP_MB sets it)",
        }
    }
}

impl Machine {
    /// Ends the run after its last step.
    pub(crate) fn finish(&mut self) -> ! {
        self.flush();
        self.report_if_stuck();
        self.leave(Ending::Finished)
    }

    /// Ends the run with a run-time error, after the output so far.
    #[cold]
    pub(crate) fn fail(&mut self, failure: RunError, location: Location) -> ! {
        self.flush();
        sys::write_parts(self.settings.errors, &[b"error: ", failure.message().as_bytes()]);
        self.fail_at(location)
    }

    /// Likewise for an assertion with words. In the text, `%i` stands for the next value as an integer,
    /// `%t` for it as the number of a text, `%n` for it as a name, and `%p` for a per cent sign.
    #[cold]
    pub(crate) fn fail_with_words(&mut self, text: usize, values: Object, location: Location) -> ! {
        self.flush();
        let tables = self.tables;
        let write = |part: &[u8]| sys::write_parts(self.settings.errors, &[part]);
        let mut values = (0..).map(|word| values.get(word));
        let mut value = || values.next().unwrap_or_default();
        let mut pieces = tables.text(text).split(|&byte| byte == b'%');
        write(b"error: ");
        write(pieces.next().unwrap_or_default());
        for (hole, rest) in pieces.filter_map(<[u8]>::split_first) {
            match hole {
                b'i' => write(Digits::of(value() as i64).bytes()),
                b't' => write(tables.text(value())),
                b'n' => write(tables.text(tables.shapes[Object::at(value()).header()].text as usize)),
                _ => write(b"%"),
            }
            write(rest);
        }
        self.fail_at(location)
    }

    fn fail_at(&mut self, location: Location) -> ! {
        let (line, column) = (Digits::of(location.line().into()), Digits::of(location.column().into()));
        let file = self.tables.slice(&self.tables.image.file);
        let parts: [&[u8]; 7] = [b"\n --> ", file, b":", line.bytes(), b":", column.bytes(), b"\n"];
        sys::write_parts(self.settings.errors, &parts);
        self.leave(Ending::Failed)
    }

    /// Ends the run because the system refused to do `what`. A closed pipe is no error.
    #[cold]
    pub(crate) fn disconnect(&mut self, what: &str, error: Errno) -> ! {
        if error == Errno::BROKEN_PIPE {
            self.leave(Ending::Finished);
        }
        sys::write_parts(
            self.settings.errors,
            &[b"error: cannot ", what.as_bytes(), b": ", error.text(), b"\n"],
        );
        self.leave(Ending::Disconnected)
    }

    fn leave(&self, status: Ending) -> ! {
        // SAFETY: a machine's methods are reached only from `schedule`, which runs on its stack.
        unsafe { self.stack.leave(status) }
    }
}
