//! `par` and `lock`. An object's lock is a message on `Y.lock`, which whoever holds the lock has taken.

use wcc_ir::Span;
use wcc_ir::term::{Join, ProcId, ProcKind, Var};

use super::Translator;
use super::control::{Done, Exits, mentioned};
use crate::wc::ast::{ExprId, Range, StmtId, Type};

/// One way out of the body of a `lock`.
struct Relay {
    /// The channel on which the body signals.
    inner: Var,
    /// The channel on which the `lock` statement passes that on.
    outer: Var,
    carries_result: bool,
}

impl Translator<'_> {
    /// `⟦par { S1 | S2 }⟧(r) = new r1, r2 in ⟦S1⟧(r1) | ⟦S2⟧(r2) | r1?().r2?().r!()`
    #[inline(never)]
    pub(super) fn par(&mut self, branches: &[StmtId], r: Done, span: Span) -> ProcId {
        let signals: Vec<_> =
            branches.iter().map(|&id| self.next_signal(self.program.stmts[id].span)).collect();
        let mut parts: Vec<_> =
            branches.iter().zip(&signals).map(|(&id, &signal)| self.statement(id, Some(signal))).collect();
        let done = self.done(r, span);
        parts.push(signals.iter().rev().fold(done, |next, &signal| self.wait(signal, false, next, span)));
        self.restrict(signals, parts, span)
    }

    /// `⟦par i in a..b do S⟧(r) = ⟦a, b⟧ ⇒ y1, y2.new d in par i in y1..y2 do ⟦S⟧(d) | count(y1, y2, i, d?().next)`
    #[inline(never)]
    pub(super) fn par_range(&mut self, range: Range, r: Done, span: Span) -> ProcId {
        let (bounds, var) = self.bounds(range);
        let number = self.next_number();
        let d = self.named_signal("d", number, span);
        let body = self.statement(range.body, Some(d));
        let (from, to) = (self.name(bounds[0].value, span), self.name(bounds[1].value, span));
        let branches = self.out.add_proc(ProcKind::Range { join: Join::Par, var, from, to, body }, span);
        let i = self.out.vars.push(self.out.vars[var].clone());
        let join = self.count(&bounds, i, r, span, |this, next| this.wait(d, false, next, span));
        let both = self.restrict(vec![d], [branches, join], span);
        self.gather(&bounds, both, span)
    }

    /// `⟦lock e do S⟧(r) = ⟦e⟧ ⇒ Y.Y.lock?().new r', ret' in ⟦S⟧(r') | r'?().(Y.lock!() | r!()) | ret'?(y).(Y.lock!() | ret!(y))`,
    /// and likewise for `break` and `continue`, with only the ways out that `S` uses
    #[inline(never)]
    pub(super) fn locked(&mut self, object: ExprId, body: StmtId, r: Done, span: Span) -> ProcId {
        let object = self.operand(object, "Y", None);
        let (relays, done, exits) = self.relays(body, r, span);
        let body = self.statement_with(exits, body, done);
        let held = self.hold(object.value, body, &relays, span);
        self.gather(&[object], held, span)
    }

    /// The ways out of `body`, and the channels that it gets for its end and for its early exits.
    #[inline(never)]
    fn relays(&mut self, body: StmtId, r: Done, span: Span) -> (Vec<Relay>, Done, Exits) {
        let (flow, outer, number, mut relays) =
            (self.types.flows[body], self.exits, self.next_number(), Vec::new());
        let mut relay = |is_used: bool, letter: &str, outer: Done, result: Option<Type>| {
            let inner = is_used.then(|| match result {
                Some(ty) => self.container(self.spelling(letter, number), ty, span),
                None => self.named_signal(letter, number, span),
            })?;
            relays.push(Relay { inner, outer: mentioned(outer), carries_result: result.is_some() });
            Some(inner)
        };
        let done = relay(flow.signals, "r", r, None);
        let exits = Exits {
            on_return: relay(flow.returns, "ret", outer.on_return, outer.result),
            result: outer.result,
            on_break: relay(flow.breaks, "brk", outer.on_break, None),
            on_continue: relay(flow.continues, "cont", outer.on_continue, None),
        };
        (relays, done, exits)
    }

    /// Takes the lock of `object`, runs `body`, and puts the lock back on each way out.
    #[inline(never)]
    fn hold(&mut self, object: Var, body: ProcId, relays: &[Relay], span: Span) -> ProcId {
        let lock = [object, self.lock.expect("a program with a `lock` statement has a label for it")];
        let mut parts = vec![body];
        for &Relay { inner, outer, carries_result } in relays {
            let result = Vec::from_iter(carries_result.then(|| self.received("y", None, span)));
            let release = [self.send(&lock, &[], span), self.send(&[outer], &result, span)];
            let release = self.parallel(release, span);
            let wait = self.input(&[inner], result, release, span);
            parts.push(if relays.len() > 1 { self.out.add_proc(ProcKind::Idle(wait), span) } else { wait });
        }
        let held = self.restrict(relays.iter().map(|relay| relay.inner).collect(), parts, span);
        self.input(&lock, Vec::new(), held, span)
    }

    /// `Y.lock!()`, with which an object starts if the program has a `lock` statement
    pub(super) fn free_lock(&mut self, object: Var, span: Span) -> Option<ProcId> {
        Some(self.send(&[object, self.lock?], &[], span))
    }
}
