//! Checks the indexes of a loop once, in front of it, and gives it a copy with no such checks.
//!
//! ```text
//! before                              after
//!                                     if first >= 0 and last < n then
//! for i in first..last:                 for i in first..last:
//!   assert i <u n                         … load a[i] …
//!   … load a[i] …                     else (the loop as it was)
//! ```
//!
//! [`limits`] finds the least and the greatest value of each index. What is the same in every round is done in
//! front of the loop too, such as finding the row `m[i]` in a loop over `m[i][j]`.
//!
//! It assumes that the effects of each callee are known. The tests in front have no effect and never fail. If
//! they all hold, then no check that was dropped could have failed. If one does not, the loop runs as it was
//! written, so an error still comes in its own round, after the same output.

mod guards;
mod limits;

use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::Arithmetic;
use wcc_ir::lowered::{Block, Cfg, Function, Inst, Module, Op, Operand, Pure, Value};

use self::guards::Guards;
use self::limits::{Limit, Limits, Side};
use super::hoist::{Invariants, Memory};
use super::simplify::fold::unchecked;
use super::stack::FrameLimits;
use crate::ssa::calls::CallGraph;
use crate::ssa::definitions::Definitions;
use crate::ssa::edit::{Substitution, add_preheader, duplicate_blocks};
use crate::ssa::loops::{Loop, Loops};
use crate::ssa::variables::demote_blocks;

/// The largest loop that is copied.
const LARGEST_LOOP: usize = 160;

/// An instruction, by its block and its place there.
type Site = (Block, usize);

/// What the quick copy of a loop does without.
#[derive(Default)]
struct Plan {
    /// The instructions that are the same in every round, in order.
    moved: Vec<Site>,
    /// The checks of an index, each with its limits and the length.
    checks: Vec<(Site, [Limit; 2], Operand)>,
    /// The arithmetic on those indexes that cannot overflow, as its limits do not.
    sums: Vec<(Site, [Limit; 2])>,
}

pub fn run(module: &mut Module) -> usize {
    let graph = CallGraph::new(module);
    let (memory, limits) = (Memory::new(module, &graph), FrameLimits::new(module, &graph));
    let functions = module.functions.iter_mut().filter(|(_, function)| function.insts().any(is_range_test));
    functions.filter_map(|(id, function)| limits.attempt(id, function, |it| version_loops(it, &memory))).sum()
}

fn is_range_test(inst: &Inst) -> bool {
    inst.op == Op::Pure(Pure::Below)
}

/// A loop with a call gains too little, and one with another inside spends its time there.
fn is_candidate(function: &Function, loops: &Loops, around: &Loop) -> bool {
    let insts = || function.insts_of(loops.blocks(around));
    around.height == 0
        && insts().count() + loops.blocks(around).len() <= LARGEST_LOOP
        && insts().any(is_range_test)
        && insts().all(|inst| inst.op.callee().is_none())
}

fn version_loops(function: &mut Function, memory: &Memory) -> usize {
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    let chosen: Vec<&Loop> = loops.loops.iter().filter(|it| is_candidate(function, &loops, it)).collect();
    if loops.is_irreducible || chosen.is_empty() {
        return 0;
    }
    let preheaders: Vec<Block> = chosen.iter().map(|it| add_preheader(function, &cfg, &loops, it)).collect();
    let (cfg, definitions) = (Cfg::new(function), Definitions::of(function));
    let plans = chosen.iter().zip(preheaders).filter_map(|(around, preheader)| {
        let blocks = loops.blocks(around);
        let invariants = memory.survey(function, blocks, &definitions)?;
        Some((blocks, preheader, plan(function, &cfg, &definitions, blocks, preheader, invariants)?))
    });
    let plans: Vec<_> = plans.collect();

    // The tests go in while the function is still in SSA, with both their outcomes leading to the same loop.
    let mut substitution = Substitution::default();
    let guard =
        |(_, preheader, plan): &(_, Block, Plan)| guard(function, *preheader, plan, &mut substitution);
    let failures: Vec<Block> = plans.iter().map(guard).collect();
    let variables = demote_blocks(function, plans.iter().flat_map(|plan| plan.0).copied());
    for ((blocks, _, plan), failed) in plans.iter().zip(failures) {
        let copies = duplicate_blocks(function, blocks);
        copies.values().for_each(|&copy| function.blocks[copy].cold = true);
        let edge = &mut function.blocks[failed].exit.edges_mut()[0];
        edge.to = copies[&edge.to];
        drop_checks(function, blocks, plan);
    }
    substitution.apply(function);
    variables.into_ssa(function);
    plans.len()
}

