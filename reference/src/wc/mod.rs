//! WC's semantics: the reference interpreter behind `wcc run --engine wc`.
//!
//! One thread follows the paper's big-step rules, and `par` interleaves the atomic steps of several.
//!
//! | Module | Job |
//! | --- | --- |
//! | `state`, `variables` | The environments `env_S` and `env_V` |
//! | `expressions`, `statements`, `objects`, `calls`, `parallel` | The rules, one function each |
//! | `machine`, `operands` | The order in which the premises of a rule are derived |
//! | `threads` | Whose turn it is |
//! | `observer` | How a run is watched |
//!
//! Programs must be well typed. The interpreter recurses only as deep as a source nests: statements,
//! calls and threads take no space on the host's stack.

mod calls;
mod expressions;
mod machine;
mod objects;
mod observer;
mod operands;
mod parallel;
mod state;
mod statements;
mod threads;
mod variables;

pub use observer::{Exit, Fact, Goal, Interest, Observer, Outcome};
pub use state::{Object, ObjectId, Shape, State, Value};
pub use variables::VariableEnv;
use wcc_frontend::wc::ast::Program;
use wcc_ir::Span;

use crate::world::{Caps, Stop, World};

const TYPED: &str = "a well-typed program never goes wrong";

/// How a run ends when nothing fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    Finished,
    /// No thread can move. This is the first `lock` in the source at which one waits.
    Stuck(Span),
}

/// Runs `program`, with the schedule that `seed` picks. With `print_state`, a run that finishes then prints
/// every field.
pub fn run(
    program: &Program,
    world: &mut dyn World,
    caps: Caps,
    seed: u64,
    print_state: bool,
) -> Result<End, Stop> {
    let (end, state) = observe(program, world, caps, seed, &mut observer::Nobody)?;
    if print_state && end == End::Finished {
        for object in state.declared() {
            state.try_each_field(object, &mut |owner, field, value| {
                world.print(&format!(
                    "{}.{} = {}",
                    state.name(owner),
                    program.labels[field],
                    state.show(value)
                ))
            })?;
        }
    }
    Ok(end)
}

/// Runs `program` to its final state, and shows the rules at work to `observer`.
pub fn observe<'p>(
    program: &'p Program,
    world: &mut dyn World,
    caps: Caps,
    seed: u64,
    observer: &mut impl Observer,
) -> Result<(End, State<'p>), Stop> {
    let operands = operands::Operands::of(program);
    machine::Interpreter::new(program, &operands, world, caps, seed, observer).run()
}
