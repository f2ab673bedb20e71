//! The control-flow graph of a function: block order, predecessors and dominators.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use smallvec::SmallVec;

use super::{Block, Function};

const UNREACHED: u32 = u32::MAX;

/// Facts about the reachable blocks. They hold until an edge is added or removed.
pub struct Cfg {
    /// In reverse postorder, so a block comes after all that dominate it.
    pub order: Vec<Block>,
    /// One entry for each edge.
    pub preds: SecondaryMap<Block, SmallVec<[Block; 2]>>,
    rank: SecondaryMap<Block, u32>,
    /// By rank: the immediate dominator, and the block's interval in a walk of the dominator tree.
    idom: Vec<u32>,
    interval: Vec<(u32, u32)>,
}

impl Cfg {
    pub fn new(function: &Function) -> Self {
        let order = reverse_postorder(function);
        let mut rank = SecondaryMap::with_default(UNREACHED);
        let mut preds: SecondaryMap<Block, SmallVec<[Block; 2]>> = SecondaryMap::new();
        rank.resize(function.blocks.len());
        preds.resize(function.blocks.len());
        for (index, &block) in order.iter().enumerate() {
            rank[block] = index as u32;
            for edge in function.blocks[block].exit.edges() {
                preds[edge.to].push(block);
            }
        }
        let mut cfg = Self { order, preds, rank, idom: Vec::new(), interval: Vec::new() };
        cfg.find_dominators();
        cfg.number_dominator_tree();
        cfg
    }

    /// The block's place in `order`.
    pub fn rank(&self, block: Block) -> usize {
        self.rank[block] as usize
    }

    /// The immediate dominator. The entry is its own.
    pub fn idom(&self, block: Block) -> Block {
        self.order[self.idom[self.rank(block)] as usize]
    }

    /// Whether every path to `below` passes `above`. A block dominates itself.
    pub fn dominates(&self, above: Block, below: Block) -> bool {
        let (first, end) = self.interval[self.rank(above)];
        (first..end).contains(&self.interval[self.rank(below)].0)
    }

    /// Whether an edge closes a cycle at this block.
    pub fn is_cycle_head(&self, block: Block) -> bool {
        self.preds[block].iter().any(|&pred| self.rank[pred] >= self.rank[block])
    }

    /// The blocks in a preorder of the dominator tree, in which each also follows its forward
    /// predecessors.
    pub fn dominator_order(&self) -> Vec<Block> {
        let mut blocks = self.order.clone();
        for (&block, &(first, _)) in self.order.iter().zip(&self.interval) {
            blocks[first as usize] = block;
        }
        blocks
    }

    /// The iterative method of Cooper, Harvey and Kennedy.
    fn find_dominators(&mut self) {
        let mut idom = vec![UNREACHED; self.order.len()];
        idom[0] = 0;
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (index, &block) in self.order.iter().enumerate().skip(1) {
                // Deepest first, so that a long chain of `else if`s is climbed only once.
                let known = self.preds[block].iter().rev().map(|&pred| self.rank[pred]);
                let common = known.filter(|&pred| idom[pred as usize] != UNREACHED).reduce(|mut a, mut b| {
                    while a != b {
                        let lower = if a > b { &mut a } else { &mut b };
                        *lower = idom[*lower as usize];
                    }
                    a
                });
                let common = common.expect("a reachable block has an earlier predecessor");
                changed |= std::mem::replace(&mut idom[index], common) != common;
            }
        }
        self.idom = idom;
    }

    fn number_dominator_tree(&mut self) {
        let mut size = vec![1; self.order.len()];
        for index in (1..size.len()).rev() {
            size[self.idom[index] as usize] += size[index];
        }
        let mut next_child = vec![1; size.len()];
        self.interval = vec![(0, size[0]); size.len()];
        for index in 1..size.len() {
            let parent = self.idom[index] as usize;
            let first = next_child[parent];
            next_child[parent] += size[index];
            next_child[index] = first + 1;
            self.interval[index] = (first, first + size[index]);
        }
    }
}

impl Function {
    /// Keeps the reachable blocks, and numbers them in reverse postorder.
    pub fn drop_unreachable_blocks(&mut self) {
        let order = reverse_postorder(self);
        if order.iter().copied().eq(self.blocks.keys()) {
            return;
        }
        let mut renumbered = vec![self.entry; self.blocks.len()];
        let mut kept = PrimaryMap::with_capacity(order.len());
        for block in order {
            renumbered[block.index()] = kept.push(std::mem::take(&mut self.blocks[block]));
        }
        self.blocks = kept;
        self.entry = renumbered[self.entry.index()];
        for edge in self.blocks.values_mut().flat_map(|block| block.exit.edges_mut()) {
            edge.to = renumbered[edge.to.index()];
        }
    }
}

/// A branch's first edge comes first.
fn reverse_postorder(function: &Function) -> Vec<Block> {
    let edge_count = |block: Block| function.blocks[block].exit.edges().len();
    let mut seen = vec![false; function.blocks.len()];
    let mut order = Vec::with_capacity(seen.len());
    let mut stack = vec![(function.entry, edge_count(function.entry))];
    seen[function.entry.index()] = true;
    while let Some((block, left)) = stack.last_mut() {
        if *left == 0 {
            order.push(*block);
            stack.pop();
            continue;
        }
        *left -= 1;
        let next = function.blocks[*block].exit.edges()[*left].to;
        if !std::mem::replace(&mut seen[next.index()], true) {
            stack.push((next, edge_count(next)));
        }
    }
    order.reverse();
    order
}
