//! Gets the quotient and the remainder of the same two numbers from one division.
//!
//! ```text
//! before                      after
//!                             assert v1 != 0
//!                             q = v0 / v1
//! v2 = checked v0 % v1        v2 = v0 - q * v1
//! …                           …
//!                             assert v0 & v1 & q >= 0
//! v3 = checked v0 / v1        v3 = q
//! ```
//!
//! It assumes that an unchecked `/` wraps, and that the first of the pair dominates the second.
//!
//! Each error still comes where it did. The first operation tests the divisor, so the second need not. The
//! only other error is the least integer over -1, whose remainder is 0 but whose quotient overflows. That
//! quotient wraps to the least integer, which still gives the right remainder. It is the only negative
//! quotient of two negative numbers, so the test of the three signs finds it where the program divides.

use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Block, Cfg, Function, Inst, Kind, Module, Op, Operand, Pure, Value};
use wcc_ir::{Arithmetic, Comparison, Fault, FaultKind, Span};

pub fn run(module: &mut Module) -> usize {
    super::each_function(module, share)
}

#[derive(Clone, Copy)]
struct Division {
    operands: [Operand; 2],
    is_quotient: bool,
    checked_at: Option<Span>,
}

/// A division by a variable. One by a constant becomes a multiplication, which Cranelift shares itself.
fn division(inst: &Inst) -> Option<Division> {
    let (is_quotient, checked_at) = match inst.op {
        Op::Checked(op @ (Arithmetic::Div | Arithmetic::Rem), span) => (op == Arithmetic::Div, Some(span)),
        Op::Pure(Pure::Div | Pure::UnsignedDiv) => (true, None),
        Op::Pure(Pure::Rem | Pure::UnsignedRem) => (false, None),
        _ => return None,
    };
    inst.args[1].value().map(|_| Division { operands: [inst.args[0], inst.args[1]], is_quotient, checked_at })
}

/// What a division of a pair does with their shared quotient.
#[derive(Clone, Copy)]
enum QuotientUse {
    Computes(Value),
    Reuses(Value),
}

fn share(function: &mut Function) -> usize {
    if function.insts().filter_map(division).nth(1).is_none() {
        return 0;
    }
    let cfg = Cfg::new(function);
    // For two operands, the last division that has no partner yet: its block, its result, and whether that
    // is the quotient.
    let mut latest: FxHashMap<[Operand; 2], (Block, Value, bool)> = FxHashMap::default();
    let mut parts: FxHashMap<Value, QuotientUse> = FxHashMap::default();
    for &block in &cfg.order {
        for (division, result) in
            function.blocks[block].insts.iter().filter_map(|inst| Some((division(inst)?, inst.results[0])))
        {
            match latest.remove(&division.operands) {
                Some((above, first, is_quotient))
                    if is_quotient != division.is_quotient && cfg.dominates(above, block) =>
                {
                    let quotient = if is_quotient { first } else { function.values.push(Kind::Int) };
                    parts.extend((!is_quotient).then_some((first, QuotientUse::Computes(quotient))));
                    parts.insert(result, QuotientUse::Reuses(quotient));
                }
                _ => _ = latest.insert(division.operands, (block, result, division.is_quotient)),
            }
        }
    }
    for block in function.blocks.keys() {
        for inst in std::mem::take(&mut function.blocks[block].insts) {
            match division(&inst).zip(inst.results.first().and_then(|result| parts.get(result))) {
                Some((division, &part)) => rewrite(function, block, &inst, division, part),
                None => function.blocks[block].insts.push(inst),
            }
        }
    }
    parts.len()
}

/// Appends what takes the place of one division of a pair.
fn rewrite(function: &mut Function, block: Block, inst: &Inst, division: Division, part: QuotientUse) {
    let ([dividend, divisor], QuotientUse::Computes(quotient) | QuotientUse::Reuses(quotient)) =
        (division.operands, part);
    let pure = |function: &mut Function, op, left, right| {
        function.push_value(block, Op::Pure(op), &[left, right], Kind::Int)
    };
    let require = |function: &mut Function, op, tested, kind| {
        if let Some(span) = division.checked_at {
            let holds = pure(function, Pure::Compare(op), tested, Operand::ZERO);
            function.push_effect(block, Op::Assert(Fault { kind, span }, None), &[holds]);
        }
    };
    if let QuotientUse::Computes(_) = part {
        require(function, Comparison::Ne, divisor, FaultKind::ZeroDivisor);
        let op = if inst.op == Op::Pure(Pure::UnsignedRem) { Pure::UnsignedDiv } else { Pure::Div };
        function.blocks[block].insts.push(Inst::new(Op::Pure(op), &division.operands, &[quotient]));
    }
    // A quotient is written as `q - 0`, which `simplify` folds.
    let (minuend, subtrahend) = if division.is_quotient {
        let signs = pure(function, Pure::And, dividend, divisor);
        let signs = pure(function, Pure::And, signs, quotient.into());
        require(function, Comparison::Ge, signs, FaultKind::Overflow);
        (quotient.into(), Operand::ZERO)
    } else {
        (dividend, pure(function, Pure::Mul, quotient.into(), divisor))
    };
    function.blocks[block].insts.push(Inst::new(Op::Pure(Pure::Sub), &[minuend, subtrahend], &inst.results));
}
