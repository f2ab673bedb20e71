//! Finds a limit on a value throughout a loop, in terms of what is known in front of the loop.
//!
//! ```text
//! i := first; while i < n do { … a[base + i] …; i := i + step }
//!
//! base + i is at most    base + n - 1        by the test above it
//! base + i is at least   base + first        if step >= 0, since i then never falls
//! ```
//!
//! Only checked arithmetic is looked through. It gives the exact result or ends the run, so a limit is
//! a statement about the integers themselves.

use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::lowered::{Block, Cfg, Exit, Function, Op, Operand, Value};
use wcc_ir::{Arithmetic, Comparison};

use crate::ssa::definitions::Definitions;

/// How many values are looked at for one limit.
const PATIENCE: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Lower,
    Upper,
}

impl Side {
    fn opposite(self) -> Self {
        if self == Self::Lower { Self::Upper } else { Self::Lower }
    }

    /// How a value compares with its limit on this side.
    fn comparison(self) -> Comparison {
        if self == Self::Lower { Comparison::Ge } else { Comparison::Le }
    }
}

/// An exact integer that can be computed in front of the loop, unless it overflows.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Term {
    Operand(Operand),
    Arithmetic(Arithmetic, Box<[Self; 2]>),
    /// The first if it compares so with the second, and otherwise the second.
    Best(Comparison, Box<[Self; 2]>),
}

impl Term {
    const ZERO: Self = Self::Operand(Operand::ZERO);

    fn apply(self, op: Arithmetic, other: Self) -> Self {
        if let (Arithmetic::Add, &Self::Operand(Operand::Const(outer))) = (op, &other) {
            if outer == 0 {
                return self;
            }
            if let Self::Arithmetic(Arithmetic::Add, inner) = &self
                && let [base, Self::Operand(Operand::Const(inner))] = &**inner
                && let Some(sum) = inner.checked_add(outer)
            {
                return base.clone().plus(sum);
            }
        }
        Self::Arithmetic(op, Box::new([self, other]))
    }

    fn plus(self, constant: i64) -> Self {
        self.apply(Arithmetic::Add, Self::Operand(Operand::Const(constant)))
    }
}

pub type Condition = (Term, Comparison, Term);

/// A limit, which holds if its conditions do.
pub struct Limit {
    pub term: Term,
    pub conditions: Vec<Condition>,
}

impl Limit {
    fn combine(mut self, other: Self, term: impl FnOnce(Term, Term) -> Term) -> Self {
        self.conditions.extend(other.conditions);
        Self { term: term(self.term, other.term), ..self }
    }

    fn provided(mut self, conditions: impl IntoIterator<Item = Condition>) -> Self {
        self.conditions.extend(conditions);
        self
    }
}

type Facts = Vec<(Operand, Comparison, Operand)>;

pub struct Limits<'a> {
    pub function: &'a Function,
    pub cfg: &'a Cfg,
    pub definitions: &'a Definitions,
    pub header: Block,
    /// What the one edge into the loop passes.
    pub entry: &'a [Operand],
    pub varying: &'a FxHashSet<Value>,
    /// For each parameter of the loop's blocks: the edges inside the loop that pass to it, and what they pass.
    pub sources: FxHashMap<Value, Vec<(Block, usize, Operand)>>,
}

/// The state of one search.
#[derive(Default)]
struct Search {
    steps: usize,
    /// The counters whose limits are being looked for.
    counters: Vec<Value>,
}

