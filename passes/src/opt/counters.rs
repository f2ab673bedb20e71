//! Two rewrites of what a loop computes from its *counter*, a parameter that moves by a fixed step.
//!
//! ```text
//! before                      after
//! b1(i):                      b1(i, at, last):
//!   at = i * n + k
//!   last = load a[i - 1]
//!   store a[i], v               store a[i], v
//!   jump b1(i + 1)              jump b1(i + 1, at + n, v)
//! ```
//!
//! The first is strength reduction. It is right because unchecked arithmetic wraps, and so distributes.
//!
//! The second carries an element from the round that stores it to the next, which would wait for memory. It
//! assumes that the effects of each callee are known. The store must be made in every round, and nothing else
//! may write its region. The first round's load is made in front of the loop, which might never have come to
//! it. So an index that is out of range is replaced by -1, which finds part of the array's length.

use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::Arithmetic;
use wcc_ir::lowered::{Block, Cfg, Function, Inst, Kind, Module, Op, Operand, Pure, Value};

use super::stack::FrameLimits;
use crate::ssa::calls::CallGraph;
use crate::ssa::definitions::Definitions;
use crate::ssa::edit::{Substitution, add_preheader};
use crate::ssa::effects::{Effect, Effects};
use crate::ssa::loops::{Loop, Loops};

/// Each new parameter takes a register.
const MOST_ADDED: usize = 3;

pub fn run(module: &mut Module) -> usize {
    let graph = CallGraph::new(module);
    let (effects, limits) = (Effects::new(module, &graph), FrameLimits::new(module, &graph));
    let has_elements = |function: &Function| function.insts().any(|inst| element_index(inst).is_some());
    let functions = module.functions.iter_mut().filter(|(_, function)| has_elements(function));
    functions
        .filter_map(|(id, function)| limits.attempt(id, function, |it| rewrite_loops(it, &effects)))
        .sum()
}

fn element_index(inst: &Inst) -> Option<Operand> {
    matches!(inst.op, Op::LoadElement(_) | Op::StoreElement(_)).then(|| inst.args[1])
}

fn rewrite_loops(function: &mut Function, effects: &Effects) -> usize {
    let cfg = Cfg::new(function);
    let (loops, definitions) = (Loops::new(&cfg), Definitions::of(function));
    let (mut substitution, mut fired) = (Substitution::default(), 0);
    for around in loops.loops.iter().filter(|around| around.height == 0) {
        let Some(counted) = Counted::new(function, &cfg, &loops, around, &definitions) else { continue };
        let mut chosen = counted.carried_elements(function, &cfg, effects);
        chosen.extend(counted.products(function));
        chosen.truncate(MOST_ADDED);
        if chosen.is_empty() {
            continue;
        }
        let preheader = add_preheader(function, &cfg, &loops, around);
        for (value, next) in chosen {
            let first = counted.in_first_round(function, preheader, value.into());
            let param = function.add_param(around.header, function.values[value]);
            let next = next.unwrap_or_else(|| {
                let step = counted.step_of(function, preheader, value.into());
                function.push_value(counted.latch, Op::Pure(Pure::Add), &[param.into(), step], Kind::Int)
            });
            for (from, arg) in [(preheader, first), (counted.latch, next)] {
                let edges = function.blocks[from].exit.edges_mut().iter_mut();
                edges.filter(|edge| edge.to == around.header).for_each(|edge| edge.args.push(arg));
            }
            substitution.set(value, param.into());
            fired += 1;
        }
    }
    substitution.apply(function);
    fired
}

/// An innermost loop with one way back and no wait or call.
struct Counted<'a> {
    blocks: &'a [Block],
    latch: Block,
    definitions: &'a Definitions,
    varying: FxHashSet<Value>,
    /// Each counter with its place among the head's parameters, and its step.
    counters: FxHashMap<Value, (usize, Operand)>,
}

/// A value that is to be a parameter, and what the back edge passes, unless that is the value plus its step.
type Choice = (Value, Option<Operand>);

impl<'a> Counted<'a> {
    fn new(
        function: &Function,
        cfg: &Cfg,
        loops: &'a Loops,
        around: &Loop,
        definitions: &'a Definitions,
    ) -> Option<Self> {
        let mut latches = cfg.preds[around.header].iter().filter(|&&pred| loops.contains(around, pred));
        let (Some(&latch), None) = (latches.next(), latches.next()) else { return None };
        let blocks = loops.blocks(around);
        let mut insts = function.insts_of(blocks);
        let is_plain = insts.all(|inst| inst.op.callee().is_none() && !matches!(inst.op, Op::Wait(..)));
        (is_plain && !function.blocks[around.header].cold).then_some(())?;
        let varying = blocks.iter().flat_map(|&block| function.blocks[block].definitions()).collect();
        let mut counted = Self { blocks, latch, definitions, varying, counters: FxHashMap::default() };
        let back = function.blocks[latch].exit.edges().iter().find(|edge| edge.to == around.header)?;
        for (place, (&param, &next)) in
            function.blocks[around.header].params.iter().zip(&back.args).enumerate()
        {
            if let Some((Op::Pure(Pure::Add) | Op::Checked(Arithmetic::Add, _), base, step)) =
                definitions.get(next)
                && base == param.into()
                && !counted.varies(step)
            {
                counted.counters.insert(param, (place, step));
            }
        }
        Some(counted)
    }

