//! Store-to-load forwarding and dead store elimination: reuses the value that a cell was last seen to hold,
//! and drops a store that changes nothing, or that is overwritten in its block before anything can read it.
//!
//! ```text
//! before                      after
//! store A.r, v0
//! v1 = load A.r
//! v2 = checked v1 + 1         v2 = checked v0 + 1
//! store A.r, v2               store A.r, v2
//! ```
//!
//! It assumes that the effects of each callee are known, that other threads run only when this one waits,
//! and that a cell of a *fixed* region is stored once and never changes.
//!
//! What is known of a cell is forgotten whenever anything may write its region: a store, a callee, or
//! another thread while this one waits. At the head of a loop only fixed cells stay known. Where paths join,
//! a cell that is known on all of them stays known, through a new block parameter if the values differ. A
//! check that fails between two stores leaves the first undone, but it also ends the run.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use wcc_ir::lowered::{
    Block, Cfg, Function, Inst, Kind, Module, Op, Operand, Place, Region, RegionData, Space,
};

use crate::ssa::calls::CallGraph;
use crate::ssa::edit::Substitution;
use crate::ssa::effects::{Effect, Effects};

/// The most cells remembered at once, which keeps the pass linear.
const MOST_KNOWN: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
struct Cell {
    place: Place,
    base: Operand,
    /// For an element of an array.
    index: Option<Operand>,
}

impl Cell {
    /// Whether the two may be the same word of memory.
    fn may_be(self, other: Self) -> bool {
        let is_known = |cell: Self| cell.place.space == Space::Global && cell.base == Operand::ZERO;
        let constant = |cell: Self| cell.index?.constant();
        self.place.region == other.place.region
            && constant(self).zip(constant(other)).is_none_or(|(ours, theirs)| ours == theirs)
            && !(is_known(self) && is_known(other) && self.place.word != other.place.word)
    }
}

/// Cells with the values that they hold, the oldest first.
type Known = Vec<(Cell, Operand)>;

pub fn run(module: &mut Module) -> usize {
    let effects = Effects::new(module, &CallGraph::new(module));
    let regions = module.regions.clone();
    super::each_function(module, |function| {
        Forwarding { effects: &effects, regions: &regions, substitution: Substitution::default() }
            .function(function)
    })
}

struct Forwarding<'a> {
    effects: &'a Effects,
    regions: &'a PrimaryMap<Region, RegionData>,
    substitution: Substitution,
}

fn cell(inst: &Inst) -> Option<Cell> {
    let (place, index) = match inst.op {
        Op::Load(place) | Op::Store(place) => (place, None),
        Op::LoadElement(it) | Op::StoreElement(it) => {
            (Place { space: Space::Object, word: it.length, region: it.region }, Some(inst.args[1]))
        }
        _ => return None,
    };
    (place.region != Region::RUNTIME).then_some(Cell { place, base: inst.args[0], index })
}

impl Forwarding<'_> {
    fn function(mut self, function: &mut Function) -> usize {
        if function.insts().filter_map(cell).nth(1).is_none() {
            return 0;
        }
        let (cfg, size) = (Cfg::new(function), function.size());
        let mut at_end: SecondaryMap<Block, Known> = SecondaryMap::new();
        let mut has_joined = false;
        for &block in &cfg.order {
            let params = function.blocks[block].params.len();
            let mut known = self.at_start(function, &cfg, block, &at_end);
            has_joined |= function.blocks[block].params.len() > params;
            function.blocks[block].insts.retain_mut(|inst| self.keeps(inst, &mut known));
            self.drop_overwritten(&mut function.blocks[block].insts);
            at_end[block] = known;
        }
        self.substitution.apply(function);
        // Parameters were added that nothing came to use.
        if has_joined && size == function.size() {
            super::simplify::function(function);
            return 0;
        }
        size - function.size()
    }

    /// What is known on entering a block. Adds a parameter for a cell whose value depends on the edge.
    fn at_start(
        &self,
        function: &mut Function,
        cfg: &Cfg,
        block: Block,
        at_end: &SecondaryMap<Block, Known>,
    ) -> Known {
        if block == function.entry || cfg.is_cycle_head(block) {
            return at_end[cfg.idom(block)]
                .iter()
                .copied()
                .filter(|(cell, _)| self.regions[cell.place.region].fixed)
                .collect();
        }
        let mut preds = cfg.preds[block].clone();
        preds.dedup();
        let mut known = Known::new();
        for &(cell, first) in &at_end[preds[0]] {
            let held = |&pred: &Block| at_end[pred].iter().find(|known| known.0 == cell).map(|known| known.1);
            let Some(values) = preds.iter().map(held).collect::<Option<Vec<Operand>>>() else { continue };
            if values.iter().all(|&value| value == first) {
                known.push((cell, first));
                continue;
            }
            let kind = values
                .iter()
                .find_map(|value| value.value())
                .map_or(Kind::Int, |value| function.values[value]);
            known.push((cell, function.add_param(block, kind).into()));
            for (&pred, value) in preds.iter().zip(values) {
                function.blocks[pred]
                    .exit
                    .edges_mut()
                    .iter_mut()
                    .filter(|edge| edge.to == block)
                    .for_each(|edge| edge.args.push(value));
            }
        }
        known
    }

    fn effect(&self, op: Op) -> Effect {
        let mut effect = Effect::default();
        self.effects.add(op, &mut effect);
        effect
    }

    /// Brings `known` past an instruction, and says whether the instruction is still needed.
    fn keeps(&mut self, inst: &mut Inst, known: &mut Known) -> bool {
        inst.args.iter_mut().for_each(|arg| *arg = self.substitution.resolve(*arg));
        let Some(cell) = cell(inst) else {
            let effect = self.effect(inst.op);
            known.retain(|(cell, _)| {
                self.regions[cell.place.region].fixed || !effect.may_write(cell.place.region)
            });
            return true;
        };
        let held = known.iter().find(|known| known.0 == cell).map(|known| known.1);
        let value = match (inst.results.first(), held) {
            (Some(&result), Some(held)) => {
                self.substitution.set(result, held);
                return false;
            }
            (Some(&result), None) => result.into(),
            (None, _) if held == inst.args.last().copied() => return false,
            (None, _) => {
                known.retain(|known| self.regions[cell.place.region].fixed || !known.0.may_be(cell));
                inst.args[inst.args.len() - 1]
            }
        };
        if known.len() == MOST_KNOWN {
            known.remove(0);
        }
        known.push((cell, value));
        true
    }

    /// Walks a block backwards, with the cells that will be stored again before they can be read.
    fn drop_overwritten(&self, insts: &mut Vec<Inst>) {
        let mut overwritten: Vec<Cell> = Vec::new();
        insts.reverse();
        insts.retain(|inst| {
            match (cell(inst), inst.op) {
                (Some(cell), Op::Store(_)) if overwritten.contains(&cell) => return false,
                (Some(cell), Op::Store(_)) if overwritten.len() < MOST_KNOWN => overwritten.push(cell),
                (Some(cell), _) => overwritten.retain(|later| !later.may_be(cell)),
                (None, op) => {
                    let effect = self.effect(op);
                    overwritten.retain(|later| !effect.may_read(later.place.region));
                }
            }
            true
        });
        insts.reverse();
    }
}
