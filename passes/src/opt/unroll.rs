//! Inlines a small recursive procedure into itself, and its base case into the calls that are left.
//!
//! ```text
//! f(v0): if v0 < 2 then return v0 … call f(v1) …      … if v1 < 2 then v1 else call f(v1) …
//! ```
//!
//! In a branching recursion half of all calls are base cases, and those then cost no frame. The
//! test is made again by the callee, so it must have no effect.

use wcc_ir::lowered::{Block, BlockData, Exit, FuncId, Function, Module, Op, Operand, Role};

use super::inline::{Site, inline_site, sites};
use super::simplify;

/// The size that a procedure may be unrolled to.
const LARGEST: usize = 120;
const MOST_LEVELS: usize = 3;
/// The most instructions in the test for the base case, and in the base case.
const SHORT: usize = 6;

pub fn run(module: &mut Module) -> usize {
    let procedures = module.functions.iter_mut().filter(|(_, function)| function.role != Role::Process);
    procedures.map(|(id, function)| unroll(id, function)).sum()
}

fn recursive_calls(id: FuncId, function: &Function) -> Vec<Site> {
    let is_plain = |site: &Site| {
        site.index.is_some_and(|index| function.blocks[site.block].insts[index].op == Op::Call(id))
    };
    sites(function).into_iter().filter(is_plain).collect()
}

fn unroll(id: FuncId, function: &mut Function) -> usize {
    if function.size() > LARGEST || recursive_calls(id, function).is_empty() {
        return 0;
    }
    let original = function.clone();
    let mut fired = 0;
    let mut expand = |function: &mut Function, body: &Function, largest: usize| {
        let calls = recursive_calls(id, function);
        if function.size() + calls.len() * body.size() <= largest {
            calls.iter().for_each(|&site| inline_site(function, site, body));
            simplify::function(function);
            fired += calls.len();
        }
    };
    (0..MOST_LEVELS).for_each(|_| expand(function, &original, LARGEST));
    if let Some(shell) = base_case(id, &original) {
        expand(function, &shell, 2 * LARGEST);
    }
    fired
}

/// A function that answers if `original` would do so at once, and otherwise calls it.
fn base_case(id: FuncId, original: &Function) -> Option<Function> {
    let is_short = |data: &BlockData| {
        data.insts.len() <= SHORT && data.insts.iter().all(|inst| inst.op.callee().is_none())
    };
    let is_repeatable =
        |op: Op| matches!(op, Op::Pure(_) | Op::Checked(..) | Op::Load(_) | Op::ShapeOf | Op::Poll);
    let mut shell = original.clone();
    // A procedure that also loops has its test at the head of the loop.
    let test =
        if let Exit::Jump(edge) = &original.blocks[original.entry].exit { edge.to } else { original.entry };
    for data in [original.entry, test].map(|block| &original.blocks[block]) {
        (is_short(data) && data.insts.iter().all(|inst| is_repeatable(inst.op))).then_some(())?;
    }
    let answers = |block: Block| {
        matches!(original.blocks[block].exit, Exit::Return(_)) && is_short(&original.blocks[block])
    };
    original.blocks[test].exit.edges().iter().any(|edge| answers(edge.to)).then_some(())?;

    let call = shell.add_block();
    shell.blocks[call].exit =
        Exit::TailCall(id, original.params().iter().copied().map(Operand::from).collect());
    shell.blocks[test]
        .exit
        .edges_mut()
        .iter_mut()
        .filter(|edge| !answers(edge.to))
        .for_each(|edge| *edge = call.into());
    simplify::function(&mut shell);
    Some(shell)
}
