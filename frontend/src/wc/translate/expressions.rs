//! `⟦e⟧(z)`: a process that sends the value of `e` on `z`.

use wcc_ir::term::{self, Action, ProcId, Var};
use wcc_ir::{BinaryOp, Span};

use super::Translator;
use crate::wc::ast::{ExprId, ExprKind, Member, Type, Value};

/// An expression at work, `⟦e⟧(z)`, and the name `y` under which its value will be received.
#[derive(Clone, Copy)]
pub struct Evaluation {
    channel: Var,
    process: ProcId,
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
            value: self.received(letter, number, span),
        }
    }

    /// `e1`, …, `en`, whose values are `y1`, …, `yn`.
    pub(super) fn operands(&mut self, ids: impl IntoIterator<Item = ExprId>) -> Vec<Evaluation> {
        ids.into_iter().zip(1..).map(|(id, number)| self.operand(id, "y", Some(number))).collect()
    }

    /// `new z1, …, zn in ⟦e1⟧(z1) | … | ⟦en⟧(zn) | z1?(y1). … zn?(yn).P`
    #[inline(never)]
    pub(super) fn gather(&mut self, operands: &[Evaluation], next: ProcId, span: Span) -> ProcId {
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
            Value::Class(class) => term::ExprKind::Var(self.classes[class]),
        };
        self.out.add_expr(kind, span)
    }

    fn expression(&mut self, id: ExprId, z: Var) -> ProcId {
        let span = self.program.exprs[id].span;
        match self.program.exprs[id].kind {
            ExprKind::Value(value) => self.constant(value, z, span),
            ExprKind::Var(var) => self.contents(&[self.variable(var)], z, span),
            ExprKind::This => self.contents(&[self.this()], z, span),
            ExprKind::Enclosing(_)
            | ExprKind::Index { .. }
            | ExprKind::Call { .. }
            | ExprKind::New { .. }
            | ExprKind::NewArray { .. } => todo!(),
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
    fn field_of(&mut self, object: ExprId, field: Member, z: Var, span: Span) -> ProcId {
        let object = self.operand(object, "Y", None);
        let read = self.contents(&[object.value, self.labels[field.label]], z, span);
        self.gather(&[object], read, span)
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
