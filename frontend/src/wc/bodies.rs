//! Builds WC's statements and expressions from the pest tree, and checks that they are well formed.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use std::iter::Peekable;

use wcc_ir::{BinaryOp, Diagnostic, Span, UnaryOp};

use super::ast::{
    Expr, ExprId, ExprKind, InterfaceId, Member, MemberType, PrintArg, Stmt, StmtId, StmtKind, Target, Type,
    Value, VarId, Variable,
};
use super::declarations::Builder;
use super::translate::fits_in_epi;
use super::typing::{infer, signature};
use crate::errors::{duplicate, unknown};
use crate::limits::{WC_DEPTH, too_deep};
use crate::syntax::expression::{self, Expressions};
use crate::syntax::tokens::{self, Ident, identifier, last, next};
use crate::syntax::{Pair, Pairs, Rule};

/// A `var` whose scope is still being read.
struct Declaration {
    var: VarId,
    init: ExprId,
    span: Span,
}

impl<'a> Builder<'a, '_> {
    /// A method's body, whose parameters are in scope, or the main statements.
    pub(super) fn top_level(&mut self, this: Option<InterfaceId>, statements: Pair<'a>) -> StmtId {
        self.this = this;
        self.unknown_variables = Default::default();
        let body = self.statements(statements);
        self.scope.leave(0);
        body
    }

    fn add_stmt(&mut self, kind: StmtKind, span: Span) -> StmtId {
        self.program.stmts.push(Stmt { kind, span })
    }

    fn span_of(&self, id: StmtId) -> Span {
        self.program.stmts[id].span
    }

    /// Whether a construct that holds `levels` levels may stand here.
    fn has_room(&mut self, levels: usize, span: Span) -> bool {
        let fits = self.depth + levels <= WC_DEPTH;
        if !fits && !std::mem::replace(&mut self.too_deep, true) {
            let error = too_deep("constructs", WC_DEPTH, span);
            self.errors.skipping(error.help("each `var`, `else if` or chained operator is a level"));
        }
        fits
    }

    /// A row of statements, in which each `var` takes the rest as its body.
    fn statements(&mut self, pair: Pair<'a>) -> StmtId {
        let (mark, depth, start) = (self.scope.mark(), self.depth, tokens::start(&pair));
        let mut items = pair.into_inner().peekable();
        let (mut declarations, mut row) = (Vec::new(), Vec::new());
        while let Some(item) = items.next() {
            let separator = items.next_if(|pair| matches!(pair.as_rule(), Rule::separator | Rule::var_in));
            if separator.is_none() && items.peek().is_some() && !tokens::text(&item).ends_with('}') {
                self.errors.syntax(missing_semicolon(tokens::span(&item)));
            }
            if item.as_rule() == Rule::var {
                declarations.push((std::mem::take(&mut row), self.declaration(item)));
                self.depth += 1;
            } else {
                row.push(self.statement(item));
            }
        }
        self.scope.leave(mark);
        self.depth = depth;
        for (mut earlier, Declaration { var, init, span }) in declarations.into_iter().rev() {
            let body = self.sequence(row, Span { start: span.end, ..span });
            earlier.push(self.add_stmt(StmtKind::Var { var, init, body }, span.to(self.span_of(body))));
            row = earlier;
        }
        self.sequence(row, start)
    }

    /// `place` is where the row stands if it is empty.
    fn sequence(&mut self, row: Vec<StmtId>, place: Span) -> StmtId {
        match row[..] {
            [] => self.add_stmt(StmtKind::Skip, place),
            [only] => only,
            [first, .., last] => {
                self.add_stmt(StmtKind::Seq(row), self.span_of(first).to(self.span_of(last)))
            }
        }
    }

    #[inline(never)]
    fn declaration(&mut self, pair: Pair<'a>) -> Declaration {
        let span = tokens::span(&pair);
        self.has_room(1, span);
        let mut inner = pair.into_inner();
        let init = self.expr(last(&mut inner));
        let name = identifier(&last(&mut inner));
        let ty = inner.next().map_or(self.program.exprs[init].ty, |ty| self.type_of_annotation(&ty));
        Declaration { var: self.declare_variable(name, ty), init, span }
    }

    pub(super) fn declare_variable(&mut self, Ident { name, span }: Ident<'a>, ty: Option<Type>) -> VarId {
        if let Some(&class) = self.classes.get(&name) {
            self.errors.add(|| {
                Diagnostic::new(
                    format!("the variable `{name}` is spelled like a class"),
                    span,
                    "choose another name",
                )
                .note(self.program.classes[class].span, "the class is declared here")
            });
        } else if let Some(first) = self.scope.get(&name) {
            self.errors.add(|| {
                duplicate("variable", &name, span, self.program.vars[first].span).help(format!(
                    "to give it a new value, write `{name} := …`; otherwise choose another name"
                ))
            });
        }
        let slot = self.scope.mark() as u32;
        let var = self.program.vars.push(Variable { name: name.to_string(), span, ty, slot });
        self.scope.bind(name, var);
        var
    }

    fn statement(&mut self, pair: Pair<'a>) -> StmtId {
        match pair.as_rule() {
            Rule::block => self.statements(next(&mut pair.into_inner())),
            Rule::if_then | Rule::while_do => self.compound(pair),
            _ => self.simple(pair),
        }
    }

    /// An `if` or a `while`.
    fn compound(&mut self, pair: Pair<'a>) -> StmtId {
        let (rule, span) = (pair.as_rule(), tokens::span(&pair));
        if !self.has_room(1, span) {
            return self.add_stmt(StmtKind::Skip, span);
        }
        let mut inner = pair.into_inner();
        let condition = self.expr(next(&mut inner));
        self.depth += 1;
        let body = self.statement(next(&mut inner));
        let kind = if rule == Rule::while_do {
            StmtKind::While { condition, body }
        } else {
            let otherwise = match inner.next() {
                Some(otherwise) => self.statement(otherwise),
                None => self.add_stmt(StmtKind::Skip, Span { start: span.end, ..span }),
            };
            StmtKind::If { condition, then: body, otherwise }
        };
        self.depth -= 1;
        self.add_stmt(kind, span)
    }

    /// A statement that holds no other.
    #[inline(never)]
    fn simple(&mut self, pair: Pair<'a>) -> StmtId {
        let (rule, span) = (pair.as_rule(), tokens::span(&pair));
        let mut inner = pair.into_inner();
        if !fits_in_epi(self.depth, inner.len()) && !self.too_deep {
            self.errors.skipping(too_many_arguments(span));
        }
        let kind = match rule {
            Rule::skip_step => StmtKind::Skip,
            Rule::assign => StmtKind::Assign {
                target: self.target(&next(&mut inner)),
                value: self.expr(next(&mut inner)),
            },
            Rule::assign_field => self.assign_field(span, inner),
            Rule::call => self.call(inner),
            Rule::print => StmtKind::Print(inner.map(|arg| self.print_arg(arg)).collect()),
            Rule::read => StmtKind::Read(inner.map(|name| self.target(&name)).collect()),
            Rule::assert => StmtKind::Assert(self.expr(next(&mut inner))),
            Rule::var => {
                self.errors.skipping(bare_var(span));
                StmtKind::Skip
            }
            other => unreachable!("the grammar has no statement {other:?}"),
        };
        self.add_stmt(kind, span)
    }

    fn assign_field(&mut self, statement: Span, mut inner: Pairs<'a>) -> StmtKind {
        self.check_this(Span { end: statement.start + "this".len() as u32, ..statement });
        let field = self.member(&next(&mut inner));
        self.check_kind(self.this.map(Type::Interface), field, false);
        StmtKind::AssignField { field, value: self.expr(next(&mut inner)) }
    }

    fn call(&mut self, inner: Pairs<'a>) -> StmtKind {
        let mut inner = inner.peekable();
        let mut receiver = self.atom(inner.next().expect("the grammar gives a call a receiver"));
        let mut method = self.member(&inner.next().expect("the grammar gives a call a method"));
        while let Some(further) = inner.next_if(|pair| pair.as_rule() == Rule::member) {
            receiver = self.field(receiver, method);
            method = self.member(&further);
        }
        self.check_kind(self.program.exprs[receiver.id].ty, method, true);
        StmtKind::Call { receiver: receiver.id, method, args: inner.map(|arg| self.expr(arg)).collect() }
    }

    fn print_arg(&mut self, pair: Pair<'a>) -> PrintArg {
        match pair.as_rule() {
            Rule::string => PrintArg::Text(tokens::string(&pair, self.source, self.errors)),
            _ => PrintArg::Value(self.expr(pair)),
        }
    }

    fn check_this(&mut self, span: Span) {
        if self.this.is_none() {
            self.errors.add(|| {
                Diagnostic::new("`this` stands outside any method", span, "there is no current class here")
                    .help("name the class instead; only its own methods can assign its fields")
            });
        }
    }

    /// A field is not called, and a method is not read or assigned.
    fn check_kind(&mut self, object: Option<Type>, member: Member, is_called: bool) {
        let Some(signature) = signature(&self.program, object, member) else { return };
        let name = &self.program.labels[member.label];
        let (is, is_not, help) = match (&signature.ty, is_called) {
            (MemberType::Field(_), false) | (MemberType::Method(_), true) => return,
            (MemberType::Field(_), true) => {
                ("field", "method", "a field is read in an expression, with no `call`")
            }
            (MemberType::Method(_), false) => {
                ("method", "field", "a method is run by `call`, and has no value")
            }
        };
        self.errors.add(|| {
            Diagnostic::new(
                format!("`{name}` is a {is}, not a {is_not}"),
                member.span,
                format!("used as a {is_not}"),
            )
            .note(signature.name.span, format!("declared as a {is}"))
            .help(help)
        });
    }

    fn target(&mut self, pair: &Pair<'a>) -> Target {
        let ident = identifier(pair);
        let span = ident.span;
        let var = match self.resolve(&ident) {
            ExprKind::Var(var) => var,
            _ => {
                let message = format!("the class `{}` cannot be assigned", ident.name);
                self.errors.add(|| Diagnostic::new(message, span, "expected a variable, found a class"));
                self.untyped_variable(&ident)
            }
        };
        Target { var, span }
    }

    /// A variable or a class.
    fn resolve(&mut self, ident: &Ident<'a>) -> ExprKind {
        if let Some(var) = self.scope.get(&ident.name) {
            return ExprKind::Var(var);
        }
        if let Some(&class) = self.classes.get(&ident.name) {
            return ExprKind::Value(Value::Class(class));
        }
        if self.unknown_variables.insert(ident.name.clone()) {
            self.report_unknown(ident);
        }
        ExprKind::Var(self.untyped_variable(ident))
    }

    fn report_unknown(&mut self, Ident { name, span }: &Ident) {
        let own = self
            .this
            .zip(self.labels.get(name))
            .and_then(|(this, &label)| self.program.interfaces[this].member(label));
        self.errors.add(|| {
            let classes = self.classes.keys().map(|name| &**name);
            let error = unknown(
                "name",
                name,
                *span,
                self.scope.names().chain(classes).chain(["true", "false", "this"]),
            );
            match own {
                Some(own) => error
                    .help(format!("a member is reached through its class: `this.{name}`"))
                    .note(own.name.span, "the member is declared here"),
                None if self.interfaces.contains_key(name) => {
                    error.help(format!("`{name}` is an interface; only a class is a value"))
                }
                None if name == "self" => error.help("the current class is called `this`"),
                None if error.help.is_some() => error,
                None if self.source.text()[span.end as usize..].starts_with('.') => {
                    error.help(format!("declare it before the statements, with `class {name} {{ … }}`"))
                }
                None => error.help(format!("declare it first, with `var {name} := …`")),
            }
        });
    }

    fn untyped_variable(&mut self, Ident { name, span }: &Ident) -> VarId {
        self.program.vars.push(Variable { name: name.to_string(), span: *span, ty: None, slot: 0 })
    }

    fn expr(&mut self, pair: Pair<'a>) -> ExprId {
        expression::build(self, pair).id
    }

    fn add_expr(&mut self, kind: ExprKind, span: Span, height: usize) -> Built {
        if height > 0 {
            self.has_room(height, span);
        }
        let ty = infer(&self.program, self.this, kind);
        Built { id: self.program.exprs.push(Expr { kind, span, ty }), span, height }
    }

    fn atom(&mut self, pair: Pair<'a>) -> Built {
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

    fn field(&mut self, object: Built, field: Member) -> Built {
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
    id: ExprId,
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

    fn errors(&mut self) -> &mut crate::errors::Errors {
        self.errors
    }
}

fn missing_semicolon(statement: Span) -> Diagnostic {
    Diagnostic::new(
        "expected `;` between two statements",
        Span { start: statement.end, ..statement },
        "add `;` here",
    )
}

fn bare_var(span: Span) -> Diagnostic {
    Diagnostic::new("a `var` needs braces here", span, "it stands directly after `then`, `else` or `do`")
        .help("a `var` reaches to the end of the enclosing brackets, so write `{ var … ; … }`")
}

fn too_many_arguments(statement: Span) -> Diagnostic {
    let label = "its translation would nest deeper than ePi's limit";
    Diagnostic::new(
        "this statement has too many arguments",
        Span { end: statement.start, ..statement },
        label,
    )
}
