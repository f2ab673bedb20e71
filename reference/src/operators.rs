//! The paper's `op(v⃗) →op v` on integers, shared by both reference semantics.

use wcc_ir::{Arithmetic, Comparison, FaultKind};

/// The exact result of `left op right`.
pub fn arithmetic(op: Arithmetic, left: i64, right: i64) -> Result<i64, FaultKind> {
    let (left, right) = (i128::from(left), i128::from(right));
    let exact = match op {
        Arithmetic::Add => left + right,
        Arithmetic::Sub => left - right,
        Arithmetic::Mul => left * right,
        Arithmetic::Div => left.checked_div(right).ok_or(FaultKind::ZeroDivisor)?,
        Arithmetic::Rem => left.checked_rem(right).ok_or(FaultKind::ZeroDivisor)?,
    };
    i64::try_from(exact).map_err(|_| FaultKind::Overflow)
}

/// The exact result of `-operand`.
pub fn negate(operand: i64) -> Result<i64, FaultKind> {
    arithmetic(Arithmetic::Sub, 0, operand)
}

/// Whether `left op right` holds.
pub fn compare(op: Comparison, left: i64, right: i64) -> bool {
    match op {
        Comparison::Eq => left == right,
        Comparison::Ne => left != right,
        Comparison::Lt => left < right,
        Comparison::Le => left <= right,
        Comparison::Gt => left > right,
        Comparison::Ge => left >= right,
    }
}
