//! Builds WC's expressions from the pest tree, each with its type.

use std::iter::Peekable;

use wcc_ir::{BinaryOp, Span, UnaryOp};

use super::Builder;
use crate::errors::Errors;
use crate::syntax::expression::{self, Expressions};
use crate::syntax::tokens::{self, identifier, next};
use crate::syntax::{Pair, Pairs, Rule};
use crate::wc::ast::{Expr, ExprId, ExprKind, Member, Value};
use crate::wc::typing::infer;

impl<'a> Builder<'a, '_> {
    pub(super) fn expr(&mut self, pair: Pair<'a>) -> ExprId {
        expression::build(self, pair).id
    }

    fn add_expr(&mut self, kind: ExprKind, span: Span, height: usize) -> Built {
        if height > 0 {
            self.has_room(height, span);
        }
        let ty = infer(&self.program, self.this, kind);
        Built { id: self.program.exprs.push(Expr { kind, span, ty }), span, height }
    }

    pub(super) fn atom(&mut self, pair: Pair<'a>) -> Built {
        let span = tokens::span(&pair);
        let kind = match pair.as_rule() {
            Rule::integer => ExprKind::Value(Value::Int(tokens::integer(&pair, self.errors))),
            Rule::boolean => ExprKind::Value(Value::Bool(tokens::text(&pair) == "true")),
            Rule::wc_name => self.resolve(&identifier(&pair)),
            Rule::eof => ExprKind::Eof,
            Rule::this => {
                self.check_this(span);
                ExprKind::This
            }
            _ => return Built { span, ..expression::build(self, next(&mut pair.into_inner())) },
        };
        self.add_expr(kind, span, 0)
    }

    pub(super) fn field(&mut self, object: Built, field: Member) -> Built {
        self.check_kind(self.program.exprs[object.id].ty, field, false);
        self.add_expr(
            ExprKind::Field { object: object.id, field },
            object.span.to(field.span),
            object.height + 1,
        )
    }
}

/// An expression, with its span inclusive of brackets and the levels that it holds.
#[derive(Clone, Copy)]
pub struct Built {
    pub id: ExprId,
    span: Span,
    height: usize,
}

impl<'a> Expressions<'a> for Builder<'a, '_> {
    type Expr = Built;

    fn operand(&mut self, atom: Pair<'a>, rest: &mut Peekable<Pairs<'a>>) -> Built {
        let mut operand = self.atom(atom);
        while let Some(member) = rest.next_if(|pair| pair.as_rule() == Rule::member) {
            let field = self.member(&member);
            operand = self.field(operand, field);
        }
        operand
    }

    fn unary(&mut self, op: UnaryOp, at: Span, operand: Built) -> Built {
        self.add_expr(
            ExprKind::Unary { op, at, operand: operand.id },
            at.to(operand.span),
            operand.height + 1,
        )
    }

    fn binary(&mut self, op: BinaryOp, at: Span, left: Built, right: Built) -> Built {
        let kind = ExprKind::Binary { op, at, left: left.id, right: right.id };
        self.add_expr(kind, left.span.to(right.span), left.height.max(right.height) + 1)
    }

    fn errors(&mut self) -> &mut Errors {
        self.errors
    }
}
