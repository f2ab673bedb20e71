//! Moves the long-lived values of a huge function into one record.
//!
//! Thousands of values that live across thousands of branches or waits would make register
//! allocation, and the saving of frames, take quadratic time. They could not stay in registers
//! anyway. The record is on the stack, unless the function may wait.

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::{Function, Inst, Kind, Module, Op, Place, Purpose, Shape, Storage, Value};

use super::tools::calls::{CallGraph, Effects};
use super::tools::ssa::{Reach, Variables};

/// A value is long-lived if this many instructions lie between its definition and a use.
const FAR: usize = 256;
/// A function is crowded if this many long-lived values are alive at once.
const CROWD: usize = 64;

pub fn run(module: &mut Module) -> usize {
    let crowded = module.functions.iter_mut().filter(|(_, function)| function.size() > FAR);
    let crowds: Vec<_> = crowded.filter_map(|(id, function)| Some((id, crowd(function)?))).collect();
    if crowds.is_empty() {
        return 0;
    }
    let effects = Effects::new(module, &CallGraph::new(module));
    for (id, values) in &crowds {
        let function = &mut module.functions[*id];
        let mut variables = Variables::default();
        variables.demote(function, values.iter().copied(), Reach::Everywhere);
        let words = variables.kinds.into_iter().map(Into::into).collect();
        let shape = module.shapes.push(Shape { words, purpose: Purpose::Data, span: function.span });
        let record = function.values.push(Kind::Ptr);
        for inst in function.blocks.values_mut().flat_map(|data| &mut data.insts) {
            inst.op = match inst.op {
                Op::Get(variable) => Op::Load(Place::runtime(variable + 1)),
                Op::Set(variable) => Op::Store(Place::runtime(variable + 1)),
                _ => continue,
            };
            inst.args.insert(0, record.into());
        }
        let storage = if effects.of[*id].suspends { Storage::ZeroedHeap } else { Storage::Stack };
        function.blocks[function.entry].insts.insert(0, Inst::new(Op::Alloc(shape, storage), &[], &[record]));
    }
    crowds.len()
}

/// The long-lived values, if they are a crowd.
fn crowd(function: &mut Function) -> Option<Vec<Value>> {
    function.drop_unreachable_blocks();
    let mut life: SecondaryMap<Value, (usize, usize)> = SecondaryMap::new();
    let mut now = 0;
    for data in function.blocks.values() {
        data.params.iter().for_each(|&param| life[param] = (now, now));
        for inst in &data.insts {
            now += 1;
            inst.uses().for_each(|value| life[value].1 = now);
            inst.results.iter().for_each(|&result| life[result] = (now, now));
        }
        now += 1;
        data.exit.for_each_use(|value| life[value].1 = now);
    }
    let long_lived: Vec<Value> =
        life.iter().filter(|(_, (born, dies))| dies - born > FAR).map(|(value, _)| value).collect();
    let mut change = vec![0_isize; now + 1];
    for &value in &long_lived {
        change[life[value].0] += 1;
        change[life[value].1] -= 1;
    }
    let mut alive = 0;
    let is_crowded = change.into_iter().any(|change| {
        alive += change;
        alive >= CROWD as isize
    });
    is_crowded.then_some(long_lived)
}
