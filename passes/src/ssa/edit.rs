//! Small edits of a function.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Block, BlockData, Cfg, Edge, Exit, Function, Operand, Value};

use super::loops::{Loop, Loops};

/// Values that are to be replaced. A replacement may itself be replaced.
#[derive(Default)]
pub struct Substitution(SecondaryMap<Value, Option<Operand>>);

impl Substitution {
    pub fn set(&mut self, value: Value, replacement: Operand) {
        self.0[value] = Some(replacement);
    }

    pub fn contains(&self, value: Value) -> bool {
        self.0[value].is_some()
    }

    pub fn resolve(&mut self, mut operand: Operand) -> Operand {
        while let Some((value, next)) = operand.value().and_then(|value| Some((value, self.0[value]?))) {
            // Halving the path keeps long chains of replacements cheap.
            operand = next.value().and_then(|next| self.0[next]).unwrap_or(next);
            self.0[value] = Some(operand);
        }
        operand
    }

    pub fn apply(&mut self, function: &mut Function) {
        for block in function.blocks.values_mut() {
            block.rewrite_operands(|operand| *operand = self.resolve(*operand));
        }
    }
}

/// Removes the block parameters that are not wanted, with their arguments. The entry's stay.
pub fn keep_params(function: &mut Function, is_wanted: impl Fn(Value) -> bool) {
    let mut masks: SecondaryMap<Block, Vec<bool>> = SecondaryMap::new();
    for (block, data) in &mut function.blocks {
        if block != function.entry && !data.params.iter().all(|&param| is_wanted(param)) {
            masks[block] = data.params.iter().map(|&param| is_wanted(param)).collect();
            keep_marked(&mut data.params, &masks[block]);
        }
    }
    for edge in function.blocks.values_mut().flat_map(|block| block.exit.edges_mut()) {
        keep_marked(&mut edge.args, &masks[edge.to]);
    }
}

/// Removes the items whose mark is false. Those past the marks stay.
pub fn keep_marked<T>(items: &mut Vec<T>, marks: &[bool]) {
    let mut marks = marks.iter();
    items.retain(|_| marks.next() != Some(&false));
}

/// Moves the instructions from `index` on, and the exit, to a new block. The old one is left open.
pub fn split_block(function: &mut Function, block: Block, index: usize) -> Block {
    let data = &mut function.blocks[block];
    let rest = BlockData {
        params: Vec::new(),
        insts: data.insts.split_off(index),
        exit: std::mem::take(&mut data.exit),
        cold: data.cold,
    };
    function.blocks.push(rest)
}

/// Puts a new block on one of the edges out of `block`.
pub fn split_edge(function: &mut Function, block: Block, index: usize) -> Block {
    let between = function.add_block();
    let edge = std::mem::replace(&mut function.blocks[block].exit.edges_mut()[index], between.into());
    function.blocks[between].exit = Exit::Jump(edge);
    between
}

/// Adds an empty block that passes its parameters on to `to`.
pub fn add_forwarder(function: &mut Function, to: Block) -> Block {
    let (block, params) = (function.add_block(), function.blocks[to].params.clone());
    let args =
        params.into_iter().map(|param| function.add_param(block, function.values[param]).into()).collect();
    function.blocks[block].exit = Exit::Jump(Edge { to, args });
    block
}

/// Makes each edge from `block` to `old` lead to `new`, with the same arguments.
pub fn redirect(function: &mut Function, block: Block, old: Block, new: Block) {
    let edges = function.blocks[block].exit.edges_mut().iter_mut();
    edges.filter(|edge| edge.to == old).for_each(|edge| edge.to = new);
}

/// Makes every edge into a loop from outside go through one new block.
pub fn add_preheader(function: &mut Function, cfg: &Cfg, loops: &Loops, around: &Loop) -> Block {
    let preheader = add_forwarder(function, around.header);
    for &pred in cfg.preds[around.header].iter().filter(|&&pred| !loops.contains(around, pred)) {
        redirect(function, pred, around.header, preheader);
    }
    preheader
}

/// Makes the entry an empty block that jumps to the old one, which is given back.
pub fn split_entry(function: &mut Function) -> Block {
    let entry = add_forwarder(function, function.entry);
    std::mem::replace(&mut function.entry, entry)
}

/// Gives a block's copy new values for those that it defines, as `renamed` records.
pub fn rename_definitions(
    data: &mut BlockData,
    renamed: &mut FxHashMap<Value, Value>,
    mut fresh: impl FnMut(Value) -> Value,
) {
    for value in data.params.iter_mut().chain(data.insts.iter_mut().flat_map(|inst| &mut inst.results)) {
        let new = fresh(*value);
        renamed.insert(std::mem::replace(value, new), new);
    }
}

pub fn rename_uses(data: &mut BlockData, renamed: &FxHashMap<Value, Value>) {
    data.rewrite_operands(|operand| {
        if let Some(&new) = operand.value().and_then(|value| renamed.get(&value)) {
            *operand = new.into();
        }
    });
}

/// Adds a copy of a block. Later uses of what it defines must be repaired by the caller.
pub fn duplicate_block(function: &mut Function, block: Block) -> Block {
    let (mut copy, mut renamed) = (function.blocks[block].clone(), FxHashMap::default());
    rename_definitions(&mut copy, &mut renamed, |old| function.values.push(function.values[old]));
    rename_uses(&mut copy, &renamed);
    function.blocks.push(copy)
}

/// Copies blocks whose values are used only where they are defined. The copies lead to one another.
pub fn duplicate_blocks(function: &mut Function, blocks: &[Block]) -> FxHashMap<Block, Block> {
    let copies: FxHashMap<Block, Block> =
        blocks.iter().map(|&block| (block, duplicate_block(function, block))).collect();
    for &copy in copies.values() {
        function.blocks[copy]
            .exit
            .edges_mut()
            .iter_mut()
            .for_each(|edge| edge.to = *copies.get(&edge.to).unwrap_or(&edge.to));
    }
    copies
}
