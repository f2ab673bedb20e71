//! Loop versioning: gives a loop a second copy for small inputs, in which the range analysis can drop many
//! more checks. Most loops count up to a number that comes from outside, and that is nearly always below 2³¹.
//!
//! ```text
//! before                      after, and after `ranges`
//!                             if v0 >> 31 = 0 then
//! while v1 < v0:                while v1 < v0:
//!   … checked v1 * v1 …           … v1 * v1 …
//!                             else
//!                               while v1 < v0:
//!                                 … checked v1 * v1 …
//! ```
//!
//! It assumes nothing. It only copies the loop and puts a test in front, and both outcomes of the test run
//! the same code. The `ranges` pass then learns from that test as from any other.
//!
//! To see which inputs are worth testing, it tries the analysis on the loop with and without taking them to
//! be small. A wrong guess there costs only time.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use wcc_ir::Comparison;
use wcc_ir::lowered::{Block, Cfg, Edge, Exit, Function, Kind, Module, Op, Operand, Pure, Role, Value};

use super::analysis::{WalkMode, analyse};
use super::cells::Cells;
use super::interval::{Interval, SMALL_BITS};
use crate::opt::stack::FrameLimits;
use crate::ssa::calls::CallGraph;
use crate::ssa::edit::{duplicate_blocks, rename_definitions, split_edge};
use crate::ssa::loops::{Loop, Loops};
use crate::ssa::variables::demote_blocks;

/// The largest loop that is copied, and the most of its inputs that are considered for a test.
const LARGEST_LOOP: usize = 250;
const MOST_INPUTS: usize = 8;

/// The one edge into a loop, as its block and index.
type Entry = (Block, usize);

pub fn run(module: &mut Module) -> usize {
    let limits = FrameLimits::new(module, &CallGraph::new(module));
    module.functions.iter_mut().filter_map(|(id, function)| limits.attempt(id, function, speculate)).sum()
}

fn speculate(function: &mut Function) -> usize {
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    let mut chosen: Vec<(&Loop, Entry, Vec<Value>)> = Vec::new();
    let mut is_copied: SecondaryMap<Block, bool> = SecondaryMap::new();
    // Outer loops first: their test is made least often.
    for around in loops.loops.iter().rev() {
        let blocks = loops.blocks(around);
        // Counting the blocks first keeps a deep nest of loops from taking quadratic time.
        let size = || blocks.iter().map(|&block| function.blocks[block].insts.len() + 1).sum::<usize>();
        if is_copied[around.header]
            || function.blocks[around.header].cold
            || blocks.len() > LARGEST_LOOP
            || size() > LARGEST_LOOP
        {
            continue;
        }
        let Some(entry) = sole_entry(function, &cfg, &loops, around) else { continue };
        let trial = Trial::new(function, blocks, &function.blocks[entry.0].exit.edges()[entry.1]);
        if let Some(inputs) = trial.worth_testing() {
            blocks.iter().for_each(|&block| is_copied[block] = true);
            chosen.push((around, entry, inputs));
        }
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

/// A loop as a function of its own, on which the range analysis is tried. So a trial takes time for the
/// loop alone, however much code stands around it.
struct Trial {
    function: Function,
    /// The numbers that the loop starts with, or uses and does not define: each as the original function
    /// knows it, and as a parameter of this one.
    inputs: Vec<(Value, Value)>,
}

impl Trial {
    fn new(whole: &Function, blocks: &[Block], entry: &Edge) -> Self {
        let mut function = Function::new("", whole.span, Role::Process);
        let (outside, mut renamed, mut moved) =
            (function.add_block(), FxHashMap::default(), FxHashMap::default());
        for &block in blocks {
            let mut data = whole.blocks[block].clone();
            rename_definitions(&mut data, &mut renamed, |old| function.values.push(whole.values[old]));
            moved.insert(block, function.blocks.push(data));
        }
        function.blocks[function.entry].exit = Exit::Jump(entry.clone());
        let mut params = Vec::new();
        for data in function.blocks.values_mut() {
            for edge in data.exit.edges_mut() {
                match moved.get(&edge.to) {
                    Some(&to) => edge.to = to,
                    None => *edge = outside.into(),
                }
            }
            data.rewrite_operands(|operand| {
                let Some(old) = operand.value() else { return };
                let new = renamed.entry(old).or_insert_with(|| {
                    params.push((old, function.values.push(whole.values[old])));
                    params[params.len() - 1].1
                });
                *operand = (*new).into();
            });
        }
        function.blocks[function.entry].params = params.iter().map(|&(_, new)| new).collect();
        let inputs = params.into_iter().filter(|&(old, _)| whole.values[old] == Kind::Int);
        Self { function, inputs: inputs.take(MOST_INPUTS).collect() }
    }

    /// The checks and signed divisions that are left if these inputs are small.
    fn cost(&self, small: &[(Value, Value)]) -> usize {
        let mut function = self.function.clone();
        analyse(
            &mut function,
            small.iter().map(|&(_, param)| (param, Interval::SMALL)),
            &Cells::new(),
            WalkMode::Rewrite,
        );
        function.insts().filter(|inst| is_costly(inst.op)).count()
    }

    /// The inputs whose being small lowers the cost, if there are any.
    fn worth_testing(&self) -> Option<Vec<Value>> {
        if self.inputs.is_empty() || !self.function.insts().any(|inst| is_costly(inst.op)) {
            return None;
        }
        let plain = Some(self.cost(&[])).filter(|&plain| plain > 0)?;
        let best = Some(self.cost(&self.inputs)).filter(|&best| best < plain)?;
        // Each input is dropped in turn, and taken back if the cost rises without it.
        let mut inputs = self.inputs.clone();
        for index in (0..inputs.len()).rev() {
            let input = inputs.remove(index);
            if inputs.is_empty() || self.cost(&inputs) > best {
                inputs.push(input);
            }
        }
        Some(inputs.into_iter().map(|(original, _)| original).collect())
    }
}

fn is_costly(op: Op) -> bool {
    matches!(op, Op::Checked(..) | Op::Pure(Pure::Div | Pure::Rem))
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
