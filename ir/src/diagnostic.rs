//! Why a program is rejected. Each phase words its own messages, and the command renders them.

use crate::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// A short title, in lower case.
    pub message: String,
    pub span: Span,
    /// The words under `span`.
    pub label: String,
    pub notes: Vec<Note>,
    pub help: Option<String>,
}

/// Another place that bears on a diagnostic, such as a declaration.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub span: Span,
    pub label: String,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>, span: Span, label: impl Into<String>) -> Self {
        Self { message: message.into(), span, label: label.into(), notes: Vec::new(), help: None }
    }

    pub fn note(mut self, span: Span, label: impl Into<String>) -> Self {
        self.notes.push(Note { span, label: label.into() });
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }
}
