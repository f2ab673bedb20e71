//! The operands that each rule evaluates first, and how many atomic steps that may take.

use cranelift_entity::PrimaryMap;
use wcc_frontend::wc::ast::{ExprId, ExprKind, Program, StmtId};
use wcc_ir::BinaryOp;

/// The steps of whatever holds a call: there is no telling how many.
pub(super) const UNBOUNDED: u64 = u64::MAX;

pub(super) struct Row {
    /// From the left. The right side of `and` and `or` is not among them, since it may not be needed.
    pub operands: Box<[ExprId]>,
    /// The most steps that a whole expression takes, or that the operands of a statement take.
    pub steps: u64,
}

pub(super) struct Operands {
    pub exprs: PrimaryMap<ExprId, Row>,
    pub stmts: PrimaryMap<StmtId, Row>,
}

impl Operands {
    pub(super) fn of(program: &Program) -> Self {
        let mut table = Self { exprs: PrimaryMap::new(), stmts: PrimaryMap::new() };
        for expr in program.exprs.values() {
            let mut operands = expr.kind.operands();
            let steps = table.steps(&operands).saturating_add(own_steps(&expr.kind));
            if let ExprKind::Binary { op: BinaryOp::And | BinaryOp::Or, .. } = expr.kind {
                operands.pop();
            }
            table.exprs.push(Row { operands: operands.into_boxed_slice(), steps });
        }
        for stmt in program.stmts.values() {
            let operands = stmt.kind.operands().into_boxed_slice();
            table.stmts.push(Row { steps: table.steps(&operands), operands });
        }
        table
    }

    /// The most steps that `operands` take together.
    pub(super) fn steps(&self, operands: &[ExprId]) -> u64 {
        operands.iter().fold(0, |steps, &operand| steps.saturating_add(self.exprs[operand].steps))
    }

    /// Whether `operands` are read side by side, and two or more of them have something to read.
    pub(super) fn race(&self, operands: &[ExprId]) -> bool {
        let readers = operands.iter().filter(|&&operand| self.exprs[operand].steps > 0);
        self.steps(operands) != UNBOUNDED && readers.count() > 1
    }
}

fn own_steps(kind: &ExprKind) -> u64 {
    match kind {
        ExprKind::Call { .. } => UNBOUNDED,
        ExprKind::Var(_) | ExprKind::Field { .. } | ExprKind::Index { .. } | ExprKind::Eof => 1,
        ExprKind::Value(_)
        | ExprKind::This
        | ExprKind::Enclosing(_)
        | ExprKind::New { .. }
        | ExprKind::NewArray { .. }
        | ExprKind::Unary { .. }
        | ExprKind::Binary { .. } => 0,
    }
}
