//! The call graph, and what calling each function may do.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use smallvec::SmallVec;
use wcc_ir::lowered::{Exit, FuncId, Function, Module, Op, Purpose, Region, Role};

use crate::graph::Components;

pub struct CallGraph(Components);

impl CallGraph {
    pub fn new(module: &Module) -> Self {
        let callees: Vec<_> =
            module.functions.values().map(|it| it.callees().map(FuncId::index).collect()).collect();
        Self(Components::new(&callees))
    }

    /// The sets of functions that call one another. Each is sorted, and comes after those that it calls.
    pub fn groups(&self) -> impl DoubleEndedIterator<Item = Vec<FuncId>> {
        self.0.members.iter().map(|members| members.iter().map(|&member| FuncId::new(member)).collect())
    }

    pub fn is_recursive(&self, function: FuncId) -> bool {
        self.0.on_cycle[function.index()]
    }

    pub fn same_group(&self, a: FuncId, b: FuncId) -> bool {
        self.0.component[a.index()] == self.0.component[b.index()]
    }
}

/// The functions that the scheduler calls.
pub fn task_functions(module: &Module) -> SecondaryMap<FuncId, bool> {
    let mut is_task = SecondaryMap::new();
    module.shapes.values().filter_map(|shape| shape.resume()).for_each(|function| is_task[function] = true);
    is_task
}

pub fn remove_unreachable_functions(module: &mut Module) {
    let mut is_reached = task_functions(module);
    let mut work: Vec<FuncId> = module.functions.keys().filter(|&function| is_reached[function]).collect();
    while let Some(function) = work.pop() {
        work.extend(
            module.functions[function]
                .callees()
                .filter(|&callee| !std::mem::replace(&mut is_reached[callee], true)),
        );
    }
    let (mut kept, mut renumbered) = (PrimaryMap::new(), Vec::new());
    for (id, function) in std::mem::take(&mut module.functions) {
        renumbered.push(if is_reached[id] { kept.push(function) } else { id });
    }
    module.functions = kept;
    for block in
        module.functions.values_mut().flat_map(|function: &mut Function| function.blocks.values_mut())
    {
        for inst in &mut block.insts {
            if let Op::Call(callee) | Op::Fork(callee, _) = &mut inst.op {
                *callee = renumbered[callee.index()];
            }
        }
        if let Exit::TailCall(callee, _) = &mut block.exit {
            *callee = renumbered[callee.index()];
        }
    }
    for shape in module.shapes.values_mut() {
        if let Purpose::Frame { resume, .. } = &mut shape.purpose {
            *resume = renumbered[resume.index()];
        }
    }
}

/// A set of regions. One that grows large stands for all of them, which keeps the analyses linear.
#[derive(Clone, Default)]
pub struct Regions {
    members: SmallVec<[Region; 4]>,
    is_everything: bool,
}

impl Regions {
    const MOST: usize = 32;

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
    /// Its own thread may stop. Other threads then run, and may read and write any cell.
    pub suspends: bool,
    /// It does more than compute: it uses memory, the scheduler, input or output.
    acts: bool,
}

impl Effect {
    pub fn is_pure(&self) -> bool {
        !self.acts && !self.suspends
    }

    pub fn may_write(&self, region: Region) -> bool {
        self.suspends || self.writes.contains(region)
    }

    pub fn may_read(&self, region: Region) -> bool {
        self.suspends || self.reads.contains(region)
    }
}

pub struct Effects {
    pub of: SecondaryMap<FuncId, Effect>,
    is_procedure: SecondaryMap<FuncId, bool>,
}

impl Effects {
    pub fn new(module: &Module, graph: &CallGraph) -> Self {
        let mut effects = Self { of: SecondaryMap::new(), is_procedure: SecondaryMap::new() };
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
        effect.acts |= match op {
            Op::Call(callee) => !self.of[callee].is_pure(),
            _ => !matches!(op, Op::Pure(_) | Op::Checked(..) | Op::Overflowing(_) | Op::Assert(_)),
        };
        match op {
            Op::Load(place) if place.region != Region::RUNTIME => effect.reads.insert(place.region),
            Op::Store(place) if place.region != Region::RUNTIME => effect.writes.insert(place.region),
            Op::Call(callee) | Op::Fork(callee, _) => {
                effect.reads.union(&self.of[callee].reads);
                effect.writes.union(&self.of[callee].writes);
            }
            _ => {}
        }
    }
}
