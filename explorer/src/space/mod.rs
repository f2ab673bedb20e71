//! A program as a transition system: its states up to the renaming of restricted names, the order of
//! parallel parts, and garbage.
//!
//! `parts` gives a number to each parallel part, so that a state is a `multiset` of numbers. `offers`
//! and `updates` remember what the reference semantics said of each part and each step, so that most
//! steps are a look-up. `set` holds each state once, with the help of `symmetry` and `absorption`.
//! Stored states forget where in the source their parts came from; `replay` finds that out again.

mod absorption;
mod alpha;
mod code;
mod equal_groups;
mod exchanges;
mod labels;
pub(crate) mod multiset;
mod offers;
pub(crate) mod parts;
mod patterns;
pub(crate) mod replay;
mod set;
mod symmetry;
mod updates;

pub use exchanges::WideInput;

pub(crate) use labels::Labels;

use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::term::ProcId;
use wcc_ir::{Fault, Span};
use wcc_reference::world::RunError;

use crate::Options;
use crate::model::Model;
use crate::system::{Cost, Cutoff, ERROR, Edge, End, LabelId, Limit, Observation, StateId, TransitionSystem};
use equal_groups::Standing;
use multiset::Multiset;
use offers::Move;
use parts::PartTable;
use set::StateSet;
use updates::{StepContext, Updates};

/// The memory for looked-up steps: this much, or so much for each state. Beyond it they are forgotten.
const CACHE_BYTES: usize = 8 << 20;
const CACHE_BYTES_PER_STATE: usize = 16;
/// How many moves of one state are worked out before their targets are looked up.
const BATCH: usize = 256;
/// A batch ends sooner once it has taken this much work, so that the search can look at its limits.
const BATCH_WORK: u64 = 1 << 16;
/// A move takes at least this much memory once it is worked out.
const MOVE_BYTES: usize = 128;

/// The ways to do less than a plain search does. Tests turn them off, or on at every chance.
#[derive(Clone, Copy, Debug)]
pub struct Reductions {
    /// Drops a copy that stands beside its own replication.
    pub absorb: bool,
    /// In a state with more moves than this, steps only one of several equal groups of parts. That
    /// leaves the graph as it is. With few moves, looking for such groups costs more than it saves.
    pub equal_groups_above: usize,
    /// Takes only one step from each state of a closed program. That finds every outcome of a WC
    /// program, where steps are only ever ready together when operands are read side by side.
    /// With `par` it would hide races.
    pub one_order: bool,
}

impl Default for Reductions {
    fn default() -> Self {
        Self { absorb: true, equal_groups_above: 16, one_order: false }
    }
}

pub struct StateSpace<'a> {
    pub(crate) model: &'a Model<'a>,
    options: Options,
    set: StateSet<'a>,
    labels: Labels<'a>,
    updates: Updates,
    /// Each run-time error met, with the first state that has it and its words there. See
    /// `findings::failing` for its place.
    pub(crate) faults: FxHashMap<Fault, (StateId, RunError)>,
    widest_input: Option<WideInput>,
    work: u64,
    /// Room to work in: the state being expanded, its moves, and their updates with the targets' hashes.
    source: Multiset,
    moves: Vec<Move>,
    batch: Vec<(u32, u64)>,
}

impl<'a> StateSpace<'a> {
    pub fn new(model: &'a Model<'a>, options: &Options) -> Self {
        Self::telling_apart(model, options, FxHashSet::default())
    }

    /// A space in which code that holds one of these `places` is never taken for equal code elsewhere.
    pub(crate) fn telling_apart(model: &'a Model<'a>, options: &Options, places: FxHashSet<Span>) -> Self {
        let mut parts = PartTable::new(model.semantics, places);
        let initial = Multiset::of(&model.initial(), &mut parts);
        let updates = Updates::new(&initial, &parts);
        let mut set = StateSet::new(parts, options.reductions.absorb, model.open.is_some());
        set.intern(&initial);
        Self {
            model,
            options: *options,
            set,
            labels: Labels::new(model.semantics),
            updates,
            faults: FxHashMap::default(),
            widest_input: None,
            work: 0,
            source: Multiset::default(),
            moves: Vec::new(),
            batch: Vec::new(),
        }
    }

