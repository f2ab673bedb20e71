//! The natural loops of a function, and how they nest.

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::{Block, Cfg};

use crate::graph::UnionFind;

pub struct Loop {
    pub header: Block,
    /// 0 for a loop with none inside it.
    pub height: usize,
    /// Its blocks, with those of inner loops, in `Loops::members`.
    extent: Range<usize>,
}

pub struct Loops {
    /// Each comes after those inside it.
    pub loops: Vec<Loop>,
    pub innermost: SecondaryMap<Block, Option<usize>>,
    /// Some cycle can be entered at more than one block, and is no loop here.
    pub is_irreducible: bool,
    members: Vec<Block>,
    place: SecondaryMap<Block, usize>,
}

impl Loops {
    pub fn new(cfg: &Cfg) -> Self {
        let mut found = Self {
            loops: Vec::new(),
            innermost: SecondaryMap::new(),
            is_irreducible: false,
            members: Vec::new(),
            place: SecondaryMap::new(),
        };
        let (mut outermost, mut parents) = (UnionFind::default(), Vec::new());
        for &header in cfg.order.iter().rev() {
            let retreating = cfg.preds[header].iter().filter(|&&pred| cfg.rank(pred) >= cfg.rank(header));
            let (mut work, others): (Vec<Block>, Vec<Block>) =
                retreating.partition(|&&pred| cfg.dominates(header, pred));
            found.is_irreducible |= !others.is_empty();
            if work.is_empty() {
                continue;
            }
            let (id, mut height, mut size) = (outermost.add(), 0, 1);
            parents.push(None);
            found.innermost[header] = Some(id);
            while let Some(block) = work.pop() {
                match found.innermost[block].map(|inner| outermost.find(inner)) {
                    None => {
                        found.innermost[block] = Some(id);
                        size += 1;
                        work.extend(&cfg.preds[block]);
                    }
                    Some(inner) if inner != id => {
                        outermost.merge(id, inner);
                        parents[inner] = Some(id);
                        height = height.max(found.loops[inner].height + 1);
                        size += found.loops[inner].extent.len();
                        work.extend(&cfg.preds[found.loops[inner].header]);
                    }
                    Some(_) => {}
                }
            }
            found.loops.push(Loop { header, height, extent: 0..size });
        }
        found.list_members(cfg, &parents);
        found
    }

    fn list_members(&mut self, cfg: &Cfg, parents: &[Option<usize>]) {
        let (mut free, mut total) = (vec![0; self.loops.len()], 0);
        for id in (0..self.loops.len()).rev() {
            let size = self.loops[id].extent.len();
            let next = parents[id].map_or(&mut total, |parent| &mut free[parent]);
            self.loops[id].extent = *next..*next + size;
            *next += size;
            free[id] = self.loops[id].extent.start;
        }
        self.members = vec![cfg.order[0]; total];
        for &block in &cfg.order {
            if let Some(id) = self.innermost[block] {
                self.members[free[id]] = block;
                self.place[block] = free[id];
                free[id] += 1;
            }
        }
    }

    pub fn blocks(&self, of: &Loop) -> &[Block] {
        &self.members[of.extent.clone()]
    }

    /// For each loop, whether one of its blocks passes a test.
    pub fn containing(&self, test: impl Fn(Block) -> bool) -> Vec<bool> {
        let mut passed = vec![0];
        self.members
            .iter()
            .for_each(|&block| passed.push(passed[passed.len() - 1] + usize::from(test(block))));
        self.loops.iter().map(|it| passed[it.extent.end] > passed[it.extent.start]).collect()
    }

    pub fn contains(&self, outer: &Loop, block: Block) -> bool {
        self.innermost[block].is_some() && outer.extent.contains(&self.place[block])
    }
}
