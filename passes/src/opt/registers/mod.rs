//! Register promotion: keeps globals in SSA values throughout a loop, or throughout a recursion.
//!
//! ```text
//! before                      after
//!                             v0 = load A.n
//! b1:                         b1(v1):
//!   v1 = load A.n
//!   v2 = checked v1 + 1         v2 = checked v1 + 1
//!   store A.n, v2
//!   if … then b1 else b2        if … then b1(v2) else b2
//! b2:                         b2:
//!                               store A.n, v2
//! ```
//!
//! A recursion takes such a global as one more argument and gives it back as one more result: see
//! `recursions`. That is how a WC method comes to return its answer in a register. A loop may
//! hold the fields of an object too: see `fields`.
//!
//! It assumes that the effects of each callee are known, and that other threads run only when this one waits.
//!
//! While a global is held, its word in memory is out of date, so nothing else may look at it. A global is
//! therefore held only in code that lets no other thread run, and in which no callee and no access by index may write its
//! region, nor read it if the code stores to the global. A run-time error leaves memory out of date, but it
//! also ends the run. Loading a global early is harmless, since a load cannot fail.

mod fields;
mod loops;
mod recursions;

use wcc_ir::lowered::{BlockData, Function, Inst, Kind, Module, Op, Operand, Place, Region, Space, Word};

use super::hoist::{Memory, early_globals};
use super::stack::FrameLimits;
use crate::ssa::calls::CallGraph;
use crate::ssa::effects::{Effect, Effects};

/// How many globals a loop may keep in registers. The smaller numbers are tried in a recursive function
/// whose frame has no room for the larger.
const IN_LOOP: [usize; 4] = [10, 4, 2, 1];

pub fn run(module: &mut Module) -> usize {
    let graph = CallGraph::new(module);
    let (effects, words) = (Effects::new(module, &graph), changing_words(module));
    let limits = FrameLimits::new(module, &graph);
    let mut fired = recursions::promote(module, &graph, &effects, &words, &limits);
    let effects = Effects::new(module, &graph);
    for (id, function) in &mut module.functions {
        let attempt = |most| limits.attempt(id, function, |it| loops::promote(it, &effects, &words, most));
        fired += IN_LOOP.into_iter().find_map(attempt).unwrap_or(0);
    }
    fired
}

/// For a module whose loops have had their objects loaded in front of them.
pub fn run_on_fields(module: &mut Module) -> usize {
    let graph = CallGraph::new(module);
    let (memory, effects) = (Memory::new(module, &graph), Effects::new(module, &graph));
    let limits = FrameLimits::new(module, &graph);
    let functions = module.functions.iter_mut();
    functions
        .filter_map(|(id, function)| {
            limits.attempt(id, function, |it| fields::promote(it, &memory, &effects))
        })
        .sum()
}

/// For each global word, its kind if it may be held.
type HoldableKinds = Vec<Option<Kind>>;

/// Leaves out the globals of fixed regions. Holding a global loads it early, perhaps before its one store,
/// and `forward` takes any load of a fixed cell for its final value. It also leaves out a pointer that is
/// stored late, which would be null until then: `hoist` takes no object to be null.
fn changing_words(module: &Module) -> HoldableKinds {
    let (mut words, early) = (vec![None; module.globals.len()], early_globals(module));
    for place in module.functions.values().flat_map(Function::insts).filter_map(known_global) {
        let kind = if module.globals[place.word as usize] == Word::Int { Kind::Int } else { Kind::Ptr };
        words[place.word as usize] = (!module.regions[place.region].fixed
            && (kind == Kind::Int || early.contains(&place.word)))
        .then_some(kind);
    }
    words
}

/// A global or a field that could be held, and how the loop or recursion uses it.
#[derive(Clone, Copy)]
struct Held {
    place: Place,
    /// The object, or zero for a global.
    base: Operand,
    kind: Kind,
    is_stored: bool,
    accesses: usize,
}

/// The place of a load or store of a global whose index is a constant.
fn known_global(inst: &Inst) -> Option<Place> {
    let (Op::Load(place) | Op::Store(place)) = inst.op else { return None };
    (place.space == Space::Global && place.region != Region::RUNTIME && inst.args[0] == Operand::ZERO)
        .then_some(place)
}

/// The globals that these instructions may hold, the most used first. A global is left out if a callee, an
/// access by index or another thread could change it, or could see that it is out of date.
fn survey<'a>(insts: impl Iterator<Item = &'a Inst>, effects: &Effects, words: &HoldableKinds) -> Vec<Held> {
    let (mut accesses, mut others) = (Vec::new(), Effect::default());
    for inst in insts {
        match known_global(inst) {
            Some(place) => accesses.push((place, inst.results.is_empty())),
            None => effects.add(inst.op, &mut others),
        }
    }
    accesses.sort_by_key(|(place, _)| place.word);
    let global = |same: &[(Place, bool)]| {
        let (place, is_stored) = (same[0].0, same.iter().any(|&(_, is_store)| is_store));
        Some(Held {
            place,
            base: Operand::ZERO,
            kind: words[place.word as usize]?,
            is_stored,
            accesses: same.len(),
        })
    };
    let mut globals: Vec<Held> = accesses.chunk_by(|a, b| a.0.word == b.0.word).filter_map(global).collect();
    globals.retain(|global| {
        // The collector would keep what the word in memory last pointed at.
        let is_seen = others.may_read(global.place.region) || (others.suspends && global.kind == Kind::Ptr);
        !(others.may_write(global.place.region) || global.is_stored && is_seen)
    });
    globals.sort_by_key(|global| std::cmp::Reverse(global.accesses));
    globals
}

/// Turns a block's accesses of what is held into accesses of their variables.
fn redirect(data: &mut BlockData, held: &[(Held, u32)]) {
    for inst in &mut data.insts {
        let (Op::Load(place) | Op::Store(place)) = inst.op else { continue };
        if let Some(&(_, variable)) = held.iter().find(|(it, _)| (it.place, it.base) == (place, inst.args[0]))
        {
            inst.op = if inst.results.is_empty() { Op::Set(variable) } else { Op::Get(variable) };
            inst.args.remove(0);
        }
    }
}
