//! Expressions in the abstract syntax. They are built from the bottom up, with no recursion.

use wcc_ir::Span;

use super::Desugarer;
use crate::syntax::leaves::IdentId;
use crate::wc::ast::{Expr, ExprId, ExprKind, Value};
use crate::wc::tree::{self, TypeExpr};

impl Desugarer<'_> {
    #[inline(never)]
    pub(super) fn expr(&mut self, root: tree::ExprId) -> ExprId {
        for id in self.tree.bottom_up(root) {
            let tree::Expr { ref kind, span } = self.tree.exprs[id];
            let kind = match *kind {
                tree::ExprKind::Bracketed(_) => continue,
                tree::ExprKind::Int(value) => ExprKind::Value(Value::Int(value)),
                tree::ExprKind::Bool(value) => ExprKind::Value(Value::Bool(value)),
                tree::ExprKind::Name(name) => self.name(name),
                tree::ExprKind::This => {
                    self.copy(self.nesting, span);
                    ExprKind::This
                }
                tree::ExprKind::DotThis { name, this } => self.dot_this(name, this),
                tree::ExprKind::Eof => ExprKind::Eof,
                tree::ExprKind::Field { field, .. } => {
                    ExprKind::Field { object: self.operand(), field: self.member(field) }
                }
                tree::ExprKind::Index { .. } => {
                    let index = self.operand();
                    ExprKind::Index { array: self.operand(), index }
                }
                tree::ExprKind::Call { method, ref args, .. } => {
                    let args = self.last_operands(args.len());
                    ExprKind::Call { receiver: self.operand(), method: self.member(method), args }
                }
                tree::ExprKind::New { class, ref fields } => self.new_object(class, fields, span),
                tree::ExprKind::NewArray { ref element, fill, .. } => {
                    self.new_array(**element, fill.is_some(), span)
                }
                tree::ExprKind::Unary { op, at, .. } => ExprKind::Unary { op, at, operand: self.operand() },
                tree::ExprKind::Binary { op, at, .. } => {
                    let right = self.operand();
                    ExprKind::Binary { op, at, left: self.operand(), right }
                }
                tree::ExprKind::Chained(_) => {
                    self.operand();
                    self.in_error(span)
                }
                tree::ExprKind::Broken(_) => self.in_error(span),
            };
            let id = self.add_expr(kind, span);
            self.operands.push(id);
        }
        self.operand()
    }

    fn add_expr(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.program.exprs.push(Expr { kind, span })
    }

    fn operand(&mut self) -> ExprId {
        self.operands.pop().expect("a node comes after its operands")
    }

    fn last_operands(&mut self, count: usize) -> Vec<ExprId> {
        self.operands.split_off(self.operands.len() - count)
    }

    fn in_error(&mut self, span: Span) -> ExprKind {
        ExprKind::Var(self.stand_in(span))
    }

    fn name(&mut self, name: IdentId) -> ExprKind {
        let known =
            self.variable(name).map(ExprKind::Var).or_else(|| self.named_value(name).map(ExprKind::Value));
        known.unwrap_or_else(|| self.in_error(self.tree.identifiers[name].span))
    }

    /// The word `this` refers to a class if `name` encloses it. Otherwise it is the name of a field.
    fn dot_this(&mut self, name: IdentId, this: IdentId) -> ExprKind {
        let span = self.tree.identifiers[name].span;
        if let Some(class) = self.class(this) {
            self.copy(self.nesting, span);
            return ExprKind::Enclosing(class);
        }
        let object = self.name(name);
        ExprKind::Field { object: self.add_expr(object, span), field: self.member(this) }
    }

    fn new_object(&mut self, class: IdentId, fields: &[(IdentId, tree::ExprId)], span: Span) -> ExprKind {
        let values = self.last_operands(fields.len());
        let Some(class) = self.class(class) else { return self.in_error(span) };
        ExprKind::New {
            class,
            fields: fields.iter().map(|&(name, _)| self.member(name)).zip(values).collect(),
        }
    }

    fn new_array(&mut self, element: TypeExpr, has_fill: bool, span: Span) -> ExprKind {
        let element = self.ty(element);
        let fill = if has_fill {
            self.operand()
        } else {
            let fill =
                self.default_fill(element, span).map(ExprKind::Value).unwrap_or_else(|| self.in_error(span));
            self.add_expr(fill, span)
        };
        let length = self.operand();
        match self.array_of(element) {
            Some(ty) => ExprKind::NewArray { ty, length, fill },
            None => self.in_error(span),
        }
    }
}
