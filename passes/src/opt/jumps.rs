//! Jump threading: where the constants on an edge decide the branch that it leads to, goes straight to the
//! branch's target. This is what makes plain branches of `and`, `or` and flags.
//!
//! ```text
//! before                      after
//! b1:                         b1:
//!   jump b3(0)                  jump b5
//! b2:                         b2:
//!   jump b3(v1)                 if v1 then b4 else b5
//! b3(v2):
//!   if v2 then b4 else b5
//! ```
//!
//! It assumes nothing. The edge only gets a copy of the block that it led to, so each path runs the same
//! instructions as before; `simplify` then folds the branch in the copy. The head of a loop is never copied,
//! since that could give the loop a second entry.

use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Block, BlockData, Cfg, Edge, Exit, Function, Module, Op, Operand, Value};

use super::simplify::{self, fold};
use crate::ssa::edit::duplicate_block;
use crate::ssa::variables::demote_blocks;

/// The most instructions and parameters in a block that is copied.
const SHORT: usize = 8;
/// Each round threads one more operator of a chain such as `a and b and c`.
const ROUNDS: usize = 3;

pub fn run(module: &mut Module) -> usize {
    let rounds = |function: &mut Function| {
        (0..ROUNDS).map(|_| thread(function)).take_while(|&fired| fired > 0).sum::<usize>()
    };
    module.functions.values_mut().map(rounds).sum()
}

fn thread(function: &mut Function) -> usize {
    let cfg = Cfg::new(function);
    let is_head: Vec<bool> = function.blocks.keys().map(|block| cfg.is_cycle_head(block)).collect();
    // Each edge that decides its target's branch: the block it leaves, its index there, and the target.
    let mut settled: Vec<(Block, usize, Block)> = Vec::new();
    for (from, data) in &function.blocks {
        let edges = data.exit.edges().iter().enumerate();
        let settles =
            |edge: &Edge| !is_head[edge.to.as_u32() as usize] && settles(edge, &function.blocks[edge.to]);
        settled.extend(edges.filter(|(_, edge)| settles(edge)).map(|(index, edge)| (from, index, edge.to)));
    }
    if settled.is_empty() {
        return 0;
    }
    let variables = demote_blocks(function, settled.iter().map(|&(.., to)| to));
    for &(from, index, to) in &settled {
        function.blocks[from].exit.edges_mut()[index].to = duplicate_block(function, to);
    }
    variables.into_ssa(function);
    simplify::function(function);
    settled.len()
}

/// Whether the constants on an edge decide the branch at the end of a short block.
fn settles(edge: &Edge, data: &BlockData) -> bool {
    let (Exit::Branch(Operand::Value(tested), _) | Exit::Switch(Operand::Value(tested), ..)) = data.exit
    else {
        return false;
    };
    if edge.args.is_empty() || data.insts.len() + data.params.len() + data.exit.edges().len() > SHORT + 2 {
        return false;
    }
    let passed =
        data.params.iter().zip(&edge.args).filter_map(|(&param, arg)| Some((param, arg.constant()?)));
    let mut known: FxHashMap<Value, i64> = passed.collect();
    for inst in &data.insts {
        let constant = |arg: Operand| arg.constant().or_else(|| known.get(&arg.value()?).copied());
        if let (Op::Pure(op), &[left, right]) = (inst.op, &inst.args[..])
            && let Some(result) =
                constant(left).zip(constant(right)).and_then(|(left, right)| fold::evaluate(op, left, right))
        {
            known.insert(inst.results[0], result);
        }
    }
    known.contains_key(&tested)
}
