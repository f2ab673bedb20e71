//! The rules for expressions, `env_SV ⊢ e →e v`. Each finds the values of its operands on the stack.

use wcc_frontend::wc::ast::{ClassId, ExprId, ExprKind, Member, VarId};
use wcc_ir::{BinaryOp, Comparison, Fault, Span, UnaryOp};

use super::TYPED;
use super::machine::Interpreter;
use super::observer::{Fact, Observer};
use super::state::{Object, ObjectId, Shape, Value};
use crate::operators;
use crate::world::{self, Stop};

pub(super) fn rule_for(kind: &ExprKind) -> &'static str {
    match kind {
        ExprKind::Value(_) => "wc-val",
        ExprKind::Var(_) | ExprKind::This => "wc-var",
        ExprKind::Enclosing(_) => "wc-outer",
        ExprKind::Eof => "wc-eof",
        ExprKind::Field { .. } => "wc-field",
        ExprKind::Index { .. } => "wc-index",
        ExprKind::Call { .. } => "wc-result",
        ExprKind::New { .. } => "wc-new",
        ExprKind::NewArray { .. } => "wc-array",
        ExprKind::Unary { .. } | ExprKind::Binary { .. } => "wc-op",
    }
}

impl<O: Observer> Interpreter<'_, '_, O> {
    /// It is kept out of `expression`, so that a level of nesting takes little of the host's stack.
    #[inline(never)]
    pub(super) fn expression_rule(&mut self, id: ExprId) -> Result<(), Stop> {
        let expr = &self.program.exprs[id];
        let value = match expr.kind {
            // wc-val
            ExprKind::Value(value) => self.state.literal(value),
            ExprKind::Var(var) => self.wc_var(var),
            ExprKind::This => Value::Object(self.this()),
            ExprKind::Enclosing(class) => Value::Object(self.wc_outer(class)),
            ExprKind::Eof => self.wc_eof()?,
            ExprKind::Field { field, .. } => self.wc_field(field),
            ExprKind::Index { .. } => self.wc_index(expr.span)?,
            ExprKind::New { class, ref fields } => self.wc_new(class, fields, expr.span)?,
            ExprKind::NewArray { ty, .. } => self.wc_array(ty, expr.span)?,
            ExprKind::Unary { op, at, .. } => self.wc_op_unary(op, at)?,
            ExprKind::Binary { op: BinaryOp::And, right, .. } => return self.wc_op_lazy(false, right),
            ExprKind::Binary { op: BinaryOp::Or, right, .. } => return self.wc_op_lazy(true, right),
            ExprKind::Binary { op, at, .. } => self.wc_op_binary(op, at)?,
            ExprKind::Call { method, ref args, .. } => return self.wc_result(method, args.len(), expr.span),
        };
        self.give(value);
        Ok(())
    }

    fn wc_var(&mut self, var: VarId) -> Value {
        self.threads.step();
        *self.variables.at(self.program.vars[var].slot)
    }

    /// wc-var, for `this`. It never changes, so to read it is no step.
    pub(super) fn this(&self) -> ObjectId {
        self.variables.this().expect(TYPED)
    }

    /// `A.this`. A part is never extended, so if no part on the way out has the class `A`, then the whole
    /// object is meant, whose class is `A` or extends it.
    pub(super) fn wc_outer(&self, wanted: ClassId) -> ObjectId {
        let mut object = self.this();
        while let Shape::Part { class, of } = self.state.object(object).shape
            && class != wanted
        {
            object = of;
        }
        object
    }

    /// A field, a part, or the length of an array.
    fn wc_field(&mut self, field: Member) -> Value {
        self.threads.step();
        let object = self.take().object();
        match self.state.object(object) {
            Object { shape: Shape::Array(_), cells, .. } => Value::Int(cells.len() as i64),
            Object { shape, cells, .. } => cells[self.state.cell(*shape, field.label)],
        }
    }

    fn wc_op_unary(&mut self, op: UnaryOp, span: Span) -> Result<Value, Fault> {
        let operand = self.take();
        let result = match op {
            UnaryOp::Neg => {
                Value::Int(operators::negate(operand.int()).map_err(|kind| Fault { kind, span })?)
            }
            UnaryOp::Not => Value::Bool(!operand.bool()),
        };
        self.fact(Fact::Unary(op, operand, result));
        Ok(result)
    }

    fn wc_op_binary(&mut self, op: BinaryOp, span: Span) -> Result<Value, Fault> {
        let (right, left) = (self.take(), self.take());
        let result = match op {
            BinaryOp::And | BinaryOp::Or => unreachable!("they are lazy"),
            BinaryOp::Comparison(Comparison::Eq) => Value::Bool(left == right),
            BinaryOp::Comparison(Comparison::Ne) => Value::Bool(left != right),
            BinaryOp::Comparison(op) => Value::Bool(operators::compare(op, left.int(), right.int())),
            BinaryOp::Arithmetic(op) => Value::Int(
                operators::arithmetic(op, left.int(), right.int()).map_err(|kind| Fault { kind, span })?,
            ),
        };
        self.fact(Fact::Binary(op, left, right, result));
        Ok(result)
    }

    /// `and` and `or`: the result is the left side if that is `decisive`, and otherwise the right side.
    fn wc_op_lazy(&mut self, decisive: bool, right: ExprId) -> Result<(), Stop> {
        if self.take().bool() != decisive {
            return self.expression(right);
        }
        self.give(Value::Bool(decisive));
        Ok(())
    }

    fn wc_eof(&mut self) -> Result<Value, Stop> {
        self.threads.step();
        Ok(Value::Bool(world::at_eof(self.world)?))
    }
}
