//! Ranges, as loops that start each copy in turn.

use wcc_ir::lowered::{Edge, Exit, Kind, Op, Operand, Pure};
use wcc_ir::{Comparison, Fault, FaultKind, Span};

use super::builder::Key;
use super::{Afterwards, Lowering};
use crate::normal_form::Range;

/// A range with more copies than this is too large for memory, even if they would end as fast as they start.
const MOST_COPIES: i64 = 1 << 32;

impl Lowering<'_> {
    /// A `par` in no sum. Its copies are parallel parts, so each may run before the next has started.
    pub(super) fn parallel_range(&mut self, range: &Range, end: Afterwards) {
        let (bounds, _) = self.bounds(range);
        self.for_each(bounds, |this, index| {
            this.builder.bind(Key::Var(range.var), index);
            this.builder.effect(Op::Poll, &[]);
            this.side(&this.facts.threads.thread(range.body));
        });
        self.end(end);
    }

    /// A range's bounds, and its number of copies.
    pub(super) fn bounds(&mut self, range: &Range) -> ([Operand; 2], Operand) {
        let bounds = [range.from, range.to].map(|bound| self.expr(bound));
        (bounds, self.count(bounds, range.span))
    }

    /// How many integers lie between two bounds. Far too many are a run-time error.
    pub(super) fn count(&mut self, [from, to]: [Operand; 2], span: Span) -> Operand {
        let mut pure = |op, args: &[Operand]| self.builder.value(Op::Pure(op), args, Kind::Int);
        let (is_empty, distance) =
            (pure(Pure::Compare(Comparison::Lt), &[to, from]), pure(Pure::Sub, &[to, from]));
        let is_near = pure(Pure::Below, &[distance, Operand::Const(MOST_COPIES)]);
        let (fits, count) =
            (pure(Pure::Or, &[is_empty, is_near]), pure(Pure::Add, &[distance, Operand::ONE]));
        let count = pure(Pure::Select, &[is_empty, Operand::ZERO, count]);
        self.builder.effect(Op::Assert(Fault { kind: FaultKind::HeapLimit, span }, None), &[fits]);
        count
    }

    /// Writes a loop over the integers between two bounds, with no poll.
    pub(super) fn for_each(&mut self, bounds: [Operand; 2], body: impl FnOnce(&mut Self, Operand)) {
        self.fold_each(bounds, &[], |this, index, _| {
            body(this, index);
            Vec::new()
        });
    }

    /// Likewise, with some numbers that each round gives to the next. Gives those of the last.
    pub(super) fn fold_each(
        &mut self,
        [from, to]: [Operand; 2],
        first: &[Operand],
        body: impl FnOnce(&mut Self, Operand, &[Operand]) -> Vec<Operand>,
    ) -> Vec<Operand> {
        let kinds = vec![Kind::Int; 1 + first.len()];
        let ((round, params), (done, last)) = (self.builder.join(&kinds), self.builder.join(&kinds[1..]));
        let onward = |goes_on, index, carried: &[Operand]| {
            Exit::branch(
                goes_on,
                Edge { to: round, args: [&[index], carried].concat() },
                Edge { to: done, args: carried.to_vec() },
            )
        };
        let has_any = self.builder.value(Op::Pure(Pure::Compare(Comparison::Le)), &[from, to], Kind::Int);
        self.builder.exit(onward(has_any, from, first));
        self.builder.enter(round);
        let carried = body(self, params[0], &params[1..]);
        let has_more =
            self.builder.value(Op::Pure(Pure::Compare(Comparison::Lt)), &[params[0], to], Kind::Int);
        let next = self.builder.value(Op::Pure(Pure::Add), &[params[0], Operand::ONE], Kind::Int);
        self.builder.exit(onward(has_more, next, &carried));
        self.builder.enter(done);
        last
    }
}
