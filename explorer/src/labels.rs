//! What an observer sees of a step.

use super::store::Interner;
use wcc_reference::epi::{Event, Narrator, Semantics};

pub type Label = u32;

/// The label of a communication, a `tau` and an `assert` that holds.
pub const SILENT: Label = 0;

const PRINTED: char = 'p';
const OTHER: char = 'o';

pub struct Labels<'a> {
    narrator: Narrator<'a>,
    /// A letter for the kind of label, then its text.
    texts: Interner<u8>,
}

pub enum Seen<'l> {
    Nothing,
    Line(&'l str),
    Action(&'l str),
}

impl<'a> Labels<'a> {
    pub fn new(semantics: &'a Semantics<'a>) -> Self {
        let mut texts = Interner::default();
        texts.intern(&[]);
        Self { narrator: Narrator::new(semantics), texts }
    }

    pub fn of(&mut self, event: &Event) -> Label {
        let text = match event {
            Event::Communication { .. } | Event::Tau { .. } | Event::Assert { .. } => return SILENT,
            Event::Print { line, .. } => format!("{PRINTED}{line}"),
            Event::Error(_) => format!("{OTHER}error"),
            Event::Output { .. } | Event::Input { .. } | Event::Read { .. } | Event::Eof { .. } => {
                format!("{OTHER}{}", self.narrator.event(event))
            }
        };
        self.texts.intern(text.as_bytes())
    }

    pub fn get(&self, label: Label) -> Seen<'_> {
        let text = str::from_utf8(self.texts.get(label)).expect("a label was a string");
        let line = text.strip_prefix(PRINTED).map(Seen::Line);
        line.or(text.strip_prefix(OTHER).map(Seen::Action)).unwrap_or(Seen::Nothing)
    }

    pub fn bytes(&self) -> usize {
        self.texts.bytes()
    }
}
