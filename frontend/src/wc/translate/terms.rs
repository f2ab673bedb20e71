//! The pieces of ePi that the clauses are made of, and the paper's protocol for references.

use wcc_ir::term::{Action, Binding, Element, ExprId, ExprKind, ProcId, ProcKind, Use, Var};
use wcc_ir::{Arithmetic, BinaryOp, Comparison, Span};

use super::Translator;

/// What is done to a reference.
#[derive(Clone, Copy)]
pub enum Access {
    /// `→ y`
    Read(Var),
    /// `← y`
    Write(Var),
}

/// Restricted names, and the processes that stand side by side in their scope.
#[derive(Default)]
pub struct Group {
    pub names: Vec<Var>,
    pub parts: Vec<ProcId>,
}

pub fn subject(names: &[Var], span: Span) -> Vec<Element> {
    names.iter().map(|&var| Element::Name(Use { var, span })).collect()
}

impl Translator<'_> {
    pub(super) fn name(&mut self, var: Var, span: Span) -> ExprId {
        self.out.add_expr(ExprKind::Var(var), span)
    }

    pub(super) fn prefix(&mut self, action: Action, next: ProcId, span: Span) -> ProcId {
        self.out.add_proc(ProcKind::Prefix { action, next }, span)
    }

    /// `x!(e…)`
    pub(super) fn output(&mut self, names: &[Var], args: Vec<ExprId>, span: Span) -> ProcId {
        self.output_on(subject(names, span), args, span)
    }

    pub(super) fn output_on(&mut self, subject: Vec<Element>, args: Vec<ExprId>, span: Span) -> ProcId {
        let stop = self.out.add_proc(ProcKind::Nil, span);
        self.prefix(Action::Output { subject, args }, stop, span)
    }

    /// `x!(y…)`
    pub(super) fn send(&mut self, names: &[Var], values: &[Var], span: Span) -> ProcId {
        let args = values.iter().map(|&value| self.name(value, span)).collect();
        self.output(names, args, span)
    }

    /// `left op right`
    pub(super) fn binary(&mut self, op: BinaryOp, left: ExprId, right: ExprId, span: Span) -> ExprId {
        self.out.add_expr(ExprKind::Binary { op, at: span, left, right }, span)
    }

    /// `x op y`
    pub(super) fn comparison(&mut self, op: Comparison, names: [Var; 2], span: Span) -> ExprId {
        let [left, right] = names.map(|name| self.name(name, span));
        self.binary(BinaryOp::Comparison(op), left, right, span)
    }

    /// `x op 1`
    pub(super) fn step(&mut self, op: Arithmetic, name: Var, span: Span) -> ExprId {
        let (left, right) = (self.name(name, span), self.integer(1, span));
        self.binary(BinaryOp::Arithmetic(op), left, right, span)
    }

    pub(super) fn integer(&mut self, value: i64, span: Span) -> ExprId {
        self.out.add_expr(ExprKind::Int(value), span)
    }

    /// `r?().P`, under `idle` if the signal may never come because of an early exit
    pub(super) fn wait(&mut self, signal: Var, is_idle: bool, next: ProcId, span: Span) -> ProcId {
        let wait = self.input(&[signal], Vec::new(), next, span);
        if is_idle { self.out.add_proc(ProcKind::Idle(wait), span) } else { wait }
    }

    /// `!x?(y…).P`
    pub(super) fn server(&mut self, names: &[Var], params: Vec<Var>, next: ProcId, span: Span) -> ProcId {
        let input = self.input(names, params, next, span);
        self.out.add_proc(ProcKind::Repl(input), span)
    }

    /// `x?(y…).P`
    pub(super) fn input(&mut self, names: &[Var], params: Vec<Var>, next: ProcId, span: Span) -> ProcId {
        self.prefix(Action::Input { subject: subject(names, span), params }, next, span)
    }

    pub(super) fn parallel(&mut self, parts: impl IntoIterator<Item = ProcId>, span: Span) -> ProcId {
        let parts: Vec<_> = parts.into_iter().collect();
        match parts[..] {
            [] => self.out.add_proc(ProcKind::Nil, span),
            [only] => only,
            [..] => self.out.add_proc(ProcKind::Par(parts), span),
        }
    }

    /// `new x… in P | …`
    pub(super) fn restrict(
        &mut self,
        names: Vec<Var>,
        parts: impl IntoIterator<Item = ProcId>,
        span: Span,
    ) -> ProcId {
        let body = self.parallel(parts, span);
        if names.is_empty() { body } else { self.out.add_proc(ProcKind::New { names, body }, span) }
    }

    /// `if y then P else Q`
    pub(super) fn branch(&mut self, test: Var, then: ProcId, otherwise: ProcId, span: Span) -> ProcId {
        let condition = self.name(test, span);
        self.out.add_proc(ProcKind::If { condition, then, otherwise }, span)
    }

    /// Declares references: `new x… in x!(v) | … | P`
    pub(super) fn references(&mut self, names: &[Var], values: &[Var], next: ProcId, span: Span) -> ProcId {
        let fill = |(&name, &value): (&Var, &Var)| self.send(&[name], &[value], self.out.vars[name].span);
        let contents: Vec<_> = names.iter().zip(values).map(fill).collect();
        self.restrict(names.to_vec(), contents.into_iter().chain([next]), span)
    }

    /// Reads a reference, `x → y`: `x?(y).(x!(y) | P)`
    pub(super) fn load(&mut self, reference: &[Var], into: Var, next: ProcId, span: Span) -> ProcId {
        self.exchange([(); 2].map(|()| subject(reference, span)), Access::Read(into), next, span)
    }

    /// Writes a reference, `x ← y`: `x?(_).(x!(y) | P)`
    pub(super) fn store(&mut self, reference: &[Var], value: Var, next: ProcId, span: Span) -> ProcId {
        self.exchange([(); 2].map(|()| subject(reference, span)), Access::Write(value), next, span)
    }

    /// The reference is given twice, since no two prefixes may share the expression of an index.
    pub(super) fn exchange(
        &mut self,
        [taken_from, put_in]: [Vec<Element>; 2],
        access: Access,
        next: ProcId,
        span: Span,
    ) -> ProcId {
        let (taken, put) = match access {
            Access::Read(into) => (into, into),
            Access::Write(value) => (self.wildcard(span), value),
        };
        let args = vec![self.name(put, span)];
        let put = self.output_on(put_in, args, span);
        let both = self.parallel([put, next], span);
        self.prefix(Action::Input { subject: taken_from, params: vec![taken] }, both, span)
    }

    pub(super) fn wildcard(&mut self, span: Span) -> Var {
        self.out.add_var("_", Binding::Received, span)
    }
}
