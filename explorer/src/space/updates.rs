//! What each step does to a state, worked out once by the reference semantics and then looked up.
//!
//! A step may make restricted names, and any numbers that the state does not use would do for them.
//! But a state is found soonest when every path to it numbers its names alike, since no renaming is
//! needed then. So each kind of step draws its numbers from a *family* of its own: the reply channel
//! of client 3 gets the same number whatever the other clients have done.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::labels::Labels;
use super::multiset::{Change, Header, Multiset, hash_of, tally};
use super::offers::{Move, Offers};
use super::parts::{NEW_NAMES, NameId, NameNumbers, PartId, PartTable};
use crate::model::Model;
use crate::store::{ScratchMap, mix};
use crate::system::{Cutoff, LabelId, StateId};
use wcc_ir::Fault;
use wcc_reference::epi::Event;
use wcc_reference::epi::process::{NameSupply, Process, count_leaves};
use wcc_reference::world::RunError;

/// Further kinds of step share the last family.
const FAMILIES: usize = 512;

/// A part with more leaves than this is kept once it is read back, since it may have a step for each.
const WIDE: usize = 32;

type Names = SmallVec<[NameId; 4]>;

/// What a move does to any state that has it.
pub struct Update {
    pub label: LabelId,
    /// How far standard input is read afterwards, if the step reads.
    position: Option<usize>,
    changes: Range<usize>,
    /// What the changes add to the hash of the parts.
    pub hash: u64,
    /// The names that the step makes, and the family that their numbers come from.
    made: Names,
    family: usize,
}

#[derive(Default)]
pub struct Updates {
    /// The first update worked out for a move, at a position in standard input.
    known: FxHashMap<(Move, usize), u32>,
    /// The same update with other numbers for the names it makes.
    variants: FxHashMap<(u32, Names), u32>,
    updates: Vec<Update>,
    changes: Vec<Change>,
    /// Wide parts as processes, and how many leaves they have in all.
    wide: FxHashMap<PartId, Process>,
    wide_leaves: usize,
    /// How many parts the reference semantics has read and made so far.
    pub work: u64,
    namer: Namer,
}

/// What working out an update takes.
pub struct StepContext<'c, 'a> {
    pub id: StateId,
    pub source: &'c Multiset,
    pub model: &'a Model<'a>,
    pub parts: &'c mut PartTable<'a>,
    pub offers: &'c Offers,
    pub labels: &'c mut Labels<'a>,
    pub faults: &'c mut FxHashMap<Fault, (StateId, RunError)>,
}

impl Update {
    pub fn header(&self, before: Header) -> Header {
        Header { position: self.position.unwrap_or(before.position), ..before }
    }
}

impl Updates {
    /// The names of the `initial` state keep their numbers.
    pub fn new(initial: &Multiset, parts: &PartTable) -> Self {
        let names = initial.parts.iter().flat_map(|&(part, _)| parts.get(part).1);
        let initial = names.max().map_or(0, |&last| last + 1);
        Self { namer: Namer { initial, next: initial, ..Namer::default() }, ..Self::default() }
    }

    /// Must be called before the moves of another state are looked up.
    pub fn next_state(&mut self) {
        self.namer.knows_state = false;
    }

    #[inline]
    pub fn get(&self, id: u32) -> (&Update, &[Change]) {
        let update = &self.updates[id as usize];
        (update, &self.changes[update.changes.clone()])
    }

    /// The number of the update that `step` makes to the state of `context`.
    #[inline]
    pub fn of(&mut self, step: Move, context: &mut StepContext) -> Result<u32, Cutoff> {
        let key = (step, if let Move::Own(_) = step { context.source.header.position } else { 0 });
        let Some(&first) = self.known.get(&key) else {
            let first = self.work_out(step, context)?;
            self.known.insert(key, first);
            return Ok(first);
        };
        let Update { family, made, .. } = &self.updates[first as usize];
        if made.is_empty() {
            return Ok(first);
        }
        self.namer.learn_state(context.source, context.parts);
        let mut wanted = Names::new();
        while wanted.len() < made.len() {
            wanted.push(self.namer.unused_after(*family, wanted.last().copied()));
        }
        if wanted == *made {
            return Ok(first);
        }
        let key = (first, wanted);
        if let Some(&variant) = self.variants.get(&key) {
            return Ok(variant);
        }
        let variant = self.work_out(step, context)?;
        self.variants.insert(key, variant);
        Ok(variant)
    }

