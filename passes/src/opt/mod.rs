//! The optional passes on the lowered form. Each says how often it fired.

pub mod arguments;
pub mod constants;

pub mod divisions;
pub mod forward;
pub mod inline;
pub mod jumps;
pub mod polls;
pub mod promote;
pub mod quotients;
pub mod ranges;
pub mod registers;
pub mod repeats;
pub mod rotate;
pub mod selects;
pub mod simplify;
pub mod tail;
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
