//! States and their transitions.

use std::rc::Rc;

use super::Semantics;
use super::process::{Closure, NameSupply, Process};
use super::rules::{Event, Redex};
use crate::world::{Disconnected, World};

/// A process `(ν names)(P₁ | … | Pₙ)`. The restriction is not written: it binds every restricted name.
#[derive(Clone, Default)]
pub struct State {
    pub parts: Vec<Process>,
    pub supply: NameSupply,
    /// Garbage that waits, or a sample of it. If there is any, the run can only end stuck or fail.
    pub abandoned: Rc<Vec<Process>>,
}

pub struct Transition {
    pub event: Event,
    /// `None` after [`Event::Error`].
    pub target: Option<State>,
}

impl State {
    /// The start of a successor, to which a derivation adds the parts that remain.
    pub(super) fn without_parts(&self) -> Self {
        let parts = Vec::with_capacity(self.parts.len() + 2);
        Self { parts, supply: self.supply, abandoned: self.abandoned.clone() }
    }
}

impl Semantics<'_> {
    pub fn initial(&self) -> State {
        let main = Closure { at: self.program.root, env: self.declared.clone(), idle: false };
        let mut state = State::default();
        self.activate(main, &mut state.supply, &mut state.parts);
        state
    }

    /// Takes one of the [`redexes`](super::redexes) of `state`.
    pub fn step(
        &self,
        state: &State,
        redex: Redex,
        world: &mut dyn World,
    ) -> Result<Transition, Disconnected> {
        let mut target = state.without_parts();
        let event = self.reduce(&state.parts, redex, world, &mut target.supply, &mut target.parts)?;
        Ok(Transition { target: (!matches!(event, Event::Error(_))).then_some(target), event })
    }
}
