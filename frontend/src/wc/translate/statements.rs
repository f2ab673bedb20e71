//! `⟦S⟧(r)`: a process that runs `S` and then signals on `r`.
//!
//! `⟦e⟧ ⇒ y.P` abbreviates `new z in ⟦e⟧(z) | z?(y).P`, and likewise for several expressions.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use wcc_ir::Span;
use wcc_ir::term::{self, Action, ProcId};

use super::Translator;
use super::control::{Done, mentioned};
use super::expressions::Evaluation;
use crate::wc::ast::{
    Assignee, ClassId, ExprId, Member, MemberType, PrintArg, Signature, StmtId, StmtKind, Type, VarId,
};

impl Translator<'_> {
    pub(super) fn statement(&mut self, id: StmtId, r: Done) -> ProcId {
        let statement = &self.program.stmts[id];
        let span = statement.span;
        self.results = 0;
        match &statement.kind {
            // `⟦skip⟧(r) = r!()`
            StmtKind::Skip => self.done(r, span),
            StmtKind::Seq(row) => self.sequence(row, r, span),
            &StmtKind::Var { var, init, body } => self.declaration(var, init, body, r, span),
            &StmtKind::Assign { target, value } => self.assign(target, value, r, span),
            &StmtKind::AssignField { enclosing, field, value } => {
                self.assign_field(enclosing, field, value, r, span)
            }
            &StmtKind::AssignElement { array, index, value, target } => {
                self.assign_element([array, index, value], r, target)
            }
            &StmtKind::If { condition, then, otherwise } => {
                self.conditional(condition, [then, otherwise], r, span)
            }
            &StmtKind::While { condition, body } => {
                let may_end = self.types.flows[id].signals;
                self.repetition(may_end.then_some(condition), body, r, span)
            }
            &StmtKind::For(range) => self.for_range(range, r, span),
            &StmtKind::ParRange(range) => self.par_range(range, r, span),
            StmtKind::Par(branches) => self.par(branches, r, span),
            &StmtKind::Lock { object, body } => self.locked(object, body, r, span),
            &StmtKind::Return(value) => self.return_step(value, span),
            // `⟦break⟧ = brk!()` and `⟦continue⟧ = cont!()`
            StmtKind::Break => self.done(self.exits.on_break, span),
            StmtKind::Continue => self.done(self.exits.on_continue, span),
            StmtKind::Call { receiver, method, args } => self.call_step(*receiver, *method, args, r, span),
            StmtKind::Print(args) => self.print(args, r, span),
            StmtKind::Read(targets) => self.read(targets, r, span),
            StmtKind::Assert(condition, words) => self.assert(*condition, words, r, span),
        }
    }

    /// `⟦var B x := e in S⟧(r) = ⟦e⟧ ⇒ y.new x in x!(y) | ⟦S⟧(r)`
    #[inline(never)]
    fn declaration(&mut self, var: VarId, init: ExprId, body: StmtId, r: Done, span: Span) -> ProcId {
        let init = self.operand_as(init, self.types.vars[var], "y", None);
        let reference = self.declare(var);
        let body = self.statement(body, r);
        let scope = self.references(&[reference], &[init.value], body, span);
        self.gather(&[init], scope, span)
    }

    /// `⟦x := e⟧(r) = ⟦e⟧ ⇒ y.x ← y.r!()`
    #[inline(never)]
    fn assign(&mut self, target: Assignee, value: ExprId, r: Done, span: Span) -> ProcId {
        let (y, done) = (self.operand(value, "y", None), self.done(r, span));
        let write = self.store(&[self.variable(target.var)], y.value, done, target.span);
        self.gather(&[y], write, span)
    }

    /// `⟦this.p := e⟧(r) = ⟦e⟧ ⇒ y.this → Y.Y.p ← y.r!()`, with `Y.B.p` in a part `B`
    #[inline(never)]
    fn assign_field(
        &mut self,
        enclosing: Option<ClassId>,
        field: Member,
        value: ExprId,
        r: Done,
        span: Span,
    ) -> ProcId {
        let (y, done) = (self.operand(value, "y", None), self.done(r, span));
        let ((class, this), object) = (self.this(), self.received("Y", None, span));
        let mut subject = vec![self.labels[field.label]];
        self.climb(enclosing.unwrap_or(class), &mut subject);
        subject.push(object);
        subject.reverse();
        let write = self.store(&subject, y.value, done, field.span);
        let locate = self.load(&[this], object, write, span);
        self.gather(&[y], locate, span)
    }

    /// `⟦if e then S1 else S2⟧(r) = ⟦e⟧ ⇒ y.if y then ⟦S1⟧(r) else ⟦S2⟧(r)`
    #[inline(never)]
    fn conditional(
        &mut self,
        condition: ExprId,
        [then, otherwise]: [StmtId; 2],
        r: Done,
        span: Span,
    ) -> ProcId {
        let y = self.operand_as(condition, Type::Bool, "y", None);
        let (then, otherwise) = (self.statement(then, r), self.statement(otherwise, r));
        let choice = self.branch(y.value, then, otherwise, span);
        self.gather(&[y], choice, span)
    }

    /// `⟦call e.f(e…)⟧(r) = ⟦e, e…⟧ ⇒ Y, y… .Y.f!(r, y…)`, and if `f` has a result,
    /// `… .new z in Y.f!(z, y…) | z?(_).r!()`
    #[inline(never)]
    fn call_step(
        &mut self,
        receiver: ExprId,
        method: Member,
        args: &[ExprId],
        r: Done,
        span: Span,
    ) -> ProcId {
        let Some(result) = self.result_of(receiver, method) else {
            let (operands, request) = self.message(receiver, method, args, mentioned(r), span);
            return self.gather(&operands, request, span);
        };
        let z = self.result(result, span);
        let (operands, request) = self.message(receiver, method, args, z, span);
        let (dropped, done) = (self.wildcard(span), self.done(r, span));
        let parts = [request, self.input(&[z], vec![dropped], done, span)];
        let call = self.restrict(vec![z], parts, span);
        self.gather(&operands, call, span)
    }

    fn result_of(&self, receiver: ExprId, method: Member) -> Option<Type> {
        let Type::Interface(interface) = self.types.exprs[receiver] else { return None };
        let signature = self.program.interfaces[interface].member(method.label);
        let Some(&Signature { ty: MemberType::Method { result, .. }, .. }) = signature else { return None };
        result
    }

    /// `⟦print(e…)⟧(r) = ⟦e…⟧ ⇒ y… .print!(y…).r!()`
    #[inline(never)]
    fn print(&mut self, words: &[PrintArg], r: Done, span: Span) -> ProcId {
        self.results = 1;
        let (operands, line) = self.words(words, span);
        let done = self.done(r, span);
        let print = self.prefix(Action::Print(line), done, span);
        self.gather(&operands, print, span)
    }

    /// The expressions among `words`, and the line of their values, with the strings left in their places.
    fn words(&mut self, words: &[PrintArg], span: Span) -> (Vec<Evaluation>, Vec<term::PrintArg>) {
        let mut operands = Vec::new();
        let translate = |word: &PrintArg| match *word {
            PrintArg::Text(ref text) => term::PrintArg::Text(text.clone()),
            PrintArg::Value(value) => {
                let y = self.operand(value, "y", Some(operands.len() + 1));
                operands.push(y);
                term::PrintArg::Value(self.name(y.value, span))
            }
        };
        let line = words.iter().map(translate).collect();
        (operands, line)
    }

    /// `⟦read(x…)⟧(r) = read?(y…).x1 ← y1. … r!()`
    #[inline(never)]
    fn read(&mut self, targets: &[Assignee], r: Done, span: Span) -> ProcId {
        let values: Vec<_> =
            targets.iter().zip(1..).map(|(x, number)| self.received("y", Some(number), x.span)).collect();
        let mut next = self.done(r, span);
        for (target, &value) in targets.iter().zip(&values).rev() {
            next = self.store(&[self.variable(target.var)], value, next, target.span);
        }
        self.prefix(Action::Read(values), next, span)
    }

    /// `⟦assert(e, e…)⟧(r) = ⟦e, e…⟧ ⇒ y, y… .assert!(y, y…).r!()`
    #[inline(never)]
    fn assert(&mut self, condition: ExprId, words: &[PrintArg], r: Done, span: Span) -> ProcId {
        let y = self.operand_as(condition, Type::Bool, "y", None);
        let (mut operands, line) = self.words(words, span);
        operands.insert(0, y);
        let (done, value) = (self.done(r, span), self.name(y.value, span));
        let assert = self.prefix(Action::Assert(value, line), done, span);
        self.gather(&operands, assert, span)
    }
}
