//! The range analysis of one function.
//!
//! A walk goes down the dominator tree. It gives each value an interval where the value is defined, and
//! narrows it under each branch and after each check: below `if v0 < 10`, `v0` is at most 9. An undo log
//! takes those narrowings back when the walk leaves the blocks that they dominate.
//!
//! A loop's parameter is needed before its back edge has been seen. So a walk assumes an interval for it,
//! and notes what the edges really pass. If that does not fit, the assumption is widened and the function is
//! walked again. Once everything fits, the intervals hold in every round of the loop, by induction. What was
//! passed in that last walk then holds too, and may be tighter, so it is what the final walk assumes.

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::{
    Block, Cfg, Exit, FuncId, Function, Inst, Kind, Op, Operand, Pure, Region, Service, Value, layout,
};
use wcc_ir::{Arithmetic, Comparison};

use super::cells::{self, Cells};
use super::interval::Interval;
use crate::opt::simplify::fold;
use crate::ssa::definitions::Definitions;

/// After this many rounds, nothing more is assumed of a loop parameter that still grows, nor of any that
/// is computed from it.
const PATIENCE: usize = 10;
/// The largest integer whose square fits.
const ROOT_OF_MAX: i128 = 3_037_000_499;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum WalkMode {
    /// Only finds the intervals.
    Observe,
    /// Also changes the instructions that they allow to be cheaper.
    Rewrite,
}

#[derive(Default)]
pub struct Findings {
    /// Each call, with what its arguments can be.
    pub calls: Vec<(FuncId, Vec<Interval>)>,
    /// Each store, with what its value can be.
    pub stores: Vec<(Region, Interval)>,
    pub fired: usize,
    /// The blocks that branch on `i < n` where `i + 1` cannot overflow whichever way they go.
    pub counting: Vec<Block>,
}

/// `given` says what some values are known to be from the start.
pub fn analyse(
    function: &mut Function,
    given: impl IntoIterator<Item = (Value, Interval)>,
    cells: &Cells,
    mode: WalkMode,
) -> Findings {
    let cfg = Cfg::new(function);
    let mut analysis = Analysis {
        order: cfg.dominator_order(),
        definitions: Definitions::of(function),
        cells,
        given: SecondaryMap::new(),
        assumed: SecondaryMap::new(),
        passed: SecondaryMap::new(),
        known: SecondaryMap::new(),
        undo: Vec::new(),
        mode: WalkMode::Observe,
        findings: Findings::default(),
    };
    given.into_iter().for_each(|(value, interval)| analysis.given[value] = interval);
    analysis.settle_loops(function, &cfg);
    analysis.mode = mode;
    analysis.walk(function, &cfg);
    analysis.findings
}

/// These values, and all that are computed from them. `through_tests` adds those that are compared with
/// them, and whatever such a comparison tells about.
fn dependants(function: &Function, mut work: Vec<Value>, through_tests: bool) -> SecondaryMap<Value, bool> {
    let mut affects: SecondaryMap<Value, Vec<Value>> = SecondaryMap::new();
    for data in function.blocks.values() {
        for inst in &data.insts {
            for (arg, &result) in inst.uses().flat_map(|arg| inst.results.iter().map(move |it| (arg, it))) {
                affects[arg].push(result);
                affects[result].extend(through_tests.then_some(arg));
            }
        }
        for edge in data.exit.edges() {
            for (arg, &param) in edge.args.iter().zip(&function.blocks[edge.to].params) {
                arg.value().into_iter().for_each(|arg| affects[arg].push(param));
            }
        }
    }
    let mut is_affected = SecondaryMap::new();
    while let Some(value) = work.pop() {
        if !std::mem::replace(&mut is_affected[value], true) {
            work.extend(&affects[value]);
        }
    }
    is_affected
}

struct Analysis<'a> {
    cells: &'a Cells,
    order: Vec<Block>,
    definitions: Definitions,
    given: SecondaryMap<Value, Interval>,
    /// For a loop's parameters: what to take them for, besides what comes in on forward edges.
    assumed: SecondaryMap<Value, Option<Interval>>,
    /// For any parameter: what this walk has passed to it so far.
    passed: SecondaryMap<Value, Option<Interval>>,
    /// At the current point of the walk.
    known: SecondaryMap<Value, Interval>,
    /// The intervals that narrowing has replaced.
    undo: Vec<(Value, Interval)>,
    mode: WalkMode,
    findings: Findings,
}

