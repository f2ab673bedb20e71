//! The scopes that statements open.

use wcc_ir::Span;

use super::Resolver;
use super::exits::Targets;
use crate::syntax::leaves::Skipped;
use crate::wc::tree::{Broken, PrintArg, Range, Statements, StmtId, StmtKind, TypedName};

impl Resolver<'_> {
    pub(super) fn statements(&mut self, statements: &Statements) {
        let mark = self.variables.mark();
        statements.row.iter().for_each(|&statement| self.statement(statement));
        self.variables.leave(mark);
    }

    fn statement(&mut self, id: StmtId) {
        let (span, targets) = (self.tree.stmts[id].span, self.targets);
        match &self.tree.stmts[id].kind {
            StmtKind::Skip => {}
            &StmtKind::Var { variable: TypedName { ty, name }, init, .. } => {
                self.expr(init);
                ty.iter().for_each(|ty| self.ty(ty));
                self.declare_variable(name);
            }
            &StmtKind::Assign { target, value } => {
                self.target(target);
                self.expr(value);
            }
            &StmtKind::AssignField { enclosing, value, .. } => {
                match enclosing {
                    Some(class) => self.assigned_class(class),
                    None => self.check_this(Span { end: span.start + "this".len() as u32, ..span }),
                }
                self.expr(value);
            }
            &StmtKind::AssignElement { target, value } => {
                self.expr(target);
                self.expr(value);
            }
            &StmtKind::If { condition, then, otherwise } => {
                self.expr(condition);
                self.statement(then);
                if let Some(otherwise) = otherwise {
                    self.statement(otherwise);
                }
            }
            &StmtKind::While { condition, body } => {
                self.expr(condition);
                self.targets = targets.in_loop();
                self.statement(body);
            }
            StmtKind::For(range) => self.range(range, targets.in_loop()),
            StmtKind::ParRange(range) => self.range(range, targets.in_par(span)),
            StmtKind::Par(branches) => {
                self.targets = targets.in_par(span);
                branches.iter().for_each(|branch| self.statements(branch));
            }
            &StmtKind::Lock { object, body } => {
                self.expr(object);
                self.statement(body);
            }
            StmtKind::Return(value) => {
                targets.check_return(span, self.errors);
                value.iter().for_each(|&value| self.expr(value));
            }
            StmtKind::Break => targets.check_jump("break", span, self.errors),
            StmtKind::Continue => targets.check_jump("continue", span, self.errors),
            &StmtKind::Call(call) => self.expr(call),
            StmtKind::Print(words) => self.words(words),
            StmtKind::Read(variables) => variables.iter().for_each(|&variable| self.target(variable)),
            StmtKind::Assert(condition, words) => {
                self.expr(*condition);
                self.words(words);
            }
            StmtKind::Block(statements) => self.statements(statements),
            StmtKind::Broken(broken) => self.broken(broken),
        }
        self.targets = targets;
    }

    fn range(&mut self, range: &Range, targets: Targets) {
        self.expr(range.from);
        self.expr(range.to);
        let mark = self.variables.mark();
        self.counters.insert(range.counter);
        self.declare_variable(range.counter);
        self.targets = targets;
        self.statement(range.body);
        self.variables.leave(mark);
    }

    fn words(&mut self, words: &[PrintArg]) {
        words.iter().for_each(|word| match *word {
            PrintArg::Text(..) => {}
            PrintArg::Value(value) => self.expr(value),
        });
    }

    /// Its blocks may be meant as the bodies of loops.
    pub(super) fn broken(&mut self, Broken { skipped, blocks }: &Broken) {
        self.excuse(skipped);
        self.targets = self.targets.in_loop();
        blocks.iter().for_each(|&block| self.statement(block));
    }

    pub(super) fn excuse(&mut self, skipped: &Skipped) {
        self.excused_variables.extend(skipped.words.iter().map(|&word| self.identifiers[word].spelling));
    }
}
