//! The pieces of ePi that the clauses are made of, and the paper's protocol for references.

use wcc_ir::Span;
use wcc_ir::term::{Action, Binding, Element, ExprId, ExprKind, ProcId, ProcKind, Use, Var};

use super::Translator;

fn subject(names: &[Var], span: Span) -> Vec<Element> {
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
        let stop = self.out.add_proc(ProcKind::Nil, span);
        self.prefix(Action::Output { subject: subject(names, span), args }, stop, span)
    }

    /// `x!(y…)`
    pub(super) fn send(&mut self, names: &[Var], values: &[Var], span: Span) -> ProcId {
        let args = values.iter().map(|&value| self.name(value, span)).collect();
        self.output(names, args, span)
    }

    /// `x?(y…).P`
    pub(super) fn input(&mut self, names: &[Var], params: Vec<Var>, next: ProcId, span: Span) -> ProcId {
        self.prefix(Action::Input { subject: subject(names, span), params }, next, span)
    }

    pub(super) fn parallel(&mut self, parts: impl IntoIterator<Item = ProcId>, span: Span) -> ProcId {
        let parts: Vec<_> = parts.into_iter().collect();
        if let [only] = parts[..] { only } else { self.out.add_proc(ProcKind::Par(parts), span) }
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
        self.exchange(reference, into, into, next, span)
    }

    /// Writes a reference, `x ← y`: `x?(_).(x!(y) | P)`
    pub(super) fn store(&mut self, reference: &[Var], value: Var, next: ProcId, span: Span) -> ProcId {
        let old = self.out.add_var("_", Binding::Received, span);
        self.exchange(reference, old, value, next, span)
    }

    fn exchange(&mut self, reference: &[Var], taken: Var, put: Var, next: ProcId, span: Span) -> ProcId {
        let put = self.send(reference, &[put], span);
        let both = self.parallel([put, next], span);
        self.input(reference, vec![taken], both, span)
    }
}
