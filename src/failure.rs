//! The ways in which the command ends, and the exit status of each.

use std::io;
use std::path::Path;

use wcc_ir::{Diagnostic, Source};
use wcc_reference::world::RunError;

use crate::render;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Done = 0,
    Rejected = 1,
    /// Also a file that cannot be read or written, or no linker.
    WrongCall = 2,
    RunTimeError = 3,
    /// `explore` found a stuck end or a run-time error.
    Found = 4,
    /// `explore` reached its limit with nothing found.
    Incomplete = 5,
}

#[derive(Debug)]
pub enum Failure {
    Rejected {
        source: Box<Source>,
        errors: Vec<Diagnostic>,
    },
    /// Something is wrong outside the program.
    Call {
        message: String,
        help: Option<String>,
    },
    /// A run-time error, with its place as `FILE:LINE:COLUMN`.
    Fault {
        message: String,
        place: String,
    },
    /// Whoever read the output has stopped, which ends the command quietly.
    ClosedPipe,
    /// The runtime has told the user already.
    Reported(Status),
}

impl Failure {
    pub fn rejected(source: &Source, errors: Vec<Diagnostic>) -> Self {
        Self::Rejected { source: Box::new(source.clone()), errors }
    }

    pub fn call(message: impl Into<String>) -> Self {
        Self::Call { message: message.into(), help: None }
    }

    /// Adds a hint to a [`Failure::call`].
    pub fn help(mut self, hint: impl Into<String>) -> Self {
        if let Self::Call { help, .. } = &mut self {
            *help = Some(hint.into());
        }
        self
    }

    pub fn fault(source: &Source, error: impl Into<RunError>) -> Self {
        let error = error.into();
        let place = format!("{}:{}", source.name(), source.position(error.fault.span));
        Self::Fault { message: error.message().into(), place }
    }

    /// The failure to `verb`, such as "read", the file at `path`.
    pub fn of_file(verb: &str, path: &Path, error: &io::Error) -> Self {
        Self::of_io(&format!("{verb} `{}`", path.display()), error)
    }

    pub fn of_stdout(error: &io::Error) -> Self {
        Self::of_io("write to standard output", error)
    }

    pub fn of_io(action: &str, error: &io::Error) -> Self {
        if error.kind() == io::ErrorKind::BrokenPipe {
            return Self::ClosedPipe;
        }
        let cause = error.to_string();
        Self::call(format!("cannot {action}: {}", cause.split(" (os error").next().unwrap_or(&cause)))
    }

    pub fn status(&self) -> Status {
        match self {
            Self::Rejected { .. } => Status::Rejected,
            Self::Call { .. } => Status::WrongCall,
            Self::Fault { .. } => Status::RunTimeError,
            Self::ClosedPipe => Status::Done,
            Self::Reported(status) => *status,
        }
    }

    /// Tells the user, on standard error.
    pub fn report(&self) -> Status {
        match self {
            Self::Rejected { source, errors } => render::diagnostics(source, errors),
            Self::Call { message, help } => {
                render::error(message);
                help.iter().for_each(|help| render::help(help));
            }
            Self::Fault { message, place } => render::error(&format!("{message}\n --> {place}")),
            Self::ClosedPipe | Self::Reported(_) => {}
        }
        self.status()
    }
}
