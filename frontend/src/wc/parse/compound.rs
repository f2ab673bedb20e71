//! Builds the statements that hold others.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use super::TreeBuilder;
use crate::syntax::reader::{extent, next};
use crate::syntax::{Pair, Rule};
use crate::wc::tree::{Range, StmtId, StmtKind};

impl<'a> TreeBuilder<'a, '_> {
    #[inline(never)]
    pub(super) fn block(&mut self, pair: Pair<'a>) -> StmtId {
        let span = self.reader.span(&pair);
        let closer = if pair.as_str().starts_with('{') { Rule::want_close_brace } else { Rule::want_close };
        let statements = self.statements(next(&mut pair.into_inner()), closer);
        self.add_stmt(StmtKind::Block(statements), span)
    }

    /// An `if`, a `while` or a `lock`.
    pub(super) fn compound(&mut self, pair: Pair<'a>) -> StmtId {
        let (rule, start) = (pair.as_rule(), self.reader.start(&pair));
        if !self.has_room(1, start) {
            return self.add_stmt(StmtKind::Skip, start);
        }
        let mut inner = pair.into_inner();
        let head = self.expr(next(&mut inner));
        let body = self.body(next(&mut inner));
        let otherwise = inner.next().map(|otherwise| self.body(otherwise));
        let kind = match rule {
            Rule::while_do | Rule::broken_while => StmtKind::While { condition: head, body },
            Rule::lock_do => StmtKind::Lock { object: head, body },
            _ => StmtKind::If { condition: head, then: body, otherwise },
        };
        self.add_stmt(kind, start.to(self.tree.stmts[otherwise.unwrap_or(body)].span))
    }

    /// A `for` or a `par` over a range.
    #[inline(never)]
    pub(super) fn range(&mut self, pair: Pair<'a>) -> StmtId {
        let (rule, start) = (pair.as_rule(), self.reader.start(&pair));
        if !self.has_room(1, start) {
            return self.add_stmt(StmtKind::Skip, start);
        }
        let mut inner = pair.into_inner();
        let range = Range {
            counter: self.reader.identifier(&next(&mut inner)),
            from: self.expr(next(&mut inner)),
            to: self.expr(next(&mut inner)),
            body: self.body(next(&mut inner)),
        };
        let kind = if rule == Rule::for_do { StmtKind::For(range) } else { StmtKind::ParRange(range) };
        self.add_stmt(kind, start.to(self.tree.stmts[range.body].span))
    }

    fn body(&mut self, pair: Pair<'a>) -> StmtId {
        self.depth += 1;
        let body = self.statement(pair);
        self.depth -= 1;
        body
    }

    /// `par { … | … }`
    #[inline(never)]
    pub(super) fn branches(&mut self, pair: Pair<'a>) -> StmtId {
        let (span, inside) = (self.reader.span(&pair), next(&mut pair.into_inner()));
        let mut start = Some(self.reader.start(&inside).start);
        let (mut items, mut branches) = (inside.into_inner().peekable(), Vec::new());
        self.has_room(1, span);
        self.depth += 1;
        while let Some(offset) = start {
            branches.push(self.row(&mut items, offset, Rule::want_close_brace, true));
            start = items.next().map(|bar| self.reader.span_of(extent(&bar)).end);
        }
        self.depth -= 1;
        self.add_stmt(StmtKind::Par(branches), span)
    }
}
