//! Builds ePi's expressions from the pest tree.

use std::iter::Peekable;

use wcc_ir::term::{ExprId, ExprKind};
use wcc_ir::{BinaryOp, Span, UnaryOp};

use super::Builder;
use crate::errors::Errors;
use crate::syntax::expression::{self, Expressions};
use crate::syntax::tokens::{self, next};
use crate::syntax::{Pair, Pairs, Rule};

impl<'a> Builder<'a, '_> {
    pub(super) fn expr(&mut self, pair: Pair<'a>) -> ExprId {
        expression::build(self, pair)
    }
}

impl<'a> Expressions<'a> for Builder<'a, '_> {
    type Expr = ExprId;

    fn operand(&mut self, atom: Pair<'a>, _: &mut Peekable<Pairs<'a>>) -> ExprId {
        let span = tokens::span(&atom);
        let kind = match atom.as_rule() {
            Rule::integer => ExprKind::Int(tokens::integer(&atom, self.errors)),
            Rule::boolean => ExprKind::Bool(tokens::text(&atom) == "true"),
            Rule::epi_name => ExprKind::Var(self.resolve(&atom).var),
            _ => {
                let inner = self.expr(next(&mut atom.into_inner()));
                self.program.exprs[inner].span = span;
                return inner;
            }
        };
        self.program.add_expr(kind, span)
    }

    fn unary(&mut self, op: UnaryOp, at: Span, operand: ExprId) -> ExprId {
        self.program.add_expr(ExprKind::Unary { op, at, operand }, at.to(self.program.exprs[operand].span))
    }

    fn binary(&mut self, op: BinaryOp, at: Span, left: ExprId, right: ExprId) -> ExprId {
        let span = self.program.exprs[left].span.to(self.program.exprs[right].span);
        self.program.add_expr(ExprKind::Binary { op, at, left, right }, span)
    }

    fn errors(&mut self) -> &mut Errors {
        self.errors
    }
}
