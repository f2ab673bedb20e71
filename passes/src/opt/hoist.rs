//! Moves the loads and the arithmetic that give the same value in every round of a loop in front of it.
//!
//! ```text
//! before                      after
//!                             v1 = load items@v0[1]
//!                             v2 = length of v1
//! b1:                         b1:
//!   v1 = load items@v0[1]
//!   v2 = length of v1
//!   …                           …
//! ```
//!
//! It assumes that the effects of each callee are known. A load is moved if its object is the same in every
//! round, and nothing in the loop, nor any thread that runs meanwhile, may write its region.
//!
//! The loop might never have come to the load, so the word must be there in any case. An object has every word
//! of its type from the start. Only a dispatcher knows more of it than its type, so nothing is loaded early from
//! an object whose shape the loop tests. A global may be stored late, so it is loaded early only if it is
//! stored before the first thread has called anything.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::lowered::{
    Block, Cfg, Exit, Function, Inst, Module, Op, Operand, Place, Pure, Region, Space, Value,
};

use super::stack::FrameLimits;
use crate::ssa::calls::CallGraph;
use crate::ssa::definitions::Definitions;
use crate::ssa::edit::{Substitution, add_preheader};
use crate::ssa::effects::{Effect, Effects};
use crate::ssa::loops::Loops;

/// Only loops with fewer levels of loop inside them are tried. Further out, a value would find no register.
const HEIGHT: usize = 2;

pub fn run(module: &mut Module) -> usize {
    hoist_all(module, false)
}

/// Moves arithmetic too.
pub fn run_again(module: &mut Module) -> usize {
    hoist_all(module, true)
}

fn hoist_all(module: &mut Module, with_arithmetic: bool) -> usize {
    let graph = CallGraph::new(module);
    let (memory, limits) = (Memory::new(module, &graph), FrameLimits::new(module, &graph));
    module
        .functions
        .iter_mut()
        .filter_map(|(id, function)| limits.attempt(id, function, |it| hoist(it, &memory, with_arithmetic)))
        .sum()
}

/// The globals that are stored before the first thread has called anything.
pub(super) fn early_globals(module: &Module) -> FxHashSet<u32> {
    let main = &module.functions[module.main()];
    let start = main.blocks[main.entry].insts.iter().take_while(|inst| inst.op.callee().is_none());
    let stored = start.filter_map(|inst| match inst.op {
        Op::Store(place) if place.space == Space::Global && inst.args[0] == Operand::ZERO => Some(place.word),
        _ => None,
    });
    stored.collect()
}

/// What is known of the module's memory.
pub(super) struct Memory {
    effects: Effects,
    is_fixed: SecondaryMap<Region, bool>,
    early_globals: FxHashSet<u32>,
}

/// What a loop does, as far as that bears on moving its loads.
pub(super) struct Invariants<'a> {
    memory: &'a Memory,
    effect: Effect,
    /// The values that the loop defines, less those that have been moved.
    pub varying: FxHashSet<Value>,
    tested_objects: FxHashSet<Operand>,
}

impl Memory {
    pub fn new(module: &Module, graph: &CallGraph) -> Self {
        let mut is_fixed = SecondaryMap::new();
        module.regions.iter().for_each(|(region, data)| is_fixed[region] = data.fixed);
        Self { effects: Effects::new(module, graph), is_fixed, early_globals: early_globals(module) }
    }

    /// `None` for a loop that waits for other threads, since whatever is moved must be saved at each wait.
    pub fn survey(
        &self,
        function: &Function,
        blocks: &[Block],
        definitions: &Definitions,
    ) -> Option<Invariants<'_>> {
        let (effect, varying, tested_objects) = Default::default();
        let mut found = Invariants { memory: self, effect, varying, tested_objects };
        let mut polls = Effect::default();
        for data in blocks.iter().map(|&block| &function.blocks[block]) {
            found.varying.extend(data.definitions());
            for inst in &data.insts {
                self.effects.add(inst.op, if inst.op == Op::Poll { &mut polls } else { &mut found.effect });
            }
            if let Exit::Branch(tested, _) | Exit::Switch(tested, ..) = data.exit {
                let operands =
                    definitions.comparison(tested).map_or([tested; 2], |(_, left, right)| [left, right]);
                let shapes = operands
                    .into_iter()
                    .filter_map(|it| definitions.get(it))
                    .filter(|it| it.0 == Op::ShapeOf);
                found.tested_objects.extend(shapes.map(|(_, object, _)| object));
            }
        }
        let waits = std::mem::replace(&mut found.effect.interleaves, polls.interleaves);
        (!waits).then_some(found)
    }
}

