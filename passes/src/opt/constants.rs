//! Replaces the loads of a cell that only ever holds one constant, and drops the stores to globals that
//! nothing reads any more.
//!
//! ```text
//! before                      after
//! store A.modulus, 97
//! …                           …
//! v1 = load A.modulus
//! v2 = checked v0 % v1        v2 = v0 % 97
//! ```
//!
//! It assumes that a cell is stored before it is loaded, which the `references` analysis has proved, and
//! that the module holds all the code that there is.
//!
//! A load can only see a store to its own region, and for a global with a known index, only one to that word
//! or to an unknown index. If every such store in the module writes the same constant, the load gives that
//! constant, whichever thread stored it and when.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Inst, Module, Op, Operand, Place, Region, Space};

use crate::ssa::edit::Substitution;

/// What is stored somewhere: nothing yet, one constant, or more.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stored {
    #[default]
    Nothing,
    Always(i64),
    Various,
}

impl Stored {
    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Nothing, only) | (only, Self::Nothing) => only,
            _ if self == other => self,
            _ => Self::Various,
        }
    }
}

/// The place of a load or store that is not the runtime's, and its word if that is a known global.
fn accessed(inst: &Inst) -> Option<(Place, Option<u32>)> {
    let (Op::Load(place) | Op::Store(place)) = inst.op else { return None };
    let is_known = place.space == Space::Global && inst.args[0] == Operand::ZERO;
    (place.region != Region::RUNTIME).then_some((place, is_known.then_some(place.word)))
}

pub fn run(module: &mut Module) -> usize {
    // What is stored to each region, and to each known global of it. `None` stands for any other word.
    let mut anywhere: SecondaryMap<Region, Stored> = SecondaryMap::new();
    let mut at: FxHashMap<(Region, Option<u32>), Stored> = FxHashMap::default();
    let mut is_read: SecondaryMap<Region, bool> = SecondaryMap::new();
    for inst in module.functions.values().flat_map(|function| function.insts()) {
        let Some((Place { region, .. }, word)) = accessed(inst) else { continue };
        let Some(value) = inst.args.get(1) else { continue };
        let stored = value.constant().map_or(Stored::Various, Stored::Always);
        anywhere[region] = anywhere[region].or(stored);
        at.entry((region, word)).and_modify(|known| *known = known.or(stored)).or_insert(stored);
    }
    let loaded = |region: Region, word: Option<u32>| {
        let at = |word| at.get(&(region, word)).copied().unwrap_or_default();
        let stored = if word.is_some() { at(word).or(at(None)) } else { anywhere[region] };
        if let Stored::Always(constant) = stored { Some(Operand::Const(constant)) } else { None }
    };
    for inst in module.functions.values().flat_map(|function| function.insts()) {
        if let (Op::Load(_), Some((place, word))) = (inst.op, accessed(inst)) {
            is_read[place.region] |= loaded(place.region, word).is_none();
        }
    }
    super::each_function(module, |function| {
        let (mut substitution, size) = (Substitution::default(), function.size());
        for data in function.blocks.values_mut() {
            data.insts.retain(|inst| match (accessed(inst), inst.results.first()) {
                (Some((place, word)), Some(&result)) => {
                    loaded(place.region, word).map(|it| substitution.set(result, it)).is_none()
                }
                // The collector reads an object's words even if the program does not.
                (Some((place, _)), None) => is_read[place.region] || place.space == Space::Object,
                (None, _) => true,
            });
        }
        substitution.apply(function);
        size - function.size()
    })
}