    pub(crate) fn parts(&self) -> &PartTable<'a> {
        &self.set.parts
    }

    /// The call or the range that does not fit in memory, if the search has met one.
    pub fn oversized(&self) -> Option<ProcId> {
        self.parts().oversized
    }

    pub(crate) fn state(&self, state: StateId) -> Multiset {
        let mut multiset = Multiset::default();
        self.set.read(state, &mut multiset);
        multiset
    }

    /// Replaces `moves` by the internal steps of `source`, and returns how its parts stand among
    /// equal groups. That list is empty if no groups were looked for.
    fn find_moves(&mut self, source: &Multiset, moves: &mut Vec<Move>) -> Vec<Standing> {
        let Reductions { equal_groups_above: many, one_order, .. } = self.options.reductions;
        let most = self.most_moves();
        let StateSet { parts, offers, symmetry, .. } = &mut self.set;
        offers.moves(source, parts, &[], many.min(most), moves);
        if one_order {
            moves.truncate(1);
        }
        // In an open program, each part may also have steps with the environment.
        let exchanges = if self.model.open.is_some() { source.parts.len() } else { 0 };
        if one_order || moves.len() + exchanges <= many {
            return Vec::new();
        }
        let standings = equal_groups::standings(source, parts, symmetry);
        offers.moves(source, parts, &standings, most, moves);
        standings
    }

    /// A state with more moves than this cannot be expanded within the cap on memory.
    fn most_moves(&self) -> usize {
        self.options.max_bytes / MOVE_BYTES
    }

    /// Takes a batch of the first `moves`, and says how many. It works out where they all lead before
    /// looking any up, so that the waits for memory overlap.
    fn take_moves(
        &mut self,
        (id, source): (StateId, &Multiset),
        moves: &[Move],
        visit: &mut impl FnMut(&Self, Edge) -> Result<(), Cutoff>,
    ) -> Result<usize, Cutoff> {
        let Self { model, set: StateSet { parts, offers, .. }, labels, faults, updates, batch, .. } = self;
        let hash = source.hash_of_parts();
        let mut context = StepContext { id, source, model, parts, offers, labels, faults };
        batch.clear();
        let worked = updates.work;
        for &step in moves.iter().take(BATCH) {
            let id = updates.of(step, &mut context)?;
            let update = updates.get(id).0;
            batch
                .push((id, hash.wrapping_add(update.hash).wrapping_add(update.header(source.header).hash())));
            if updates.work - worked > BATCH_WORK {
                break;
            }
        }
        std::hint::black_box(self.batch.iter().fold(0, |all, &(_, hash)| all ^ self.set.touch(hash)));
        for step in 0..self.batch.len() {
            let (id, hash) = self.batch[step];
            let (update, changes) = self.updates.get(id);
            let target = match update.label {
                ERROR => self.set.intern(&Multiset::FAILED),
                _ => self.set.intern_changed(source, update.header(source.header), changes, hash),
            };
            self.work += 1 + source.parts.len() as u64;
            visit(self, Edge { target, label: update.label })?;
        }
        Ok(self.batch.len())
    }

    fn cache_bytes(&self) -> usize {
        self.updates.bytes() + self.set.offers.bytes()
    }

    fn trim_caches(&mut self) {
        if self.cache_bytes() > CACHE_BYTES.max(CACHE_BYTES_PER_STATE * self.set.len()) {
            self.updates.forget();
            self.set.offers.forget();
        }
    }
}

impl TransitionSystem for StateSpace<'_> {
    fn successors(
        &mut self,
        id: StateId,
        visit: &mut impl FnMut(&Self, Edge) -> Result<(), Cutoff>,
    ) -> Result<(), Cutoff> {
        self.trim_caches();
        self.updates.next_state();
        let (mut source, mut moves) = (std::mem::take(&mut self.source), std::mem::take(&mut self.moves));
        self.set.read(id, &mut source);
        self.work += 1 + source.parts.len() as u64;
        self.parts().check_sizes()?;
        let standings = self.find_moves(&source, &mut moves);
        let mut taken = 0;
        while taken < moves.len() {
            taken += self.take_moves((id, &source), &moves[taken..], visit)?;
        }
        if moves.len() > self.most_moves() || self.set.offers.overflowed {
            return Err(Cutoff::Limit(Limit::Memory));
        }
        if let Some(integers) = self.model.open.clone() {
            self.take_exchanges(&source, &standings, integers, visit)?;
        }
        (self.source, self.moves) = (source, moves);
        Ok(())
    }

    fn end(&mut self, state: StateId) -> End {
        let state = self.state(state);
        match state.header.failed {
            true => End::Error,
            false if self.set.offers.is_stuck(&state, &self.set.parts) => End::Stuck,
            false => End::Finished,
        }
    }

    fn observation(&self, label: LabelId) -> Observation<'_> {
        self.labels.get(label)
    }

    fn cost(&self) -> Cost {
        Cost {
            bytes: self.set.bytes() + self.labels.bytes() + self.cache_bytes(),
            work: self.work + self.updates.work,
        }
    }
}
