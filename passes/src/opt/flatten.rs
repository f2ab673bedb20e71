//! Writes out each round of a loop that has only a few, such as one over the neighbours of a square.
//!
//! ```text
//! before                          after `simplify`
//!   jump b1(-1)
//! b1(d):                            … x - 1 …
//!   … x + d …                       … x …
//!   if d < 1 then b1(d + 1)         … x + 1 …
//! ```
//!
//! It assumes nothing. It only puts copies of the loop's blocks in a row in front of it, each leading to the
//! next where the loop went back. With the right number of copies, `simplify` finds the loop itself dead.

use wcc_ir::Arithmetic;
use wcc_ir::lowered::{Block, Cfg, Exit, Function, Module, Op, Operand, Pure};

use super::stack::FrameLimits;
use crate::ssa::calls::CallGraph;
use crate::ssa::definitions::Definitions;
use crate::ssa::edit::{add_preheader, duplicate_blocks, redirect};
use crate::ssa::frame_size::is_call;
use crate::ssa::loops::{Loop, Loops};
use crate::ssa::variables::demote_blocks;

const MOST_ROUNDS: usize = 8;
/// The most instructions that all the copies of one loop may have.
const LARGEST: usize = 300;
/// How many levels of a nest are flattened.
const LEVELS: usize = 2;

pub fn run(module: &mut Module) -> usize {
    let limits = FrameLimits::new(module, &CallGraph::new(module));
    let levels = |(id, function): (_, &mut Function)| {
        let fired = (0..LEVELS).map_while(|_| limits.attempt(id, function, flatten));
        fired.take_while(|&fired| fired > 0).sum::<usize>()
    };
    module.functions.iter_mut().map(levels).sum()
}

fn flatten(function: &mut Function) -> usize {
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    if loops.loops.is_empty() || loops.is_irreducible {
        return 0;
    }
    let definitions = Definitions::of(function);
    let copies = |around: &Loop| {
        let data = loops.blocks(around).iter().map(|&block| &function.blocks[block]);
        let is_plain = data.clone().flat_map(|it| &it.insts).all(|inst| !is_call(inst.op));
        let rounds = rounds(function, &cfg, &loops, around, &definitions).filter(|_| is_plain)?;
        (rounds * data.map(|it| it.insts.len() + 1).sum::<usize>() <= LARGEST).then_some(rounds)
    };
    let innermost = loops.loops.iter().filter(|around| around.height == 0);
    let chosen: Vec<(&Loop, usize)> =
        innermost.filter_map(|around| Some((around, copies(around)?))).collect();
    if chosen.is_empty() {
        return 0;
    }
    let preheaders: Vec<Block> =
        chosen.iter().map(|it| add_preheader(function, &cfg, &loops, it.0)).collect();
    let variables = demote_blocks(function, chosen.iter().flat_map(|it| loops.blocks(it.0)).copied());
    for (&(around, rounds), preheader) in chosen.iter().zip(preheaders) {
        let (mut before, mut header) = (vec![preheader], around.header);
        for round in (0..=rounds).rev() {
            let copies = (round > 0).then(|| duplicate_blocks(function, loops.blocks(around)));
            let next = copies.as_ref().map_or(around.header, |copies| copies[&around.header]);
            for &block in &before {
                redirect(function, block, header, next);
            }
            (before, header) = (copies.into_iter().flat_map(|it| it.into_values()).collect(), next);
        }
    }
    variables.into_ssa(function);
    chosen.len()
}

/// How often the head of a loop is reached, if it compares a counter with a constant and that is seldom.
fn rounds(
    function: &Function,
    cfg: &Cfg,
    loops: &Loops,
    around: &Loop,
    definitions: &Definitions,
) -> Option<usize> {
    let [first, second] = cfg.preds[around.header][..] else { return None };
    let (entry, latch) = if loops.contains(around, first) { (second, first) } else { (first, second) };
    let passed = |from: Block, place: usize| {
        Some(function.blocks[from].exit.edges().iter().find(|edge| edge.to == around.header)?.args[place])
    };
    let tests = loops.blocks(around).iter().filter(|&&block| cfg.dominates(block, latch));
    let counts = tests.filter_map(|&block| {
        let Exit::Branch(condition, edges) = &function.blocks[block].exit else { return None };
        let (op, counter, Operand::Const(bound)) = definitions.comparison(*condition)? else { return None };
        let leaving = edges.iter().position(|edge| !loops.contains(around, edge.to))?;
        let place =
            function.blocks[around.header].params.iter().position(|&param| counter == param.into())?;
        let (Op::Pure(Pure::Add) | Op::Checked(Arithmetic::Add, _), base, Operand::Const(step)) =
            definitions.get(passed(latch, place)?)?
        else {
            return None;
        };
        let values = std::iter::successors(passed(entry, place)?.constant(), |value| value.checked_add(step));
        let last = values.take(MOST_ROUNDS + 1).position(|value| op.holds(value, bound) == (leaving == 0))?;
        // A test at the top is made once more than the body runs.
        (base == counter && (last < MOST_ROUNDS || block == around.header)).then_some(last + 1)
    });
    counts.min()
}
