//! What is worked out before a run: constants, and the initial values of fields.

use wcc_ir::{Diagnostic, Span};

use super::Desugarer;
use crate::constants::{Literal, Node};
use crate::syntax::leaves::IdentId;
use crate::wc::ast::{Initial, InitialKind, Type, Value};
use crate::wc::tree::{Constant, ExprId, ExprKind};

const CONSTANT: &str = "a constant is made of literals, operators and earlier constants";
const INITIAL: &str = "a field starts as a constant, a class or a new array; give it anything else with `new A { p := … }` or in a method";

impl From<Literal> for Value {
    fn from(literal: Literal) -> Self {
        match literal {
            Literal::Int(value) => Self::Int(value),
            Literal::Bool(value) => Self::Bool(value),
        }
    }
}

impl Desugarer<'_> {
    pub(super) fn declare_constants(&mut self) {
        for &Constant { name, value, span } in &self.tree.constants {
            let row = self.constant_row(value, span.start, CONSTANT);
            self.constants.declare(name, self.tree.identifiers.text(name), row, self.errors);
        }
    }

    /// The value of `name`, if it refers to a class or to a constant that has one.
    pub(super) fn named_value(&self, name: IdentId) -> Option<Value> {
        let constant = || self.constants.value(self.names.declaration(name)?);
        self.class(name).map(Value::Class).or_else(|| constant().map(Value::from))
    }

    /// `None` after an error.
    pub(super) fn initial(&mut self, id: ExprId) -> Option<Initial> {
        let span = self.tree.exprs[id].span;
        let kind = match self.tree.exprs[id].kind {
            ExprKind::Bracketed(inside) => return self.initial(inside),
            ExprKind::Name(name) => InitialKind::Value(self.named_value(name)?),
            ExprKind::NewArray { ref element, length, fill } => {
                let (element, length) = (self.ty(**element), self.constant_length(length));
                let fill = match fill {
                    Some(fill) => self.initial(fill)?,
                    None => Initial { kind: InitialKind::Value(self.default_fill(element, span)?), span },
                };
                InitialKind::Array { ty: self.array_of(element)?, length: length?, fill: Box::new(fill) }
            }
            _ => InitialKind::Value(self.evaluate(id, INITIAL)?.into()),
        };
        Some(Initial { kind, span })
    }

    /// What the elements start as in the `new element[…]` at `span`, which does not say.
    pub(super) fn default_fill(&mut self, element: Type, span: Span) -> Option<Value> {
        match element {
            Type::Int => return Some(Value::Int(0)),
            Type::Bool => return Some(Value::Bool(false)),
            Type::Unknown => {}
            Type::Interface(_) | Type::Array(_) => self.errors.malformed(|| {
                let ty = self.program.type_name(element);
                Diagnostic::new(
                    "this array needs a value for its elements",
                    span,
                    format!("`{ty}` has no default value"),
                )
                .help(format!("there is no `null`; write the value in brackets, as in `new {ty}[n](…)`"))
            }),
        }
        None
    }

    fn constant_length(&mut self, id: ExprId) -> Option<i64> {
        let span = self.tree.exprs[id].span;
        let (message, label) = match self.evaluate(id, CONSTANT)? {
            Literal::Int(length @ 0..) => return Some(length),
            Literal::Int(length) => (format!("an array cannot have the length {length}"), "this is negative"),
            Literal::Bool(_) => {
                ("mismatched types: expected `int`, found `bool`".into(), "this has the type `bool`")
            }
        };
        self.errors.malformed(|| Diagnostic::new(message, span, label));
        None
    }

    fn evaluate(&mut self, root: ExprId, help: &str) -> Option<Literal> {
        let row = self.constant_row(root, u32::MAX, help);
        self.constants.evaluate(row, self.errors)
    }

    /// The expression `root`, which may use the constants that are declared before the offset `limit`.
    /// If it holds anything else, the outermost such node is reported with `help`.
    fn constant_row(&mut self, root: ExprId, limit: u32, help: &str) -> Vec<(Node, Span)> {
        let (mut row, mut offender, mut has_error) = (Vec::new(), None, false);
        for id in self.tree.bottom_up(root) {
            let span = self.tree.exprs[id].span;
            match self.tree.exprs[id].kind {
                ExprKind::Bracketed(_) => {}
                ExprKind::Int(value) => row.push((Node::Literal(Literal::Int(value)), span)),
                ExprKind::Bool(value) => row.push((Node::Literal(Literal::Bool(value)), span)),
                ExprKind::Unary { op, at, .. } => row.push((Node::Unary(op, at), span)),
                ExprKind::Binary { op, at, .. } => row.push((Node::Binary(op, at), span)),
                ExprKind::Name(name) if self.class(name).is_none() => match self.constant(name, limit) {
                    Some(constant) => row.push((Node::Constant(constant), span)),
                    None => has_error = true,
                },
                ExprKind::This | ExprKind::Chained(_) | ExprKind::Broken(_) => has_error = true,
                ExprKind::Name(_)
                | ExprKind::DotThis { .. }
                | ExprKind::Eof
                | ExprKind::Field { .. }
                | ExprKind::Index { .. }
                | ExprKind::Call { .. }
                | ExprKind::New { .. }
                | ExprKind::NewArray { .. } => offender = Some(span),
            }
        }
        if let Some(span) = offender.filter(|_| !has_error) {
            self.errors
                .malformed(|| Diagnostic::new("expected a constant", span, "this is not one").help(help));
        }
        if has_error || offender.is_some() { vec![(Node::Unknown, self.tree.exprs[root].span)] } else { row }
    }

    /// The declaration of the constant `name`, unless that is in error or stands from the offset `limit` on.
    fn constant(&mut self, name: IdentId, limit: u32) -> Option<IdentId> {
        let identifiers = &self.tree.identifiers;
        let declaration = self.names.declaration(name)?;
        if identifiers[declaration].span.start < limit {
            return Some(declaration);
        }
        self.errors.malformed(|| {
            let message = format!("the constant `{}` has no value yet", identifiers.text(name));
            Diagnostic::new(message, identifiers[name].span, "used here")
                .note(identifiers[declaration].span, "declared here")
                .help(CONSTANT)
        });
        None
    }
}
