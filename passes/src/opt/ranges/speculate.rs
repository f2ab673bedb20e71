//! Gives a loop a second version for small inputs, in which the range analysis can do much more.
//!
//! ```text
//! loop … checked v1 * v1 …, where v1 < v0      if v0 >> 31 = 0 then (loop … v1 * v1 …) else (the loop as it was)
//! ```
//!
//! Most loops count up to a number that comes from outside, and that is nearly always below 2³¹.
//! This pass only copies the loop behind a test, which changes nothing. It tries the analysis first
//! to see which inputs are worth testing, and the `ranges` pass then draws the conclusions.

use rustc_hash::FxHashSet;
use wcc_ir::Comparison;
use wcc_ir::lowered::{Block, Cfg, Edge, Exit, Function, Kind, Module, Op, Operand, Pure, Value};

use super::analysis::{Mode, analyse};
use super::interval::{Interval, SMALL_BITS};
use crate::ssa::edit::{duplicate_blocks, split_edge};
use crate::ssa::loops::{Loop, Loops};
use crate::ssa::variables::demote_blocks;

/// Each trial analyses the whole function, so these limits keep the pass cheap.
const LARGEST_FUNCTION: usize = 600;
const LARGEST_LOOP: usize = 250;
const MOST_INPUTS: usize = 8;
/// The instructions that may be analysed, for all the trials in a module.
const BUDGET: usize = 40_000;

/// The one edge into a loop, as its block and index.
type Entry = (Block, usize);

pub fn run(module: &mut Module) -> usize {
    let mut budget = BUDGET;
    crate::opt::each_function(module, |function| speculate(function, &mut budget))
}

fn speculate(function: &mut Function, budget: &mut usize) -> usize {
    if function.size() > LARGEST_FUNCTION.min(*budget) {
        return 0;
    }
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    let mut chosen: Vec<(&Loop, Entry, Vec<Value>)> = Vec::new();
    // Outer loops first: their test is made least often.
    for around in loops.loops.iter().rev() {
        let size: usize =
            loops.blocks(around).iter().map(|&block| function.blocks[block].insts.len() + 1).sum();
        if size > LARGEST_LOOP || chosen.iter().any(|(outer, ..)| loops.contains(outer, around.header)) {
            continue;
        }
        let Some(entry) = sole_entry(function, &cfg, &loops, around) else { continue };
        let inputs = inputs(function, loops.blocks(around), &function.blocks[entry.0].exit.edges()[entry.1]);
        let mut trial = |small: &[Value]| {
            *budget = budget.checked_sub(function.size())?;
            Some(cost(function, loops.blocks(around), small))
        };
        chosen.extend(worth_testing(inputs, &mut trial).map(|inputs| (around, entry, inputs)));
    }
    if chosen.is_empty() {
        return 0;
    }
    // The tests go in while the function is still in SSA, with both their edges to the same loop.
    let guard = |(around, entry, inputs): &(&Loop, _, Vec<Value>)| {
        (loops.blocks(around), guard(function, *entry, inputs))
    };
    let guarded: Vec<(&[Block], Block)> = chosen.iter().map(guard).collect();
    let variables = demote_blocks(function, guarded.iter().flat_map(|(blocks, _)| blocks.iter().copied()));
    for &(blocks, passed) in &guarded {
        let copies = duplicate_blocks(function, blocks);
        let edge = &mut function.blocks[passed].exit.edges_mut()[0];
        edge.to = copies[&edge.to];
    }
    variables.into_ssa(function);
    guarded.len()
}

fn sole_entry(function: &Function, cfg: &Cfg, loops: &Loops, around: &Loop) -> Option<Entry> {
    let mut outside = cfg.preds[around.header].iter().filter(|&&pred| !loops.contains(around, pred));
    let (Some(&from), None) = (outside.next(), outside.next()) else { return None };
    Some((from, function.blocks[from].exit.edges().iter().position(|edge| edge.to == around.header)?))
}

/// The numbers that a loop starts with, or uses and does not define.
fn inputs(function: &Function, blocks: &[Block], entry: &Edge) -> Vec<Value> {
    let mut seen: FxHashSet<Value> =
        blocks.iter().flat_map(|&block| function.blocks[block].definitions()).collect();
    let used = blocks.iter().flat_map(|&block| &function.blocks[block].insts).flat_map(|inst| &inst.args);
    let values = entry.args.iter().chain(used).filter_map(|operand| operand.value());
    values
        .filter(|&value| function.values[value] == Kind::Int && seen.insert(value))
        .take(MOST_INPUTS)
        .collect()
}

/// The checks and signed divisions that are left in these blocks if some values are small.
fn cost(function: &Function, blocks: &[Block], small: &[Value]) -> usize {
    let mut trial = function.clone();
    analyse(&mut trial, small.iter().map(|&value| (value, Interval::SMALL)), Mode::Rewrite);
    let is_costly = |op: Op| matches!(op, Op::Checked(..) | Op::Pure(Pure::Div | Pure::Rem));
    blocks.iter().flat_map(|&block| &trial.blocks[block].insts).filter(|inst| is_costly(inst.op)).count()
}

/// The inputs that lower the cost, if any do.
fn worth_testing(
    mut inputs: Vec<Value>,
    cost: &mut impl FnMut(&[Value]) -> Option<usize>,
) -> Option<Vec<Value>> {
    let plain = cost(&[]).filter(|&plain| plain > 0 && !inputs.is_empty())?;
    let best = cost(&inputs).filter(|&best| best < plain)?;
    for index in (0..inputs.len()).rev() {
        let input = inputs.remove(index);
        if cost(&inputs)? > best {
            inputs.push(input);
        }
    }
    Some(inputs)
}

/// Tests the inputs on the way into a loop. Gives the block that is reached if all are small.
fn guard(function: &mut Function, (from, index): Entry, inputs: &[Value]) -> Block {
    let mut block = split_edge(function, from, index);
    let entry = function.blocks[block].exit.clone();
    let failed = split_edge(function, block, 0);
    for &input in inputs {
        let high = function.push_value(
            block,
            Op::Pure(Pure::ShiftRight),
            &[input.into(), SMALL_BITS.into()],
            Kind::Int,
        );
        let is_small = function.push_value(
            block,
            Op::Pure(Pure::Compare(Comparison::Eq)),
            &[high, Operand::ZERO],
            Kind::Int,
        );
        let next = function.add_block();
        function.blocks[block].exit = Exit::branch(is_small, next, failed);
        block = next;
    }
    function.blocks[block].exit = entry;
    block
}
