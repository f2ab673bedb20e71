//! The paper's early labelled transition system for ePi, and an interpreter that follows it.
//!
//! `rules` and `open` hold the rules. [`redexes`] and [`Semantics::step`] use them to give every
//! transition that a [`State`] has by itself, and [`Semantics::open_offers`] and [`Semantics::exchange`]
//! those with an environment. An [`Interpreter`] uses them to follow one fair run quickly.
//!
//! A term is kept as `(ν names)(P₁ | … | Pₙ)`. Every `new` that becomes active makes names that
//! occur nowhere else, so the freshness side conditions of E-Par, E-Com and E-Open always hold.
//! Substitution is delayed: what stands under a prefix is source code with an environment.
//! Calls and ranges are no steps: `activation` unfolds them as soon as no prefix stands over them.
//!
//! Everything here assumes a well-typed program, and recurses as deep as its terms nest.

mod activation;
mod ending;
mod garbage;
mod interpreter;
mod open;
pub mod process;
mod readback;
mod rules;
mod scope;
mod state;
mod subtypes;
#[cfg(test)]
mod tests;
mod value;

pub use ending::Waiter;
pub use interpreter::{Interpreter, run};
pub use open::OpenOffer;
pub use rules::{Event, MOST_REDEXES, Redex, redexes};
pub use state::{State, Transition};
pub use value::{Name, Subject, Value, Values, View};

use std::cell::OnceCell;

use wcc_ir::term::Program;

use crate::world::Caps;
use open::Surroundings;
use scope::Scopes;
use value::Env;

/// The transition system of one program.
pub struct Semantics<'p> {
    program: &'p Program,
    pub scopes: Scopes,
    /// The environment that binds nothing, and the one that binds the free names.
    empty: Env,
    declared: Env,
    /// The bytes that the calls and ranges of one process may unfold to.
    room: usize,
    /// Made when the first step with an environment is asked for.
    surroundings: OnceCell<Surroundings>,
}

impl<'p> Semantics<'p> {
    /// The semantics within the default heap cap.
    pub fn new(program: &'p Program) -> Self {
        Self::within(program, Caps::default().heap)
    }

    /// The semantics in which a process that unfolds to more than `room` bytes can only fail.
    pub fn within(program: &'p Program, room: usize) -> Self {
        let (scopes, empty) = (Scopes::new(program), Env::empty());
        let mut semantics =
            Self { program, scopes, declared: empty.clone(), empty, room, surroundings: OnceCell::new() };
        let declared = program.free_names().map(|var| (var, Value::Name(Name::Free(var))));
        semantics.declared = semantics.bind(&semantics.empty, declared);
        semantics
    }

    pub fn program(&self) -> &'p Program {
        self.program
    }
}
