//! Builds WC's statements from the pest tree, and checks the rules of syntax that the grammar leaves out.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use std::iter::Peekable;
use std::ops::Range;

use wcc_ir::{Diagnostic, Span};

use super::TreeBuilder;
use crate::limits::arguments_fit_in_epi;
use crate::syntax::leaves::{List, Skipped};
use crate::syntax::reader::{extent, last, next};
use crate::syntax::{Pair, Pairs, Rule};
use crate::wc::tree::{Broken, PrintArg, Statements, Stmt, StmtId, StmtKind};

/// A row of statements that is being read.
#[derive(Default)]
pub struct Row {
    pub statements: List<StmtId>,
    pub has_intact_statement: bool,
    /// How the last statement ends, if no `;` or `in` follows it.
    open_end: Option<OpenEnd>,
}

#[derive(Clone, Copy)]
enum OpenEnd {
    /// It ends with `}`, so it needs no `;`.
    Brace,
    /// It needs a `;` at this span, if another statement follows.
    Bare(Span),
    /// It has a syntax error and no `}`, so what follows is most likely a part of that mistake.
    InError,
}

impl Row {
    pub fn lacks_separator(&self) -> bool {
        self.open_end.is_some()
    }

    /// Reads on as if no statement had come before.
    pub fn start_afresh(&mut self) {
        (self.has_intact_statement, self.open_end) = (false, None);
    }
}

