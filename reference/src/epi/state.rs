//! States and their transitions.

use std::rc::Rc;

use wcc_ir::Span;
use wcc_ir::term::Action;

use super::open::{Exchange, Integers};
use super::process::{Closure, Head, Process, Supply, leaf_at};
use super::rules::{Event, Redex, redexes};
use super::value::{Name, Value};
use super::{Semantics, Tape};
use crate::world::Disconnected;

/// A process, and how far it has read standard input.
#[derive(Clone, Default)]
pub struct State {
    pub parts: Vec<Process>,
    pub supply: Supply,
    /// Garbage that makes every ending stuck, or a sample of it.
    pub abandoned: Rc<Vec<Process>>,
    /// An offset on the [`Tape`].
    pub position: usize,
}

/// One of the steps that a state is ready for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Choice(Step);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Step {
    Internal(Redex),
    Open(Exchange),
}

pub struct Transition {
    pub event: Event,
    /// `None` after [`Event::Error`].
    pub target: Option<State>,
}

impl Semantics<'_> {
    pub fn initial(&self) -> State {
        let declared = self.program.free_names().map(|var| (var, Value::Name(Name::Free(var))));
        let main = Closure { at: self.program.root, env: self.bind(&self.empty, declared), idle: false };
        let mut state = State::default();
        self.activate(main, &mut state.supply, &mut state.parts);
        state
    }

    /// The steps of `state`. With `open`, these include the steps with an environment that sends
    /// those integers.
    pub fn choices(&self, state: &State, open: Option<Integers>) -> impl Iterator<Item = Choice> + use<> {
        let exchanges = open.map(|integers| self.exchanges(state, integers)).into_iter().flatten();
        redexes(&state.parts).into_iter().map(Step::Internal).chain(exchanges.map(Step::Open)).map(Choice)
    }

    /// Takes one of the choices of `state`. A `print` is only reported, in the event.
    pub fn take(&self, state: &State, choice: &Choice, tape: &mut Tape) -> Result<Transition, Disconnected> {
        let parts = Vec::with_capacity(state.parts.len() + 2);
        let mut target = State { parts, abandoned: state.abandoned.clone(), ..*state };
        let event = match &choice.0 {
            Step::Open(exchange) => self.exchange(state, exchange, &mut target),
            Step::Internal(redex) => {
                let mut cursor = tape.cursor(state.position);
                let event =
                    self.reduce(&state.parts, *redex, &mut cursor, &mut target.supply, &mut target.parts)?;
                // The white space that `eof` skips makes no difference to any later step.
                if let Event::Read { .. } = event {
                    target.position = cursor.position;
                }
                event
            }
        };
        Ok(Transition { target: (!matches!(event, Event::Error(_))).then_some(target), event })
    }

    /// The `read` or `eof` that `choice` would perform, and so perhaps wait for.
    pub fn reads_at(&self, state: &State, choice: &Choice) -> Option<Span> {
        let Step::Internal(Redex::Alone(site)) = choice.0 else { return None };
        let leaf = leaf_at(&state.parts, site);
        let reads = matches!(leaf.head, Head::Ready)
            && matches!(self.prefix(leaf.code.at).0, Action::Read(_) | Action::Eof(_));
        reads.then(|| self.span(leaf))
    }
}