    fn varies(&self, operand: Operand) -> bool {
        operand.value().is_some_and(|value| self.varying.contains(&value))
    }

    /// A counter and a constant, if the operand is their sum.
    fn near_counter(&self, operand: Operand) -> Option<(Value, i64)> {
        let (base, offset) = self.definitions.with_constant(operand, Pure::Add).unwrap_or((operand, 0));
        Some((base.value().filter(|base| self.counters.contains_key(base))?, offset))
    }

    /// Whether an operand is a counter times and plus values that do not vary, and if so, whether it has a product.
    fn linear(&self, operand: Operand, depth: usize) -> Option<bool> {
        if operand.value().is_some_and(|value| self.counters.contains_key(&value)) {
            return Some(false);
        }
        let (Op::Pure(op @ (Pure::Add | Pure::Mul)), left, right) = self.definitions.get(operand)? else {
            return None;
        };
        let (moving, fixed) = if self.varies(left) { (left, right) } else { (right, left) };
        (self.varies(moving) && !self.varies(fixed)).then_some(())?;
        let is_dear = op == Pure::Mul && fixed.constant().is_none_or(|factor| factor.count_ones() > 1);
        Some(self.linear(moving, depth.checked_sub(1)?)? || is_dear)
    }

    /// The indexes that are linear in a counter and take a multiplication.
    fn products(&self, function: &Function) -> Vec<Choice> {
        let insts = function.insts_of(self.blocks);
        let indexes = insts.filter_map(element_index).filter(|&index| self.linear(index, 4) == Some(true));
        let mut seen = FxHashSet::default();
        indexes
            .filter_map(Operand::value)
            .filter(|&index| seen.insert(index))
            .map(|index| (index, None))
            .collect()
    }

    fn carried_elements(&self, function: &Function, cfg: &Cfg, effects: &Effects) -> Vec<Choice> {
        let stored_before = |load: &Inst| {
            let Op::LoadElement(elements) = load.op else { return None };
            let (counter, offset) = self.near_counter(load.args[1]).filter(|_| !self.varies(load.args[0]))?;
            let insts = self
                .blocks
                .iter()
                .flat_map(|&block| function.blocks[block].insts.iter().map(move |it| (block, it)));
            let mut writers = insts.filter(|(_, inst)| {
                let mut effect = Effect::default();
                effects.add(inst.op, &mut effect);
                effect.may_write(elements.region)
            });
            let (Some((block, store)), None) = (writers.next(), writers.next()) else { return None };
            let next_offset =
                offset.wrapping_add(self.counters[&counter].1.constant().filter(|&step| step != 0)?);
            (store.op == Op::StoreElement(elements)
                && elements.item.kind() == Kind::Int
                && store.args[0] == load.args[0]
                && self.near_counter(store.args[1]) == Some((counter, next_offset))
                && cfg.dominates(block, self.latch))
            .then(|| (load.results[0], Some(store.args[2])))
        };
        function.insts_of(self.blocks).filter_map(stored_before).collect()
    }

    /// Computes a chosen value in front of the loop.
    fn in_first_round(&self, function: &mut Function, preheader: Block, operand: Operand) -> Operand {
        let Some(value) = operand.value().filter(|_| self.varies(operand)) else { return operand };
        if let Some(&(place, _)) = self.counters.get(&value) {
            return function.blocks[preheader].exit.edges()[0].args[place];
        }
        let (op, left, right) =
            self.definitions.get(operand).expect("a chosen value is computed from counters");
        let mut args = [left, right].map(|arg| self.in_first_round(function, preheader, arg));
        if let Op::LoadElement(elements) = op {
            let mut push = |op, args: &[Operand]| function.push_value(preheader, op, args, Kind::Int);
            let length = push(Op::Length(elements.length), &args[..1]);
            let is_within = push(Op::Pure(Pure::Below), &[args[1], length]);
            args[1] = push(Op::Pure(Pure::Select), &[is_within, args[1], Operand::Const(-1)]);
        }
        function.push_value(preheader, op, &args, function.values[value])
    }

    /// Computes, in front of the loop, how far a linear value moves in one round.
    fn step_of(&self, function: &mut Function, preheader: Block, operand: Operand) -> Operand {
        if let Some(&(_, step)) = operand.value().and_then(|value| self.counters.get(&value)) {
            return step;
        }
        let (op, left, right) =
            self.definitions.get(operand).expect("a linear value is computed from a counter");
        let (moving, fixed) = if self.varies(left) { (left, right) } else { (right, left) };
        let step = self.step_of(function, preheader, moving);
        if op == Op::Pure(Pure::Mul) {
            function.push_value(preheader, op, &[step, fixed], Kind::Int)
        } else {
            step
        }
    }
}
