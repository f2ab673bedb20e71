//! Guesses from a branch's condition whether a select would be quicker. A wrong guess costs only time.

use rustc_hash::FxHashSet;
use wcc_ir::lowered::{Block, Elements, Function, Op, Operand, Pure, Value};
use wcc_ir::{Arithmetic, Comparison};

use crate::ssa::definitions::Definitions;

/// The most blocks in a loop that is searched for leaps, and how often it is gone round.
const LARGEST_LOOP: usize = 32;
const LAPS: usize = 3;

/// Whether a condition orders two values that were both loaded, as in finding the greater of two fields. Outside
/// a loop, no other branch is guessed to be hard to predict.
pub fn orders_data(condition: Operand, definitions: &Definitions) -> bool {
    let is_loaded =
        |operand| matches!(definitions.get(operand), Some((Op::Load(_) | Op::LoadElement(_), ..)));
    definitions.comparison(condition).is_some_and(|(op, left, right)| {
        !matches!(op, Comparison::Eq | Comparison::Ne) && is_loaded(left) && is_loaded(right)
    })
}

/// Whether a branch probably goes one way nearly always, and so is predicted well. That is taken to be so of
/// a test for equality, unless it tests a few bits of a number, a remainder by a constant, or an array's flag.
pub fn is_lopsided(condition: Operand, definitions: &Definitions) -> bool {
    let Some((Comparison::Eq | Comparison::Ne, left, _)) = definitions.comparison(condition) else {
        return false;
    };

    !definitions.is_flag(left)
        && ![Pure::And, Pure::Rem, Pure::UnsignedRem]
            .into_iter()
            .any(|op| definitions.with_constant(left, op).is_some())
}

/// Whether an operand comes from a division within `depth` steps. A select must wait for its condition,
/// while the processor runs on past a branch, so there the branch is quicker.
pub fn is_slow(operand: Operand, definitions: &Definitions, depth: usize) -> bool {
    definitions.get(operand).is_some_and(|(op, left, right)| match op {
        Op::Pure(Pure::Div | Pure::Rem | Pure::UnsignedDiv | Pure::UnsignedRem)
        | Op::Checked(Arithmetic::Div | Arithmetic::Rem, _) => right.constant().is_none(),
        _ => depth > 0 && [left, right].into_iter().any(|arg| is_slow(arg, definitions, depth - 1)),
    })
}

/// The array that a loop leaps about in, as a binary search or a heap does: the condition compares one of
/// its elements, whose index is a multiple or a fraction of what the branch decides, which are the
/// parameters of `join`. If the array is too large for the cache, a branch lets the processor start on the
/// next leap, and a select makes it wait.
pub fn leapt_array(
    function: &Function,
    blocks: &[Block],
    join: Block,
    condition: Operand,
    definitions: &Definitions,
) -> Option<(Operand, Elements)> {
    let (_, left, right) = definitions.comparison(condition).filter(|_| blocks.len() <= LARGEST_LOOP)?;
    let (array, index, elements) =
        [left, right].into_iter().find_map(|operand| match definitions.get(operand)? {
            (Op::LoadElement(elements), array, index) => Some((array, index.value()?, elements)),
            _ => None,
        })?;
    // Each value that the branch decides, with whether it has been scaled on the way.
    let mut decided: FxHashSet<(Value, bool)> =
        function.blocks[join].params.iter().map(|&it| (it, false)).collect();
    for data in (0..LAPS).flat_map(|_| blocks).map(|&block| &function.blocks[block]) {
        let mut pass = |from: Operand, to: Value, scales: bool| {
            for was_scaled in [false, true] {
                if from.value().is_some_and(|from| decided.contains(&(from, was_scaled))) {
                    decided.insert((to, was_scaled || scales));
                }
            }
        };
        for inst in &data.insts {
            let scales = match inst.op {
                Op::Pure(Pure::Add | Pure::Sub) | Op::Checked(Arithmetic::Add | Arithmetic::Sub, _) => false,
                Op::Pure(_) | Op::Checked(..) => true,
                _ => continue,
            };
            inst.args.iter().for_each(|&arg| pass(arg, inst.results[0], scales));
        }
        for edge in data.exit.edges() {
            edge.args
                .iter()
                .zip(&function.blocks[edge.to].params)
                .for_each(|(&arg, &param)| pass(arg, param, false));
        }
    }
    decided.contains(&(index, true)).then_some((array, elements))
}
