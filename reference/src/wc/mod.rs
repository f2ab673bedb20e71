//! WC's big-step semantics: the reference interpreter behind `wcc run --engine wc`.
//!
//! Programs must be well typed. Expressions are evaluated by recursion, which the limit on a
//! source's nesting bounds; statements and calls take no space on the host's stack.

mod environments;
mod observer;
mod rules;

pub use environments::{State, VariableEnv, field_name, fields, show};
pub use observer::{Fact, Goal, Interest, Observer};
use wcc_frontend::wc::ast::Program;

use crate::world::{Caps, Stop, World};

/// Runs `program`. With `print_state`, a run that ends well then prints every field.
pub fn run(program: &Program, world: &mut dyn World, caps: Caps, print_state: bool) -> Result<(), Stop> {
    let state = observe(program, world, caps, &mut observer::Nobody)?;
    if print_state {
        for (class, field) in fields(program) {
            let (name, value) = (field_name(program, class, field), state.get(class, field));
            world.print(&format!("{name} = {}", show(program, value)))?;
        }
    }
    Ok(())
}

/// Runs `program` to its final state, and shows the rules at work to `observer`.
pub fn observe(
    program: &Program,
    world: &mut dyn World,
    caps: Caps,
    observer: &mut impl Observer,
) -> Result<State, Stop> {
    rules::Interpreter::new(program, world, caps, observer).derive(program.main)
}
