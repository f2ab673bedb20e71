//! Finds the recursions whose frames are much larger than what they must keep, and makes that less.
//!
//! ```text
//! v1 = v0 / 2; v2 = v0 / 3; …                v1 = v0 / 2; v2 = v0 / 3; …
//! call f(v0 - 1)                             call f(v0 - 1)
//! print v1, v2, …                            v3 = v0 / 2; v4 = v0 / 3; print v3, v4, …
//! ```
//!
//! Value numbering shares what is computed both before a call and after it, as when one helper is
//! inlined in both places. Such values are *rematerialised*: computed again after the call. That gives
//! the same values, and no check fails that has passed once with the same operands.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::lowered::{Block, Exit, Function, Inst, Op, Value};

use crate::ssa::edit::split_block;
use crate::ssa::frame_size;
use crate::ssa::liveness::live_into;
use crate::ssa::tidy::tidy;
use crate::ssa::variables::Variables;

/// The most instructions that are repeated after one call.
const MOST_REPEATED: usize = 200;
/// Cutting costs a few jumps for each call, and so must save at least this many words.
const WORTHWHILE_WORDS: usize = 3;

/// If the frame of `function` is over its share of the stack, and giving the calls that `nest` pieces
/// of their own would save stack, gives the function to cut. `is_stable` says of a load that it gives
/// the same throughout a call.
pub fn prepare(
    function: &Function,
    nests: impl Fn(Op) -> bool,
    is_stable: impl Fn(Op) -> bool,
) -> Option<Function> {
    if !function.insts().any(|inst| nests(inst.op)) || frame_size::fits_its_share(function) {
        return None;
    }
    let mut thin = function.clone();
    let mut follows_call: SecondaryMap<Block, bool> = SecondaryMap::new();
    for block in thin.blocks.keys() {
        for index in (0..thin.blocks[block].insts.len()).rev() {
            if nests(thin.blocks[block].insts[index].op) {
                let rest = split_block(&mut thin, block, index + 1);
                thin.blocks[block].exit = Exit::jump(rest, &[]);
                follows_call[rest] = true;
            }
        }
    }
    let is_repeatable = |inst: &&Inst| matches!(inst.op, Op::Pure(_) | Op::Checked(..)) || is_stable(inst.op);
    let recipes: FxHashMap<Value, &Inst> =
        function.insts().filter(is_repeatable).map(|inst| (inst.results[0], inst)).collect();

    // Which of the calls nests deep is not known, so the one that keeps least decides.
    let (mut kept, mut repeats) = (usize::MAX, Vec::new());
    let live_in = live_into(&thin, |block| follows_call[block], |_| true);
    for block in thin.blocks.keys().filter(|&block| follows_call[block]) {
        let live = &live_in[block];
        let recipe = derivation(live, &recipes).filter(|(roots, _)| roots + WORTHWHILE_WORDS <= live.len());
        kept = kept.min(recipe.as_ref().map_or(live.len(), |&(roots, _)| roots));
        repeats.extend(recipe.map(|(_, insts)| (block, insts)));
    }
    (frame_size::frame_words(function) >= frame_size::words_to_keep(kept) + WORTHWHILE_WORDS).then(|| {
        repeat(&mut thin, &repeats);
        thin
    })
}

/// The instructions that compute these values, in an order to run them in, and the number of values that
/// they start from.
fn derivation<'a>(values: &[Value], recipes: &FxHashMap<Value, &'a Inst>) -> Option<(usize, Vec<&'a Inst>)> {
    let (mut roots, mut insts, mut seen) = (0, Vec::new(), FxHashSet::default());
    let mut work: Vec<(Value, bool)> = values.iter().map(|&value| (value, false)).collect();
    while let Some((value, has_operands)) = work.pop() {
        match recipes.get(&value) {
            Some(&inst) if has_operands => insts.push(inst),
            _ if !seen.insert(value) => {}
            Some(inst) => {
                work.push((value, true));
                work.extend(inst.uses().map(|operand| (operand, false)));
            }
            None => roots += 1,
        }
        (seen.len() <= values.len() + MOST_REPEATED).then_some(())?;
    }
    Some((roots, insts))
}

/// Runs these instructions again at the start of each block, and makes later uses see the new results.
fn repeat(function: &mut Function, repeats: &[(Block, Vec<&Inst>)]) {
    let mut variables = Variables::default();
    let results = repeats.iter().flat_map(|(_, insts)| insts).map(|inst| inst.results[0]);
    let variable_of = variables.demote(function, results);
    for (block, insts) in repeats {
        let (mut copies, mut code) = (FxHashMap::default(), Vec::new());
        for &inst in insts {
            let (old, mut copy) = (inst.results[0], inst.clone());
            for arg in &mut copy.args {
                *arg = arg.value().and_then(|value| copies.get(&value).copied()).unwrap_or(*arg);
            }
            copy.results[0] = function.values.push(function.values[old]);
            copies.insert(old, copy.results[0].into());
            code.push(copy);
            code.extend(variable_of[old].map(|variable| Inst::new(Op::Set(variable), &[copies[&old]], &[])));
        }
        function.blocks[*block].insts.splice(..0, code);
    }
    variables.into_ssa(function);
    tidy(function);
}
