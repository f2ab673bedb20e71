//! Tests a remainder by a constant without dividing.
//!
//! ```text
//! before          after
//! v0 % 8 = 0      v0 & 7 = 0
//! v0 % 8 = 3      v0 & (sign bit + 7) = 3
//! v0 % 7 = 0      v0 * inverse(7) is between -(max / 7) and max / 7
//! ```
//!
//! It assumes that a remainder has the sign of its dividend, and that `simplify` has dropped the check of a
//! division by a constant.
//!
//! A number is a multiple of 2ⁿ exactly if its lowest n bits are zero. It has a positive remainder only if
//! it is positive, which is why the second line keeps the sign bit. The third is Granlund and Montgomery's
//! test. Multiplying by the inverse of an odd divisor, modulo 2⁶⁴, is one-to-one and takes each multiple to
//! its quotient. The quotients fill that range, so no other number can land in it.

use wcc_ir::Comparison;
use wcc_ir::lowered::Operand::Const;
use wcc_ir::lowered::{Block, Function, Inst, Kind, Module, Op, Pure};

use crate::ssa::definitions::Definitions;

pub fn run(module: &mut Module) -> usize {
    super::each_function(module, |function| {
        let definitions = Definitions::of(function);
        let mut fired = 0;
        for block in function.blocks.keys() {
            for mut inst in std::mem::take(&mut function.blocks[block].insts) {
                fired += usize::from(rewrite(function, block, &mut inst, &definitions).is_some());
                function.blocks[block].insts.push(inst);
            }
        }
        fired
    })
}

fn rewrite(function: &mut Function, block: Block, inst: &mut Inst, definitions: &Definitions) -> Option<()> {
    let (Op::Pure(Pure::Compare(test @ (Comparison::Eq | Comparison::Ne))), &[remainder, Const(wanted)]) =
        (inst.op, &inst.args[..])
    else {
        return None;
    };
    let (dividend, divisor) = definitions.with_constant(remainder, Pure::Rem)?;
    let divisor = divisor.checked_abs()?;
    let mut emit =
        |op, left, right| function.push_value(block, Op::Pure(op), &[left, Const(right)], Kind::Int);
    if divisor.count_ones() == 1 && (0..divisor).contains(&wanted) {
        inst.args[0] = emit(Pure::And, dividend, (divisor - 1) | if wanted == 0 { 0 } else { i64::MIN });
    } else if divisor % 2 == 1 && wanted == 0 {
        let quotient = emit(Pure::Mul, dividend, inverse(divisor));
        // Shifting the range down to the least integer leaves one comparison.
        let most = i64::MAX / divisor;
        inst.args[0] = emit(Pure::Add, quotient, i64::MIN + most);
        inst.args[1] = Const(i64::MIN + 2 * most);
        inst.op =
            Op::Pure(Pure::Compare(if test == Comparison::Eq { Comparison::Le } else { Comparison::Gt }));
    } else {
        return None;
    }
    Some(())
}

/// The inverse of an odd number modulo 2⁶⁴. Each of Newton's steps doubles the bits that are right.
fn inverse(odd: i64) -> i64 {
    (0..5).fold(odd, |guess, _| guess.wrapping_mul(2_i64.wrapping_sub(odd.wrapping_mul(guess))))
}
