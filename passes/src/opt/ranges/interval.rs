//! What is known of an integer, and arithmetic on that.

use wcc_ir::lowered::Pure;
use wcc_ir::{Arithmetic, Comparison};

/// A number is small if it is not negative and fits in this many bits.
pub const SMALL_BITS: u32 = 31;

/// The integers from `low` to `high` whose lowest `zeros` bits are zero. It is never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i64,
    pub high: i64,
    pub zeros: u8,
}

impl Default for Interval {
    fn default() -> Self {
        Self::ANY
    }
}

impl Interval {
    pub const ANY: Self = Self::new(i64::MIN, i64::MAX);
    /// A sum of two products of these still fits.
    pub const SMALL: Self = Self::new(0, (1 << SMALL_BITS) - 1);
    pub const BOOLEAN: Self = Self::new(0, 1);

    pub const fn new(low: i64, high: i64) -> Self {
        Self { low, high, zeros: 0 }
    }

    pub fn exactly(value: i64) -> Self {
        Self::new(value, value)
    }

    pub fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// The least interval that covers both.
    pub fn join(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// The part between two bounds, if there is any.
    pub fn within(self, low: i128, high: i128) -> Option<Self> {
        let (low, high) = (low.max(self.low.into()), high.min(self.high.into()));
        (low <= high).then_some(Self { low: low as i64, high: high as i64, ..self })
    }

    /// Covers `grown` too, moving each bound in one of a few large steps so that loops settle.
    pub fn widen(self, grown: Self) -> Self {
        let low = [1, 0, -1].into_iter().find(|&step| step <= grown.low).unwrap_or(i64::MIN);
        let high = if grown.high <= Self::SMALL.high + 1 { Self::SMALL.high + 1 } else { i64::MAX };
        Self::new(
            if grown.low < self.low { low } else { self.low },
            if grown.high > self.high { high } else { self.high },
        )
    }

    /// The part for which `self op other` can hold, if there is any.
    pub fn satisfying(self, op: Comparison, other: Self) -> Option<Self> {
        let (low, high) = (i128::from(other.low), i128::from(other.high));
        match op {
            Comparison::Eq => self.within(low, high),
            Comparison::Lt => self.within(i128::MIN, high - 1),
            Comparison::Le => self.within(i128::MIN, high),
            Comparison::Gt => self.within(low + 1, i128::MAX),
            Comparison::Ge => self.within(low, i128::MAX),
            Comparison::Ne if other.constant() == Some(self.low) => self.within(low + 1, i128::MAX),
            Comparison::Ne if other.constant() == Some(self.high) => self.within(i128::MIN, high - 1),
            Comparison::Ne => Some(self),
        }
    }

    /// The bounds of the exact result, wherever the divisor is not zero.
    fn exact(self, op: Arithmetic, other: Self) -> (i128, i128) {
        let [a, b, c, d] = [self.low, self.high, other.low, other.high].map(i128::from);
        let extremes = |corners: [i128; 4]| {
            (corners.into_iter().fold(i128::MAX, i128::min), corners.into_iter().fold(i128::MIN, i128::max))
        };
        match op {
            Arithmetic::Add => (a + c, b + d),
            Arithmetic::Sub => (a - d, b - c),
            Arithmetic::Mul => extremes([a * c, a * d, b * c, b * d]),
            Arithmetic::Div if c >= 0 && d > 0 => extremes([a / c.max(1), a / d, b / c.max(1), b / d]),
            Arithmetic::Div => (-a.abs().max(b.abs()), a.abs().max(b.abs())),
            Arithmetic::Rem => {
                let most = (c.abs().max(d.abs()) - 1).max(0);
                (if a < 0 { -most } else { 0 }, if b > 0 { most } else { 0 })
            }
        }
    }

    /// The result of a checked operation where it succeeds, and whether it always does.
    pub fn checked(self, op: Arithmetic, other: Self) -> (Self, bool) {
        let (low, high) = self.exact(op, other);
        let is_safe = match op {
            Arithmetic::Div | Arithmetic::Rem => {
                !(other.contains(0) || other.contains(-1) && self.contains(i64::MIN))
            }
            Arithmetic::Add | Arithmetic::Sub | Arithmetic::Mul => {
                i64::try_from(low).is_ok() && i64::try_from(high).is_ok()
            }
        };
        (Self::ANY.within(low, high).unwrap_or(Self::ANY), is_safe)
    }

    /// The result of an unchecked operation.
    pub fn pure(self, op: Pure, other: Self) -> Self {
        let wrapping = |op| {
            Some(self.checked(op, other))
                .filter(|&(_, is_safe)| is_safe)
                .map_or(Self::ANY, |(result, _)| result)
        };
        match op {
            Pure::Add => wrapping(Arithmetic::Add),
            Pure::Sub => wrapping(Arithmetic::Sub),
            Pure::Mul => wrapping(Arithmetic::Mul),
            Pure::Div if self.contains(i64::MIN) && other.contains(-1) => Self::ANY,
            Pure::Div | Pure::UnsignedDiv => self.checked(Arithmetic::Div, other).0,
            Pure::Rem | Pure::UnsignedRem => self.checked(Arithmetic::Rem, other).0,
            Pure::And if other.low >= 0 => Self::new(0, other.high),
            Pure::And if self.low >= 0 => Self::new(0, self.high),
            Pure::ShiftRight => {
                other.constant().map_or(Self::ANY, |by| Self::new(self.low >> by, self.high >> by))
            }
            Pure::Compare(op) => {
                let can_be = |op| self.satisfying(op, other).is_some();
                Self::new((!can_be(op.negated())).into(), can_be(op).into())
            }
            Pure::Below if self.low >= 0 && other.low >= 0 => self.pure(Pure::Compare(Comparison::Lt), other),
            Pure::Below => Self::BOOLEAN,
            Pure::And | Pure::Or | Pure::Xor | Pure::Select => Self::ANY,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const EDGES: [i64; 11] =
        [i64::MIN, i64::MIN + 1, -(1 << 32), -3, -1, 0, 1, 2, 1 << 32, i64::MAX - 1, i64::MAX];

    /// Every interval between two edges, with each edge inside it.
    fn samples() -> impl Iterator<Item = (Interval, i64)> + Clone {
        let intervals = EDGES.into_iter().flat_map(|low| EDGES.map(|high| Interval::new(low, high)));
        intervals.flat_map(|it| {
            EDGES.into_iter().filter(move |&value| it.contains(value)).map(move |value| (it, value))
        })
    }

    #[test]
    fn checked_arithmetic_covers_every_result_and_every_failure() {
        for ((left, a), (right, b)) in samples().flat_map(|left| samples().map(move |right| (left, right))) {
            for (op, result) in [
                (Arithmetic::Add, a.checked_add(b)),
                (Arithmetic::Sub, a.checked_sub(b)),
                (Arithmetic::Mul, a.checked_mul(b)),
                (Arithmetic::Div, a.checked_div(b)),
                (Arithmetic::Rem, a.checked_rem(b)),
            ] {
                let (bounds, is_safe) = left.checked(op, right);
                assert!(
                    result.map_or(!is_safe, |result| bounds.contains(result)),
                    "{a} {op:?} {b} in {left:?}, {right:?}"
                );
            }
        }
    }
}
