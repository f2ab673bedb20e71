//! Finds sums in which at most one guard can hold, so that they run as a chain of `if`s.
//!
//! ```text
//! [n < 2]P + [2 <= n]Q     exclusive: both test n, and accept ranges that do not overlap
//! [n < 2]P + [m >= 2]Q     not known to be
//! ```
//!
//! The guards must all test the same expression. Then the first of them fails to evaluate whenever any
//! does, and skipping the later ones loses no run-time error.

use std::ops::RangeInclusive;

use wcc_ir::term::{ExprId, ExprKind, Program};
use wcc_ir::{BinaryOp, Comparison, UnaryOp};

/// What a guard measures.
#[derive(Clone, Copy)]
enum Probe {
    /// An integer, or a boolean as 0 or 1.
    Value(ExprId),
    /// The sign of the difference between two values.
    Order(ExprId, ExprId),
}

pub fn are_exclusive(program: &Program, guards: &[ExprId]) -> bool {
    let tests: Vec<_> = guards.iter().map(|&guard| test(program, guard, true)).collect();
    let same_probe = tests.windows(2).all(|pair| match (pair[0].0, pair[1].0) {
        (Probe::Value(a), Probe::Value(b)) => same(program, a, b),
        (Probe::Order(a, b), Probe::Order(c, d)) => same(program, a, c) && same(program, b, d),
        (Probe::Value(_), Probe::Order(..)) | (Probe::Order(..), Probe::Value(_)) => false,
    });
    let mut ranges: Vec<_> = tests.iter().flat_map(|&(_, op, bound)| accepted(op, bound.into())).collect();
    ranges.sort_by_key(|range| *range.start());
    same_probe && ranges.windows(2).all(|pair| pair[0].end() < pair[1].start())
}

/// The guard has the value `wanted` exactly when `probe op bound`.
fn test(program: &Program, guard: ExprId, wanted: bool) -> (Probe, Comparison, i64) {
    match program.exprs[guard].kind {
        ExprKind::Unary { op: UnaryOp::Not, operand, .. } => test(program, operand, !wanted),
        ExprKind::Binary { op: BinaryOp::Comparison(op), left, right, .. } => {
            let op = if wanted { op } else { op.negated() };
            match (program.exprs[left].kind, program.exprs[right].kind) {
                (_, ExprKind::Int(bound)) => (Probe::Value(left), op, bound),
                (ExprKind::Int(bound), _) => (Probe::Value(right), op.swapped(), bound),
                _ => (Probe::Order(left, right), op, 0),
            }
        }
        _ => (Probe::Value(guard), Comparison::Eq, wanted.into()),
    }
}

fn accepted(op: Comparison, bound: i128) -> Vec<RangeInclusive<i128>> {
    match op {
        Comparison::Eq => vec![bound..=bound],
        Comparison::Ne => vec![i128::MIN..=bound - 1, bound + 1..=i128::MAX],
        Comparison::Lt => vec![i128::MIN..=bound - 1],
        Comparison::Le => vec![i128::MIN..=bound],
        Comparison::Gt => vec![bound + 1..=i128::MAX],
        Comparison::Ge => vec![bound..=i128::MAX],
    }
}

pub fn same(program: &Program, a: ExprId, b: ExprId) -> bool {
    match (program.exprs[a].kind, program.exprs[b].kind) {
        (ExprKind::Int(a), ExprKind::Int(b)) => a == b,
        (ExprKind::Bool(a), ExprKind::Bool(b)) => a == b,
        (ExprKind::Var(a), ExprKind::Var(b)) => a == b,
        (ExprKind::Unary { op, operand: a, .. }, ExprKind::Unary { op: other, operand: b, .. }) => {
            op == other && same(program, a, b)
        }
        (
            ExprKind::Binary { op, left: a, right: c, .. },
            ExprKind::Binary { op: other, left: b, right: d, .. },
        ) => op == other && same(program, a, b) && same(program, c, d),
        _ => false,
    }
}
