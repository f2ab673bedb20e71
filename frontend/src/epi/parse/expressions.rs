//! Builds ePi's expressions from the pest tree.

use std::iter::Peekable;

use wcc_ir::{BinaryOp, Span, UnaryOp};

use super::TreeBuilder;
use crate::epi::tree::{Expr, ExprId, ExprKind};
use crate::syntax::expression::{self, ExprBuilder};
use crate::syntax::reader::{LeafReader, next};
use crate::syntax::{Pair, Pairs, Rule};

impl<'a> TreeBuilder<'a, '_> {
    pub(super) fn expr(&mut self, pair: Pair<'a>) -> ExprId {
        expression::build(self, pair)
    }

    fn add_expr(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.tree.exprs.push(Expr { kind, span })
    }
}

impl<'a> ExprBuilder<'a> for TreeBuilder<'a, '_> {
    type Expr = ExprId;

    fn reader(&mut self) -> &mut LeafReader<'a> {
        self.reader
    }

    fn operand(&mut self, atom: Pair<'a>, _: &mut Peekable<Pairs<'a>>) -> ExprId {
        let span = self.reader.span(&atom);
        let kind = match atom.as_rule() {
            Rule::epi_name => ExprKind::Name(self.reader.identifier(&atom)),
            Rule::integer => ExprKind::Int(self.reader.integer(&atom)),
            Rule::boolean => ExprKind::Bool(self.reader.boolean(&atom)),
            _ => ExprKind::Bracketed(self.expr(next(&mut atom.into_inner()))),
        };
        self.add_expr(kind, span)
    }

    fn unary(&mut self, op: UnaryOp, at: Span, operand: ExprId) -> ExprId {
        self.add_expr(ExprKind::Unary { op, at, operand }, at.to(self.tree.exprs[operand].span))
    }

    fn binary(&mut self, op: BinaryOp, at: Span, left: ExprId, right: ExprId) -> ExprId {
        let span = self.tree.exprs[left].span.to(self.tree.exprs[right].span);
        self.add_expr(ExprKind::Binary { op, at, left, right }, span)
    }

    fn chained(&mut self, comparison: ExprId) -> ExprId {
        self.add_expr(ExprKind::Chained(comparison), self.tree.exprs[comparison].span)
    }
}
