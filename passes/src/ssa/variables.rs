//! Variables: a way out of SSA for a pass that is about to break it, and the way back in.
//!
//! Block parameters are placed on the iterated dominance frontier of a variable's assignments,
//! but only where the variable is live.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use wcc_ir::lowered::{Block, Cfg, Function, Inst, Kind, Op, Operand, Value};

use super::edit::{Substitution, add_forwarder};

/// The most forward edges into one block, where there are also more variables than this.
const WIDEST_JOIN: usize = 32;

#[derive(Default)]
pub struct Variables {
    pub kinds: Vec<Kind>,
}

impl Variables {
    pub fn add(&mut self, kind: Kind) -> u32 {
        self.kinds.push(kind);
        self.kinds.len() as u32 - 1
    }

    /// Gives each of these values a variable, which its definition sets and other blocks get.
    pub fn demote(
        &mut self,
        function: &mut Function,
        values: impl IntoIterator<Item = Value>,
    ) -> SecondaryMap<Value, Option<u32>> {
        let mut variable_of: SecondaryMap<Value, Option<u32>> = SecondaryMap::new();
        for value in values {
            variable_of[value].get_or_insert_with(|| self.add(function.values[value]));
        }
        let mut home: SecondaryMap<Value, Option<Block>> = SecondaryMap::new();
        for (block, data) in &mut function.blocks {
            data.definitions().for_each(|value| home[value] = Some(block));
            let set = |&value: &Value| Some(Inst::new(Op::Set(variable_of[value]?), &[value.into()], &[]));
            let mut get = |operand: &mut Operand, insts: &mut Vec<Inst>| {
                let Some(value) = operand.value().filter(|&value| home[value] != Some(block)) else { return };
                let Some(variable) = variable_of[value] else { return };
                let copy = function.values.push(function.values[value]);
                insts.push(Inst::new(Op::Get(variable), &[], &[copy]));
                *operand = copy.into();
            };
            let mut insts: Vec<Inst> = data.params.iter().filter_map(set).collect();
            for mut inst in std::mem::take(&mut data.insts) {
                inst.args.iter_mut().for_each(|arg| get(arg, &mut insts));
                let sets: SmallVec<[Inst; 1]> = inst.results.iter().filter_map(set).collect();
                insts.push(inst);
                insts.extend(sets);
            }
            data.exit.rewrite_operands(|operand| get(operand, &mut insts));
            data.insts = insts;
        }
        variable_of
    }

    /// Replaces every `Get` and `Set` by values and block parameters. A variable starts as zero.
    pub fn into_ssa(self, function: &mut Function) {
        function.drop_unreachable_blocks();
        if self.kinds.len() > WIDEST_JOIN {
            narrow_joins(function);
        }
        let cfg = Cfg::new(function);
        let joins = self.place_params(function, &cfg);
        let mut current = vec![Operand::ZERO; self.kinds.len()];
        let mut undo: Vec<(u32, Operand)> = Vec::new();
        let mut open: Vec<(Block, usize)> = Vec::new();
        let mut substitution = Substitution::default();
        for block in cfg.dominator_order() {
            while let Some((_, mark)) = open.pop_if(|(above, _)| !cfg.dominates(*above, block)) {
                undo.drain(mark..).rev().for_each(|(variable, old)| current[variable as usize] = old);
            }
            open.push((block, undo.len()));
            for &variable in &joins[block] {
                let param = function.add_param(block, self.kinds[variable as usize]);
                undo.push((variable, std::mem::replace(&mut current[variable as usize], param.into())));
            }
            function.blocks[block].insts.retain(|inst| {
                match inst.op {
                    Op::Get(variable) => substitution.set(inst.results[0], current[variable as usize]),
                    Op::Set(variable) => undo
                        .push((variable, std::mem::replace(&mut current[variable as usize], inst.args[0]))),
                    _ => return true,
                }
                false
            });
            for edge in function.blocks[block].exit.edges_mut() {
                edge.args.extend(joins[edge.to].iter().map(|&variable| current[variable as usize]));
            }
        }
        substitution.apply(function);
    }

