//! Removes the instructions and block parameters that nothing with an effect depends on.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use wcc_ir::lowered::{Function, Inst, Value};

use crate::ssa::edit::keep_params;

pub fn remove(function: &mut Function) {
    // Mark and sweep. `needs` has the operands of each value, and `work` starts with those of the effects.
    let mut needs: SecondaryMap<Value, SmallVec<[Value; 2]>> = SecondaryMap::new();
    needs.resize(function.values.len());
    let mut work = Vec::new();
    for data in function.blocks.values() {
        for inst in &data.insts {
            if inst.op.is_removable() {
                inst.results.iter().for_each(|&result| needs[result].extend(inst.uses()));
            } else {
                work.extend(inst.uses());
            }
        }
        work.extend(data.exit.operands().iter().filter_map(|operand| operand.value()));
        for edge in data.exit.edges() {
            for (&param, arg) in function.blocks[edge.to].params.iter().zip(&edge.args) {
                needs[param].extend(arg.value());
            }
        }
    }
    let mut is_live: SecondaryMap<Value, bool> = SecondaryMap::new();
    while let Some(value) = work.pop() {
        if !std::mem::replace(&mut is_live[value], true) {
            work.extend(&needs[value]);
        }
    }
    let is_needed =
        |inst: &Inst| !inst.op.is_removable() || inst.results.iter().any(|&result| is_live[result]);
    function.blocks.values_mut().for_each(|data| data.insts.retain(is_needed));
    keep_params(function, |param| is_live[param]);
}
