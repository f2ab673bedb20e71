//! Removes the polls that fairness and the collector do not need.
//!
//! Lowering polls at the start of every server and of every round of a loop, so no thread runs long
//! without one. It is enough that each loop, and each cycle of calls, keeps one. And a program
//! that never has a second thread, and never allocates without bound, needs none at all: every
//! translation of a WC program is like that.

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::{Block, Cfg, Exit, Function, Module, Op, Service};

use crate::ssa::calls::CallGraph;
use crate::ssa::effects::Effects;
use crate::ssa::loops::Loops;

pub fn run(module: &mut Module) -> usize {
    let graph = CallGraph::new(module);
    let before: usize = module.functions.values().map(Function::size).sum();
    // With a seed, the polls are there to vary the schedule too.
    if module.seed.is_none() {
        module
            .functions
            .iter_mut()
            .for_each(|(id, function)| remove_redundant(function, graph.is_recursive(id)));
    }
    if runs_alone(module, &graph) {
        let blocks = module.functions.values_mut().flat_map(|function| function.blocks.values_mut());
        blocks.for_each(|data| data.insts.retain(|inst| inst.op != Op::Poll));
    }
    before - module.functions.values().map(Function::size).sum::<usize>()
}

fn remove_redundant(function: &mut Function, is_recursive: bool) {
    if !function.insts().any(|inst| inst.op == Op::Poll) {
        return;
    }
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    if loops.is_irreducible {
        return;
    }
    // The nearest poll that every path to the end of a block passes.
    let mut nearest: SecondaryMap<Block, Option<Block>> = SecondaryMap::new();
    for &block in &cfg.order {
        let mut above = nearest[cfg.idom(block)];
        function.blocks[block].insts.retain(|inst| {
            if inst.op != Op::Poll {
                return true;
            }
            let is_needed = match loops.innermost[block] {
                Some(around) => !above.is_some_and(|above| loops.contains(&loops.loops[around], above)),
                None => is_recursive && above.is_none(),
            };
            above = if is_needed { Some(block) } else { above };
            is_needed
        });
        nearest[block] = above;
    }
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
