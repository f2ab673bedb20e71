//! The paper's early labelled transition system for ePi, and an interpreter that follows it.
//!
//! `rules` and `open` hold the rules. [`redexes`] and [`Semantics::step`] use them to give every
//! transition that a [`State`] has by itself, and [`Semantics::open_offers`] and [`Semantics::exchange`]
//! those with an environment. An [`Interpreter`] uses them to follow one fair run quickly.
//!
//! A term is kept as `(ν names)(P₁ | … | Pₙ)`. Every `new` that becomes active makes names that
//! occur nowhere else, so the freshness side conditions of E-Par, E-Com and E-Open always hold.
//! Substitution is delayed: what stands under a prefix is source code with an environment.
//!
//! Everything here assumes a well-typed program, and recurses as deep as its terms nest.

mod ending;
mod garbage;
mod interpreter;
mod open;
pub mod process;
mod readback;
mod rules;
mod scope;
mod state;
#[cfg(test)]
mod tests;
mod value;

pub use ending::Waiter;
pub use interpreter::{Interpreter, run};
pub use open::OpenOffer;
pub use rules::{Event, Redex, redexes};
pub use state::{State, Transition};
pub use value::{Name, Subject, Value, Values};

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
