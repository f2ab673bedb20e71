//! Division by a constant, as a multiplication by its reciprocal, after Granlund and Montgomery.
//!
//! Let `m = ⌊2^(64+s) / d⌋ + 1`, and let `e = m·d - 2^(64+s)` be its error. If `e ≤ 2^(s+1)`, then for
//! `0 ≤ n ≤ 2^63` the product `m·n / 2^(64+s)` exceeds `n / d` by at most `1/d`, and by less unless `n` is
//! `2^63`. So rounding it down gives the quotient of `n`, and gives one less than that of `-n`.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};

use super::Emitter;

/// `m` and `s` for a divisor above 2 that is not a power of two. The least `s` gives the least `m`.
fn reciprocal(divisor: u64) -> (u64, u32) {
    let candidate = |shift: u32| {
        let power = 1_u128 << (64 + shift);
        let factor = power / u128::from(divisor) + 1;
        (factor * u128::from(divisor) - power <= 2 << shift).then_some((factor as u64, shift))
    };
    (0..=divisor.ilog2()).find_map(candidate).expect("the error is below the divisor")
}

impl Emitter<'_> {
    /// The divisor is at least 2. Unless `is_signed`, the dividend is not negative.
    pub(super) fn quotient_by(
        &mut self,
        dividend: clif::Value,
        divisor: i64,
        is_signed: bool,
    ) -> clif::Value {
        if divisor.count_ones() == 1 {
            let rounded = if is_signed { self.round_toward_zero(dividend, divisor) } else { dividend };
            return self.ins().sshr_imm_u(rounded, i64::from(divisor.ilog2()));
        }
        let (factor, shift) = reciprocal(divisor.cast_unsigned());
        let word = self.constant(factor.cast_signed());
        let mut high =
            if is_signed { self.ins().smulhi(dividend, word) } else { self.ins().umulhi(dividend, word) };
        if is_signed && factor.cast_signed() < 0 {
            high = self.ins().iadd(high, dividend);
        }
        let floor = if shift == 0 { high } else { self.ins().sshr_imm_u(high, i64::from(shift)) };
        if !is_signed {
            return floor;
        }
        let sign = self.ins().sshr_imm_u(dividend, 63);
        self.ins().isub(floor, sign)
    }

    /// What to shift for a power of two: `x / 8` is `(if x < 0 then x + 7 else x) >> 3`.
    fn round_toward_zero(&mut self, word: clif::Value, divisor: i64) -> clif::Value {
        if divisor == 2 {
            let sign = self.ins().ushr_imm_u(word, 63);
            return self.ins().iadd(word, sign);
        }
        let raised = self.ins().iadd_imm_s(word, divisor - 1);
        let is_negative = self.ins().icmp_imm_s(IntCC::SignedLessThan, word, 0);
        self.ins().select(is_negative, raised, word)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_reciprocal_gives_the_quotient_at_the_edges() {
        let large = (2..63).flat_map(|bits| [(1 << bits) - 1, (1 << bits) + 1]).chain([i64::MAX]);
        for divisor in (3..2000).chain(large).filter(|divisor: &i64| divisor.count_ones() > 1) {
            let (factor, shift) = super::reciprocal(divisor as u64);
            let last_multiple = i64::MAX / divisor * divisor;
            for size in [0, 1, divisor - 1, divisor, last_multiple - 1, last_multiple, i64::MAX] {
                for dividend in [size, -size, -size - 1] {
                    let floor = (i128::from(dividend) * i128::from(factor)) >> (64 + shift);
                    assert_eq!(floor as i64 - (dividend >> 63), dividend / divisor, "{dividend} / {divisor}");
                }
            }
        }
    }
}
