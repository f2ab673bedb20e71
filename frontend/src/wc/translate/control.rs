//! Sequences, loops, and the early exits from them.
//!
//! An early exit signals on another channel in place of `r`. Whatever waits for `r` then waits for ever,
//! and is marked `idle` so that the program does not end stuck.

use wcc_ir::term::{Binding, ProcId, ProcKind, Var};
use wcc_ir::{Arithmetic, Comparison, Span};

use super::Translator;
use super::expressions::Evaluation;
use crate::wc::ast::{ExprId, Range, StmtId, Type};

/// The `r` of `⟦S⟧(r)`. Where `⟦S⟧` does not mention it, as for a `return`, there need be none.
pub type Done = Option<Var>;

/// The channels on which the early exits signal, at the place being translated.
#[derive(Clone, Copy, Default)]
pub struct Exits {
    pub on_return: Done,
    /// The type of the value that `on_return` carries, if it carries one.
    pub result: Option<Type>,
    pub on_break: Done,
    pub on_continue: Done,
}

pub fn mentioned(signal: Done) -> Var {
    signal.expect("a signal is made wherever the flow of a statement says that it is mentioned")
}

impl Translator<'_> {
    /// `r!()`
    pub(super) fn done(&mut self, r: Done, span: Span) -> ProcId {
        self.send(&[mentioned(r)], &[], span)
    }

    /// `⟦S⟧(r)`, with other channels for its early exits.
    pub(super) fn statement_with(&mut self, exits: Exits, id: StmtId, r: Done) -> ProcId {
        let outer = std::mem::replace(&mut self.exits, exits);
        let process = self.statement(id, r);
        self.exits = outer;
        process
    }

    /// `⟦S1; S2; S3⟧(r) = new r1, r2 in ⟦S1⟧(r1) | r1?().⟦S2⟧(r2) | r2?().⟦S3⟧(r)`
    #[inline(never)]
    pub(super) fn sequence(&mut self, row: &[StmtId], r: Done, span: Span) -> ProcId {
        let place = |id: StmtId| self.program.stmts[id].span;
        let signals: Vec<_> = row[..row.len() - 1].iter().map(|&id| self.next_signal(place(id))).collect();
        let (mut parts, mut may_have_left) = (Vec::with_capacity(row.len()), false);
        for (at, &id) in row.iter().enumerate() {
            let step = self.statement(id, signals.get(at).copied().or(r));
            parts.push(if at == 0 {
                step
            } else {
                self.wait(signals[at - 1], may_have_left, step, place(id))
            });
            may_have_left |= self.types.flows[id].may_exit_early();
        }
        self.restrict(signals, parts, span)
    }

    /// `⟦return e⟧ = ⟦e⟧(ret)` and `⟦return⟧ = ret!()`
    #[inline(never)]
    pub(super) fn return_step(&mut self, value: Option<ExprId>, span: Span) -> ProcId {
        match value {
            Some(value) => self.expression(value, mentioned(self.exits.on_return)),
            None => self.done(self.exits.on_return, span),
        }
    }

    /// `⟦while e do S⟧(r) = new r' in r'!() | !r'?().⟦e⟧ ⇒ y.if y then ⟦S⟧(r') else r!()`.
    /// A loop that is known not to end has no `condition`, and is `new r' in r'!() | !r'?().⟦S⟧(r')`.
    #[inline(never)]
    pub(super) fn repetition(
        &mut self,
        condition: Option<ExprId>,
        body: StmtId,
        r: Done,
        span: Span,
    ) -> ProcId {
        let again = self.next_signal(span);
        let y = condition.map(|condition| self.operand_as(condition, Type::Bool, "y", None));
        let mut round = self.loop_body(body, again, r);
        if let Some(y) = y {
            let done = self.done(r, span);
            let choice = self.branch(y.value, round, done, span);
            round = self.gather(&[y], choice, span);
        }
        let parts = [self.send(&[again], &[], span), self.server(&[again], Vec::new(), round, span)];
        self.restrict(vec![again], parts, span)
    }

    /// `⟦S⟧(next)`, where `continue` is `next!()` and `break` is `r!()`
    fn loop_body(&mut self, body: StmtId, next: Var, r: Done) -> ProcId {
        self.statement_with(Exits { on_break: r, on_continue: Some(next), ..self.exits }, body, Some(next))
    }

    /// `⟦for i in a..b do S⟧(r) = ⟦a, b⟧ ⇒ y1, y2.count(y1, y2, i, new c in ⟦S⟧(c) | c?().next)`
    #[inline(never)]
    pub(super) fn for_range(&mut self, range: Range, r: Done, span: Span) -> ProcId {
        let (bounds, i) = self.bounds(range);
        let number = self.next_number();
        let (c, flow) = (self.named_signal("c", number, span), self.types.flows[range.body]);
        let body = self.loop_body(range.body, c, r);
        let count = self.count(&bounds, i, r, span, |this, next| {
            let parts = [body, this.wait(c, flow.returns || flow.breaks, next, span)];
            this.restrict(vec![c], parts, span)
        });
        self.gather(&bounds, count, span)
    }

    /// The two bounds of a range, and the name for its variable.
    pub(super) fn bounds(&mut self, range: Range) -> (Vec<Evaluation>, Var) {
        self.results = 1;
        let (bounds, variable) = (self.operands([range.from, range.to]), &self.program.vars[range.var]);
        let i = self.out.add_var(&variable.name, Binding::Received, variable.span);
        self.variables[range.var] = Some(i);
        (bounds, i)
    }

    /// `count(y1, y2, i, P) = if y1 <= y2 then new l in (l!(y1) | !l?(i).P) else r!()`, where `round` makes
    /// `P` out of `next = if i < y2 then l!(i + 1) else r!()`. So `i` never passes `y2`, and cannot overflow.
    #[inline(never)]
    pub(super) fn count(
        &mut self,
        bounds: &[Evaluation],
        i: Var,
        r: Done,
        span: Span,
        round: impl FnOnce(&mut Self, ProcId) -> ProcId,
    ) -> ProcId {
        let (first, last) = (bounds[0].value, bounds[1].value);
        let l = self.container(self.spelling("l", None), Type::Int, span);
        let successor = self.step(Arithmetic::Add, i, span);
        let again = self.output(&[l], vec![successor], span);
        let next = self.unless_done(Comparison::Lt, [i, last], again, r, span);
        let round = round(self, next);
        let parts = [self.send(&[l], &[first], span), self.server(&[l], vec![i], round, span)];
        let rounds = self.restrict(vec![l], parts, span);
        self.unless_done(Comparison::Le, [first, last], rounds, r, span)
    }

    /// `if x op y then P else r!()`
    fn unless_done(&mut self, op: Comparison, names: [Var; 2], then: ProcId, r: Done, span: Span) -> ProcId {
        let (condition, otherwise) = (self.comparison(op, names, span), self.done(r, span));
        self.out.add_proc(ProcKind::If { condition, then, otherwise }, span)
    }
}