    /// The variables that each block takes as new parameters.
    fn place_params(&self, function: &Function, cfg: &Cfg) -> SecondaryMap<Block, Vec<u32>> {
        // By variable: the blocks that set it, and those that get it before they set it.
        let mut sets = vec![SmallVec::<[Block; 2]>::new(); self.kinds.len()];
        let mut gets = sets.clone();
        for (block, data) in &function.blocks {
            for inst in &data.insts {
                match inst.op {
                    Op::Set(variable) if sets[variable as usize].last() != Some(&block) => {
                        sets[variable as usize].push(block)
                    }
                    Op::Get(variable) if sets[variable as usize].last() != Some(&block) => {
                        gets[variable as usize].push(block)
                    }
                    _ => {}
                }
            }
        }
        let frontiers = dominance_frontiers(cfg);
        let mut joins: SecondaryMap<Block, Vec<u32>> = SecondaryMap::new();
        // A block is marked for a variable by holding its number.
        let [mut is_set, mut is_live] = [(); 2].map(|()| SecondaryMap::<Block, u32>::with_default(u32::MAX));
        for (variable, (mut sets, mut gets)) in (0..).zip(sets.into_iter().zip(gets)) {
            // One assignment that dominates every use needs no parameter.
            if matches!(sets[..], [only] if gets.iter().all(|&get| get != only && cfg.dominates(only, get))) {
                continue;
            }
            sets.iter().for_each(|&block| is_set[block] = variable);
            while let Some(block) = gets.pop() {
                if std::mem::replace(&mut is_live[block], variable) != variable {
                    gets.extend(cfg.preds[block].iter().copied().filter(|&pred| is_set[pred] != variable));
                }
            }
            while let Some(block) = sets.pop() {
                for &join in &frontiers[block] {
                    if is_live[join] == variable && joins[join].last() != Some(&variable) {
                        joins[join].push(variable);
                        sets.push(join);
                    }
                }
            }
        }
        joins
    }
}

/// Makes a tree of each wide join. If each of `n` branches sets a variable of its own, the edges
/// then carry about `n log n` arguments, and not `n²`. The blocks must be in reverse postorder.
fn narrow_joins(function: &mut Function) {
    let mut arrivals: SecondaryMap<Block, Vec<(Block, usize)>> = SecondaryMap::new();
    for (from, data) in &function.blocks {
        for (index, edge) in data.exit.edges().iter().enumerate().filter(|(_, edge)| from < edge.to) {
            arrivals[edge.to].push((from, index));
        }
    }
    for (join, edges) in arrivals.iter_mut() {
        while edges.len() > WIDEST_JOIN {
            *edges = edges.chunks(WIDEST_JOIN).map(|some| (gather(function, some, join), 0)).collect();
        }
    }
}

/// Leads these edges to `join` through a new block, which it gives.
fn gather(function: &mut Function, edges: &[(Block, usize)], join: Block) -> Block {
    let block = add_forwarder(function, join);
    edges.iter().for_each(|&(from, index)| function.blocks[from].exit.edges_mut()[index].to = block);
    block
}

fn dominance_frontiers(cfg: &Cfg) -> SecondaryMap<Block, SmallVec<[Block; 2]>> {
    let mut frontiers: SecondaryMap<Block, SmallVec<[Block; 2]>> = SecondaryMap::new();
    for &join in &cfg.order {
        for mut block in cfg.preds[join].iter().copied() {
            while block != cfg.idom(join) && frontiers[block].last() != Some(&join) {
                frontiers[block].push(join);
                block = cfg.idom(block);
            }
        }
    }
    frontiers
}

/// Leaves SSA for what these blocks define, so that they can be duplicated.
pub fn demote_blocks(function: &mut Function, blocks: impl IntoIterator<Item = Block>) -> Variables {
    let values: Vec<Value> =
        blocks.into_iter().flat_map(|block| function.blocks[block].definitions()).collect();
    let mut variables = Variables::default();
    variables.demote(function, values);
    variables
}
