//! Loads what is held on each edge into a loop, and stores what it changes on each edge out.

use wcc_ir::lowered::{Block, Cfg, Function, Op};

use super::{Held, HoldableKinds, known_global, redirect, survey};
use crate::ssa::edit::split_edge;
use crate::ssa::effects::Effects;
use crate::ssa::loops::{Loop, Loops};
use crate::ssa::variables::Variables;

/// Only loops with fewer levels of loop inside them are tried, which keeps the pass linear.
const HEIGHT: usize = 5;

/// Each loop holds at most `most` globals. Says how many are held in all.
pub(super) fn promote(
    function: &mut Function,
    effects: &Effects,
    words: &HoldableKinds,
    most: usize,
) -> usize {
    if !function.insts().any(|inst| known_global(inst).is_some()) {
        return 0;
    }
    hold(function, HEIGHT, |function, blocks| {
        let insts = function.insts_of(blocks);
        survey(insts, effects, words).into_iter().take(most).collect()
    })
}

/// Holds what `choose` picks from the blocks of each loop that is less than this high.
pub(super) fn hold(
    function: &mut Function,
    height: usize,
    choose: impl Fn(&Function, &[Block]) -> Vec<Held>,
) -> usize {
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    let mut variables = Variables::default();
    let mut plans = Vec::new();
    // Outer loops first. Once one holds a word, the loops inside it have no access of it left.
    for around in loops.loops.iter().rev().filter(|around| around.height < height) {
        let chosen = choose(function, loops.blocks(around)).into_iter();
        let held: Vec<_> = chosen.map(|word| (word, variables.add(word.kind))).collect();
        loops.blocks(around).iter().for_each(|&block| redirect(&mut function.blocks[block], &held));
        plans.extend((!held.is_empty()).then(|| (crossings(function, &cfg, &loops, around), held)));
    }
    let fired = variables.kinds.len();
    // One edge may leave a loop and enter the next, and then the stores must run before the loads. Splitting
    // an edge again puts the new block in front of the last, so the loads are placed first.
    for entering in [true, false] {
        for (edges, held) in &plans {
            for &(from, index, _) in edges.iter().filter(|edge| edge.2 == entering) {
                let block = split_edge(function, from, index);
                held.iter().for_each(|&(word, variable)| transfer(function, block, word, variable, entering));
            }
        }
    }
    if fired > 0 {
        variables.into_ssa(function);
    }
    fired
}

/// The edges into and out of a loop: the block, the edge's index, and whether it enters.
fn crossings(function: &Function, cfg: &Cfg, loops: &Loops, around: &Loop) -> Vec<(Block, usize, bool)> {
    let mut outside: Vec<Block> =
        cfg.preds[around.header].iter().copied().filter(|&it| !loops.contains(around, it)).collect();
    outside.dedup();
    let mut edges = Vec::new();
    for &from in outside.iter().chain(loops.blocks(around)) {
        let entering = !loops.contains(around, from);
        let targets = function.blocks[from].exit.edges().iter().enumerate();
        edges.extend(
            targets
                .filter(|(_, edge)| loops.contains(around, edge.to) == entering)
                .map(|(index, _)| (from, index, entering)),
        );
    }
    edges
}

/// Adds the load of a word on the way into a loop, or its store on the way out.
fn transfer(function: &mut Function, block: Block, word: Held, variable: u32, entering: bool) {
    if entering {
        let value = function.push_value(block, Op::Load(word.place), &[word.base], word.kind);
        function.push_effect(block, Op::Set(variable), &[value]);
    } else if word.is_stored {
        let value = function.push_value(block, Op::Get(variable), &[], word.kind);
        function.push_effect(block, Op::Store(word.place), &[word.base, value]);
    }
}
