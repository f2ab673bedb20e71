//! Builds WC's statements from the pest tree, and checks that they are well formed.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use wcc_ir::{Diagnostic, Span};

use super::Builder;
use crate::limits::{WC_DEPTH, too_deep};
use crate::syntax::tokens::{self, identifier, last, next};
use crate::syntax::{Pair, Pairs, Rule};
use crate::wc::ast::{ExprId, InterfaceId, PrintArg, Stmt, StmtId, StmtKind, Type, VarId};
use crate::wc::translate::fits_in_epi;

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
    pub(super) fn has_room(&mut self, levels: usize, span: Span) -> bool {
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
