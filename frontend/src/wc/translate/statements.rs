//! `⟦S⟧(r)`: a process that runs `S` and then signals on `r`.
//!
//! `⟦e⟧ ⇒ y.P` abbreviates `new z in ⟦e⟧(z) | z?(y).P`, and likewise for several expressions.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use wcc_ir::Span;
use wcc_ir::term::{self, Action, ProcId, ProcKind, Var};

use super::Translator;
use crate::wc::ast::{Assignee, ExprId, Member, PrintArg, StmtId, StmtKind, Type, VarId};

impl Translator<'_> {
    pub(super) fn statement(&mut self, id: StmtId, r: Var) -> ProcId {
        let statement = &self.program.stmts[id];
        let span = statement.span;
        self.results = 0;
        match &statement.kind {
            // `⟦skip⟧(r) = r!()`
            StmtKind::Skip => self.send(&[r], &[], span),
            StmtKind::Seq(row) => self.sequence(row, r, span),
            &StmtKind::Var { var, init, body } => self.declaration(var, init, body, r, span),
            &StmtKind::Assign { target, value } => self.assign(target, value, r, span),
            &StmtKind::AssignField { field, value, .. } => self.assign_field(field, value, r, span),
            &StmtKind::If { condition, then, otherwise } => {
                self.conditional(condition, [then, otherwise], r, span)
            }
            &StmtKind::While { condition, body } => self.repetition(condition, body, r, span),
            StmtKind::Call { receiver, method, args } => self.call(*receiver, *method, args, r, span),
            StmtKind::Print(args) => self.print(args, r, span),
            StmtKind::Read(targets) => self.read(targets, r, span),
            &StmtKind::Assert(condition, _) => self.assert(condition, r, span),
            _ => todo!(),
        }
    }

    /// `⟦S1; S2; S3⟧(r) = new r1, r2 in ⟦S1⟧(r1) | r1?().⟦S2⟧(r2) | r2?().⟦S3⟧(r)`
    #[inline(never)]
    fn sequence(&mut self, row: &[StmtId], r: Var, span: Span) -> ProcId {
        let place = |id: StmtId| self.program.stmts[id].span;
        let signals: Vec<_> = row[..row.len() - 1].iter().map(|&id| self.next_signal(place(id))).collect();
        let mut parts = Vec::with_capacity(row.len());
        for (at, &id) in row.iter().enumerate() {
            let step = self.statement(id, signals.get(at).copied().unwrap_or(r));
            parts.push(if at == 0 {
                step
            } else {
                self.input(&[signals[at - 1]], Vec::new(), step, place(id))
            });
        }
        self.restrict(signals, parts, span)
    }

    /// `⟦var B x := e in S⟧(r) = ⟦e⟧ ⇒ y.new x in x!(y) | ⟦S⟧(r)`
    #[inline(never)]
    fn declaration(&mut self, var: VarId, init: ExprId, body: StmtId, r: Var, span: Span) -> ProcId {
        let init = self.operand_as(init, self.types.vars[var], "y", None);
        let reference = self.declare(var);
        let body = self.statement(body, r);
        let scope = self.references(&[reference], &[init.value], body, span);
        self.gather(&[init], scope, span)
    }

    /// `⟦x := e⟧(r) = ⟦e⟧ ⇒ y.x ← y.r!()`
    #[inline(never)]
    fn assign(&mut self, target: Assignee, value: ExprId, r: Var, span: Span) -> ProcId {
        let (y, done) = (self.operand(value, "y", None), self.send(&[r], &[], span));
        let write = self.store(&[self.variable(target.var)], y.value, done, target.span);
        self.gather(&[y], write, span)
    }

    /// `⟦this.p := e⟧(r) = ⟦e⟧ ⇒ y.this → Y.Y.p ← y.r!()`
    #[inline(never)]
    fn assign_field(&mut self, field: Member, value: ExprId, r: Var, span: Span) -> ProcId {
        let (y, done) = (self.operand(value, "y", None), self.send(&[r], &[], span));
        let object = self.received("Y", None, span);
        let write = self.store(&[object, self.labels[field.label]], y.value, done, field.span);
        let locate = self.load(&[self.this()], object, write, span);
        self.gather(&[y], locate, span)
    }

    /// `⟦if e then S1 else S2⟧(r) = ⟦e⟧ ⇒ y.if y then ⟦S1⟧(r) else ⟦S2⟧(r)`
    #[inline(never)]
    fn conditional(
        &mut self,
        condition: ExprId,
        [then, otherwise]: [StmtId; 2],
        r: Var,
        span: Span,
    ) -> ProcId {
        let y = self.operand_as(condition, Type::Bool, "y", None);
        let (then, otherwise) = (self.statement(then, r), self.statement(otherwise, r));
        let choice = self.branch(y.value, then, otherwise, span);
        self.gather(&[y], choice, span)
    }

    /// `⟦while e do S⟧(r) = new r' in r'!() | !r'?().⟦e⟧ ⇒ y.if y then ⟦S⟧(r') else r!()`
    #[inline(never)]
    fn repetition(&mut self, condition: ExprId, body: StmtId, r: Var, span: Span) -> ProcId {
        let again = self.next_signal(span);
        let y = self.operand_as(condition, Type::Bool, "y", None);
        let (body, done) = (self.statement(body, again), self.send(&[r], &[], span));
        let choice = self.branch(y.value, body, done, span);
        let round = self.gather(&[y], choice, span);
        let server = self.input(&[again], Vec::new(), round, span);
        let parts = [self.send(&[again], &[], span), self.out.add_proc(ProcKind::Repl(server), span)];
        self.restrict(vec![again], parts, span)
    }

    /// `⟦call e.f(e…)⟧(r) = ⟦e, e…⟧ ⇒ Y, y… .Y.f!(r, y…)`
    #[inline(never)]
    fn call(&mut self, receiver: ExprId, method: Member, args: &[ExprId], r: Var, span: Span) -> ProcId {
        let mut operands = vec![self.operand(receiver, "Y", None)];
        operands.extend(self.operands(args.iter().copied()));
        let message: Vec<_> = [r].into_iter().chain(operands[1..].iter().map(|y| y.value)).collect();
        let request = self.send(&[operands[0].value, self.labels[method.label]], &message, span);
        self.gather(&operands, request, span)
    }

    /// `⟦print(e…)⟧(r) = ⟦e…⟧ ⇒ y… .print!(y…).r!()`, with the strings left in their places
    #[inline(never)]
    fn print(&mut self, args: &[PrintArg], r: Var, span: Span) -> ProcId {
        self.results = 1;
        let mut operands = Vec::new();
        let mut translate = |arg: &PrintArg| match *arg {
            PrintArg::Text(ref text) => term::PrintArg::Text(text.clone()),
            PrintArg::Value(value) => {
                let y = self.operand(value, "y", Some(operands.len() + 1));
                operands.push(y);
                term::PrintArg::Value(self.name(y.value, span))
            }
        };
        let line = args.iter().map(&mut translate).collect();
        let done = self.send(&[r], &[], span);
        let print = self.prefix(Action::Print(line), done, span);
        self.gather(&operands, print, span)
    }

    /// `⟦read(x…)⟧(r) = read?(y…).x1 ← y1. … r!()`
    #[inline(never)]
    fn read(&mut self, targets: &[Assignee], r: Var, span: Span) -> ProcId {
        let values: Vec<_> =
            targets.iter().zip(1..).map(|(x, number)| self.received("y", Some(number), x.span)).collect();
        let mut next = self.send(&[r], &[], span);
        for (target, &value) in targets.iter().zip(&values).rev() {
            next = self.store(&[self.variable(target.var)], value, next, target.span);
        }
        self.prefix(Action::Read(values), next, span)
    }

    /// `⟦assert(e)⟧(r) = ⟦e⟧ ⇒ y.assert!(y).r!()`
    #[inline(never)]
    fn assert(&mut self, condition: ExprId, r: Var, span: Span) -> ProcId {
        let (y, done) = (self.operand_as(condition, Type::Bool, "y", None), self.send(&[r], &[], span));
        let value = self.name(y.value, span);
        let assert = self.prefix(Action::Assert(value, Vec::new()), done, span);
        self.gather(&[y], assert, span)
    }
}
