//! Steps a loop's counter before testing it, so that a round ends in one branch and the old value is dead.
//!
//! ```text
//! before                              after
//!   if i < last then b2 else done       if i + 1 <= last then b1(i + 1) else done
//! b2:
//!   jump b1(i + 1)
//! ```

use wcc_ir::Comparison;
use wcc_ir::lowered::{Block, Cfg, Exit, Function, Kind, Op, Operand, Pure};

use crate::ssa::definitions::Definitions;

/// Each of these blocks branches on `i < last`, where `i + 1` cannot overflow.
pub fn step_before_testing(function: &mut Function, blocks: &[Block]) -> usize {
    if blocks.is_empty() {
        return 0;
    }
    let (cfg, definitions) = (Cfg::new(function), Definitions::of(function));
    let mut fired = 0;
    for &block in blocks {
        let Exit::Branch(condition, [onward, done]) = function.blocks[block].exit.clone() else { continue };
        let Some((Comparison::Lt, counter, last)) = definitions.comparison(condition) else { continue };
        let Exit::Jump(back) = &function.blocks[onward.to].exit else { continue };
        let is_stepped = |&arg: &Operand| definitions.with_constant(arg, Pure::Add) == Some((counter, 1));
        if !cfg.dominates(back.to, block) || !back.args.iter().any(is_stepped) {
            continue;
        }
        let next = function.push_value(block, Op::Pure(Pure::Add), &[counter, Operand::ONE], Kind::Int);
        let has_more =
            function.push_value(block, Op::Pure(Pure::Compare(Comparison::Le)), &[next, last], Kind::Int);
        function.blocks[block].exit = Exit::branch(has_more, onward, done);
        fired += 1;
    }
    fired
}
