//! Whether a run that has no step left is finished or stuck, and who is still waiting.

use wcc_ir::Span;
use wcc_ir::term::ProcId;

use super::process::{Leaf, NextAction, Process};
use super::value::{Subject, Values};
use super::{Semantics, State};

/// An active prefix that makes an ending stuck.
#[derive(Clone, Debug)]
pub struct Waiter {
    pub subject: Subject,
    /// What an output offers; `None` for an input.
    pub sends: Option<Values>,
    pub prefix: ProcId,
    pub at: Span,
}

impl Semantics<'_> {
    /// The prefixes that make `state` stuck, should it have no step left.
    pub fn waiters(&self, state: &State) -> Vec<Waiter> {
        let mut found = Vec::new();
        for part in state.abandoned.iter().chain(&state.parts) {
            self.each_waiter(part, &mut |leaf| {
                let (subject, sends) = match leaf.head.clone() {
                    NextAction::Output(subject, values) => (subject, Some(values)),
                    NextAction::Input(subject) => (subject, None),
                    NextAction::Ready | NextAction::Failing(..) | NextAction::Oversized => return,
                };
                found.push(Waiter { subject, sends, prefix: leaf.code.at, at: self.span(leaf) });
            });
        }
        found.sort_by_key(|waiter| waiter.at);
        found
    }

    /// Whether an ending that still holds `process` is stuck.
    pub fn waits(&self, process: &Process) -> bool {
        let mut waits = false;
        self.each_waiter(process, &mut |_| waits = true);
        waits
    }

    /// Inputs wait, and outputs with a prefix or a call after them, unless `!` or `idle` stands over them.
    fn each_waiter(&self, process: &Process, visit: &mut impl FnMut(&Leaf)) {
        match process {
            Process::Repl(_) => {}
            Process::Sum(sum) => sum.summands.iter().flatten().for_each(|part| self.each_waiter(part, visit)),
            Process::Leaf(leaf) => {
                let waits = match leaf.head {
                    NextAction::Input(_) => true,
                    NextAction::Output(..) => self.scopes.has_prefix(self.prefix(leaf.code.at).1),
                    NextAction::Ready | NextAction::Failing(..) | NextAction::Oversized => false,
                };
                if waits && !leaf.code.idle {
                    visit(leaf);
                }
            }
        }
    }
}
