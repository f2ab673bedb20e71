//! Integer operations, and their checks.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, types};
use wcc_ir::lowered::{Operand, Pure, Value};
use wcc_ir::{Arithmetic, Comparison, Fault, FaultKind, Span};

use super::Emitter;
use super::control::Condition;
use crate::abi::WORD;

fn condition_code(op: Comparison) -> IntCC {
    match op {
        Comparison::Eq => IntCC::Equal,
        Comparison::Ne => IntCC::NotEqual,
        Comparison::Lt => IntCC::SignedLessThan,
        Comparison::Le => IntCC::SignedLessThanOrEqual,
        Comparison::Gt => IntCC::SignedGreaterThan,
        Comparison::Ge => IntCC::SignedGreaterThanOrEqual,
    }
}

/// One of the four divisions, with or without its checks.
#[derive(Clone, Copy)]
struct DivisionKind {
    wants_quotient: bool,
    is_signed: bool,
    /// Where to report a division that fails, if it can.
    checked_at: Option<Span>,
}

impl Emitter<'_> {
    pub(super) fn pure(&mut self, op: Pure, args: &[Operand], result: Value) {
        if let (Pure::Compare(Comparison::Eq), &[Operand::Value(tested), Operand::ZERO]) = (op, args)
            && let Some(condition) = self.conditions[tested]
        {
            return self.conditions[result] = Some(self.negated(condition));
        }
        let (left, right) = (self.word(args[args.len() - 2]), self.word(args[args.len() - 1]));
        let divide = |this: &mut Self, wants_quotient, is_signed| {
            let division = DivisionKind { wants_quotient, is_signed, checked_at: None };
            match args[1].constant().and_then(|divisor| Some((divisor, divisor.checked_abs()?))) {
                Some((divisor, size @ 2..)) => {
                    let quotient = this.quotient_by(left, size, is_signed);
                    if !wants_quotient {
                        let multiple = this.product(quotient, size);
                        return this.ins().isub(left, multiple);
                    }
                    if divisor < 0 { this.ins().ineg(quotient) } else { quotient }
                }
                _ => this.divide(division, args[0], right),
            }
        };
        self.values[result] = Some(match op {
            Pure::Div => divide(self, true, true),
            Pure::Rem => divide(self, false, true),
            Pure::UnsignedDiv => divide(self, true, false),
            Pure::UnsignedRem => divide(self, false, false),
            Pure::Add => self.ins().iadd(left, right),
            Pure::Sub => self.ins().isub(left, right),
            Pure::Mul => match args[1].constant() {
                Some(factor) => self.product(left, factor),
                None => self.ins().imul(left, right),
            },
            Pure::And => self.ins().band(left, right),
            Pure::Or => self.ins().bor(left, right),
            Pure::Xor => self.ins().bxor(left, right),
            Pure::ShiftRight => self.ins().sshr(left, right),
            Pure::Compare(op) => {
                return self.conditions[result] = Some(Condition::Compare(condition_code(op), left, right));
            }
            Pure::Below => {
                return self.conditions[result] =
                    Some(Condition::Compare(IntCC::UnsignedLessThan, left, right));
            }
            Pure::Select => {
                let condition = self.condition(args[0]);
                let truth = self.truth(condition);
                self.ins().select(truth, left, right)
            }
        });
    }

    /// The exact result, or else the run stops with an error at `span`.
    pub(super) fn checked(
        &mut self,
        op: Arithmetic,
        left: Operand,
        right: Operand,
        span: Span,
    ) -> clif::Value {
        if let Arithmetic::Div | Arithmetic::Rem = op {
            let right = self.word(right);
            return self.divide(
                DivisionKind {
                    wants_quotient: op == Arithmetic::Div,
                    is_signed: true,
                    checked_at: Some(span),
                },
                left,
                right,
            );
        }
        let (result, overflowed) = self.overflowing(op, left, right);
        self.fail_if(overflowed, Fault { kind: FaultKind::Overflow, span });
        result
    }

    /// The wrapped result of `+`, `-` or `*`, and whether it overflowed.
    pub(super) fn overflowing(
        &mut self,
        op: Arithmetic,
        left: Operand,
        right: Operand,
    ) -> (clif::Value, Condition) {
        let (a, b) = (self.word(left), self.word(right));
        let (result, flag) = match (op, right.constant()) {
            // The `add` that sets the overflow flag overwrites `a`, so if `a` is used again it must be copied.
            // `lea` needs no copy, and `a + 1` has overflowed exactly if it is less than `a`.
            (Arithmetic::Add, Some(step)) if left.value().is_some_and(|left| self.uses_left[left] > 0) => {
                let sum = self.ins().iadd(a, b);
                return (
                    sum,
                    Condition::Compare(
                        if step < 0 { IntCC::SignedGreaterThan } else { IntCC::SignedLessThan },
                        sum,
                        a,
                    ),
                );
            }
            (Arithmetic::Add, _) => self.ins().sadd_overflow(a, b),
            (Arithmetic::Sub, _) => self.ins().ssub_overflow(a, b),
            (Arithmetic::Mul, factor) => {
                let (product, flag) = self.ins().smul_overflow(a, b);
                (factor.and_then(|factor| self.quick_product(a, factor)).unwrap_or(product), flag)
            }
            (Arithmetic::Div | Arithmetic::Rem, _) => unreachable!("a division is never done ahead"),
        };
        (result, Condition::Flag(flag))
    }

    fn product(&mut self, word: clif::Value, factor: i64) -> clif::Value {
        self.quick_product(word, factor).unwrap_or_else(|| self.ins().imul_imm_s(word, factor))
    }

    /// A product that one shift, or one `lea`, gives sooner than a multiplication.
    fn quick_product(&mut self, word: clif::Value, factor: i64) -> Option<clif::Value> {
        let mut shifted = |by: u32| self.ins().ishl_imm_u(word, i64::from(by));
        match factor {
            3 | 5 | 9 => {
                let most = shifted(factor.ilog2());
                Some(self.ins().iadd(word, most))
            }
            2.. if factor.count_ones() == 1 => Some(shifted(factor.ilog2())),
            _ => None,
        }
    }

    /// Tests whether both operands fit in 32 bits, for then the processor has a quicker division. The test
    /// is left out if the dividend is a product, as in `a * b % m`: its outcome would be hard to predict.
    fn divide(&mut self, division: DivisionKind, dividend: Operand, right: clif::Value) -> clif::Value {
        if let Some(span) = division.checked_at {
            let is_zero = self.compare_with(IntCC::Equal, right, 0);
            self.fail_if(is_zero, Fault { kind: FaultKind::ZeroDivisor, span });
        }
        let (left, (done, result)) = (self.word(dividend), self.block_with(1));
        if !dividend.value().is_some_and(|dividend| self.is_product[dividend]) {
            self.try_narrow_division(division, left, right, done);
        }
        // Only the least integer over -1 overflows, and Cranelift's remainder allows for that.
        if division.wants_quotient && division.is_signed {
            let (is_negation, next) = (self.compare_with(IntCC::Equal, right, -1), self.block());
            self.unlikely(is_negation, next, &[], |this| {
                if let Some(span) = division.checked_at {
                    let is_least = this.compare_with(IntCC::Equal, left, i64::MIN);
                    this.fail_if(is_least, Fault { kind: FaultKind::Overflow, span });
                }
                let negated = this.ins().ineg(left);
                this.jump(done, &[negated]);
            });
        }
        let answer = self.wide_division(division, left, right);
        self.jump(done, &[answer]);
        self.enter(done);
        result[0]
    }

    /// Passes the answer to `done` if both operands fit in 32 bits, and otherwise goes on.
    fn try_narrow_division(
        &mut self,
        division: DivisionKind,
        left: clif::Value,
        right: clif::Value,
        done: clif::Block,
    ) {
        let [narrow, wide] = [self.block(), self.block()];
        let bits = self.ins().bor(left, right);
        let high_bits = self.ins().ushr_imm_u(bits, 32);
        let is_narrow = self.compare_with(IntCC::Equal, high_bits, 0);
        self.branch(is_narrow, narrow, wide);

        self.enter(narrow);
        let (a, b) = (self.ins().ireduce(types::I32, left), self.ins().ireduce(types::I32, right));
        let answer = if division.wants_quotient { self.ins().udiv(a, b) } else { self.ins().urem(a, b) };
        let answer = self.ins().uextend(WORD, answer);
        self.jump(done, &[answer]);
        self.enter(wide);
    }

    fn wide_division(
        &mut self,
        division: DivisionKind,
        left: clif::Value,
        right: clif::Value,
    ) -> clif::Value {
        match (division.wants_quotient, division.is_signed) {
            (true, true) => self.ins().sdiv(left, right),
            (true, false) => self.ins().udiv(left, right),
            (false, true) => self.ins().srem(left, right),
            (false, false) => self.ins().urem(left, right),
        }
    }
}
