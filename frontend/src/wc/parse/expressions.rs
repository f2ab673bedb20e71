//! Builds WC's expressions from the pest tree.

use std::iter::Peekable;

use wcc_ir::{BinaryOp, Span, UnaryOp};

use super::TreeBuilder;
use crate::syntax::expression::{self, ExprBuilder};
use crate::syntax::leaves::IdentId;
use crate::syntax::reader::{LeafReader, next};
use crate::syntax::{Pair, Pairs, Rule};
use crate::wc::tree::{Expr, ExprId, ExprKind};

/// An expression, with the levels of operators and field reads that it holds.
#[derive(Clone, Copy)]
pub struct Measured {
    pub id: ExprId,
    height: usize,
}

impl<'a> TreeBuilder<'a, '_> {
    /// An expression, or the broken text in its place.
    pub(super) fn expr(&mut self, pair: Pair<'a>) -> ExprId {
        if pair.as_rule() == Rule::wc_expr { expression::build(self, pair).id } else { self.atom(pair).id }
    }

    pub(super) fn atom(&mut self, pair: Pair<'a>) -> Measured {
        let span = self.reader.span(&pair);
        let kind = match pair.as_rule() {
            Rule::wc_name => ExprKind::Name(self.reader.identifier(&pair)),
            Rule::integer => ExprKind::Int(self.reader.integer(&pair)),
            Rule::boolean => ExprKind::Bool(self.reader.boolean(&pair)),
            Rule::eof => ExprKind::Eof,
            Rule::this => ExprKind::This,
            Rule::broken_initialiser | Rule::broken_condition => {
                ExprKind::Broken(Box::new(self.reader.skipped(pair)))
            }
            _ => {
                let Measured { id, height } = expression::build(self, next(&mut pair.into_inner()));
                return self.add_expr(ExprKind::Bracketed(id), span, height);
            }
        };
        self.add_expr(kind, span, 0)
    }

    pub(super) fn field(&mut self, object: Measured, field: IdentId) -> Measured {
        let span = self.span_of(object).to(self.reader.span_of_identifier(field));
        self.add_level(ExprKind::Field { object: object.id, field }, span, object.height)
    }

    fn span_of(&self, expr: Measured) -> Span {
        self.tree.exprs[expr.id].span
    }

    fn add_expr(&mut self, kind: ExprKind, span: Span, height: usize) -> Measured {
        Measured { id: self.tree.exprs.push(Expr { kind, span }), height }
    }

    /// Adds a node that is one level higher than its operands.
    fn add_level(&mut self, kind: ExprKind, span: Span, below: usize) -> Measured {
        self.has_room(below + 1, span);
        self.add_expr(kind, span, below + 1)
    }
}

impl<'a> ExprBuilder<'a> for TreeBuilder<'a, '_> {
    type Expr = Measured;

    fn reader(&mut self) -> &mut LeafReader<'a> {
        self.reader
    }

    fn operand(&mut self, atom: Pair<'a>, rest: &mut Peekable<Pairs<'a>>) -> Measured {
        let mut operand = self.atom(atom);
        while let Some(member) = rest.next_if(|pair| pair.as_rule() == Rule::member) {
            let field = self.reader.identifier(&member);
            operand = self.field(operand, field);
        }
        operand
    }

    fn unary(&mut self, op: UnaryOp, at: Span, operand: Measured) -> Measured {
        let kind = ExprKind::Unary { op, at, operand: operand.id };
        self.add_level(kind, at.to(self.span_of(operand)), operand.height)
    }

    fn binary(&mut self, op: BinaryOp, at: Span, left: Measured, right: Measured) -> Measured {
        let kind = ExprKind::Binary { op, at, left: left.id, right: right.id };
        self.add_level(kind, self.span_of(left).to(self.span_of(right)), left.height.max(right.height))
    }

    fn chained(&mut self, comparison: Measured) -> Measured {
        self.add_expr(ExprKind::Chained(comparison.id), self.span_of(comparison), comparison.height)
    }
}
