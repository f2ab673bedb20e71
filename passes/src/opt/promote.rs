//! Scalar replacement: keeps the words of an object that never leaves its function in SSA values. This is
//! what puts a WC variable in a register.
//!
//! ```text
//! before                      after
//! v1 = alloc
//! store v1[1], v0
//! v2 = load v1[1]
//! println v2                  println v0
//! ```
//!
//! It assumes that a word is stored before it is loaded, which lowering ensures.
//!
//! An object qualifies only if its address is used for nothing but loads and stores of its own words. It is
//! not stored, passed, compared or given to another block as an argument. So no other code can reach it,
//! and each load sees the last store on its path, which is what SSA construction computes.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Function, Inst, Module, Op, Value};

use crate::ssa::variables::Variables;

pub fn run(module: &mut Module) -> usize {
    super::each_function(module, promote)
}

fn promote(function: &mut Function) -> usize {
    let is_private = private_objects(function);
    let promoted = is_private.values().filter(|&&is_private| is_private).count();
    if promoted == 0 {
        return 0;
    }
    let word = |inst: &Inst| match inst.op {
        Op::Load(place) | Op::Store(place) => {
            Some((inst.args[0].value().filter(|&object| is_private[object])?, place.word))
        }
        _ => None,
    };
    let (mut variables, mut variable_of) = (Variables::default(), FxHashMap::default());
    for inst in function.insts().filter(|inst| matches!(inst.op, Op::Load(_))) {
        if let Some(word) = word(inst) {
            variable_of.entry(word).or_insert_with(|| variables.add(function.values[inst.results[0]]));
        }
    }
    // A word that is never loaded has no variable, and its stores are dropped.
    for data in function.blocks.values_mut() {
        data.insts.retain_mut(|inst| {
            let Some(word) = word(inst) else { return true };
            let Some(&variable) = variable_of.get(&word) else { return false };
            inst.op = if matches!(inst.op, Op::Load(_)) { Op::Get(variable) } else { Op::Set(variable) };
            inst.args.remove(0);
            true
        });
    }
    variables.into_ssa(function);
    promoted
}

/// The objects whose address is only ever the base of a load or a store.
fn private_objects(function: &Function) -> SecondaryMap<Value, bool> {
    let mut is_private = SecondaryMap::new();
    for inst in function.insts().filter(|inst| matches!(inst.op, Op::Alloc(..))) {
        is_private[inst.results[0]] = true;
    }
    for data in function.blocks.values() {
        for inst in &data.insts {
            let addresses = usize::from(matches!(inst.op, Op::Load(_) | Op::Store(_)));
            inst.args[addresses..]
                .iter()
                .filter_map(|arg| arg.value())
                .for_each(|value| is_private[value] = false);
        }
        data.exit.for_each_use(|value| is_private[value] = false);
    }
    is_private
}
