//! Statements and expressions in the paper's abstract syntax.
//!
//! `#[inline(never)]` keeps large frames out of the functions that recur, so a level takes little stack.

use wcc_ir::Span;

use super::Desugarer;
use crate::syntax::leaves::IdentId;
use crate::wc::ast::{
    Assignee, Expr, ExprId, ExprKind, PrintArg, Stmt, StmtId, StmtKind, Type, Value, VarId, Variable,
};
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
        self.sequence(blocks, broken.skipped.span.start)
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
            tree::StmtKind::Skip => StmtKind::Skip,
            tree::StmtKind::Assign { target, value } => {
                StmtKind::Assign { target: self.assignee(target), value: self.expr(value) }
            }
            tree::StmtKind::AssignField { field, value } => {
                StmtKind::AssignField { enclosing: None, field: self.member(field), value: self.expr(value) }
            }
            tree::StmtKind::Call { receiver, method, ref args } => StmtKind::Call {
                receiver: self.expr(receiver),
                method: self.member(method),
                args: args.iter().map(|&arg| self.expr(arg)).collect(),
            },
            tree::StmtKind::Print(ref args) => {
                StmtKind::Print(args.iter().map(|arg| self.print_arg(arg)).collect())
            }
            tree::StmtKind::Read(ref targets) => {
                StmtKind::Read(targets.iter().map(|&target| self.assignee(target)).collect())
            }
            tree::StmtKind::Assert(condition) => StmtKind::Assert(self.expr(condition), Vec::new()),
            tree::StmtKind::Var { .. } => unreachable!("a `var` stands only in a row"),
        };
        self.add_stmt(kind, span)
    }

    #[inline(never)]
    fn print_arg(&mut self, arg: &tree::PrintArg) -> PrintArg {
        match *arg {
            tree::PrintArg::Text(ref text, _) => PrintArg::Text(text.clone()),
            tree::PrintArg::Value(value) => PrintArg::Value(self.expr(value)),
        }
    }

    #[inline(never)]
    pub(super) fn declare_variable(&mut self, TypedName { ty, name }: TypedName) -> VarId {
        let var = self.program.vars.push(Variable {
            name: self.spelling(name),
            span: self.tree.identifiers[name].span,
            annotation: ty.map(|ty| (self.ty(ty), ty.span)),
            slot: self.in_scope,
            is_counter: false,
        });
        self.variables[name] = var.into();
        self.in_scope += 1;
        var
    }

    fn variable(&self, name: IdentId) -> Option<VarId> {
        self.variables[self.names.declaration(name)?].expand()
    }

    /// A variable that nothing declares, to stand for whatever is in error at `span`.
    fn stand_in(&mut self, span: Span) -> VarId {
        let annotation = Some((Type::Unknown, span));
        self.program.vars.push(Variable { name: "?".into(), span, annotation, slot: 0, is_counter: false })
    }

    #[inline(never)]
    fn assignee(&mut self, name: IdentId) -> Assignee {
        let span = self.tree.identifiers[name].span;
        Assignee { var: self.variable(name).unwrap_or_else(|| self.stand_in(span)), span }
    }

    fn operand(&mut self) -> ExprId {
        self.operands.pop().expect("a node comes after its operands")
    }

    #[inline(never)]
    fn expr(&mut self, root: tree::ExprId) -> ExprId {
        for id in self.tree.bottom_up(root) {
            let tree::Expr { ref kind, span } = self.tree.exprs[id];
            let kind = match *kind {
                tree::ExprKind::Bracketed(_) => continue,
                tree::ExprKind::Int(value) => ExprKind::Value(Value::Int(value)),
                tree::ExprKind::Bool(value) => ExprKind::Value(Value::Bool(value)),
                tree::ExprKind::Name(name) => (self.variable(name).map(ExprKind::Var))
                    .or_else(|| Some(ExprKind::Value(Value::Class(self.class(name)?))))
                    .unwrap_or_else(|| ExprKind::Var(self.stand_in(span))),
                tree::ExprKind::This => ExprKind::This,
                tree::ExprKind::Eof => ExprKind::Eof,
                tree::ExprKind::Field { field, .. } => {
                    ExprKind::Field { object: self.operand(), field: self.member(field) }
                }
                tree::ExprKind::Unary { op, at, .. } => ExprKind::Unary { op, at, operand: self.operand() },
                tree::ExprKind::Binary { op, at, .. } => {
                    let right = self.operand();
                    ExprKind::Binary { op, at, left: self.operand(), right }
                }
                tree::ExprKind::Chained(_) => {
                    self.operand();
                    ExprKind::Var(self.stand_in(span))
                }
                tree::ExprKind::Broken(_) => ExprKind::Var(self.stand_in(span)),
            };
            self.operands.push(self.program.exprs.push(Expr { kind, span }));
        }
        self.operand()
    }
}
