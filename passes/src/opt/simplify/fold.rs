//! Rules that simplify one instruction, or one exit.

use smallvec::smallvec;
use wcc_ir::lowered::Operand::Const;
use wcc_ir::lowered::layout::SHORT_ARRAY;
use wcc_ir::lowered::{Edge, Exit, Inst, Op, Operand, Operands, Place, Pure, Space};
use wcc_ir::{Arithmetic, Comparison};

use crate::ssa::definitions::Definitions;

/// What a rule makes of an instruction.
pub enum Folded {
    /// The instruction goes, and this is its result.
    To(Operand),
    /// It becomes this instruction, to which the rules are applied again.
    Into(Op, Operands),
}

use Folded::{Into, To};

pub fn inst(inst: &Inst, definitions: &Definitions) -> Option<Folded> {
    match (inst.op, &inst.args[..]) {
        (Op::Pure(Pure::Select), &[condition, then, otherwise]) => {
            select(condition, then, otherwise, definitions)
        }
        (Op::Pure(op), &[Const(left), Const(right)]) => evaluate(op, left, right).map(Const).map(To),
        (Op::Pure(Pure::Compare(op)), &[left, right]) => comparison(op, left, right, definitions),
        (Op::Pure(op), &[left, right]) => pure(op, left, right, definitions),
        (Op::Checked(op, span), &[left, right]) => checked(op, left, right, |op| Op::Checked(op, span)),
        (Op::Assert(..), &[Const(condition), ..]) if condition != 0 => Some(To(Operand::ZERO)),
        (Op::Pick(1), []) => Some(To(Operand::ZERO)),
        (Op::ShapeOf, &[object]) => match definitions.get(object)? {
            (Op::Alloc(shape, _) | Op::AllocArray(shape), ..) => Some(To(shape.as_u32().into())),
            _ => None,
        },
        (Op::Length(_), &[array]) => match definitions.get(array)? {
            (Op::AllocArray(_), length, _) => Some(To(length)),
            _ => None,
        },
        (Op::MakeRoom(_), &[Const(..=SHORT_ARRAY)]) => Some(To(Operand::ZERO)),
        (Op::Fill(_), &[_, Const(0)]) => Some(To(Operand::ZERO)),
        (Op::Load(place), &[Const(index)]) => {
            Some(Into(Op::Load(indexed(place, index)?), smallvec![Operand::ZERO]))
        }
        (Op::Store(place), &[Const(index), value]) => {
            Some(Into(Op::Store(indexed(place, index)?), smallvec![Operand::ZERO, value]))
        }
        _ => None,
    }
}

/// The edge that an exit always takes.
pub fn exit(exit: &Exit) -> Option<&Edge> {
    match exit {
        Exit::Branch(Const(condition), edges) => Some(&edges[usize::from(*condition == 0)]),
        Exit::Switch(Const(value), keys, edges) => {
            Some(&edges[keys.binary_search(value).unwrap_or(keys.len())])
        }
        Exit::Branch(..) | Exit::Switch(..) => {
            exit.edges().first().filter(|&first| exit.edges().iter().all(|edge| edge == first))
        }
        _ => None,
    }
}

/// Moves a constant index into the place itself, so that two accesses of one global look the same.
fn indexed(place: Place, index: i64) -> Option<Place> {
    (place.space == Space::Global && index != 0).then(|| Place { word: place.word + index as u32, ..place })
}

/// `None` for a zero divisor, which only unreachable code holds.
pub fn evaluate(op: Pure, left: i64, right: i64) -> Option<i64> {
    Some(match op {
        Pure::Add => left.wrapping_add(right),
        Pure::Sub => left.wrapping_sub(right),
        Pure::Mul => left.wrapping_mul(right),
        Pure::Div => (right != 0).then(|| left.wrapping_div(right))?,
        Pure::Rem => (right != 0).then(|| left.wrapping_rem(right))?,
        Pure::UnsignedDiv => left.cast_unsigned().checked_div(right.cast_unsigned())?.cast_signed(),
        Pure::UnsignedRem => left.cast_unsigned().checked_rem(right.cast_unsigned())?.cast_signed(),
        Pure::And => left & right,
        Pure::Or => left | right,
        Pure::Xor => left ^ right,
        Pure::ShiftRight => left >> (right & 63),
        Pure::Compare(op) => op.holds(left, right).into(),
        Pure::Below => (left.cast_unsigned() < right.cast_unsigned()).into(),
        Pure::Select => return None,
    })
}