    #[cold]
    fn work_out(&mut self, step: Move, context: &mut StepContext) -> Result<u32, Cutoff> {
        let (taking, redex) = context.offers.redex(step);
        let (mut supply, mut remaining) = (NEW_NAMES, Vec::new());
        let before: SmallVec<[_; 2]> =
            taking.iter().map(|&part| self.process(part, context.parts, &mut supply)).collect();
        let mut tape = context.model.tape.borrow_mut();
        let mut cursor = tape.cursor(context.source.header.position);
        let event =
            context.parts.semantics.reduce(&before, redex, &mut cursor, &mut supply, &mut remaining)?;
        self.work += (count_leaves(&before) + remaining.len()) as u64;
        let position = matches!(event, Event::Read { .. }).then_some(cursor.position);

        let (mut family, mut made, mut order) = (0, Names::new(), NameNumbers::default());
        if supply.0 > NEW_NAMES.0 {
            family = self.namer.family(&taking, context.parts);
            self.namer.learn_state(context.source, context.parts);
        }
        let mut identify = |serial| {
            NameId::try_from(serial).unwrap_or_else(|_| {
                let nth = order.number(serial);
                if nth == made.len() {
                    made.push(self.namer.unused_after(family, made.last().copied()));
                }
                made[nth]
            })
        };
        let added = remaining.iter().map(|process| (context.parts.intern(process, &mut identify), 1));
        let mut changes = added.chain(taking.iter().map(|&part| (part, -1))).collect();
        tally(&mut changes);
        context.parts.check_sizes()?;

        let hash = changes.iter().fold(0, |hash: u64, &change| hash.wrapping_add(hash_of(change)));
        let first = self.changes.len();
        self.changes.append(&mut changes);
        if let Event::Error(error) = &event {
            context.faults.entry(error.fault).or_insert_with(|| (context.id, error.clone()));
        }
        let label = context.labels.of(&event);
        self.updates.push(Update { label, position, changes: first..self.changes.len(), hash, family, made });
        Ok(self.updates.len() as u32 - 1)
    }

    /// A part whose replications make names is never kept, since each use needs names of its own.
    fn process(&mut self, part: PartId, parts: &PartTable, supply: &mut NameSupply) -> Process {
        if let Some(process) = self.wide.get(&part) {
            return process.clone();
        }
        let first = supply.0;
        let process = parts.process(part, supply);
        if process.leaves() > WIDE && supply.0 == first {
            self.wide_leaves += process.leaves();
            self.wide.insert(part, process.clone());
        }
        process
    }

    /// The memory that [`Self::forget`] gives back.
    pub fn bytes(&self) -> usize {
        self.updates.len() * 2 * size_of::<Update>()
            + size_of_val(&*self.changes)
            + self.wide_leaves * 2 * size_of::<Process>()
    }

    pub fn forget(&mut self) {
        self.known.clear();
        self.variants.clear();
        self.updates.clear();
        self.changes.clear();
        self.wide.clear();
        self.wide_leaves = 0;
    }
}

/// Numbers the names that steps make.
#[derive(Default)]
struct Namer {
    /// How many names the initial state has.
    initial: NameId,
    next: NameId,
    kinds: FxHashMap<u64, usize>,
    /// The numbers of each family, ascending.
    families: Vec<Vec<NameId>>,
    in_use: ScratchMap<()>,
    knows_state: bool,
}

impl Namer {
    /// The family for a step that these parts take. Its kind is given by their patterns, and by those of
    /// their names that the initial state has. Later names are left out, so that kinds stay few.
    fn family(&mut self, taking: &[PartId], parts: &PartTable) -> usize {
        let kind = taking.iter().fold(0, |kind, &part| {
            let (pattern, names) = parts.get(part);
            let lasting = names.iter().filter(|&&name| name < self.initial);
            lasting.fold(mix(kind ^ u64::from(pattern)), |kind, &name| mix(kind ^ u64::from(name)))
        });
        if self.families.len() < FAMILIES && !self.kinds.contains_key(&kind) {
            self.kinds.insert(kind, self.families.len());
            self.families.push(Vec::new());
        }
        self.kinds.get(&kind).copied().unwrap_or(FAMILIES - 1)
    }

    fn learn_state(&mut self, state: &Multiset, parts: &PartTable) {
        if !std::mem::replace(&mut self.knows_state, true) {
            self.in_use.clear();
            state
                .parts
                .iter()
                .flat_map(|&(part, _)| parts.get(part).1)
                .for_each(|&name| self.in_use.set(name, ()));
        }
    }

    /// The first number of `family` after `previous` that the state does not use.
    fn unused_after(&mut self, family: usize, previous: Option<NameId>) -> NameId {
        let family = &mut self.families[family];
        let later = &family[family.partition_point(|&name| Some(name) <= previous)..];
        later.iter().copied().find(|&name| self.in_use.get(name).is_none()).unwrap_or_else(|| {
            // A step with the environment numbers a state's names afresh, outside all families.
            while self.in_use.get(self.next).is_some() {
                self.next += 1;
            }
            family.push(self.next);
            self.next += 1;
            self.next - 1
        })
    }
}
