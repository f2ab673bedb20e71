//! Removes the polls that fairness and the collector do not need.
//!
//! ```text
//! f(v0): poll; v1 = call g(v0); poll; return v1       f(v0): v1 = call g(v0); return v1
//! loop:  poll; …; poll; jump loop                     loop:  poll; …; jump loop
//! ```
//!
//! Lowering polls at the start of every server and of every round of a loop, so no thread runs long
//! without one. It is enough that one poll stays in each loop, in each cycle of calls, and in each
//! function that does much work before it returns. The last matters even with no cycle: sixty functions
//! that each call the next twice make 2⁶⁰ calls.
//!
//! A program that never has a second thread, and never allocates without bound, needs no poll at all.
//! Every translation of a WC program is like that.

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::{Block, Cfg, Exit, FuncId, Function, Module, Op, Service};

use crate::ssa::calls::CallGraph;
use crate::ssa::effects::Effects;
use crate::ssa::loops::Loops;

/// The work that a function may do with no poll, counted in instructions and with that of its callees.
const MOST_WORK: usize = 2000;
/// Likewise once polls have been removed, and the callers may be relying on those that are left.
const MOST_WORK_LATER: usize = 100;
/// An allocation counts as this many instructions, since garbage piles up until the next poll.
const ALLOCATION: usize = 32;

pub fn run(module: &mut Module) -> usize {
    remove(module, MOST_WORK)
}

/// For a module that [`run`] has seen already.
pub fn run_again(module: &mut Module) -> usize {
    remove(module, MOST_WORK_LATER)
}

fn remove(module: &mut Module, most_work: usize) -> usize {
    let graph = CallGraph::new(module);
    let before: usize = module.functions.values().map(Function::size).sum();
    // With a seed, the polls are there to vary the schedule too.
    if module.seed.is_none() {
        // What a call adds to its caller's work. It is nothing if the callee polls.
        let mut unpolled: SecondaryMap<FuncId, usize> = SecondaryMap::new();
        for id in graph.groups().flatten() {
            let function = &mut module.functions[id];
            let allocations = function.insts().filter(|inst| matches!(inst.op, Op::Alloc(..))).count();
            let own = function.size() + ALLOCATION * allocations;
            let work = function.callees().map(|callee| unpolled[callee]).fold(own, usize::saturating_add);
            let must_poll = graph.is_recursive(id) || work > most_work;
            let does_poll = remove_redundant(function, must_poll);
            unpolled[id] = if does_poll { 0 } else { work };
        }
    }
    if runs_alone(module, &graph) {
        let blocks = module.functions.values_mut().flat_map(|function| function.blocks.values_mut());
        blocks.for_each(|data| data.insts.retain(|inst| inst.op != Op::Poll));
    }
    before - module.functions.values().map(Function::size).sum::<usize>()
}

/// Keeps a poll outside the loops only if the function `must_poll`. Says whether it still does.
fn remove_redundant(function: &mut Function, must_poll: bool) -> bool {
    if !function.insts().any(|inst| inst.op == Op::Poll) {
        return false;
    }
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    if loops.is_irreducible {
        return false;
    }
    // The nearest poll that every path to the end of a block passes.
    let mut nearest: SecondaryMap<Block, Option<Block>> = SecondaryMap::new();
    let mut does_poll = false;
    for &block in &cfg.order {
        let mut above = nearest[cfg.idom(block)];
        function.blocks[block].insts.retain(|inst| {
            if inst.op != Op::Poll {
                return true;
            }
            let is_needed = match loops.innermost[block] {
                Some(around) => !above.is_some_and(|above| loops.contains(&loops.loops[around], above)),
                None => must_poll && above.is_none(),
            };
            above = if is_needed { Some(block) } else { above };
            is_needed
        });
        nearest[block] = above;
        does_poll |= above == Some(block) && loops.innermost[block].is_none();
    }
    does_poll
}

/// Whether there is never another thread to be fair to, nor garbage to collect.
fn runs_alone(module: &Module, graph: &CallGraph) -> bool {
    let effects = Effects::new(module, graph);
    module.functions.iter().all(|(id, function)| {
        function.blocks.iter().all(|(block, data)| {
            let runs_once = id == module.main() && block == function.entry;
            !matches!(data.exit, Exit::Halt)
                && data.insts.iter().all(|inst| match inst.op {
                    Op::Call(callee) => effects.suspends(inst.op) || !effects.of[callee].suspends,
                    Op::Fork(callee, _) => !effects.of[callee].suspends,
                    Op::Alloc(..) | Op::Service(Service::Intern(_)) => runs_once,
                    op => !matches!(op, Op::Wait(..)),
                })
        })
    })
}
