//! Replaces a loop that only stores one value to a row of elements by one call of the runtime.
//!
//! ```text
//! before                                  after
//! b1(i):
//!   store a[i], v                         fill a, v, first, max(first, n - 1)
//!   if i + 1 < n then b1(i + 1)           … i + 1 is max(first, n - 1) + 1
//! ```
//!
//! It assumes that every store is within its array, so that no index comes near overflowing. The loop must be one
//! block that tests at its bottom, as `rotate` leaves it.

use wcc_ir::Comparison;
use wcc_ir::lowered::{Block, Exit, Function, Inst, Kind, Module, Op, Operand, Pure};

use crate::ssa::definitions::Definitions;

pub fn run(module: &mut Module) -> usize {
    super::each_function(module, |function| {
        let is_candidate = |&block: &Block| {
            let data = &function.blocks[block];
            data.params.len() == 1 && data.exit.edges().first().is_some_and(|edge| edge.to == block)
        };
        let candidates: Vec<Block> = function.blocks.keys().filter(is_candidate).collect();
        if candidates.is_empty() {
            return 0;
        }
        let definitions = Definitions::of(function);
        candidates.into_iter().filter_map(|block| replace(function, block, &definitions)).count()
    })
}

fn replace(function: &mut Function, block: Block, definitions: &Definitions) -> Option<()> {
    let data = function.blocks[block].clone();
    let ([store, step, test], Exit::Branch(condition, [back, done])) = (&data.insts[..], &data.exit) else {
        return None;
    };
    let (Op::StoreElement(elements), &[array, index, value]) = (store.op, &store.args[..]) else {
        return None;
    };
    let (op @ (Comparison::Lt | Comparison::Le), next, bound) = definitions.comparison(*condition)? else {
        return None;
    };
    let is_fixed = |operand: Operand| data.definitions().all(|defined| operand != defined.into());
    let is_fill = index == data.params[0].into()
        && definitions.with_constant(next, Pure::Add) == Some((index, 1))
        && (step.results[..] == [next.value()?] && test.results[..] == [condition.value()?])
        && back.args == [next]
        && [array, value, bound].into_iter().all(is_fixed);
    is_fill.then_some(())?;

    function.blocks[block].insts.clear();
    let mut pure = |op, args: &[Operand]| function.push_value(block, Op::Pure(op), args, Kind::Int);
    let (second, past) =
        (pure(Pure::Add, &[index, Operand::ONE]), Operand::Const((op == Comparison::Le).into()));
    let (goes_on, far_end) = (pure(Pure::Compare(op), &[second, bound]), pure(Pure::Add, &[bound, past]));
    let end = pure(Pure::Select, &[goes_on, far_end, second]);
    // What follows the loop may use its values, so they are given those of the last round.
    let last = function.add_block();
    function.push_effect(block, Op::Fill(elements), &[array, index, end, value]);
    let first = function.values.push(Kind::Int);
    function.blocks[block].params[0] = first;
    function.blocks[block]
        .rewrite_operands(|operand| *operand = if *operand == index { first.into() } else { *operand });
    function.blocks[block].exit = Exit::jump(last, &[]);
    let last_index = Inst::new(Op::Pure(Pure::Sub), &[end, Operand::ONE], &data.params);
    function.blocks[last].insts = vec![last_index, step.clone(), test.clone()];
    function.blocks[last].exit = Exit::Jump(done.clone());
    Some(())
}
