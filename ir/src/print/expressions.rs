//! Prints expressions, with only the brackets that precedence needs.

use super::page::Printed;
use super::processes::Printer;
use crate::term::{ExprId, ExprKind};
use crate::{Arithmetic, BinaryOp, UnaryOp};

/// How tightly an operator binds, in both languages. The higher, the tighter.
pub fn binary_precedence(op: BinaryOp) -> u8 {
    match op {
        BinaryOp::Or => 1,
        BinaryOp::And => 2,
        BinaryOp::Comparison(_) => 4,
        BinaryOp::Arithmetic(Arithmetic::Add | Arithmetic::Sub) => 5,
        BinaryOp::Arithmetic(Arithmetic::Mul | Arithmetic::Div | Arithmetic::Rem) => 6,
    }
}

/// On the scale of [`binary_precedence`].
pub fn unary_precedence(op: UnaryOp) -> u8 {
    match op {
        UnaryOp::Not => 3,
        UnaryOp::Neg => 7,
    }
}

impl Printer<'_> {
    pub fn expr(&mut self, id: ExprId) -> Printed {
        match self.program.exprs[id].kind {
            ExprKind::Int(value) => self.page.write(&value.to_string()),
            ExprKind::Bool(value) => self.page.write(if value { "true" } else { "false" }),
            ExprKind::Var(var) => self.var(var),
            ExprKind::Unary { op, operand, .. } => {
                self.page.write(if op == UnaryOp::Not { "not " } else { "-" })?;
                // `-5` is a literal, so the negation of 5 is `-(5)`.
                let is_literal = matches!(self.program.exprs[operand].kind, ExprKind::Int(_));
                let would_fold = op == UnaryOp::Neg && is_literal;
                self.operand(operand, would_fold || self.looser_than(operand, unary_precedence(op)))
            }
            ExprKind::Binary { op, left, right, .. } => {
                let precedence = binary_precedence(op);
                let chains = !matches!(op, BinaryOp::Comparison(_));
                self.operand(left, self.looser_than(left, precedence + u8::from(!chains)))?;
                self.page.write(" ")?;
                self.page.write(op.symbol())?;
                self.page.wrap_or(" ")?;
                self.operand(right, self.looser_than(right, precedence + 1))
            }
        }
    }

    fn looser_than(&self, id: ExprId, precedence: u8) -> bool {
        match self.program.exprs[id].kind {
            ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Var(_) => false,
            ExprKind::Unary { op, .. } => unary_precedence(op) < precedence,
            ExprKind::Binary { op, .. } => binary_precedence(op) < precedence,
        }
    }

    fn operand(&mut self, id: ExprId, bracketed: bool) -> Printed {
        if !bracketed {
            return self.expr(id);
        }
        self.page.write("(")?;
        self.expr(id)?;
        self.page.write(")")
    }
}
