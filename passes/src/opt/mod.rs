//! The optional passes on the lowered form. Each says how often it fired.
//!
//! Each file opens with an example, in the notation of `--emit-ir=lower`, a little shortened: `v1` is an SSA
//! value, `b1(v2)` a block with a parameter, and `checked v1 + 1` an addition that stops the run if it
//! overflows. `tests/stages` has a whole program for each pass, and a near miss that it must leave alone.
//!
//! A *cell* is a word of memory that stands for a channel which always holds one message, such as a field or
//! a variable of WC. A *region* is a set of cells; accesses to different regions never touch the same one.
//! A thread *waits* at a `wait` or a `poll`, and only there can another thread or the collector run.
//!
//! The limits on sizes and rounds apply to one loop, function or recursion at a time. Code that reaches one
//! is optimised less, and no other code is.

pub mod arguments;
pub mod bounds;
pub mod constants;
pub mod counters;
pub mod divisions;
pub mod fills;
pub mod flatten;
pub mod forward;
pub mod hoist;
pub mod inline;
pub mod isolate;
pub mod jumps;
pub mod minima;
pub mod polls;
pub mod promote;
pub mod quotients;
pub mod ranges;
pub mod registers;
pub mod repeats;
pub mod rotate;
pub mod selects;
pub mod simplify;
mod stack;
pub mod switches;
pub mod tail;
pub mod unbox;
pub mod unroll;

use wcc_ir::lowered::{Function, Module};

/// Runs a pass on each function, and simplifies those that it changed.
fn each_function(module: &mut Module, mut pass: impl FnMut(&mut Function) -> usize) -> usize {
    module.functions.values_mut().map(|function| then_simplify(pass(function), function)).sum()
}

fn then_simplify(fired: usize, function: &mut Function) -> usize {
    if fired > 0 {
        simplify::function(function);
    }
    fired
}
