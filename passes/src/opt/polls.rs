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
//! A program that never has a second thread is *sequential*, as is the translation of any WC program with no
//! `par` or `lock`. It polls only for the collector, and so only in the loops and functions that allocate. A poll
//! just before an array is made stays in any program, unless the array is known to be small.

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::layout::SHORT_ARRAY;
use wcc_ir::lowered::{Block, BlockData, Cfg, Exit, FuncId, Function, Inst, Module, Op, Operand};

use crate::ssa::calls::CallGraph;
use crate::ssa::edit::Substitution;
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
            let allocations = function.insts().filter(|inst| inst.op.allocates()).count();
            let own = function.size() + ALLOCATION * allocations;
            let work = function.callees().map(|callee| unpolled[callee]).fold(own, usize::saturating_add);
            let must_poll = graph.is_recursive(id) || work > most_work;
            let does_poll = remove_redundant(function, must_poll);
            unpolled[id] = if does_poll { 0 } else { work };
        }
    }
    let effects = Effects::new(module, &graph);
    let forks = super::each_function(module, |function| call_instead_of_forking(function, &effects));
    module.is_sequential = runs_alone(module, &effects);
    if module.is_sequential {
        let main = module.main();
        module
            .functions
            .iter_mut()
            .for_each(|(id, function)| keep_for_collector(function, id == main, &effects));
    }
    forks + before.saturating_sub(module.functions.values().map(Function::size).sum())
}

/// A fork of a procedure that never stops answers at once, so nobody will wait for it.
fn call_instead_of_forking(function: &mut Function, effects: &Effects) -> usize {
    let (mut substitution, mut fired) = (Substitution::default(), 0);
    for inst in function.blocks.values_mut().flat_map(|data| &mut data.insts) {
        if let Op::Fork(callee, _) = inst.op
            && !effects.of[callee].suspends
        {
            inst.op = Op::Call(callee);
            substitution.set(inst.results.remove(0), Operand::ZERO);
            fired += 1;
        }
    }
    if fired > 0 {
        substitution.apply(function);
    }
    fired
}

/// Keeps the polls of a block that come before a large array, or that are wanted.
fn retain_polls(insts: &mut Vec<Inst>, mut is_wanted: impl FnMut(bool) -> bool) {
    let is_large = |inst: &Inst| {
        matches!(inst.op, Op::AllocArray(_))
            && inst.args[0].constant().is_none_or(|length| length > SHORT_ARRAY)
    };
    let mut precedes_array = insts.iter().skip(1).map(is_large).collect::<Vec<_>>().into_iter();
    insts.retain(|inst| {
        let is_forced = precedes_array.next() == Some(true);
        inst.op != Op::Poll || is_wanted(is_forced)
    });
}

fn keep_for_collector(function: &mut Function, is_main: bool, effects: &Effects) {
    if !function.insts().any(|inst| inst.op == Op::Poll) {
        return;
    }
    let allocates = |data: &BlockData| {
        let callees = data.insts.iter().filter_map(|inst| inst.op.callee()).chain(data.exit.callee());
        data.insts.iter().any(|inst| inst.op.allocates()) || { callees }.any(|it| effects.of[it].allocates)
    };
    let loops = Loops::new(&Cfg::new(function));
    let allocating = loops.containing(|block| allocates(&function.blocks[block]));
    let allocates_anywhere = function.blocks.values().any(allocates);
    for (block, data) in &mut function.blocks {
        let is_wanted = match loops.innermost[block] {
            _ if loops.is_irreducible => allocates_anywhere,
            Some(around) => allocating[around],
            None => allocates_anywhere && !is_main,
        };
        retain_polls(&mut data.insts, |is_forced| is_forced || is_wanted);
    }
}

/// Keeps a poll outside the loops only if the function `must_poll`. Says whether every call of it polls.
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
    for &block in &cfg.order {
        let mut above = nearest[cfg.idom(block)];
        retain_polls(&mut function.blocks[block].insts, |is_forced| {
            let is_needed = is_forced
                || match loops.innermost[block] {
                    Some(around) => !above.is_some_and(|above| loops.contains(&loops.loops[around], above)),
                    None => must_poll && above.is_none(),
                };
            above = if is_needed { Some(block) } else { above };
            is_needed
        });
        nearest[block] = above;
    }
    let mut ways_out = cfg.order.iter().filter(|&&block| function.blocks[block].exit.edges().is_empty());
    ways_out.all(|&block| nearest[block].is_some())
}

/// Whether there is never another thread to be fair to.
fn runs_alone(module: &Module, effects: &Effects) -> bool {
    module.functions.values().flat_map(|function| function.blocks.values()).all(|data| {
        !matches!(data.exit, Exit::Halt)
            && data.insts.iter().all(|inst| match inst.op {
                Op::Call(callee) => effects.suspends(inst.op) || !effects.of[callee].suspends,
                op => !matches!(op, Op::Wait(..) | Op::Fork(..)),
            })
    })
}
