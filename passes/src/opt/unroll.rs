//! Recursion unrolling: inlines small recursive procedures into themselves and one another. Then it puts
//! the test for the base case, and the base case, in front of each call that is left.
//!
//! ```text
//! before                      after, with one round and the base case
//! f(n):                       f(n):
//!   if n = 0 then return 0      if n = 0 then return 0
//!   a = call f(n - 1)           a = if n - 1 = 0 then 0
//!                                   else (if n - 2 = 0 then 0 else call f(n - 2)) + 1
//!   return a + 1                return a + 1
//! ```
//!
//! In a branching recursion half of all calls are base cases, and those then cost no frame.
//!
//! It assumes that the callee is a procedure, which runs in its caller's thread, so that putting its body in
//! place of a plain call changes nothing. Forks and processes are left alone.
//!
//! If the test for the base case fails, the callee is called and makes the test again. So the test may hold
//! only what can safely be done twice: arithmetic, loads and polls. A check in it that fails does so the
//! first time, with the same position.

use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Block, BlockData, Exit, FuncId, Function, Module, Op, Operand, Role};

use super::simplify;
use super::stack::FrameLimits;
use crate::ssa::call_sites::{CallSite, inline_site, sites};
use crate::ssa::calls::CallGraph;

/// The size that a procedure may be unrolled to.
const LARGEST: usize = 160;
/// How often the calls that are left are inlined again.
const MOST_ROUNDS: usize = 7;
/// The most instructions in the test for the base case, and in the base case.
const SHORT: usize = 6;
/// The most tests that may lead to base cases, one after another.
const MOST_TESTS: usize = 3;

type Bodies = FxHashMap<FuncId, Function>;

pub fn run(module: &mut Module) -> usize {
    let graph = CallGraph::new(module);
    let limits = FrameLimits::new(module, &graph);
    let mut fired = 0;
    for mut group in graph.groups().filter(|group| graph.is_recursive(group[0])) {
        group.retain(|&id| {
            module.functions[id].role != Role::Process && module.functions[id].size() <= LARGEST
        });
        let originals: Bodies = group.iter().map(|&id| (id, module.functions[id].clone())).collect();
        let shortcuts: Bodies =
            group.iter().filter_map(|&id| Some((id, base_case(id, &originals[&id])?))).collect();
        let levels = levels_by_round(&originals, &graph);
        for id in group {
            let function = &mut module.functions[id];
            for levels in &levels {
                let round = |function: &mut Function| {
                    let inlined = expand(function, &originals, LARGEST);
                    if inlined > 0 {
                        function.levels = levels[&id];
                    }
                    inlined
                };
                let Some(inlined @ 1..) = limits.attempt(id, function, round) else { break };
                fired += inlined;
            }
            fired += limits.attempt(id, function, |it| expand(it, &shortcuts, 2 * LARGEST)).unwrap_or(0);
        }
    }
    fired
}

/// After each round, how many of the original frames each function stands for when it next calls into its
/// recursion, by the call for which that is fewest. A callee that is too large to inline is still called
/// from the first level, and a tail call has given its frame up.
fn levels_by_round(originals: &Bodies, graph: &CallGraph) -> Vec<FxHashMap<FuncId, usize>> {
    // For each function, the frames that a call of it is saved by the rounds so far.
    let mut saved: FxHashMap<FuncId, usize> = FxHashMap::default();
    let fewest = |id: FuncId, saved: &FxHashMap<FuncId, usize>, with_tail_calls: bool| {
        let function = &originals[&id];
        let frames = |site: CallSite| {
            let in_callee = saved.get(&site.callee).copied().unwrap_or(0);
            match site.index {
                None => with_tail_calls.then_some(in_callee),
                Some(_) => Some(1 + if is_plain(function, &site) { in_callee } else { 0 }),
            }
        };
        let recursive = sites(function).into_iter().filter(|site| graph.same_group(id, site.callee));
        (id, recursive.filter_map(frames).min().unwrap_or(1))
    };
    let round = |_| {
        saved = originals.keys().map(|&id| fewest(id, &saved, true)).collect();
        originals.keys().map(|&id| fewest(id, &saved, false)).collect()
    };
    (0..MOST_ROUNDS).map(round).collect()
}

/// Whether a call is neither a fork nor a tail call.
fn is_plain(function: &Function, site: &CallSite) -> bool {
    site.index.is_some_and(|index| matches!(function.blocks[site.block].insts[index].op, Op::Call(_)))
}

/// Inlines every plain call of one of the bodies, if the result is small enough.
fn expand(function: &mut Function, bodies: &Bodies, largest: usize) -> usize {
    let calls: Vec<_> = sites(function)
        .into_iter()
        .filter(|site| is_plain(function, site))
        .filter_map(|site| Some((site, bodies.get(&site.callee)?)))
        .collect();
    if calls.is_empty()
        || function.size() + calls.iter().map(|(_, body)| body.size()).sum::<usize>() > largest
    {
        return 0;
    }
    calls.iter().for_each(|&(site, body)| inline_site(function, site, body));
    calls.len()
}

/// A function that holds just the tests for the base cases of `original`, and those cases. In any other
/// case it calls `original`. Gives `None` if there is no short base case.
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
            && ops.all(|op| {
                matches!(
                    op,
                    Op::Pure(_) | Op::Checked(..) | Op::Load(_) | Op::ShapeOf | Op::Length(_) | Op::Poll
                )
            })
    };
    let is_test = |block: Block| {
        let data = &original.blocks[block];
        is_repeatable(data) && data.exit.edges().iter().any(|edge| answers(edge.to))
    };
    is_repeatable(&original.blocks[original.entry]).then_some(())?;

    let mut shortcut = original.clone();
    let call = shortcut.add_block();
    shortcut.blocks[call].exit =
        Exit::TailCall(id, original.params().iter().copied().map(Operand::from).collect());
    // Follow the tests from the entry, which may itself be just a jump to the head of a loop. Every edge
    // that leads neither to a base case nor to a further test is sent to the call.
    let mut tests = vec![original.entry];
    for index in 0..MOST_TESTS {
        let Some(&test) = tests.get(index) else { break };
        for edge in shortcut.blocks[test].exit.edges_mut().iter_mut().filter(|edge| !answers(edge.to)) {
            if is_test(edge.to) && tests.len() < MOST_TESTS && !tests.contains(&edge.to) {
                tests.push(edge.to);
            } else {
                *edge = call.into();
            }
        }
    }
    simplify::function(&mut shortcut);
    tests.into_iter().any(is_test).then_some(shortcut)
}