impl Invariants<'_> {
    pub fn has_same_arguments(&self, inst: &Inst) -> bool {
        !inst.uses().any(|value| self.varying.contains(&value))
    }

    pub fn is_unchanged(&self, region: Region) -> bool {
        self.memory.is_fixed[region] || (region != Region::RUNTIME && !self.effect.may_write(region))
    }

    /// Whether the loop knows no more of an object than is known in front of it.
    pub fn is_whole(&self, object: Operand) -> bool {
        object != Operand::ZERO && !self.tested_objects.contains(&object)
    }

    /// Whether this is a load that may be made in front of the loop.
    pub fn may_load_early(&self, inst: &Inst) -> bool {
        let is_there = |place: Place| match place.space {
            Space::Global => self.memory.early_globals.contains(&place.word) && inst.args[0] == Operand::ZERO,
            Space::Object => self.is_whole(inst.args[0]),
        };
        self.has_same_arguments(inst)
            && match inst.op {
                Op::Length(_) => self.is_whole(inst.args[0]),
                Op::Load(place) => self.is_unchanged(place.region) && is_there(place),
                _ => false,
            }
    }
}

/// Whether this is arithmetic that cannot fail and is better done once. A comparison costs no more than
/// testing its result would, and outside the innermost loops only a product is dear enough.
fn is_worth_a_register(inst: &Inst, height: usize) -> bool {
    match inst.op {
        Op::Pure(Pure::Div | Pure::Rem | Pure::UnsignedDiv | Pure::UnsignedRem) => {
            inst.args[1].constant().is_some_and(|divisor| divisor > 0)
        }
        Op::Pure(Pure::Mul) => true,
        Op::Pure(Pure::Compare(_) | Pure::Below | Pure::Select) => false,
        Op::Pure(_) => height == 0,
        _ => false,
    }
}

fn hoist(function: &mut Function, memory: &Memory, with_arithmetic: bool) -> usize {
    let (mut substitution, mut fired) = (Substitution::default(), 0);
    for height in 0..HEIGHT {
        let cfg = Cfg::new(function);
        let loops = Loops::new(&cfg);
        if loops.loops.is_empty() {
            break;
        }
        let definitions = Definitions::of(function);
        for around in loops.loops.iter().filter(|around| around.height == height) {
            let mut blocks = loops.blocks(around).to_vec();
            blocks.sort_by_key(|&block| cfg.rank(block));
            let Some(mut invariants) = memory.survey(function, &blocks, &definitions) else { continue };
            let mut moved = Vec::new();
            blocks.retain(|&block| !function.blocks[block].cold);
            for block in blocks {
                moved.extend(function.blocks[block].insts.extract_if(.., |inst| {
                    let is_wanted = with_arithmetic
                        && is_worth_a_register(inst, height)
                        && invariants.has_same_arguments(inst);
                    (is_wanted || invariants.may_load_early(inst))
                        && invariants.varying.remove(&inst.results[0])
                }));
            }
            if !moved.is_empty() {
                fired += moved.len();
                let preheader = add_preheader(function, &cfg, &loops, around);
                function.blocks[preheader].insts = without_repeats(moved, &mut substitution);
            }
        }
        substitution.apply(function);
    }
    fired
}

/// Several paths through a loop may each have loaded the same word.
fn without_repeats(mut insts: Vec<Inst>, substitution: &mut Substitution) -> Vec<Inst> {
    let mut first = FxHashMap::default();
    insts.retain_mut(|inst| {
        inst.args.iter_mut().for_each(|arg| *arg = substitution.resolve(*arg));
        let earlier = *first.entry((inst.op, inst.args.clone())).or_insert(inst.results[0]);
        if earlier != inst.results[0] {
            substitution.set(inst.results[0], earlier.into());
        }
        earlier == inst.results[0]
    });
    insts
}
