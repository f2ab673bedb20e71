//! The lines that tell of a run: its steps, its processes and its ending.

use std::path::Path;

use wcc_explorer::model::{Narrator, looks_like_server};
use wcc_ir::Span;
use wcc_reference::epi::{Event, Semantics, State, Waiter};

use crate::load::Checked;

const WAITERS_SHOWN: usize = 50;
const EXCERPT_CHARS: usize = 40;

/// `1,000,000`.
pub fn grouped(count: u64) -> String {
    if count < 1000 { count.to_string() } else { format!("{},{:03}", grouped(count / 1000), count % 1000) }
}

/// `1 step`, `2,000 steps`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

pub struct Transcript<'a> {
    semantics: &'a Semantics<'a>,
    checked: &'a Checked<'a>,
    narrator: Narrator<'a>,
}

impl<'a> Transcript<'a> {
    pub fn new(semantics: &'a Semantics<'a>, checked: &'a Checked<'a>) -> Self {
        Self { semantics, checked, narrator: Narrator::new(semantics) }
    }

    pub fn step(&mut self, number: u64, event: &Event) -> String {
        format!("{number:>4}  {}", self.event(event))
    }

    pub fn event(&mut self, event: &Event) -> String {
        let what = self.narrator.event(event);
        self.placed(&what, &event.places())
    }

    /// `what`, and where it happens. A step of WC is one of its translation, so the source is quoted too.
    pub fn placed(&self, what: &str, spans: &[Span]) -> String {
        let places = spans.iter().map(|&span| self.place(span)).collect::<Vec<_>>().join(" -> ");
        match spans.last().filter(|_| self.checked.wc.is_some()) {
            Some(&span) => {
                let width = 2 * (self.file().chars().count() + 6) + 4;
                format!("{what:<24}  {places:<width$}  {}", self.excerpt(span)).trim_end().into()
            }
            None => format!("{what:<28}  {places}"),
        }
    }

    fn file(&self) -> &str {
        let name = self.checked.source.name();
        Path::new(name).file_name().and_then(|file| file.to_str()).unwrap_or(name)
    }

    pub fn place(&self, span: Span) -> String {
        format!("{}:{}", self.file(), self.checked.source.position(span))
    }

    /// The beginning of the source at `span`.
    pub fn excerpt(&self, span: Span) -> String {
        let text = self.checked.source.text().get(span.range()).unwrap_or_default();
        let shown: String = text.chars().take_while(|c| !c.is_control()).take(EXCERPT_CHARS).collect();
        if shown.len() < text.len() { format!("{} …", shown.trim_end()) } else { shown }
    }

    pub fn process(&mut self, mut state: State) -> String {
        self.semantics.collect(&mut state);
        format!("      = {}", self.narrator.process(&state, usize::MAX))
    }

    /// How a run ends in `state`, which has no step left, and who waits for what.
    pub fn ending(&mut self, state: &State, steps: u64) -> Vec<String> {
        let (mut waiters, steps) = (self.semantics.waiters(state), counted(steps, "step"));
        if waiters.is_empty() {
            return vec![format!("finished after {steps}")];
        }
        // Only a lock holds WC up. The other waits, all on plain names, are for statements to end.
        let is_wc = self.checked.wc.is_some();
        waiters.retain(|waiter| !is_wc || waiter.subject.len() > 1);
        let shown = &waiters[..waiters.len().min(WAITERS_SHOWN)];
        let mut lines = vec![format!("stuck after {steps}:")];
        for waiter in shown {
            let waits = if is_wc { self.narrator.thread(waiter) } else { self.narrator.waiter(waiter) };
            lines.push(format!("  {} {waits}", self.place(waiter.at)));
        }
        if shown.len() < waiters.len() {
            lines.push("  … and others".into());
        }
        // If anything else waits too, `idle` would only hide a part of the fault.
        let is_server = |waiter: &Waiter| looks_like_server(self.semantics.program(), waiter.prefix);
        let server = shown.first().filter(|_| !is_wc && shown.iter().all(is_server));
        lines.extend(server.map(|waiter| {
            format!(
                "help: {} looks like a server; if this wait is normal, put `idle` over it",
                self.place(waiter.at)
            )
        }));
        lines
    }
}
