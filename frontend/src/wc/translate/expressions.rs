//! `⟦e⟧(z)`: a process that sends the value of `e` on `z`.

use wcc_ir::term::{self, Action, ProcId, Var};
use wcc_ir::{BinaryOp, Span};

use super::Translator;
use crate::wc::ast::{ClassId, ExprId, ExprKind, Member, Type, Value};

/// An expression at work, `⟦e⟧(z)`, and the name `y` under which its value will be received.
#[derive(Clone, Copy)]
pub struct Evaluation {
    channel: Var,
    process: ProcId,
    holds_call: bool,
    pub value: Var,
}

impl Translator<'_> {
    /// `e`, with a channel for its own type.
    pub(super) fn operand(&mut self, id: ExprId, letter: &str, number: Option<usize>) -> Evaluation {
        self.operand_as(id, self.types.exprs[id], letter, number)
    }

    /// `e`, with a channel for the type that its place demands.
    pub(super) fn operand_as(
        &mut self,
        id: ExprId,
        ty: Type,
        letter: &str,
        number: Option<usize>,
    ) -> Evaluation {
        let span = self.program.exprs[id].span;
        let channel = self.result(ty, span);
        Evaluation {
            channel,
            process: self.expression(id, channel),
            holds_call: self.calls.contains(id),
            value: self.received(letter, number, span),
        }
    }

    /// `e1`, …, `en`, whose values are `y1`, …, `yn`.
    pub(super) fn operands(&mut self, ids: impl IntoIterator<Item = ExprId>) -> Vec<Evaluation> {
        ids.into_iter().zip(1..).map(|(id, number)| self.operand(id, "y", Some(number))).collect()
    }

    /// The object whose member is named after `id` and a dot, and the subject for that member. If `id` is a
    /// part, as in `e.B.p`, the object is `e` and the subject is `Y.B.p`.
    pub(super) fn receiver(&mut self, mut id: ExprId, member: Member) -> (Evaluation, Vec<Var>) {
        let mut subject = vec![self.labels[member.label]];
        let mut ty = self.types.exprs[id];
        while self.types.parts.contains(id) {
            let part = match self.program.exprs[id].kind {
                ExprKind::Field { object, field } => {
                    subject.push(self.labels[field.label]);
                    (id, ty) = (object, self.types.exprs[object]);
                    continue;
                }
                ExprKind::Enclosing(part) => part,
                _ => self.this().0,
            };
            let outermost = self.climb(part, &mut subject);
            ty = self.program.type_of_value(Value::Class(outermost));
            break;
        }
        let object = self.operand_as(id, ty, "Y", None);
        subject.push(object.value);
        subject.reverse();
        (object, subject)
    }

    /// Adds to `labels` those of `class` and of the parts around it, going outward, and returns their object.
    pub(super) fn climb(&self, mut class: ClassId, labels: &mut Vec<Var>) -> ClassId {
        while let Some((outer, name)) = self.program.classes[class].part_of {
            labels.push(self.labels[name.label]);
            class = outer;
        }
        class
    }

    /// `⟦e1, …, en⟧ ⇒ y1, …, yn.P`. If an operand holds a call, that is `⟦e1⟧ ⇒ y1. … ⟦en⟧ ⇒ yn.P`.
    pub(super) fn gather(&mut self, operands: &[Evaluation], next: ProcId, span: Span) -> ProcId {
        match operands.iter().any(|operand| operand.holds_call) {
            true => {
                operands.chunks(1).rev().fold(next, |next, operand| self.side_by_side(operand, next, span))
            }
            false => self.side_by_side(operands, next, span),
        }
    }

    /// `new z1, …, zn in ⟦e1⟧(z1) | … | ⟦en⟧(zn) | z1?(y1). … zn?(yn).P`
    #[inline(never)]
    fn side_by_side(&mut self, operands: &[Evaluation], next: ProcId, span: Span) -> ProcId {
        let receive =
            |next, operand: &Evaluation| self.input(&[operand.channel], vec![operand.value], next, span);
        let receiver = operands.iter().rev().fold(next, receive);
        let channels = operands.iter().map(|operand| operand.channel).collect();
        self.restrict(channels, operands.iter().map(|operand| operand.process).chain([receiver]), span)
    }

    pub(super) fn value(&mut self, value: Value, span: Span) -> term::ExprId {
        let kind = match value {
            Value::Int(value) => term::ExprKind::Int(value),
            Value::Bool(value) => term::ExprKind::Bool(value),
            Value::Class(class) => term::ExprKind::Var(self.class(class)),
        };
        self.out.add_expr(kind, span)
    }

    pub(super) fn expression(&mut self, id: ExprId, z: Var) -> ProcId {
        let span = self.program.exprs[id].span;
        match self.program.exprs[id].kind {
            ExprKind::Value(value) => self.constant(value, z, span),
            // `⟦i⟧(z) = z!(i)`, for the variable of a range
            ExprKind::Var(var) if self.program.vars[var].is_counter => {
                self.send(&[z], &[self.variable(var)], span)
            }
            ExprKind::Var(var) => self.contents(&[self.variable(var)], z, span),
            ExprKind::This | ExprKind::Enclosing(_) => self.contents(&[self.this().1], z, span),
            ExprKind::Index { array, index } => self.element(array, index, z, span),
            ExprKind::Call { receiver, method, ref args } => self.call(receiver, method, args, z, span),
            ExprKind::New { class, ref fields } => self.new_object(class, fields, z, span),
            ExprKind::NewArray { ty, length, fill } => self.new_array(ty, [length, fill], z, span),
            ExprKind::Eof => self.eof(z, span),
            ExprKind::Field { object, field } => self.field_of(object, field, z, span),
            ExprKind::Binary { op: op @ (BinaryOp::And | BinaryOp::Or), at, left, right } => {
                self.short_circuit(op == BinaryOp::Or, [left, right], z, at)
            }
            ExprKind::Unary { op, at, operand } => {
                self.operation(&[operand], z, span, |y| term::ExprKind::Unary { op, at, operand: y[0] })
            }
            ExprKind::Binary { op, at, left, right } => self.operation(&[left, right], z, span, |y| {
                term::ExprKind::Binary { op, at, left: y[0], right: y[1] }
            }),
        }
    }

    /// `⟦v⟧(z) = z!(v)`
    fn constant(&mut self, value: Value, z: Var, span: Span) -> ProcId {
        let value = self.value(value, span);
        self.output(&[z], vec![value], span)
    }

    /// `⟦x⟧(z) = x → y.z!(y)`
    fn contents(&mut self, reference: &[Var], z: Var, span: Span) -> ProcId {
        let y = self.received("y", None, span);
        let deliver = self.send(&[z], &[y], span);
        self.load(reference, y, deliver, span)
    }

    /// `⟦eof⟧(z) = eof?(y).z!(y)`
    fn eof(&mut self, z: Var, span: Span) -> ProcId {
        let y = self.received("y", None, span);
        let deliver = self.send(&[z], &[y], span);
        self.prefix(Action::Eof(y), deliver, span)
    }

    /// `⟦e.p⟧(z) = new z' in ⟦e⟧(z') | z'?(Y).Y.p → y.z!(y)`
    #[inline(never)]
    fn field_of(&mut self, object: ExprId, field: Member, z: Var, span: Span) -> ProcId {
        let (object, subject) = self.receiver(object, field);
        let read = self.contents(&subject, z, span);
        self.gather(&[object], read, span)
    }

    /// `⟦e.f(e…)⟧(z) = ⟦e, e…⟧ ⇒ Y, y… .Y.f!(z, y…)`
    #[inline(never)]
    fn call(&mut self, receiver: ExprId, method: Member, args: &[ExprId], z: Var, span: Span) -> ProcId {
        let (operands, request) = self.message(receiver, method, args, z, span);
        self.gather(&operands, request, span)
    }

    /// The operands of a call, and `Y.f!(reply, y…)`.
    pub(super) fn message(
        &mut self,
        receiver: ExprId,
        method: Member,
        args: &[ExprId],
        reply: Var,
        span: Span,
    ) -> (Vec<Evaluation>, ProcId) {
        let (object, subject) = self.receiver(receiver, method);
        let mut operands = vec![object];
        operands.extend(self.operands(args.iter().copied()));
        let message: Vec<_> = [reply].into_iter().chain(operands[1..].iter().map(|y| y.value)).collect();
        let request = self.send(&subject, &message, span);
        (operands, request)
    }

    /// `⟦op(e…)⟧(z) = new z1… in ⟦e1⟧(z1) | … | z1?(y1). … z!(op(y…))`
    fn operation(
        &mut self,
        args: &[ExprId],
        z: Var,
        span: Span,
        op: impl FnOnce(&[term::ExprId]) -> term::ExprKind,
    ) -> ProcId {
        let operands = self.operands(args.iter().copied());
        let values: Vec<_> =
            operands.iter().map(|y| self.name(y.value, self.out.vars[y.value].span)).collect();
        let value = self.out.add_expr(op(&values), span);
        let deliver = self.output(&[z], vec![value], span);
        self.gather(&operands, deliver, span)
    }

    /// `⟦e1 and e2⟧(z) = new z1 in ⟦e1⟧(z1) | z1?(y).if y then ⟦e2⟧(z) else z!(false)`,
    /// and for `or`,
    /// `… if y then z!(true) else ⟦e2⟧(z)`. `decisive` is the value of `e1` that settles the result.
    fn short_circuit(&mut self, decisive: bool, [left, right]: [ExprId; 2], z: Var, span: Span) -> ProcId {
        let left = self.operand_as(left, Type::Bool, "y", None);
        let (settled, open) = (self.constant(Value::Bool(decisive), z, span), self.expression(right, z));
        let (then, otherwise) = if decisive { (settled, open) } else { (open, settled) };
        let choice = self.branch(left.value, then, otherwise, span);
        self.gather(&[left], choice, span)
    }
}
