//! Regroups a minimum or a maximum of three, so that the operand which the round before has made comes last.
//!
//! ```text
//! before                                      after
//! b1(last):                                   b1(last):
//!   v1 = min(a, min(b, last + 1))               v1 = min(min(a, b), last + 1)
//!   jump b1(v1)                                 jump b1(v1)
//! ```
//!
//! Each round of the loop then waits for one comparison of the round before, and not for two. It assumes
//! nothing: `min` is associative and commutative.

use rustc_hash::FxHashSet;
use wcc_ir::Comparison;
use wcc_ir::lowered::{Block, Cfg, Function, Inst, Kind, Module, Op, Operand, Pure, Value};

use crate::ssa::definitions::Definitions;
use crate::ssa::loops::Loops;

pub fn run(module: &mut Module) -> usize {
    super::each_function(module, |function| {
        if function.insts().filter(|inst| inst.op == Op::Pure(Pure::Select)).nth(1).is_none() {
            return 0;
        }
        let (loops, definitions) = (Loops::new(&Cfg::new(function)), Definitions::of(function));
        let single_blocks = loops.loops.iter().filter(|around| loops.blocks(around).len() == 1);
        single_blocks.map(|around| regroup(function, around.header, &definitions)).sum()
    })
}

/// `<` for a minimum or `>` for a maximum, and its two operands.
fn as_extreme(inst: &Inst, definitions: &Definitions) -> Option<(Comparison, [Operand; 2])> {
    let (Op::Pure(Pure::Select), &[condition, then, otherwise]) = (inst.op, &inst.args[..]) else {
        return None;
    };
    let op = match definitions.comparison(condition)? {
        (op, left, right) if [left, right] == [then, otherwise] => op,
        (op, left, right) if [right, left] == [then, otherwise] => op.swapped(),
        _ => return None,
    };
    match op {
        Comparison::Lt | Comparison::Le => Some((Comparison::Lt, [then, otherwise])),
        Comparison::Gt | Comparison::Ge => Some((Comparison::Gt, [then, otherwise])),
        Comparison::Eq | Comparison::Ne => None,
    }
}

/// The values of a loop of one block that are computed from the parameter to which it passes `result`.
fn fed_by(function: &Function, block: Block, result: Value) -> FxHashSet<Operand> {
    let data = &function.blocks[block];
    let passed = data
        .exit
        .edges()
        .iter()
        .filter(|edge| edge.to == block)
        .flat_map(|edge| data.params.iter().zip(&edge.args));
    let mut fed: FxHashSet<Operand> =
        passed.filter(|&(_, &arg)| arg == result.into()).map(|(&param, _)| param.into()).collect();
    for inst in &data.insts {
        if inst.args.iter().any(|arg| fed.contains(arg)) {
            fed.extend(inst.results.iter().map(|&it| Operand::from(it)));
        }
    }
    fed
}

/// Regroups the first such operation in the loop.
fn regroup(function: &mut Function, block: Block, definitions: &Definitions) -> usize {
    let data = &function.blocks[block];
    let is_passed_on =
        |inst: &Inst| data.exit.edges().iter().any(|edge| edge.args.contains(&inst.results[0].into()));
    let found = data.insts.iter().enumerate().find_map(|(at, outer)| {
        let (op, operands) = as_extreme(outer, definitions).filter(|_| is_passed_on(outer))?;
        let fed = fed_by(function, block, outer.results[0]);
        let late_last = |[a, b]: [Operand; 2]| match (fed.contains(&a), fed.contains(&b)) {
            (false, true) => Some([a, b]),
            (true, false) => Some([b, a]),
            (false, false) | (true, true) => None,
        };
        let [first, inner] = late_last(operands)?;
        let inner = data.insts.iter().find(|inst| inst.results.first().copied() == inner.value())?;
        let [second, late] = late_last(as_extreme(inner, definitions).filter(|it| it.0 == op)?.1)?;
        Some((at, op, [first, second, late]))
    });
    let Some((at, op, [first, second, late])) = found else { return 0 };
    let mut rest = function.blocks[block].insts.split_off(at);
    let is_first = function.push_value(block, Op::Pure(Pure::Compare(op)), &[first, second], Kind::Int);
    let early = function.push_value(block, Op::Pure(Pure::Select), &[is_first, first, second], Kind::Int);
    let is_early = function.push_value(block, Op::Pure(Pure::Compare(op)), &[early, late], Kind::Int);
    rest[0].args = [is_early, early, late][..].into();
    function.blocks[block].insts.extend(rest);
    1
}
