//! The paper's early labelled transition system for ePi, and an interpreter that follows it.
//!
//! `rules` holds the rules. [`Semantics::choices`] and [`Semantics::take`] use them to give every
//! transition of a [`State`]; a [`Machine`] uses them to follow one fair run quickly.
//!
//! A term is kept as `(ν names)(P₁ | … | Pₙ)`. Every `new` that becomes active makes names that
//! occur nowhere else, so the freshness side conditions of E-Par, E-Com and E-Open always hold.
//! Substitution is delayed: what stands under a prefix is source code with an environment.
//!
//! Everything here assumes a well-typed program, and recurses as deep as its terms nest.

mod ending;
mod garbage;
mod machine;
mod narrator;
mod open;
pub mod process;
mod readback;
pub mod rules;
mod scope;
mod servers;
mod state;
mod tape;
#[cfg(test)]
mod tests;
pub mod value;

pub use ending::Waiter;
pub use machine::{Machine, run};
pub use narrator::{Narrator, quoted};
pub use open::Integers;
pub use rules::Event;
pub use servers::looks_like_server;
pub use state::{Choice, State, Transition};
pub use tape::Tape;
pub use value::{Name, Value};

use wcc_ir::term::Program;

use scope::Scopes;
use value::Env;

/// The transition system of one program.
pub struct Semantics<'p> {
    program: &'p Program,
    pub scopes: Scopes,
    /// The environment that binds nothing.
    empty: Env,
}

impl<'p> Semantics<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self { program, scopes: Scopes::new(program), empty: Env::empty() }
    }

    pub fn program(&self) -> &'p Program {
        self.program
    }
}