impl Analysis<'_> {
    /// Walks the function until what is assumed of each loop parameter covers what is passed to it.
    fn settle_loops(&mut self, function: &mut Function, cfg: &Cfg) {
        let heads = cfg.order.iter().filter(|&&block| cfg.is_cycle_head(block));
        let params: Vec<Value> = heads.flat_map(|&head| function.blocks[head].params.clone()).collect();
        for round in (0..).take_while(|_| !params.is_empty()) {
            self.walk(function, cfg);
            let mut growing = Vec::new();
            for &param in &params {
                let (taken, passed) =
                    (self.assumed[param].unwrap_or_default(), self.passed[param].unwrap_or_default());
                growing.extend((taken.join(passed) != taken).then_some(param));
                self.assumed[param] = Some(taken.widen(passed));
            }
            if growing.is_empty() {
                return params.iter().for_each(|&param| self.assumed[param] = self.passed[param]);
            }
            if round >= PATIENCE {
                // Growth can also creep along a chain of comparisons, one link in each round.
                let is_affected = dependants(function, growing, round >= 2 * PATIENCE);
                let given_up = params.iter().filter(|&&param| is_affected[param]);
                given_up.for_each(|&param| self.assumed[param] = Some(Interval::ANY));
            }
        }
    }

    fn walk(&mut self, function: &mut Function, cfg: &Cfg) {
        self.passed.clear();
        self.undo.clear();
        self.findings.calls.clear();
        self.findings.stores.clear();
        // The blocks that dominate the current one, each with the length of the undo log before it.
        let mut open: Vec<(Block, usize)> = Vec::new();
        for index in 0..self.order.len() {
            let block = self.order[index];
            while let Some((_, mark)) = open.pop_if(|(above, _)| !cfg.dominates(*above, block)) {
                self.rewind(mark);
            }
            open.push((block, self.undo.len()));
            self.enter(function, cfg, block);
            let Function { blocks, values, .. } = &mut *function;
            for inst in &mut blocks[block].insts {
                self.inst(inst, |value| values[value]);
            }
            if self.mode == WalkMode::Rewrite {
                blocks[block]
                    .exit
                    .rewrite_operands(|operand| self.replace_if_constant(operand, |value| values[value]));
            }
            if let (WalkMode::Rewrite, &Exit::Branch(condition, _)) = (self.mode, &blocks[block].exit)
                && let Some((Comparison::Lt, counter, _)) = self.definitions.comparison(condition)
                && self.get(counter).high < i64::MAX
            {
                self.findings.counting.push(block);
            }
            self.leave(function, block);
        }
    }

    fn rewind(&mut self, mark: usize) {
        self.undo.drain(mark..).rev().for_each(|(value, old)| self.known[value] = old);
    }

    /// Learns from the edge into a block, if there is only one, and defines its parameters.
    fn enter(&mut self, function: &Function, cfg: &Cfg, block: Block) {
        // Back edges do not count. What the entry to a loop tells is about values from before the loop, and
        // those do not change in it.
        let mut ways_in = cfg.preds[block].iter().filter(|&&pred| !cfg.dominates(block, pred));
        if let (Some(&pred), None) = (ways_in.next(), ways_in.next()) {
            let exit = &function.blocks[pred].exit;
            exit.edges()
                .iter()
                .position(|edge| edge.to == block)
                .into_iter()
                .for_each(|index| self.follow(exit, index));
        }
        let is_head = cfg.is_cycle_head(block);
        for &param in &function.blocks[block].params {
            let passed = self.passed[param].unwrap_or_default();
            let taken = self.assumed[param].map_or(passed, |assumed| assumed.join(passed));
            self.assumed[param] = is_head.then_some(taken);
            self.define(param, taken);
        }
    }

    /// Notes what each edge out of a block passes, given that it is the edge taken.
    fn leave(&mut self, function: &Function, block: Block) {
        let exit = &function.blocks[block].exit;
        self.note_call(exit.callee(), exit.operands());
        for (index, edge) in exit.edges().iter().enumerate().filter(|(_, edge)| !edge.args.is_empty()) {
            let mark = self.undo.len();
            self.follow(exit, index);
            for (&param, &arg) in function.blocks[edge.to].params.iter().zip(&edge.args) {
                let arg = self.get(arg);
                self.passed[param] = Some(arg.join(self.passed[param].unwrap_or(arg)));
            }
            self.rewind(mark);
        }
    }

    fn define(&mut self, value: Value, interval: Interval) {
        let Interval { low, high, .. } = self.given[value];
        self.known[value] = interval.within(low.into(), high.into()).unwrap_or(interval);
    }

    fn note_call(&mut self, callee: Option<FuncId>, args: &[Operand]) {
        if let Some(callee) = callee {
            self.findings.calls.push((callee, args.iter().map(|&arg| self.get(arg)).collect()));
        }
    }

    fn get(&self, operand: Operand) -> Interval {
        match operand {
            Operand::Value(value) => self.known[value],
            Operand::Const(constant) => Interval::exactly(constant),
        }
    }

    /// `None` means that this point is never reached, and nothing is learned from it.
    fn narrow(&mut self, operand: Operand, to: Option<Interval>) {
        if let (Some(value), Some(to)) = (operand.value(), to) {
            self.undo.push((value, std::mem::replace(&mut self.known[value], to)));
        }
    }

    /// Learns from an exit's taking one of its edges.
    fn follow(&mut self, exit: &Exit, index: usize) {
        match exit {
            Exit::Branch(condition, _) => self.suppose(*condition, index == 0),
            Exit::Switch(value, keys, _) => match (keys.get(index), &keys[..]) {
                (Some(&key), _) => self.relate(Comparison::Eq, *value, Operand::Const(key)),
                (None, keys) => {
                    keys.iter().for_each(|&key| self.relate(Comparison::Ne, *value, Operand::Const(key)))
                }
            },
            _ => {}
        }
    }

    /// Learns that a condition holds, or that it does not.
    fn suppose(&mut self, condition: Operand, holds: bool) {
        self.relate(if holds { Comparison::Ne } else { Comparison::Eq }, condition, Operand::ZERO);
        if let Some((op, left, right)) = self.definitions.comparison(condition) {
            self.relate(if holds { op } else { op.negated() }, left, right);
        } else if let Some((Op::Pure(Pure::Below), left, right)) = self.definitions.get(condition)
            && holds
            && self.get(right).low >= 0
        {
            self.relate(Comparison::Ge, left, Operand::ZERO);
            self.relate(Comparison::Lt, left, right);
        }
    }

    /// Learns that `left op right` holds.
    fn relate(&mut self, op: Comparison, left: Operand, right: Operand) {
        self.narrow(left, self.get(left).satisfying(op, self.get(right)));
        self.narrow(right, self.get(right).satisfying(op.swapped(), self.get(left)));
        self.trace_back(left);
        self.trace_back(right);
    }

    /// Passes what has been learned of a value on to the operand that it was computed from. If
    /// `x >> 31` is 0, for instance, then `x` is small.
    fn trace_back(&mut self, value: Operand) {
        let Some((op, operand, other)) = self.definitions.get(value) else { return };
        let (result, before) = (self.get(value), self.get(operand));
        let (low, high) = (i128::from(result.low), i128::from(result.high));
        let after = match (op, other.constant()) {
            (Op::Pure(Pure::And), Some(mask)) if result.constant() == Some(0) => {
                Some(Interval { zeros: mask.trailing_ones() as u8, ..before })
            }
            (Op::Checked(Arithmetic::Add, _), Some(step)) => {
                before.within(low - i128::from(step), high - i128::from(step))
            }
            (Op::Pure(Pure::ShiftRight), Some(by)) => before.within(low << by, ((high + 1) << by) - 1),
            (Op::Checked(Arithmetic::Mul, _), None) if operand == other => {
                high.checked_isqrt().and_then(|root| before.within(-root, root))
            }
            _ => None,
        };
        self.narrow(operand, after);
    }

    /// Replaces a number that can have only one value here.
    fn replace_if_constant(&mut self, operand: &mut Operand, kind: impl Fn(Value) -> Kind) {
        if let Some(constant) =
            operand.value().filter(|&it| kind(it) == Kind::Int).and_then(|it| self.known[it].constant())
        {
            *operand = Operand::Const(constant);
            self.findings.fired += 1;
        }
    }

    fn inst(&mut self, inst: &mut Inst, kind: impl Fn(Value) -> Kind) {
        if self.mode == WalkMode::Rewrite {
            inst.args.iter_mut().for_each(|arg| self.replace_if_constant(arg, &kind));
            self.cheapen(inst);
        }
        self.note_call(inst.op.callee(), &inst.args);
        if let Some((region, value)) = cells::stored(inst) {
            self.findings.stores.push((region, self.get(value)));
        }
        let result = match (inst.op, &inst.args[..]) {
            _ if let Some(region) = cells::loaded(inst) => self.cells[region],
            (Op::Checked(op, _), &[left, right]) => self.succeeded(op, left, right),
            (Op::Pure(op), &[left, right]) => self.get(left).pure(op, self.get(right)),
            (Op::Pure(_), &[_, then, otherwise]) => self.get(then).join(self.get(otherwise)),
            (Op::Pick(count), _) => Interval::new(0, i64::from(count) - 1),
            (Op::Service(Service::Eof), _) => Interval::BOOLEAN,
            (Op::Length(_), _) => Interval::new(0, layout::LONGEST_ARRAY),
            (Op::AllocArray(_), &[length]) => {
                return self.narrow(length, self.get(length).within(0, layout::LONGEST_ARRAY.into()));
            }
            (Op::Assert(..), &[condition, ..]) => return self.suppose(condition, true),
            _ => Interval::ANY,
        };
        inst.results.iter().for_each(|&value| self.define(value, result));
    }

    /// The result of a checked operation, and what its success says of its operands.
    fn succeeded(&mut self, op: Arithmetic, left: Operand, right: Operand) -> Interval {
        let is_square = op == Arithmetic::Mul && left == right;
        if is_square {
            self.narrow(left, self.get(left).within(-ROOT_OF_MAX, ROOT_OF_MAX));
        }
        let result = self.get(left).checked(op, self.get(right)).0;
        match (op, right.constant().map(i128::from)) {
            (Arithmetic::Add, Some(step)) => self.narrow(
                left,
                self.get(left).within(i128::from(i64::MIN) - step, i128::from(i64::MAX) - step),
            ),
            (Arithmetic::Div | Arithmetic::Rem, None) => self.relate(Comparison::Ne, right, Operand::ZERO),
            _ => {}
        }
        if is_square { result.within(0, i128::MAX).unwrap_or(result) } else { result }
    }

    /// Drops a check that cannot fail, and makes a division unsigned or a shift where that gives the same.
    fn cheapen(&mut self, inst: &mut Inst) {
        let &[left, right] = &inst.args[..] else { return };
        let (left, right, before) = (self.get(left), self.get(right), inst.op);
        if let Op::Checked(op, _) = inst.op
            && left.checked(op, right).1
        {
            inst.op = Op::Pure(fold::unchecked(op));
        }
        let is_unsigned = left.low >= 0 && right.low > 0;
        let shift = right
            .constant()
            .filter(|&divisor| divisor > 0 && divisor.count_ones() == 1)
            .map(i64::trailing_zeros);
        match (inst.op, shift) {
            (Op::Pure(Pure::Div), Some(shift)) if u32::from(left.zeros) >= shift => {
                (inst.op, inst.args[1]) = (Op::Pure(Pure::ShiftRight), shift.into());
            }
            (Op::Pure(Pure::Div), _) if is_unsigned => inst.op = Op::Pure(Pure::UnsignedDiv),
            (Op::Pure(Pure::Rem), _) if is_unsigned => inst.op = Op::Pure(Pure::UnsignedRem),
            _ => {}
        }
        // The `divisions` pass puts the sign bit in a mask, which a number that is not negative does not need.
        if let (Op::Pure(Pure::And), Some(mask @ ..0), 0..) = (inst.op, right.constant(), left.low) {
            inst.args[1] = Operand::Const(mask & i64::MAX);
            self.findings.fired += 1;
        }
        self.findings.fired += usize::from(inst.op != before);
    }
}
