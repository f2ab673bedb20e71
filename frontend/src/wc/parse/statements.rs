//! Builds WC's statements from the pest tree, and checks the rules of syntax that the grammar leaves out.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use std::iter::Peekable;
use std::ops::Range;

use wcc_ir::{Diagnostic, Span};

use super::TreeBuilder;
use crate::syntax::leaves::List;
use crate::syntax::reader::{extent, last, next};
use crate::syntax::{Pair, Pairs, Rule};
use crate::wc::tree::{PrintArg, Statements, Stmt, StmtId, StmtKind};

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
        let start = self.reader.start(&pair).start;
        self.row(&mut pair.into_inner().peekable(), start, closer, false)
    }

    /// Takes from `items` the row at the offset `start`. If it `is_branch`, it ends before a `|`.
    pub(super) fn row(
        &mut self,
        items: &mut Peekable<Pairs<'a>>,
        start: u32,
        closer: Rule,
        is_branch: bool,
    ) -> Statements {
        let (mut row, outside) = (Row::default(), (self.depth, self.closer.replace(closer)));
        while let Some(item) = items.next_if(|item| !is_branch || item.as_rule() != Rule::next_branch) {
            self.row_item(&mut row, item, items);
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
        if rule == Rule::next_branch {
            return self.stray_bar(row, &item);
        }
        let separator = rest.next_if(|pair| matches!(pair.as_rule(), Rule::separator | Rule::var_in));
        let ends_with_brace = separator.is_none() && self.reader.ends_with_brace(&item);
        let is_in_parentheses = rule == Rule::block && item.as_str().starts_with('(');
        let is_broken =
            matches!(rule, Rule::broken_var | Rule::broken_if | Rule::broken_while | Rule::broken_statement);
        if is_broken && !matches!(row.open_end, Some(OpenEnd::InError)) {
            self.explain_item(&item, row.lacks_separator());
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

    /// A `|` outside any `par`. What follows it is most likely a part of that mistake.
    #[inline(never)]
    fn stray_bar(&mut self, row: &mut Row, bar: &Pair<'a>) {
        if !matches!(row.open_end.replace(OpenEnd::InError), Some(OpenEnd::InError)) {
            let span = self.reader.span(bar);
            self.reader.errors.syntax(|| {
                Diagnostic::new("unexpected `|`", span, "it stands only between the branches of a `par`")
                    .help("write `par { … | … }` to run statements at once, or `or` between two conditions")
            });
        }
    }

    /// Reports why `item` is no statement, or among the declarations why it is not the one that it starts as.
    #[inline(never)]
    fn explain_item(&mut self, item: &Pair<'a>, lacks_separator: bool) {
        const DECLARATIONS: [(Rule, Rule); 2] =
            [(Rule::heading_keyword, Rule::probe_heading), (Rule::wc_constant_start, Rule::probe_constant)];
        match DECLARATIONS
            .into_iter()
            .find(|&(start, _)| self.closer.is_none() && self.reader.starts_with(start, item))
        {
            Some((_, probe)) => self.reader.explain(probe, extent(item), |_, _| {}),
            None => self.explain_statement(extent(item), lacks_separator),
        }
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

    pub(super) fn add_stmt(&mut self, kind: StmtKind, span: Span) -> StmtId {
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

    pub(super) fn statement(&mut self, pair: Pair<'a>) -> StmtId {
        match pair.as_rule() {
            Rule::block => self.block(pair),
            Rule::if_then | Rule::while_do | Rule::lock_do => self.compound(pair),
            Rule::for_do | Rule::par_do => self.range(pair),
            Rule::par_block => self.branches(pair),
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

    /// A statement that holds no other.
    #[inline(never)]
    fn simple(&mut self, pair: Pair<'a>) -> StmtId {
        let (rule, span) = (pair.as_rule(), self.reader.span(&pair));
        let mut inner = pair.into_inner();
        self.count_arguments(inner.len(), span);
        let kind = match rule {
            Rule::skip_step => StmtKind::Skip,
            Rule::assign => {
                let target = self.reader.identifier(&next(&mut inner));
                StmtKind::Assign { target, value: self.expr(next(&mut inner)) }
            }
            Rule::assign_field => {
                let (value, field) = (last(&mut inner), last(&mut inner));
                let enclosing = inner.next().map(|class| self.reader.identifier(&class));
                StmtKind::AssignField {
                    enclosing,
                    field: self.reader.identifier(&field),
                    value: self.expr(value),
                }
            }
            Rule::assign_element => {
                let value = last(&mut inner);
                let target = self.path(next(&mut inner), &mut inner.peekable()).id;
                StmtKind::AssignElement { target, value: self.expr(value) }
            }
            Rule::return_step => StmtKind::Return(inner.next().map(|value| self.expr(value))),
            Rule::break_step => StmtKind::Break,
            Rule::continue_step => StmtKind::Continue,
            Rule::call => {
                // The call is the statement itself, so it is no level over its arguments.
                self.spare_levels = 1;
                let call = self.path(next(&mut inner), &mut inner.peekable()).id;
                self.spare_levels = 0;
                StmtKind::Call(call)
            }
            Rule::print => StmtKind::Print(inner.map(|arg| self.print_arg(arg)).collect()),
            Rule::read => StmtKind::Read(inner.map(|name| self.reader.identifier(&name)).collect()),
            Rule::assert => {
                let condition = self.expr(next(&mut inner));
                StmtKind::Assert(condition, inner.map(|arg| self.print_arg(arg)).collect())
            }
            other => unreachable!("the grammar has no statement {other:?}"),
        };
        self.add_stmt(kind, span)
    }

    fn print_arg(&mut self, pair: Pair<'a>) -> PrintArg {
        match pair.as_rule() {
            Rule::string => PrintArg::Text(self.reader.string(&pair), self.reader.span(&pair)),
            _ => PrintArg::Value(self.expr(pair)),
        }
    }
}

fn missing_semicolon(statement: Span) -> Diagnostic {
    let place = Span { start: statement.end, ..statement };
    Diagnostic::new("expected `;` between two statements", place, "add `;` here")
}
