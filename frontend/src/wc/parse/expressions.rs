//! Builds WC's expressions from the pest tree.

use std::iter::Peekable;

use wcc_ir::{BinaryOp, Span, UnaryOp};

use super::TreeBuilder;
use crate::syntax::expression::{self, ExprBuilder};
use crate::syntax::reader::{LeafReader, next};
use crate::syntax::{Pair, Pairs, Rule};
use crate::wc::tree::{Expr, ExprId, ExprKind};

/// An expression, with the levels of operators, selectors and `new` that it holds.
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

    fn atom(&mut self, pair: Pair<'a>) -> Measured {
        let span = self.reader.span(&pair);
        let kind = match pair.as_rule() {
            Rule::wc_name => ExprKind::Name(self.reader.identifier(&pair)),
            Rule::integer => ExprKind::Int(self.reader.integer(&pair)),
            Rule::boolean => ExprKind::Bool(self.reader.boolean(&pair)),
            Rule::eof => ExprKind::Eof,
            Rule::this => ExprKind::This,
            Rule::new_object => return self.new_object(pair.into_inner(), span),
            Rule::new_array => return self.new_array(pair.into_inner(), span),
            Rule::broken_initialiser | Rule::broken_condition => {
                ExprKind::Broken(Box::new(self.reader.skipped(pair)))
            }
            _ => {
                let Measured { id, height } = self.inside(pair);
                return self.add_expr(ExprKind::Bracketed(id), span, height);
            }
        };
        self.add_expr(kind, span, 0)
    }

    /// The one expression in a pair of brackets.
    fn inside(&mut self, brackets: Pair<'a>) -> Measured {
        expression::build(self, next(&mut brackets.into_inner()))
    }

    #[inline(never)]
    fn new_object(&mut self, mut inner: Pairs<'a>, span: Span) -> Measured {
        let class = self.reader.identifier(&next(&mut inner));
        let (mut fields, mut height) = (Vec::new(), 0);
        while let Some(name) = inner.next() {
            let (name, value) = (self.reader.identifier(&name), expression::build(self, next(&mut inner)));
            fields.push((name, value.id));
            height = height.max(value.height);
        }
        self.add_level(ExprKind::New { class, fields: fields.into() }, span, height)
    }

    #[inline(never)]
    fn new_array(&mut self, inner: Pairs<'a>, span: Span) -> Measured {
        let mut inner = inner.peekable();
        let element = Box::new(self.ty(&mut inner).expect("the grammar requires a type"));
        let length = self.inside(inner.next().expect("the grammar requires a length"));
        let fill = inner.next().map(|fill| self.inside(fill));
        let kind = ExprKind::NewArray { element, length: length.id, fill: fill.map(|fill| fill.id) };
        self.add_level(kind, span, fill.map_or(0, |fill| fill.height).max(length.height))
    }

    /// `atom`, with the members, calls and indexes that `rest` starts with.
    pub(super) fn path(&mut self, atom: Pair<'a>, rest: &mut Peekable<Pairs<'a>>) -> Measured {
        let mut path = self.atom(atom);
        while let Some(step) = rest.next_if(|pair| matches!(pair.as_rule(), Rule::member | Rule::subscript)) {
            path = match (step.as_rule(), rest.next_if(|pair| pair.as_rule() == Rule::arguments)) {
                (Rule::subscript, _) => self.index(path, step),
                (_, Some(arguments)) => self.call(path, &step, arguments),
                (_, None) => self.selection(path, &step),
            };
        }
        path
    }

    #[inline(never)]
    fn selection(&mut self, object: Measured, member: &Pair<'a>) -> Measured {
        let field = self.reader.identifier(member);
        let name_span = self.reader.span_of_identifier(field);
        let span = self.span_of(object).to(name_span);
        match self.tree.exprs[object.id].kind {
            ExprKind::Name(name) if self.reader.text(name_span) == "this" => {
                self.tree.exprs[object.id] = Expr { kind: ExprKind::DotThis { name, this: field }, span };
                Measured { height: 1, ..object }
            }
            _ => self.add_level(ExprKind::Field { object: object.id, field }, span, object.height),
        }
    }

    #[inline(never)]
    fn index(&mut self, array: Measured, subscript: Pair<'a>) -> Measured {
        let span = self.span_of(array).to(self.reader.span(&subscript));
        let index = self.inside(subscript);
        self.add_level(
            ExprKind::Index { array: array.id, index: index.id },
            span,
            array.height.max(index.height),
        )
    }

    #[inline(never)]
    fn call(&mut self, receiver: Measured, member: &Pair<'a>, arguments: Pair<'a>) -> Measured {
        let (method, span) =
            (self.reader.identifier(member), self.span_of(receiver).to(self.reader.span(&arguments)));
        let (arguments, mut height) = (arguments.into_inner(), receiver.height);
        self.count_arguments(arguments.len(), span);
        let mut args = Vec::with_capacity(arguments.len());
        for argument in arguments {
            let argument = expression::build(self, argument);
            args.push(argument.id);
            height = height.max(argument.height);
        }
        self.add_level(ExprKind::Call { receiver: receiver.id, method, args: args.into() }, span, height)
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
        self.path(atom, rest)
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
