//! Numbers for what an observer sees of each step.

use wcc_reference::epi::{Event, Semantics};

use crate::model::Narrator;
use crate::store::Interner;
use crate::system::{ERROR, LabelId, Observation, SILENT};

const PRINTED: char = 'p';
const OTHER: char = 'o';

pub struct Labels<'a> {
    narrator: Narrator<'a>,
    /// A letter for the kind of label, then its text.
    texts: Interner<u8>,
}

impl<'a> Labels<'a> {
    pub fn new(semantics: &'a Semantics<'a>) -> Self {
        let mut texts = Interner::default();
        let reserved = [texts.intern(&[]), texts.intern(format!("{OTHER}error").as_bytes())];
        debug_assert_eq!(reserved, [SILENT, ERROR]);
        Self { narrator: Narrator::new(semantics), texts }
    }

    pub fn of(&mut self, event: &Event) -> LabelId {
        let text = match event {
            Event::Communication { .. } | Event::Tau { .. } | Event::Assert { .. } => return SILENT,
            Event::Print { line, .. } => format!("{PRINTED}{line}"),
            Event::Error(_) => return ERROR,
            Event::Output { .. } | Event::Input { .. } | Event::Read { .. } | Event::Eof { .. } => {
                format!("{OTHER}{}", self.narrator.event(event))
            }
        };
        self.texts.intern(text.as_bytes())
    }

    pub fn get(&self, label: LabelId) -> Observation<'_> {
        let text = str::from_utf8(self.texts.get(label)).expect("a label was a string");
        let line = text.strip_prefix(PRINTED).map(Observation::Line);
        line.or(text.strip_prefix(OTHER).map(Observation::Action)).unwrap_or(Observation::Nothing)
    }

    pub fn bytes(&self) -> usize {
        self.texts.bytes()
    }
}
