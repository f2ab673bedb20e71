//! Statements in the abstract syntax.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use wcc_ir::Span;

use super::Desugarer;
use crate::syntax::leaves::IdentId;
use crate::wc::ast::{Assignee, ExprId, PrintArg, Range, Stmt, StmtId, StmtKind, Type, VarId, Variable};
use crate::wc::tree::{self, Broken, Statements, TypedName};

/// A `var` whose scope is still being built, with the statements before it in its row.
struct OpenVar {
    earlier: Vec<StmtId>,
    var: VarId,
    init: ExprId,
    span: Span,
}

impl Desugarer<'_> {
    fn add_stmt(&mut self, kind: StmtKind, span: Span) -> StmtId {
        self.program.stmts.push(Stmt { kind, span })
    }

    fn span_of(&self, id: StmtId) -> Span {
        self.program.stmts[id].span
    }

    /// `S1; var x := e; S2; S3` is `S1; var x := e in (S2; S3)`.
    pub(super) fn statements(&mut self, statements: &Statements) -> StmtId {
        let (mut open, mut row) = (Vec::new(), Vec::new());
        for &id in &statements.row {
            let statement = &self.tree.stmts[id];
            if let tree::StmtKind::Var { variable, init, .. } = statement.kind {
                let (earlier, init) = (std::mem::take(&mut row), self.expr(init));
                open.push(OpenVar {
                    earlier,
                    var: self.declare_variable(variable),
                    init,
                    span: statement.span,
                });
            } else {
                row.push(self.statement(id));
            }
        }
        self.in_scope -= open.len() as u32;
        for OpenVar { mut earlier, var, init, span } in open.into_iter().rev() {
            let body = self.sequence(row, span.end);
            earlier.push(self.add_stmt(StmtKind::Var { var, init, body }, span.to(self.span_of(body))));
            row = earlier;
        }
        self.sequence(row, statements.start)
    }

    /// An empty row is a `skip` at the offset `place`.
    fn sequence(&mut self, row: Vec<StmtId>, place: u32) -> StmtId {
        match row[..] {
            [] => self.add_stmt(StmtKind::Skip, Span { start: place, end: place }),
            [only] => only,
            [first, .., last] => {
                self.add_stmt(StmtKind::Seq(row), self.span_of(first).to(self.span_of(last)))
            }
        }
    }

    /// Only the blocks in a broken statement are kept.
    #[inline(never)]
    pub(super) fn broken(&mut self, broken: &Broken) -> StmtId {
        let blocks = broken.blocks.iter().map(|&block| self.statement(block)).collect();
        let remains = self.sequence(blocks, broken.skipped.span.start);
        self.program.doubts.broken.insert(remains);
        remains
    }

    fn statement(&mut self, id: tree::StmtId) -> StmtId {
        let tree::Stmt { ref kind, span } = self.tree.stmts[id];
        let kind = match *kind {
            tree::StmtKind::Block(ref statements) => return self.statements(statements),
            tree::StmtKind::Broken(ref broken) => return self.broken(broken),
            tree::StmtKind::If { condition, then, otherwise } => StmtKind::If {
                condition: self.expr(condition),
                then: self.statement(then),
                otherwise: match otherwise {
                    Some(otherwise) => self.statement(otherwise),
                    None => self.sequence(Vec::new(), span.end),
                },
            },
            tree::StmtKind::While { condition, body } => {
                StmtKind::While { condition: self.expr(condition), body: self.statement(body) }
            }
            tree::StmtKind::For(ref range) => StmtKind::For(self.range(range)),
            tree::StmtKind::ParRange(ref range) => StmtKind::ParRange(self.range(range)),
            tree::StmtKind::Par(ref branches) => {
                StmtKind::Par(branches.iter().map(|branch| self.statements(branch)).collect())
            }
            tree::StmtKind::Lock { object, body } => {
                StmtKind::Lock { object: self.expr(object), body: self.statement(body) }
            }
            tree::StmtKind::Skip => StmtKind::Skip,
            tree::StmtKind::Assign { target, value } => {
                StmtKind::Assign { target: self.assignee(target), value: self.expr(value) }
            }
            tree::StmtKind::AssignField { enclosing, field, value } => {
                self.assign_field(enclosing, field, value)
            }
            tree::StmtKind::AssignElement { target, value } => self.assign_element(target, value),
            tree::StmtKind::Return(value) => StmtKind::Return(value.map(|value| self.expr(value))),
            tree::StmtKind::Break => StmtKind::Break,
            tree::StmtKind::Continue => StmtKind::Continue,
            tree::StmtKind::Call(call) => self.call(call),
            tree::StmtKind::Print(ref words) => StmtKind::Print(self.words(words)),
            tree::StmtKind::Read(ref targets) => {
                StmtKind::Read(targets.iter().map(|&target| self.assignee(target)).collect())
            }
            tree::StmtKind::Assert(condition, ref words) => {
                StmtKind::Assert(self.expr(condition), self.words(words))
            }
            tree::StmtKind::Var { .. } => unreachable!("a `var` stands only in a row"),
        };
        self.add_stmt(kind, span)
    }

    #[inline(never)]
    fn range(&mut self, range: &tree::Range) -> Range {
        let (from, to) = (self.expr(range.from), self.expr(range.to));
        let var = self.declare_variable(TypedName { ty: None, name: range.counter });
        self.program.vars[var].is_counter = true;
        let body = self.statement(range.body);
        self.in_scope -= 1;
        Range { var, from, to, body }
    }

    /// If `enclosing` is in error, only the value is kept.
    #[inline(never)]
    fn assign_field(&mut self, enclosing: Option<IdentId>, field: IdentId, value: tree::ExprId) -> StmtKind {
        match enclosing.map(|name| self.class(name).ok_or(name)).transpose() {
            Ok(enclosing) => {
                self.copy(self.nesting, self.tree.identifiers[field].span);
                StmtKind::AssignField { enclosing, field: self.member(field), value: self.expr(value) }
            }
            Err(name) => StmtKind::Assign { target: self.assignee(name), value: self.expr(value) },
        }
    }

    #[inline(never)]
    fn assign_element(&mut self, target: tree::ExprId, value: tree::ExprId) -> StmtKind {
        let tree::Expr { kind: tree::ExprKind::Index { array, index }, span } = self.tree.exprs[target]
        else {
            unreachable!("the grammar ends the target with an index")
        };
        StmtKind::AssignElement {
            array: self.expr(array),
            index: self.expr(index),
            value: self.expr(value),
            target: span,
        }
    }

    #[inline(never)]
    fn call(&mut self, call: tree::ExprId) -> StmtKind {
        let tree::ExprKind::Call { receiver, method, ref args } = self.tree.exprs[call].kind else {
            unreachable!("the grammar ends a `call` with its arguments")
        };
        StmtKind::Call {
            receiver: self.expr(receiver),
            method: self.member(method),
            args: args.iter().map(|&arg| self.expr(arg)).collect(),
        }
    }

    #[inline(never)]
    fn words(&mut self, words: &[tree::PrintArg]) -> Vec<PrintArg> {
        let word = |word: &tree::PrintArg| match *word {
            tree::PrintArg::Text(ref text, _) => PrintArg::Text(text.clone()),
            tree::PrintArg::Value(value) => PrintArg::Value(self.expr(value)),
        };
        words.iter().map(word).collect()
    }

    #[inline(never)]
    pub(super) fn declare_variable(&mut self, TypedName { ty, name }: TypedName) -> VarId {
        let annotation = self.annotation(ty);
        let var = self.program.vars.push(Variable {
            name: self.spelling(name),
            span: self.tree.identifiers[name].span,
            annotation,
            slot: self.in_scope,
            is_counter: false,
        });
        self.variables[name] = var.into();
        self.in_scope += 1;
        var
    }

    pub(super) fn variable(&self, name: IdentId) -> Option<VarId> {
        self.variables[self.names.declaration(name)?].expand()
    }

    /// A variable that nothing declares, to stand for whatever is in error at `span`.
    pub(super) fn stand_in(&mut self, span: Span) -> VarId {
        let annotation = Some((Type::Unknown, span));
        self.program.vars.push(Variable { name: "?".into(), span, annotation, slot: 0, is_counter: false })
    }

    #[inline(never)]
    fn assignee(&mut self, name: IdentId) -> Assignee {
        let span = self.tree.identifiers[name].span;
        Assignee { var: self.variable(name).unwrap_or_else(|| self.stand_in(span)), span }
    }
}