impl<'a> TreeBuilder<'a, '_> {
    /// The statements up to the bracket `closer`.
    pub(super) fn statements(&mut self, pair: Pair<'a>, closer: Rule) -> Statements {
        let (start, outside) = (self.reader.start(&pair).start, (self.depth, self.closer.replace(closer)));
        let (mut row, mut items) = (Row::default(), pair.into_inner().peekable());
        while let Some(item) = items.next() {
            self.row_item(&mut row, item, &mut items);
        }
        (self.depth, self.closer) = outside;
        Statements { row: row.statements, start }
    }

    /// Adds `item` to `row`, and takes the `;` or `in` after it from `rest`.
    pub(super) fn row_item(&mut self, row: &mut Row, item: Pair<'a>, rest: &mut Peekable<Pairs<'a>>) {
        let (rule, errors) = (item.as_rule(), self.reader.errors.met());
        if rule == Rule::separator {
            return self.explain_statement(extent(&item), false);
        }
        let separator = rest.next_if(|pair| matches!(pair.as_rule(), Rule::separator | Rule::var_in));
        let ends_with_brace = separator.is_none() && self.reader.ends_with_brace(&item);
        let is_in_parentheses = rule == Rule::block && item.as_str().starts_with('(');
        let is_broken =
            matches!(rule, Rule::broken_var | Rule::broken_if | Rule::broken_while | Rule::broken_statement);
        if is_broken && !matches!(row.open_end, Some(OpenEnd::InError)) {
            match self.closer.is_none() && self.reader.starts_with(Rule::heading_keyword, &item) {
                true => self.reader.explain(Rule::probe_heading, extent(&item), |_, _| {}),
                false => self.explain_statement(extent(&item), row.lacks_separator()),
            }
        }
        let statement = match rule {
            Rule::var | Rule::broken_var => {
                self.var(item, separator.as_ref().is_some_and(|pair| pair.as_rule() == Rule::var_in))
            }
            Rule::broken_if | Rule::broken_while => self.compound(item),
            Rule::broken_statement => self.broken_statement(item),
            _ => self.statement(item),
        };
        let has_error = is_broken || self.reader.errors.met() > errors;
        // In `print(1) (2)` the brackets are hardly meant as a block, and their error is enough.
        let is_misread = is_broken || has_error && is_in_parentheses;
        if let Some(OpenEnd::Bare(previous)) = row.open_end.filter(|_| !is_misread) {
            self.reader.errors.syntax(|| missing_semicolon(previous));
        }
        row.statements.push(statement);
        row.has_intact_statement |= !is_broken;
        row.open_end = match (separator, ends_with_brace) {
            (Some(_), _) => None,
            (None, true) => (!is_broken).then_some(OpenEnd::Brace),
            (None, false) if has_error => Some(OpenEnd::InError),
            (None, false) => Some(OpenEnd::Bare(self.tree.stmts[statement].span)),
        };
    }

    /// Reports why the text in `extent` is no statement. With `lacks_separator`, a `;` could start it.
    #[inline(never)]
    pub(super) fn explain_statement(&mut self, extent: Range<usize>, lacks_separator: bool) {
        let closer = self.closer;
        self.reader.explain(Rule::probe_statement, extent, |expected, at_start| {
            expected.extend(closer.filter(|_| expected.contains(&Rule::want_end)));
            expected.extend((at_start && lacks_separator).then_some(Rule::separator));
        });
    }

    fn add_stmt(&mut self, kind: StmtKind, span: Span) -> StmtId {
        self.tree.stmts.push(Stmt { kind, span })
    }

    /// A `var` in a row. The rest of the row stands one level deeper.
    #[inline(never)]
    fn var(&mut self, pair: Pair<'a>, with_in: bool) -> StmtId {
        let span = self.reader.span(&pair);
        self.has_room(1, span);
        let mut inner = pair.into_inner();
        let init = last(&mut inner);
        let variable = self.typed_name(inner);
        let init = self.expr(init);
        self.depth += 1;
        self.add_stmt(StmtKind::Var { variable, init, with_in }, span)
    }

    fn statement(&mut self, pair: Pair<'a>) -> StmtId {
        match pair.as_rule() {
            Rule::block => self.block(pair),
            Rule::if_then | Rule::while_do => self.compound(pair),
            Rule::broken_if | Rule::broken_while => {
                self.explain_body(extent(&pair));
                self.compound(pair)
            }
            Rule::broken_branch | Rule::broken_statement | Rule::missing_statement => {
                self.explain_body(extent(&pair));
                self.broken_statement(pair)
            }
            Rule::var => self.bare_var(pair),
            _ => self.simple(pair),
        }
    }

    #[inline(never)]
    fn block(&mut self, pair: Pair<'a>) -> StmtId {
        let span = self.reader.span(&pair);
        let closer = if pair.as_str().starts_with('{') { Rule::want_close_brace } else { Rule::want_close };
        let statements = self.statements(next(&mut pair.into_inner()), closer);
        self.add_stmt(StmtKind::Block(statements), span)
    }

    /// An `if` or a `while`.
    fn compound(&mut self, pair: Pair<'a>) -> StmtId {
        let (rule, start) = (pair.as_rule(), self.reader.start(&pair));
        if !self.has_room(1, start) {
            return self.add_stmt(StmtKind::Skip, start);
        }
        let mut inner = pair.into_inner();
        let condition = self.expr(next(&mut inner));
        self.depth += 1;
        let body = self.statement(next(&mut inner));
        let otherwise = inner.next().map(|otherwise| self.statement(otherwise));
        self.depth -= 1;
        let kind = match rule {
            Rule::while_do | Rule::broken_while => StmtKind::While { condition, body },
            _ => StmtKind::If { condition, then: body, otherwise },
        };
        self.add_stmt(kind, start.to(self.tree.stmts[otherwise.unwrap_or(body)].span))
    }

    /// A statement that holds no other.
    #[inline(never)]
    fn simple(&mut self, pair: Pair<'a>) -> StmtId {
        let (rule, span) = (pair.as_rule(), self.reader.span(&pair));
        let mut inner = pair.into_inner();
        if !arguments_fit_in_epi(self.depth, inner.len()) && !std::mem::replace(&mut self.is_refused, true) {
            self.reader.refuse(too_many_arguments(span));
        }
        let kind = match rule {
            Rule::skip_step => StmtKind::Skip,
            Rule::assign => {
                let target = self.reader.identifier(&next(&mut inner));
                StmtKind::Assign { target, value: self.expr(next(&mut inner)) }
            }
            Rule::assign_field => {
                let field = self.reader.identifier(&next(&mut inner));
                StmtKind::AssignField { field, value: self.expr(next(&mut inner)) }
            }
            Rule::call => self.call(inner),
            Rule::print => StmtKind::Print(inner.map(|arg| self.print_arg(arg)).collect()),
            Rule::read => StmtKind::Read(inner.map(|name| self.reader.identifier(&name)).collect()),
            Rule::assert => StmtKind::Assert(self.expr(next(&mut inner))),
            other => unreachable!("the grammar has no statement {other:?}"),
        };
        self.add_stmt(kind, span)
    }

    /// In `call a.b.f(…)` the last member is the method, and the others belong to the receiver.
    fn call(&mut self, mut inner: Pairs<'a>) -> StmtKind {
        let mut receiver = self.atom(next(&mut inner));
        let mut method = self.reader.identifier(&next(&mut inner));
        let mut inner = inner.peekable();
        while let Some(further) = inner.next_if(|pair| pair.as_rule() == Rule::member) {
            receiver = self.field(receiver, method);
            method = self.reader.identifier(&further);
        }
        StmtKind::Call { receiver: receiver.id, method, args: inner.map(|arg| self.expr(arg)).collect() }
    }

    fn print_arg(&mut self, pair: Pair<'a>) -> PrintArg {
        match pair.as_rule() {
            Rule::string => PrintArg::Text(self.reader.string(&pair), self.reader.span(&pair)),
            _ => PrintArg::Value(self.expr(pair)),
        }
    }
}

