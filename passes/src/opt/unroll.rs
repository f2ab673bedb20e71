//! Inlines small recursive procedures into themselves and one another, and their base cases into
//! the calls that are left.
//!
//! ```text
//! f(v0): if v0 < 2 then return v0 … call f(v1) …      … if v1 < 2 then v1 else call f(v1) …
//! ```
//!
//! In a branching recursion half of all calls are base cases, and those then cost no frame. The
//! test is made again by the callee, so it must have no effect.

use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Block, BlockData, Exit, FuncId, Function, Module, Op, Operand, Role};

use super::simplify;
use crate::ssa::call_sites::{CallSite, inline_site, sites};
use crate::ssa::calls::CallGraph;

/// The size that a procedure may be unrolled to.
const LARGEST: usize = 160;
const MOST_LEVELS: usize = 7;
/// The most instructions in the test for the base case, and in the base case.
const SHORT: usize = 6;
const MOST_TESTS: usize = 3;
/// How much a module may grow, so that one with thousands of recursions still compiles quickly.
const BUDGET: usize = 5_000;

type Bodies = FxHashMap<FuncId, Function>;

pub fn run(module: &mut Module) -> usize {
    let graph = CallGraph::new(module);
    let (mut fired, mut growth) = (0, 0);
    for mut group in graph.groups().filter(|group| graph.is_recursive(group[0])) {
        group.retain(|&id| {
            module.functions[id].role != Role::Process && module.functions[id].size() <= LARGEST
        });
        let originals: Bodies = group.iter().map(|&id| (id, module.functions[id].clone())).collect();
        let shells: Bodies =
            group.iter().filter_map(|&id| Some((id, base_case(id, &originals[&id])?))).collect();
        for id in group {
            if growth > BUDGET {
                return fired;
            }
            let function = &mut module.functions[id];
            fired += (0..MOST_LEVELS).map(|_| expand(function, &originals, LARGEST)).sum::<usize>();
            fired += expand(function, &shells, 2 * LARGEST);
            growth += function.size().saturating_sub(originals[&id].size());
        }
    }
    fired
}

/// Inlines every plain call of one of the bodies, if the result is small enough.
fn expand(function: &mut Function, bodies: &Bodies, largest: usize) -> usize {
    let is_plain = |site: &CallSite| {
        site.index.is_some_and(|index| matches!(function.blocks[site.block].insts[index].op, Op::Call(_)))
    };
    let calls: Vec<_> = sites(function)
        .into_iter()
        .filter(is_plain)
        .filter_map(|site| Some((site, bodies.get(&site.callee)?)))
        .collect();
    if calls.is_empty()
        || function.size() + calls.iter().map(|(_, body)| body.size()).sum::<usize>() > largest
    {
        return 0;
    }
    calls.iter().for_each(|&(site, body)| inline_site(function, site, body));
    simplify::function(function);
    calls.len()
}

/// A function that answers if `original` would do so at once, and otherwise calls it.
fn base_case(id: FuncId, original: &Function) -> Option<Function> {
    let is_short = |data: &BlockData| {
        data.insts.len() <= SHORT && data.insts.iter().all(|inst| inst.op.callee().is_none())
    };
    let answers = |block: Block| {
        matches!(original.blocks[block].exit, Exit::Return(_)) && is_short(&original.blocks[block])
    };
    let is_repeatable = |data: &BlockData| {
        let mut ops = data.insts.iter().map(|inst| inst.op);
        is_short(data)
            && ops
                .all(|op| matches!(op, Op::Pure(_) | Op::Checked(..) | Op::Load(_) | Op::ShapeOf | Op::Poll))
    };
    let is_test = |block: Block| {
        let data = &original.blocks[block];
        is_repeatable(data) && data.exit.edges().iter().any(|edge| answers(edge.to))
    };
    is_repeatable(&original.blocks[original.entry]).then_some(())?;

    let mut shell = original.clone();
    let call = shell.add_block();
    shell.blocks[call].exit =
        Exit::TailCall(id, original.params().iter().copied().map(Operand::from).collect());
    // One test may lead to another. A procedure that also loops has its first at the head of the loop.
    let mut tests = vec![original.entry];
    for index in 0..MOST_TESTS {
        let Some(&test) = tests.get(index) else { break };
        for edge in shell.blocks[test].exit.edges_mut().iter_mut().filter(|edge| !answers(edge.to)) {
            if is_test(edge.to) && tests.len() < MOST_TESTS && !tests.contains(&edge.to) {
                tests.push(edge.to);
            } else {
                *edge = call.into();
            }
        }
    }
    simplify::function(&mut shell);
    tests.into_iter().any(is_test).then_some(shell)
}
