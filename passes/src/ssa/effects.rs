//! What calling each function may do.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use wcc_ir::lowered::{Exit, FuncId, Module, Op, Region, Role};

use super::calls::CallGraph;

/// A set of regions. One that grows large stands for all of them, which keeps the analyses linear.
#[derive(Clone, Default)]
pub struct Regions {
    members: SmallVec<[Region; 4]>,
    is_everything: bool,
}

impl Regions {
    const MOST: usize = 64;

    pub fn contains(&self, region: Region) -> bool {
        self.is_everything || self.members.contains(&region)
    }

    pub fn insert(&mut self, region: Region) {
        if !self.contains(region) {
            self.members.push(region);
            self.is_everything = self.members.len() > Self::MOST;
        }
    }

    fn union(&mut self, other: &Self) {
        self.is_everything |= other.is_everything;
        other.members.iter().for_each(|&region| self.insert(region));
    }
}

/// What some code may do.
#[derive(Clone, Default)]
pub struct Effect {
    pub reads: Regions,
    pub writes: Regions,
    /// Its own thread may stop, and the collector may run.
    pub suspends: bool,
    /// Other threads may run then too, and read and write any cell.
    pub interleaves: bool,
    pub allocates: bool,
    /// It does more than compute: it uses memory, the scheduler, input or output.
    acts: bool,
}

impl Effect {
    pub fn is_pure(&self) -> bool {
        !self.acts && !self.suspends
    }

    pub fn may_write(&self, region: Region) -> bool {
        self.interleaves || self.writes.contains(region)
    }

    pub fn may_read(&self, region: Region) -> bool {
        self.interleaves || self.reads.contains(region)
    }
}

pub struct Effects {
    pub of: SecondaryMap<FuncId, Effect>,
    is_procedure: SecondaryMap<FuncId, bool>,
    is_sequential: bool,
}

impl Effects {
    pub fn new(module: &Module, graph: &CallGraph) -> Self {
        let mut effects = Self {
            of: SecondaryMap::new(),
            is_procedure: SecondaryMap::new(),
            is_sequential: module.is_sequential,
        };
        for (id, function) in &module.functions {
            effects.is_procedure[id] = function.role != Role::Process;
        }
        // The functions of a group are given one effect, though a spawn hides a callee's waits.
        for group in graph.groups() {
            let mut effect = Effect::default();
            for block in group.iter().flat_map(|&id| module.functions[id].blocks.values()) {
                block.insts.iter().for_each(|inst| effects.add(inst.op, &mut effect));
                effect.suspends |= matches!(block.exit, Exit::Halt);
                if let Some(callee) = block.exit.callee() {
                    effects.add(Op::Call(callee), &mut effect);
                    effect.suspends |= effects.of[callee].suspends;
                }
            }
            effect.interleaves = effect.suspends && !module.is_sequential;
            group.into_iter().for_each(|id| effects.of[id] = effect.clone());
        }
        effects
    }

    /// Whether the thread that runs this may stop in it.
    pub fn suspends(&self, op: Op) -> bool {
        match op {
            Op::Call(callee) => self.is_procedure[callee] && self.of[callee].suspends,
            _ => matches!(op, Op::Wait(..) | Op::Poll),
        }
    }

    /// Adds what an instruction may do to `effect`.
    pub fn add(&self, op: Op, effect: &mut Effect) {
        effect.suspends |= self.suspends(op);
        effect.interleaves |= self.suspends(op) && !self.is_sequential;
        effect.allocates |= op.allocates() || op.callee().is_some_and(|callee| self.of[callee].allocates);
        effect.acts |= match op {
            Op::Call(callee) => !self.of[callee].is_pure(),
            _ => !matches!(
                op,
                Op::Pure(_) | Op::Checked(..) | Op::Overflowing(_) | Op::Assert(..) | Op::Length(_)
            ),
        };
        match op {
            Op::Load(place) if place.region != Region::RUNTIME => effect.reads.insert(place.region),
            Op::Store(place) if place.region != Region::RUNTIME => effect.writes.insert(place.region),
            Op::LoadElement(elements) => effect.reads.insert(elements.region),
            Op::StoreElement(elements) | Op::Fill(elements) => effect.writes.insert(elements.region),
            Op::Call(callee) | Op::Fork(callee, _) => {
                effect.reads.union(&self.of[callee].reads);
                effect.writes.union(&self.of[callee].writes);
            }
            _ => {}
        }
    }
}