/// The operation that gives the same result wherever the checked one does not fail.
pub fn unchecked(op: Arithmetic) -> Pure {
    match op {
        Arithmetic::Add => Pure::Add,
        Arithmetic::Sub => Pure::Sub,
        Arithmetic::Mul => Pure::Mul,
        Arithmetic::Div => Pure::Div,
        Arithmetic::Rem => Pure::Rem,
    }
}

/// `here` makes another checked operation that reports its error at the same position.
fn checked(op: Arithmetic, left: Operand, right: Operand, here: impl Fn(Arithmetic) -> Op) -> Option<Folded> {
    use Arithmetic::{Add, Div, Mul, Rem, Sub};
    let safe = || Into(Op::Pure(unchecked(op)), smallvec![left, right]);
    Some(match (op, left, right) {
        (Add, Const(a), Const(b)) => To(Const(a.checked_add(b)?)),
        (Sub, Const(a), Const(b)) => To(Const(a.checked_sub(b)?)),
        (Mul, Const(a), Const(b)) => To(Const(a.checked_mul(b)?)),
        (Add | Mul, Const(_), _) => Into(here(op), smallvec![right, left]),
        (Add, _, Const(0)) | (Mul, _, Const(0 | 1)) => safe(),
        (Sub, _, Const(b)) => Into(here(Add), smallvec![left, Const(b.checked_neg()?)]),
        (Sub, ..) if left == right => To(Operand::ZERO),
        (Div | Mul, _, Const(-1)) => Into(here(Sub), smallvec![Operand::ZERO, left]),
        (Rem, _, Const(-1)) => To(Operand::ZERO),
        (Div | Rem, _, Const(divisor)) if divisor != 0 => safe(),
        _ => return None,
    })
}

fn pure(op: Pure, left: Operand, right: Operand, definitions: &Definitions) -> Option<Folded> {
    use Pure::{Add, And, Div, Mul, Or, Rem, ShiftRight, Sub, UnsignedDiv, UnsignedRem, Xor};
    let with = |op, left, constant| Into(Op::Pure(op), smallvec![left, Const(constant)]);
    Some(match (op, left, right) {
        (Add | Mul | And | Or | Xor, Const(constant), _) => with(op, right, constant),
        (Add | Or | Xor | ShiftRight, _, Const(0)) | (Mul | Div | UnsignedDiv, _, Const(1)) => To(left),
        (Mul | And, _, Const(0)) | (Rem | UnsignedRem, _, Const(1)) => To(Operand::ZERO),
        (Sub, _, Const(constant)) => with(Add, left, constant.wrapping_neg()),
        (Sub, ..) if left == right => To(Operand::ZERO),
        (Add, _, Const(outer)) => {
            let (base, inner) = definitions.with_constant(left, Add)?;
            with(Add, base, inner.wrapping_add(outer))
        }
        // The dividend of an unsigned division is never negative.
        (UnsignedDiv, _, Const(divisor)) if divisor.count_ones() == 1 => {
            with(ShiftRight, left, divisor.trailing_zeros().into())
        }
        (UnsignedRem, _, Const(divisor)) if divisor.count_ones() == 1 => {
            with(And, left, divisor.wrapping_sub(1))
        }
        _ => return None,
    })
}

fn comparison(op: Comparison, left: Operand, right: Operand, definitions: &Definitions) -> Option<Folded> {
    let compare = |op, left, right| Into(Op::Pure(Pure::Compare(op)), smallvec![left, right]);
    Some(match (op, left, right) {
        _ if left == right => To(Const(evaluate(Pure::Compare(op), 0, 0)?)),
        (_, Const(_), _) => compare(op.swapped(), right, left),
        (Comparison::Eq | Comparison::Ne, _, Const(truth @ (0 | 1))) => {
            let (inner, a, b) = definitions.comparison(left)?;
            if (op == Comparison::Eq) == (truth == 1) { To(left) } else { compare(inner.negated(), a, b) }
        }
        _ => return None,
    })
}

fn select(
    condition: Operand,
    then: Operand,
    otherwise: Operand,
    definitions: &Definitions,
) -> Option<Folded> {
    Some(match (condition, then, otherwise) {
        (Const(0), ..) => To(otherwise),
        (Const(_), ..) => To(then),
        _ if then == otherwise => To(then),
        (_, Const(1), Const(0)) => definitions.is_boolean(condition).then_some(To(condition))?,
        (_, Const(0), Const(1)) => {
            Into(Op::Pure(Pure::Compare(Comparison::Eq)), smallvec![condition, Operand::ZERO])
        }
        _ => return None,
    })
}
