//! Keeps globals in registers throughout a loop, or throughout a recursion.
//!
//! ```text
//! loop: v1 = load A.n; store A.n, v1 + 1      v0 = load A.n; loop(v1): … v1 + 1 …; store A.n, …
//! f(): … call f(); v1 = load A.r …            f(v0) -> (int): … v1 = call f(v0) …
//! ```
//!
//! Memory is out of date meanwhile, so nothing else may look: no callee outside the recursion, no
//! access by index, and no other thread. A run-time error may leave it out of date, since that ends
//! the run.

mod loops;
mod recursions;

use wcc_ir::lowered::{BlockData, Function, Inst, Kind, Module, Op, Operand, Place, Region, Space, Word};

use crate::ssa::calls::CallGraph;
use crate::ssa::effects::{Effect, Effects};

pub fn run(module: &mut Module) -> usize {
    let graph = CallGraph::new(module);
    let (effects, words) = (Effects::new(module, &graph), changing_words(module));
    let fired = recursions::promote(module, &graph, &effects, &words);
    let effects = Effects::new(module, &graph);
    fired + super::each_function(module, |function| loops::promote(function, &effects, &words))
}

/// The kind of each global that may be held.
type Words = Vec<Option<Kind>>;

/// Holding a global loads it early, and a word of a fixed region must not be loaded before its store.
fn changing_words(module: &Module) -> Words {
    let mut words = vec![None; module.globals.len()];
    for place in module.functions.values().flat_map(Function::insts).filter_map(known_global) {
        let kind = if module.globals[place.word as usize] == Word::Int { Kind::Int } else { Kind::Ptr };
        words[place.word as usize] = (!module.regions[place.region].fixed).then_some(kind);
    }
    words
}

#[derive(Clone, Copy)]
struct Global {
    place: Place,
    kind: Kind,
    is_stored: bool,
    accesses: usize,
}

fn known_global(inst: &Inst) -> Option<Place> {
    let (Op::Load(place) | Op::Store(place)) = inst.op else { return None };
    (place.space == Space::Global && place.region != Region::RUNTIME && inst.args[0] == Operand::ZERO)
        .then_some(place)
}

/// The globals that some code accesses directly and in no other way, the busiest first.
fn survey<'a>(insts: impl Iterator<Item = &'a Inst>, effects: &Effects, words: &Words) -> Vec<Global> {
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
        Some(Global { place, kind: words[place.word as usize]?, is_stored, accesses: same.len() })
    };
    let mut globals: Vec<Global> =
        accesses.chunk_by(|a, b| a.0.word == b.0.word).filter_map(global).collect();
    globals.retain(|global| {
        !(others.may_write(global.place.region) || global.is_stored && others.may_read(global.place.region))
    });
    globals.sort_by_key(|global| std::cmp::Reverse(global.accesses));
    globals
}

/// Turns a block's accesses of the globals into accesses of their variables.
fn redirect(data: &mut BlockData, held: &[(Global, u32)]) {
    for inst in &mut data.insts {
        if let Some(&(_, variable)) =
            known_global(inst).and_then(|place| held.iter().find(|(it, _)| it.place == place))
        {
            inst.op = if inst.results.is_empty() { Op::Set(variable) } else { Op::Get(variable) };
            inst.args.remove(0);
        }
    }
}
