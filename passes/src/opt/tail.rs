//! Turns a function's tail calls of itself into a loop.
//!
//! ```text
//! f(v0): … tail call f(v1)    f(v2): jump b1(v2); b1(v0): … jump b1(v1)
//! ```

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
