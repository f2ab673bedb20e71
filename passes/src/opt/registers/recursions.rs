//! Makes the procedures of a recursion take globals as arguments, and give them back as results.
//!
//! ```text
//! before                      after
//! main:                       main:
//!                               v8 = load A.r
//!   call f(v7)                  v9 = call f(v7, v8)
//!                               store A.r, v9
//! f(v0):                      f(v0, v4) -> (int):
//!   call f(v1)                  v2 = call f(v1, v4)
//!   v2 = load A.r
//!   v3 = checked v2 + v0        v3 = checked v2 + v0
//!   store A.r, v3
//!   return                      return v3
//! ```
//!
//! Every call gets a load before it and a store after it, as in `main`. Inside the recursion those, and all
//! other accesses of the global, are then made into SSA values.

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::{Block, Exit, FuncId, Function, Inst, Module, Op, Operand, Role};

use super::{Held, HoldableKinds, redirect, survey};
use crate::opt::stack::FrameLimits;
use crate::opt::then_simplify;
use crate::ssa::calls::CallGraph;
use crate::ssa::effects::Effects;
use crate::ssa::frame_size::ARGUMENT_REGISTERS;
use crate::ssa::variables::Variables;

/// How many globals a recursion may keep in registers.
const IN_RECURSION: usize = 3;

pub(super) fn promote(
    module: &mut Module,
    graph: &CallGraph,
    effects: &Effects,
    words: &HoldableKinds,
    limits: &FrameLimits,
) -> usize {
    let mut carried: SecondaryMap<FuncId, Vec<Held>> = SecondaryMap::new();
    let mut fired = 0;
    // A fork that has to wait keeps the answer in a frame, which has no room for more results.
    let mut is_forked: SecondaryMap<FuncId, bool> = SecondaryMap::new();
    for inst in module.functions.values().flat_map(Function::insts) {
        if let Op::Fork(callee, _) = inst.op {
            is_forked[callee] = true;
        }
    }
    // An argument that has no register makes the caller's frame larger, which another recursion may not afford.
    let mut has_limited_caller: SecondaryMap<FuncId, bool> = SecondaryMap::new();
    for (id, function) in module.functions.iter().filter(|&(id, _)| limits.apply_to(id)) {
        function.callees().for_each(|callee| has_limited_caller[callee] |= !graph.same_group(id, callee));
    }
    for group in
        graph.groups().filter(|group| graph.is_recursive(group[0]) && !group.iter().any(|&id| is_forked[id]))
    {
        let mut globals = choose(module, effects, words, graph, &group);
        for &id in group.iter().filter(|&&id| has_limited_caller[id]) {
            globals.truncate(ARGUMENT_REGISTERS.saturating_sub(module.functions[id].params().len()));
        }
        // Carry as many of them as the frames have room for.
        loop {
            group.iter().for_each(|&id| carried[id] = globals.clone());
            let fits = |&id: &FuncId| {
                let mut trial = module.functions[id].clone();
                then_simplify(carry(&mut trial, id, &carried, graph), &mut trial);
                limits.allow(id, &trial)
            };
            if globals.is_empty() || group.iter().filter(|&&id| limits.apply_to(id)).all(fits) {
                break;
            }
            globals.pop();
        }
        fired += globals.len();
    }
    for (id, function) in &mut module.functions {
        then_simplify(carry(function, id, &carried, graph), function);
    }
    fired
}

/// The globals that a group of mutually recursive procedures may carry, the most used first.
fn choose(
    module: &Module,
    effects: &Effects,
    words: &HoldableKinds,
    graph: &CallGraph,
    group: &[FuncId],
) -> Vec<Held> {
    let functions = || group.iter().map(|&id| &module.functions[id]);
    if effects.of[group[0]].suspends || functions().any(|function| function.role == Role::Process) {
        return Vec::new();
    }
    let leaves_group = |callee: &FuncId| !graph.same_group(*callee, group[0]);
    let tail_calls =
        functions().flat_map(|function| function.blocks.values()).filter_map(|data| data.exit.callee());
    let tail_calls: Vec<Inst> =
        tail_calls.filter(leaves_group).map(|callee| Inst::new(Op::Call(callee), &[], &[])).collect();
    let insts = functions()
        .flat_map(Function::insts)
        .filter(|inst| inst.op.callee().is_none_or(|it| leaves_group(&it)));
    let globals = survey(insts.chain(&tail_calls), effects, words);
    globals.into_iter().filter(|global| global.is_stored).take(IN_RECURSION).collect()
}

/// Makes a function take and return the globals that it carries, and pass those of its callees.
fn carry(
    function: &mut Function,
    id: FuncId,
    carried: &SecondaryMap<FuncId, Vec<Held>>,
    graph: &CallGraph,
) -> usize {
    if carried[id].is_empty() && function.callees().all(|callee| carried[callee].is_empty()) {
        return 0;
    }
    let mut variables = Variables::default();
    let held: Vec<_> = carried[id].iter().map(|&global| (global, variables.add(global.kind))).collect();
    let results = function.results().to_vec();
    for block in function.blocks.keys() {
        // A tail call needs a callee with the same results as its caller. Within a group they grow alike.
        if let Exit::TailCall(callee, args) = function.blocks[block].exit.clone()
            && !graph.same_group(id, callee)
            && !(held.is_empty() && carried[callee].is_empty())
        {
            function.blocks[block].exit =
                Exit::Return(function.push(block, Op::Call(callee), &args, &results));
        }
        for mut inst in std::mem::take(&mut function.blocks[block].insts) {
            let globals = inst.op.callee().map_or(&[][..], |callee| &carried[callee]);
            inst.args.extend(load_all(function, block, globals));
            let answers: Vec<_> = globals.iter().map(|global| function.values.push(global.kind)).collect();
            inst.results.extend(answers.iter().copied());
            function.blocks[block].insts.push(inst);
            for (global, answer) in globals.iter().zip(answers) {
                function.push_effect(block, Op::Store(global.place), &[Operand::ZERO, answer.into()]);
            }
        }
        if matches!(function.blocks[block].exit, Exit::Return(_) | Exit::TailCall(..)) {
            let values = load_all(function, block, &carried[id]);
            if let Exit::Return(operands) | Exit::TailCall(_, operands) = &mut function.blocks[block].exit {
                operands.extend(values);
            }
        }
        redirect(&mut function.blocks[block], &held);
    }
    for &(global, variable) in &held {
        let param = function.add_param(function.entry, global.kind);
        function.blocks[function.entry].insts.insert(0, Inst::new(Op::Set(variable), &[param.into()], &[]));
        function.role = Role::Procedure([function.results(), &[global.kind]].concat());
    }
    variables.into_ssa(function);
    1
}

fn load_all(function: &mut Function, block: Block, globals: &[Held]) -> Vec<Operand> {
    globals
        .iter()
        .map(|global| function.push_value(block, Op::Load(global.place), &[Operand::ZERO], global.kind))
        .collect()
}