/// Statements with a syntax error.
impl<'a> TreeBuilder<'a, '_> {
    /// Reports why the text after `then`, `else` or `do` is no statement. No closing bracket could start it.
    #[inline(never)]
    fn explain_body(&mut self, extent: Range<usize>) {
        let closer = self.closer;
        self.reader.explain(Rule::probe_statement, extent, |expected, at_start| {
            expected.extend(closer.filter(|_| !at_start && expected.contains(&Rule::want_end)));
        });
    }

    /// A `var` after `then`, `else` or `do`. Its variable may be used after it, so it is left in doubt.
    #[inline(never)]
    fn bare_var(&mut self, pair: Pair<'a>) -> StmtId {
        let span = self.reader.span(&pair);
        self.reader.errors.syntax(|| {
            Diagnostic::new(
                "a `var` needs braces here",
                span,
                "it stands directly after `then`, `else` or `do`",
            )
            .help("a `var` reaches to the end of the enclosing brackets, so write `{ var … ; … }`")
        });
        let names = pair.into_inner().filter(|pair| pair.as_rule() == Rule::wc_name);
        let skipped = Skipped { span, words: names.map(|name| self.reader.identifier(&name)).collect() };
        self.add_stmt(StmtKind::Broken(Box::new(Broken { skipped, blocks: Vec::new() })), span)
    }

    #[inline(never)]
    fn broken_statement(&mut self, pair: Pair<'a>) -> StmtId {
        let broken = Box::new(self.broken(pair));
        let span = broken.skipped.span;
        self.add_stmt(StmtKind::Broken(broken), span)
    }

    pub(super) fn broken(&mut self, pair: Pair<'a>) -> Broken {
        let span = self.reader.span(&pair);
        let (mut words, mut blocks) = (Vec::new(), Vec::new());
        for piece in pair.into_inner() {
            match piece.as_rule() {
                Rule::block => blocks.push(self.block(piece)),
                _ => words.push(self.reader.identifier(&piece)),
            }
        }
        Broken { skipped: Skipped { span, words }, blocks }
    }
}

fn missing_semicolon(statement: Span) -> Diagnostic {
    let place = Span { start: statement.end, ..statement };
    Diagnostic::new("expected `;` between two statements", place, "add `;` here")
}

fn too_many_arguments(statement: Span) -> Diagnostic {
    let label = "its translation would nest deeper than ePi's limit";
    Diagnostic::new("this statement has too many arguments", statement, label)
}