impl Limits<'_> {
    pub fn limit(&self, operand: Operand, at: Block, side: Side) -> Option<Limit> {
        self.find(operand, &self.facts_at(at), side, &mut Search::default())
    }

    /// What the branches of the loop that lead to a block have shown.
    fn facts_at(&self, block: Block) -> Facts {
        let above = std::iter::successors(Some(block), |&it| Some(self.cfg.idom(it)));
        let edges = above.take_while(|&it| it != self.header).filter_map(|block| {
            let [pred] = self.cfg.preds[block][..] else { return None };
            Some((pred, self.function.blocks[pred].exit.edges().iter().position(|edge| edge.to == block)?))
        });
        edges.flat_map(|(pred, index)| self.facts_of_edge(pred, index)).collect()
    }

    fn facts_of_edge(&self, from: Block, index: usize) -> Facts {
        let Exit::Branch(condition, _) = self.function.blocks[from].exit else { return Facts::new() };
        self.definitions.comparison(condition).map_or(Facts::new(), |(op, left, right)| {
            let op = if index == 0 { op } else { op.negated() };
            vec![(left, op, right), (right, op.swapped(), left)]
        })
    }

    fn invariant(&self, operand: Operand) -> Option<Term> {
        operand.value().is_none_or(|value| !self.varying.contains(&value)).then_some(Term::Operand(operand))
    }

    /// The tightest of the limits that the facts and the definition give.
    fn find(&self, operand: Operand, facts: &Facts, side: Side, search: &mut Search) -> Option<Limit> {
        if let Some(term) = self.invariant(operand) {
            return Some(Limit { term, conditions: Vec::new() });
        }
        let value = operand.value()?;
        search.steps += 1;
        (search.steps <= PATIENCE).then_some(())?;
        let mut found = Vec::new();
        for &(_, op, other) in facts.iter().filter(|fact| fact.0 == operand) {
            let step = match (side, op) {
                (Side::Upper, Comparison::Lt) => -1,
                (Side::Lower, Comparison::Gt) => 1,
                _ if op == side.comparison() || op == Comparison::Eq => 0,
                _ => continue,
            };
            found.extend(
                self.find(other, facts, side, search).map(|it| Limit { term: it.term.plus(step), ..it }),
            );
        }
        // What the back edges pass to a counter is seldom a tighter limit than a test of it is.
        let tries_back_edges = found.is_empty();
        found.extend(self.by_definition(value, facts, side, tries_back_edges, search));
        found.into_iter().reduce(|a, b| a.combine(b, |a, b| Term::Best(side.comparison(), Box::new([a, b]))))
    }

    fn by_definition(
        &self,
        value: Value,
        facts: &Facts,
        side: Side,
        tries_back_edges: bool,
        search: &mut Search,
    ) -> Option<Limit> {
        if let Some(place) = self.function.blocks[self.header].params.iter().position(|&param| param == value)
        {
            (!search.counters.contains(&value)).then_some(())?;
            search.counters.push(value);
            let first = Term::Operand(self.entry[place]);
            let limit = match self.by_first_value(value, side, search) {
                Some(conditions) => Some(Limit { term: first, conditions }),
                None => tries_back_edges.then(|| self.by_back_edges(value, first, side, search)).flatten(),
            };
            search.counters.pop();
            return limit;
        }
        let (Op::Checked(op, _), left, right) = self.definitions.get(value.into())? else { return None };
        let mut both =
            |left, right, right_side| {
                let left = self.find(left, facts, side, search)?;
                Some(left.combine(self.find(right, facts, right_side, search)?, |left, right| {
                    left.apply(op, right)
                }))
            };
        match op {
            Arithmetic::Add => both(left, right, side),
            Arithmetic::Sub => both(left, right, side.opposite()),
            Arithmetic::Mul => {
                let (left, right) =
                    if self.invariant(left).is_some() { (right, left) } else { (left, right) };
                let factor = self.invariant(right)?;
                Some(both(left, right, side)?.provided([(factor, Comparison::Ge, Term::ZERO)]))
            }
            Arithmetic::Div | Arithmetic::Rem => None,
        }
    }

    /// A parameter of the loop's head stays on one side of its first value if it only moves the other way.
    /// Gives the conditions for that.
    fn by_first_value(&self, counter: Value, side: Side, search: &mut Search) -> Option<Vec<Condition>> {
        let (mut back_edges, mut conditions) = (self.sources.get(&counter)?.iter(), Vec::new());
        back_edges
            .all(|edge| self.stays_within(edge.2, counter, side, &mut conditions, search))
            .then_some(conditions)
    }

    /// It also stays within a limit that holds of the first value and of all that the back edges pass.
    fn by_back_edges(&self, counter: Value, first: Term, side: Side, search: &mut Search) -> Option<Limit> {
        let back_edges = self.sources.get(&counter)?;
        let limits = back_edges.iter().map(|&(from, index, passed)| {
            self.find(passed, &[self.facts_at(from), self.facts_of_edge(from, index)].concat(), side, search)
        });
        let loosest = |a, b| Term::Best(side.opposite().comparison(), Box::new([a, b]));
        let limit = limits.collect::<Option<Vec<_>>>()?.into_iter().reduce(|a, b| a.combine(b, loosest))?;
        let starts_within = (first, side.comparison(), limit.term.clone());
        Some(limit.provided([starts_within]))
    }

    /// Whether the counter's value in this round is a limit on an operand, given the conditions that it adds.
    fn stays_within(
        &self,
        operand: Operand,
        counter: Value,
        side: Side,
        conditions: &mut Vec<Condition>,
        search: &mut Search,
    ) -> bool {
        search.steps += 1;
        let Some(value) = operand.value().filter(|_| search.steps <= PATIENCE) else { return false };
        if value == counter {
            return true;
        }
        if let Some(edges) = self.sources.get(&value) {
            return !self.function.blocks[self.header].params.contains(&value)
                && edges.iter().all(|edge| self.stays_within(edge.2, counter, side, conditions, search));
        }
        let (base, step, sign) = match self.definitions.get(operand) {
            Some((Op::Checked(Arithmetic::Add, _), step, base)) if self.invariant(step).is_some() => {
                (base, step, side)
            }
            Some((Op::Checked(Arithmetic::Add, _), base, step)) => (base, step, side),
            Some((Op::Checked(Arithmetic::Sub, _), base, step)) => (base, step, side.opposite()),
            _ => return false,
        };
        // A step that is not constant is guessed to be positive.
        let is_likely =
            step.constant().map_or(sign == Side::Lower, |step| (step < 0) == (sign == Side::Upper));
        let Some(step) = self.invariant(step).filter(|_| is_likely) else { return false };
        conditions.push((step, sign.comparison(), Term::ZERO));
        self.stays_within(base, counter, side, conditions, search)
    }
}