/// `blocks` starts with the head. Gives `None` if no check of an index would go.
fn plan(
    function: &Function,
    cfg: &Cfg,
    definitions: &Definitions,
    blocks: &[Block],
    preheader: Block,
    mut invariants: Invariants<'_>,
) -> Option<Plan> {
    let sites = || {
        let hot = blocks.iter().filter(|&&block| !function.blocks[block].cold);
        hot.flat_map(|&block| {
            function.blocks[block].insts.iter().zip(0..).map(move |(inst, at)| ((block, at), inst))
        })
    };
    let range_test = |inst: &Inst| match (inst.op, definitions.get(*inst.args.first()?)?) {
        (Op::Assert(..), (Op::Pure(Pure::Below), index, length)) => Some((index, length)),
        _ => None,
    };
    let (mut plan, mut has_moved_a_check) = (Plan::default(), false);
    for (site, inst) in sites() {
        let is_same = |value: Value| !invariants.varying.contains(&value);
        let is_movable = match inst.op {
            // A division may fail, and a comparison costs no more than testing its result would.
            Op::Pure(Pure::Div | Pure::Rem | Pure::UnsignedDiv | Pure::UnsignedRem | Pure::Compare(_)) => {
                false
            }
            Op::Pure(_) | Op::Checked(Arithmetic::Add | Arithmetic::Sub | Arithmetic::Mul, _) => {
                invariants.has_same_arguments(inst)
            }
            Op::Assert(..) => range_test(inst).is_some() && inst.args[0].value().is_some_and(is_same),
            Op::LoadElement(elements) => {
                invariants.has_same_arguments(inst)
                    && invariants.is_unchanged(elements.region)
                    && invariants.is_whole(inst.args[0])
            }
            _ => invariants.may_load_early(inst),
        };
        if is_movable {
            inst.results.iter().for_each(|result| _ = invariants.varying.remove(result));
            has_moved_a_check |= inst.results.is_empty();
            plan.moved.push(site);
        }
    }

    let (header, entry) = (blocks[0], &function.blocks[preheader].exit.edges()[0].args);
    let (varying, sources) = (&invariants.varying, sources(function, blocks));
    let limits = Limits { function, cfg, definitions, header, entry, varying, sources };
    let both =
        |value, at| Some([limits.limit(value, at, Side::Lower)?, limits.limit(value, at, Side::Upper)?]);
    let is_varying = |operand: Operand| operand.value().is_some_and(|value| varying.contains(&value));
    let mut indexes = FxHashSet::default();
    for (site, inst) in sites() {
        if let Some((index, length)) =
            range_test(inst).filter(|&(index, length)| is_varying(index) && !is_varying(length))
            && let Some(limits) = both(index, site.0)
        {
            indexes.insert(index);
            plan.checks.push((site, limits, length));
        }
    }
    for (site, inst) in sites().collect::<Vec<_>>().into_iter().rev() {
        if let (Op::Checked(Arithmetic::Add | Arithmetic::Sub | Arithmetic::Mul, _), &[result]) =
            (inst.op, &inst.results[..])
            && indexes.contains(&result.into())
            && is_varying(result.into())
            && let Some(limits) = both(result.into(), site.0)
        {
            indexes.extend(inst.args.iter().copied());
            plan.sums.push((site, limits));
        }
    }
    (has_moved_a_check || !plan.checks.is_empty()).then_some(plan)
}

fn sources(function: &Function, blocks: &[Block]) -> FxHashMap<Value, Vec<(Block, usize, Operand)>> {
    let mut sources: FxHashMap<Value, Vec<_>> = FxHashMap::default();
    for &from in blocks {
        for (index, edge) in
            function.blocks[from].exit.edges().iter().enumerate().filter(|it| blocks.contains(&it.1.to))
        {
            for (&param, &arg) in function.blocks[edge.to].params.iter().zip(&edge.args) {
                sources.entry(param).or_default().push((from, index, arg));
            }
        }
    }
    sources
}

/// Writes a plan's tests into the preheader. Gives the block that is reached if one fails.
fn guard(function: &mut Function, preheader: Block, plan: &Plan, moved: &mut Substitution) -> Block {
    let entry = function.blocks[preheader].exit.clone();
    let failed = function.add_block();
    (function.blocks[failed].exit, function.blocks[failed].cold) = (entry.clone(), true);
    let ahead: Vec<Inst> =
        plan.moved.iter().map(|&(block, at)| function.blocks[block].insts[at].clone()).collect();
    let mut guards = Guards::new(function, preheader, failed);
    ahead.iter().for_each(|inst| guards.run_ahead(inst));
    plan.checks.iter().for_each(|(_, limits, length)| guards.require_within(limits, *length));
    plan.sums.iter().flat_map(|(_, limits)| limits).for_each(|limit| _ = guards.limit(limit));
    guards.moved.iter().for_each(|(&value, &copy)| moved.set(value, copy));
    let passed = guards.block;
    function.blocks[passed].exit = entry;
    failed
}

/// The blocks have had their values demoted, so places are counted without the accesses of variables.
fn drop_checks(function: &mut Function, blocks: &[Block], plan: &Plan) {
    let dropped: FxHashSet<Site> =
        plan.moved.iter().copied().chain(plan.checks.iter().map(|it| it.0)).collect();
    for &block in blocks {
        let mut sites = (0..).map(|at| (block, at));
        function.blocks[block].insts.retain_mut(|inst| {
            let site = if matches!(inst.op, Op::Get(_) | Op::Set(_)) { None } else { sites.next() };
            if let (Op::Checked(op, _), true) = (inst.op, plan.sums.iter().any(|sum| Some(sum.0) == site)) {
                inst.op = Op::Pure(unchecked(op));
            }
            site.is_none_or(|site| !dropped.contains(&site))
        });
    }
}
