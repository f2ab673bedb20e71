//! Single runs of a program, straight from the reference semantics.
//!
//! Nothing is merged or left out here, and every prefix keeps its place in the source. So whatever is
//! shown to the user comes from here, and so does the plain search that judges the reductions.

mod environment;
mod narrator;
mod servers;
mod tape;
mod walk;

pub use environment::Integers;
pub use narrator::{Narrator, on_one_line, quoted};
pub use servers::{def_called_as_summand, defs, looks_like_server};
pub use walk::Walk;

pub(crate) use environment::OpenEnvironment;

use std::cell::RefCell;

use wcc_ir::Span;
use wcc_ir::term::Action;
use wcc_reference::epi::process::{LeafIndex, NextAction, leaf_at};
use wcc_reference::epi::{Event, Redex, Semantics, State, Transition, Values, redexes};
use wcc_reference::world::{Disconnected, World};

use tape::InputTape;

/// A program in its surroundings: standard input and, if it is open, an environment.
pub struct Model<'a> {
    pub semantics: &'a Semantics<'a>,
    /// Lets free names talk to an environment, which sends these integers.
    pub open: Option<Integers>,
    pub(crate) tape: RefCell<InputTape<'a>>,
}

/// A process, and how far it has read standard input.
#[derive(Clone)]
pub struct Configuration {
    pub state: State,
    pub position: usize,
}

/// One of the steps that a configuration is ready for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Choice {
    Internal(Redex),
    /// The environment meets an offer. It sends these values to an input, and none to an output.
    Exchange(LeafIndex, Values),
}

impl<'a> Model<'a> {
    /// Of `world`, only the input is used, and only as far as some run reads it.
    pub fn new(semantics: &'a Semantics<'a>, open: Option<Integers>, world: &'a mut dyn World) -> Self {
        Self { semantics, open, tape: RefCell::new(InputTape::new(world)) }
    }

    pub fn initial(&self) -> Configuration {
        Configuration { state: self.semantics.initial(), position: 0 }
    }

    /// The steps of `from`: first its own, from left to right, then those with the environment.
    pub fn choices(&self, from: &Configuration) -> impl Iterator<Item = Choice> + use<'a> {
        let exchanges = self.open.clone().map(|integers| {
            let environment = OpenEnvironment::new(self.semantics, &from.state, integers);
            self.semantics.open_offers(&from.state.parts).into_iter().flat_map(move |offer| {
                environment.tuples(offer.wanted).map(move |values| Choice::Exchange(offer.leaf, values))
            })
        });
        redexes(&from.state.parts).into_iter().map(Choice::Internal).chain(exchanges.into_iter().flatten())
    }

    /// Takes one of the choices of `from`. A `print` is only reported, in the event. Nothing comes
    /// after an error.
    pub fn take(
        &self,
        from: &Configuration,
        choice: &Choice,
    ) -> Result<(Event, Option<Configuration>), Disconnected> {
        let mut tape = self.tape.borrow_mut();
        let mut cursor = tape.cursor(from.position);
        let Transition { event, target } = match choice {
            Choice::Internal(redex) => self.semantics.step(&from.state, *redex, &mut cursor)?,
            Choice::Exchange(leaf, values) => self.semantics.exchange(&from.state, *leaf, values),
        };
        // The white space that `eof` skips makes no difference to any later step.
        let position = if matches!(event, Event::Read { .. }) { cursor.position } else { from.position };
        Ok((event, target.map(|state| Configuration { state, position })))
    }

    /// The `read` or `eof` that `choice` would perform, and so perhaps wait for.
    pub fn reads_at(&self, from: &Configuration, choice: &Choice) -> Option<Span> {
        let Choice::Internal(Redex::Alone(index)) = *choice else { return None };
        let leaf = leaf_at(&from.state.parts, index);
        let reads = matches!(leaf.head, NextAction::Ready)
            && matches!(self.semantics.prefix(leaf.code.at).0, Action::Read(_) | Action::Eof(_));
        reads.then(|| self.semantics.span(leaf))
    }

    /// As much of standard input as some run has looked at.
    pub fn input_seen(&self) -> String {
        String::from_utf8_lossy(self.tape.borrow().seen()).into()
    }
}
