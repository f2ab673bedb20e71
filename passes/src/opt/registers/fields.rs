//! Holds the fields of an object throughout a loop, as `loops` holds globals.
//!
//! Two objects may be one. So a field is held only if every access to its region in the loop is to the same
//! value, which must not vary, and no callee touches the region. It is loaded in front of the loop on the
//! same terms as `hoist` loads anything there.

use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Block, Function, Inst, Kind, Op, Place, Region, Space};

use super::Held;
use super::loops::hold;
use crate::opt::hoist::Memory;
use crate::ssa::definitions::Definitions;
use crate::ssa::effects::{Effect, Effects};

/// Only loops with fewer levels of loop inside them are tried.
const HEIGHT: usize = 2;
const MOST_HELD: usize = 4;

fn field_access(inst: &Inst) -> Option<Place> {
    let (Op::Load(place) | Op::Store(place)) = inst.op else { return None };
    (place.space == Space::Object && place.region != Region::RUNTIME).then_some(place)
}

/// Says how many fields are held.
pub(super) fn promote(function: &mut Function, memory: &Memory, effects: &Effects) -> usize {
    if !function.insts().any(|inst| inst.results.is_empty() && field_access(inst).is_some()) {
        return 0;
    }
    let definitions = Definitions::of(function);
    hold(function, HEIGHT, |function, blocks| choose(function, blocks, memory, effects, &definitions))
}

/// The fields that a loop both reads and writes, and may hold, the most used first.
fn choose(
    function: &Function,
    blocks: &[Block],
    memory: &Memory,
    effects: &Effects,
    definitions: &Definitions,
) -> Vec<Held> {
    let Some(invariants) = memory.survey(function, blocks, definitions) else { return Vec::new() };
    let (mut by_region, mut others) = (FxHashMap::<Region, Vec<&Inst>>::default(), Effect::default());
    for inst in function.insts_of(blocks) {
        match field_access(inst) {
            Some(place) => by_region.entry(place.region).or_default().push(inst),
            None => effects.add(inst.op, &mut others),
        }
    }
    let field = |accesses: &Vec<&Inst>| {
        let load = accesses.iter().find(|inst| !inst.results.is_empty())?;
        let (place, object, kind) = (field_access(load)?, load.args[0], function.values[load.results[0]]);
        // The collector would keep what the word in memory last pointed at.
        let is_seen = others.may_read(place.region) || (others.suspends && kind == Kind::Ptr);
        let is_private =
            accesses.iter().all(|inst| inst.args[0] == object) && !is_seen && !others.may_write(place.region);
        let is_there = invariants.has_same_arguments(load) && invariants.is_whole(object);
        let is_stored = accesses.iter().any(|inst| inst.results.is_empty());
        (is_private && is_there && is_stored).then_some(Held {
            place,
            base: object,
            kind,
            is_stored,
            accesses: accesses.len(),
        })
    };
    let mut fields: Vec<_> = by_region.values().filter_map(field).collect();
    fields.sort_by_key(|field| (std::cmp::Reverse(field.accesses), field.place.region));
    fields.truncate(MOST_HELD);
    fields
}
