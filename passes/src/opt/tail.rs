//! Turns a function's tail calls of itself into a loop, which the loop passes can then work on.
//!
//! ```text
//! before                      after
//! f(v0):                      f(v2):
//!                               jump b1(v2)
//!                             b1(v0):
//!   …                           …
//!   tail call f(v1)             jump b1(v1)
//! ```
//!
//! It assumes nothing. A tail call leaves nothing of its caller behind, so it is a jump to the start with
//! new values for the parameters. Any poll at the start is now in the loop, and runs just as often.

use wcc_ir::lowered::{Exit, FuncId, Function, Module};

use crate::ssa::edit::split_entry;

pub fn run(module: &mut Module) -> usize {
    module
        .functions
        .iter_mut()
        .map(|(id, function)| super::then_simplify(make_loop(id, function), function))
        .sum()
}

pub(super) fn make_loop(id: FuncId, function: &mut Function) -> usize {
    let calls: Vec<_> = function
        .blocks
        .iter()
        .filter(|(_, data)| data.exit.callee() == Some(id))
        .map(|(block, _)| block)
        .collect();
    if !calls.is_empty() {
        let head = split_entry(function);
        for &block in &calls {
            function.blocks[block].exit = Exit::jump(head, function.blocks[block].exit.operands());
        }
    }
    calls.len()
}
