//! Loop rotation: moves a loop's test to its bottom, so that a round takes one branch and no jump.
//!
//! ```text
//! before                      after
//!   jump head                   if c then body else done
//! head:
//!   if c then body else done
//! body:                       body:
//!   …                           …
//!   jump head                   if c then body else done
//! ```
//!
//! It assumes nothing. The edges into the loop get a copy of the head, so every path runs the same
//! instructions as before. The old head is then reached only from the loop's end, and is merged into it.
//!
//! The pass also turns branches round so that each loop's blocks are laid out together.

use wcc_ir::Comparison;
use wcc_ir::lowered::{Block, Cfg, Exit, Function, Kind, Module, Op, Operand, Pure};

use crate::ssa::edit::{duplicate_block, redirect};
use crate::ssa::loops::{Loop, Loops};
use crate::ssa::variables::demote_blocks;

/// The most instructions in a head that is copied.
const SHORT: usize = 8;

pub fn run(module: &mut Module) -> usize {
    let fired = super::each_function(module, rotate);
    module.functions.values_mut().for_each(keep_loops_together);
    fired
}

/// Blocks are laid out in an order that follows each branch's first edge first. So where a branch may leave
/// a loop, its first edge is made the one that stays.
fn keep_loops_together(function: &mut Function) {
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    for &block in &cfg.order {
        let Some(around) = loops.innermost[block].map(|id| &loops.loops[id]) else { continue };
        if let Exit::Branch(condition, [then, otherwise]) = function.blocks[block].exit.clone()
            && !loops.contains(around, then.to)
        {
            let negated = function.push_value(
                block,
                Op::Pure(Pure::Compare(Comparison::Eq)),
                &[condition, Operand::ZERO],
                Kind::Int,
            );
            function.blocks[block].exit = Exit::branch(negated, otherwise, then);
        }
    }
}

fn rotate(function: &mut Function) -> usize {
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    let leaves = |around: &Loop, block: Block| match &function.blocks[block].exit {
        Exit::Branch(_, edges) => edges.iter().any(|edge| !loops.contains(around, edge.to)),
        _ => false,
    };
    let is_tested_at_top = |around: &&Loop| {
        let mut latches = cfg.preds[around.header].iter().filter(|&&pred| loops.contains(around, pred));
        function.blocks[around.header].insts.len() <= SHORT
            && leaves(around, around.header)
            && !latches.all(|&it| leaves(around, it))
    };
    let chosen: Vec<&Loop> = loops.loops.iter().filter(is_tested_at_top).collect();
    if chosen.is_empty() {
        return 0;
    }
    let variables = demote_blocks(function, chosen.iter().map(|around| around.header));
    // One head may branch straight to the next loop's. That loop is earlier in the list, so the edge already
    // leads to its copy by the time that this head is copied.
    for around in &chosen {
        let copy = duplicate_block(function, around.header);
        for &pred in cfg.preds[around.header].iter().filter(|&&pred| !loops.contains(around, pred)) {
            redirect(function, pred, around.header, copy);
        }
    }
    variables.into_ssa(function);
    chosen.len()
}
