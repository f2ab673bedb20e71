//! Removes the parameters that are always the same constant, and those that are never used.
//!
//! ```text
//! before                      after
//! main:                       main:
//!   call f(3, v9, v8)           call f(v9)
//! f(v0, v1, v2):              f(v1):
//!   v3 = checked v1 * v0        v3 = checked v1 * 3
//!   call f(v0, v3, v2)          call f(v3)
//! ```
//!
//! It assumes that every call is in sight. That holds because a function is never a value. The functions
//! that the scheduler calls are the exception, and are left alone.
//!
//! If every call passes the same constant, the parameter is that constant. A call by which a function hands
//! its own parameter back to itself, in the same place, brings no new value and looks at none. So it neither
//! spoils a constant (`v0` above) nor counts as a use (`v2`).

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::{Exit, FuncId, Function, Module, Operand, Value};

use crate::ssa::calls::{CallGraph, task_functions};
use crate::ssa::edit::{Substitution, keep_marked};

pub fn run(module: &mut Module) -> usize {
    let graph = CallGraph::new(module);
    let is_task = task_functions(module);
    // For each parameter, the constant that every call seen so far passes.
    let mut passed: SecondaryMap<FuncId, Option<Vec<Option<i64>>>> = SecondaryMap::new();
    // For each parameter, whether it stays. A function with no marks keeps all.
    let mut kept: SecondaryMap<FuncId, Vec<bool>> = SecondaryMap::new();
    // Callers come first, so that a constant goes all the way down.
    for group in graph.groups().rev() {
        if graph.is_recursive(group[0]) {
            group.iter().for_each(|&id| note_calls(id, &module.functions[id], &mut passed));
        }
        for &id in &group {
            let function = &mut module.functions[id];
            if let (Some(constants), false) = (&passed[id], is_task[id]) {
                bind_constants(function, constants);
                kept[id] = used_params(id, function);
            }
            note_calls(id, function, &mut passed);
        }
    }
    for (id, function) in &mut module.functions {
        keep_marked(&mut function.blocks[function.entry].params, &kept[id]);
        for data in function.blocks.values_mut() {
            for inst in &mut data.insts {
                if let Some(callee) = inst.op.callee() {
                    let mut marks = kept[callee].iter();
                    inst.args.retain(|_| marks.next() != Some(&false));
                }
            }
            if let Exit::TailCall(callee, args) = &mut data.exit {
                keep_marked(args, &kept[*callee]);
            }
        }
    }
    kept.values().flatten().filter(|&&is_kept| !is_kept).count()
}

fn calls(function: &Function) -> impl Iterator<Item = (FuncId, &[Operand])> {
    let tail_calls =
        function.blocks.values().filter_map(|data| Some((data.exit.callee()?, data.exit.operands())));
    function.insts().filter_map(|inst| Some((inst.op.callee()?, &inst.args[..]))).chain(tail_calls)
}

/// Forgets each constant in `passed` that one of this function's calls contradicts.
fn note_calls(id: FuncId, function: &Function, passed: &mut SecondaryMap<FuncId, Option<Vec<Option<i64>>>>) {
    for (callee, args) in calls(function) {
        let constants = passed[callee].get_or_insert_with(|| args.iter().map(|arg| arg.constant()).collect());
        for (index, (known, &arg)) in constants.iter_mut().zip(args).enumerate() {
            if callee != id || arg != function.params()[index].into() {
                *known = known.filter(|&known| arg == Operand::Const(known));
            }
        }
    }
}

fn bind_constants(function: &mut Function, constants: &[Option<i64>]) {
    let mut substitution = Substitution::default();
    let bound =
        function.params().iter().zip(constants).filter_map(|(&param, &constant)| Some((param, constant?)));
    let count = bound.map(|(param, constant)| substitution.set(param, Operand::Const(constant))).count();
    if count > 0 {
        substitution.apply(function);
        super::simplify::function(function);
    }
}

/// For each parameter, whether it is used other than to be handed back to the function itself.
fn used_params(id: FuncId, function: &Function) -> Vec<bool> {
    let mut uses: SecondaryMap<Value, usize> = SecondaryMap::new();
    function.blocks.values().for_each(|data| data.for_each_use(|value| uses[value] += 1));
    for (_, args) in calls(function).filter(|&(callee, _)| callee == id) {
        function
            .params()
            .iter()
            .zip(args)
            .filter(|&(&param, &arg)| arg == param.into())
            .for_each(|(&param, _)| uses[param] -= 1);
    }
    function.params().iter().map(|&param| uses[param] > 0).collect()
}
