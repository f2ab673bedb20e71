//! The call graph, and the functions that it does not reach.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use wcc_ir::lowered::{Exit, FuncId, Module, Op, Purpose};

use crate::graph::Components;

pub struct CallGraph(Components);

impl CallGraph {
    pub fn new(module: &Module) -> Self {
        let callees: Vec<Vec<_>> =
            module.functions.values().map(|it| it.callees().map(FuncId::index).collect()).collect();
        Self(Components::new(&callees))
    }

    /// The sets of functions that call one another. Each is sorted, and comes after those that it calls.
    pub fn groups(&self) -> impl DoubleEndedIterator<Item = Vec<FuncId>> {
        self.0.members().map(|members| members.iter().map(|&member| FuncId::new(member)).collect())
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
    for block in module.functions.values_mut().flat_map(|function| function.blocks.values_mut()) {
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
