//! Numbers for the parallel parts of states, and the way back from a number to a process.
//!
//! A part is a *pattern*, which is a process with holes for its restricted names, and the names
//! that fill the holes. `x!(y, 1)` and `y!(z, 1)` have one pattern, `□₀!(□₁, 1)`. Each pattern and
//! each part is stored once.
//!
//! In a program with a `proc`, a call is its body with the values put in. There, patterns whose code has
//! the same shapes and values are one, and the first that was met stands for the others. Other programs
//! are spared the cost of writing code out for each new pattern.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use wcc_ir::Span;
use wcc_ir::term::{ProcId, ProcKind, Var};
use wcc_ir::types::TypeId;
use wcc_reference::epi::Semantics;
use wcc_reference::epi::process::{Leaf, NameSupply, NextAction, Process};

use super::alpha::AlphaClasses;
use super::patterns::{self, Code, PatternReader, PatternWriter};
use crate::store::Interner;
use crate::system::{Cutoff, Limit};

pub type PartId = u32;
pub type PatternId = u32;

/// The serial numbers of restricted names.
pub type Serials = SmallVec<[u64; 8]>;

/// A restricted name of a stored state.
pub type NameId = u32;

/// A process that is read back has its [`NameId`]s as serial numbers. New names come from here.
pub const NEW_NAMES: NameSupply = NameSupply(1 << NameId::BITS);

pub struct PartTable<'a> {
    pub semantics: &'a Semantics<'a>,
    pub classes: AlphaClasses,
    patterns: Interner<u8>,
    /// The patterns written with shapes, and for each the first pattern that it came from.
    shaped: Interner<u8>,
    first_shaped: Vec<PatternId>,
    /// For each pattern, the one that stands for it. Empty in a program without a `proc`.
    stand_ins: Vec<PatternId>,
    /// For each pattern, the code that most recently gave a part with it.
    origins: Vec<ProcId>,
    /// A pattern, then its names.
    parts: Interner<u32>,
    /// For each type, the one `new` that all its names seem to come from when they are read back.
    pub(super) makers: SecondaryMap<TypeId, Option<Var>>,
    /// The first call or range met that does not fit in memory.
    pub oversized: Option<ProcId>,
}

impl<'a> PartTable<'a> {
    /// Code that holds one of the `distinct` places gets patterns of its own.
    pub fn new(semantics: &'a Semantics<'a>, distinct: FxHashSet<Span>) -> Self {
        let (patterns, shaped, first_shaped, stand_ins, origins, parts, makers) = Default::default();
        Self {
            semantics,
            classes: AlphaClasses::new(distinct),
            patterns,
            shaped,
            first_shaped,
            stand_ins,
            origins,
            parts,
            makers,
            oversized: None,
        }
    }

    /// Ends the search once it has met a process that does not fit in memory.
    pub fn check_sizes(&self) -> Result<(), Cutoff> {
        self.oversized.map_or(Ok(()), |_| Err(Cutoff::Limit(Limit::Memory)))
    }

    /// How many parts have a number.
    pub fn len(&self) -> PartId {
        self.parts.len() as PartId
    }

    /// Whether any part so far holds a restricted name.
    pub fn any_has_names(&self) -> bool {
        !self.makers.is_empty()
    }

    pub fn is_replication(&self, pattern: PatternId) -> bool {
        patterns::is_replication(self.patterns.get(pattern))
    }

    /// A place in the source that `pattern` has come from: the first prefix of such a part.
    pub fn origin(&self, pattern: PatternId) -> ProcId {
        self.origins[pattern as usize]
    }

    /// The pattern of `part`, and the names in its holes, which all differ.
    #[inline]
    pub fn get(&self, part: PartId) -> (PatternId, &[NameId]) {
        let row = self.parts.get(part);
        (row[0], &row[1..])
    }

    /// The number of `process`, in which `identify` numbers the restricted names by their serials.
    pub fn intern(&mut self, process: &Process, identify: impl FnMut(u64) -> NameId) -> PartId {
        let (pattern, serials) = self.describe(process);
        self.origins[pattern as usize] = first_code(process);
        self.fill(pattern, serials.into_iter().map(identify))
    }

    /// The pattern of `process`, and the serial numbers of the names in its holes.
    pub fn describe(&mut self, process: &Process) -> (PatternId, Serials) {
        let (bytes, serials) = PatternWriter::write(self, process, Code::Class);
        let pattern = self.patterns.intern(&bytes);
        self.origins.resize(self.patterns.len(), first_code(process));
        if self.semantics.program().constants.is_empty() {
            return (pattern, serials);
        }
        if pattern as usize == self.stand_ins.len() {
            let (bytes, same_serials) = PatternWriter::write(self, process, Code::Shape);
            debug_assert_eq!(serials, same_serials);
            let shaped = self.shaped.intern(&bytes);
            self.first_shaped.resize(self.shaped.len(), pattern);
            self.stand_ins.push(self.first_shaped[shaped as usize]);
        }
        (self.stand_ins[pattern as usize], serials)
    }

    /// The number of `pattern` with these names in its holes.
    pub fn fill(&mut self, pattern: PatternId, names: impl Iterator<Item = NameId>) -> PartId {
        self.parts.intern(&row(pattern, names))
    }

    /// The same, if that part has a number already.
    pub fn find(&self, pattern: PatternId, names: impl Iterator<Item = NameId>) -> Option<PartId> {
        self.parts.find(&row(pattern, names))
    }

    /// A process that has the number `part`.
    pub fn process(&self, part: PartId, supply: &mut NameSupply) -> Process {
        let (pattern, names) = self.get(part);
        let mut process =
            PatternReader { parts: self, bytes: self.patterns.get(pattern), names, supply }.process();
        // All offers with nothing after them are in a few classes, whose examples say nothing of this one.
        if let Process::Leaf(Leaf { head: NextAction::Output(..) | NextAction::Input(_), code, .. }) =
            &mut process
            && let ProcKind::Nil = self.semantics.program().procs[self.semantics.prefix(code.at).1].kind
        {
            code.at = self.origin(pattern);
        }
        process
    }

    pub fn bytes(&self) -> usize {
        let shaped = self.shaped.bytes() + size_of_val(&*self.first_shaped) + size_of_val(&*self.stand_ins);
        self.classes.bytes()
            + self.patterns.bytes()
            + shaped
            + size_of_val(&*self.origins)
            + self.parts.bytes()
    }
}

fn row(pattern: PatternId, names: impl Iterator<Item = NameId>) -> SmallVec<[u32; 8]> {
    std::iter::once(pattern).chain(names).collect()
}

fn first_code(process: &Process) -> ProcId {
    match process {
        Process::Leaf(leaf) => leaf.code.at,
        Process::Sum(sum) => first_code(&sum.summands[0][0]),
        Process::Repl(repl) => repl.body.at,
    }
}

/// Numbers restricted names in the order they are met.
#[derive(Default)]
pub struct NameNumbers {
    pub(super) serials: Serials,
    /// The numbers of all but the first few names. For those, a linear search is quicker.
    later: FxHashMap<u64, usize>,
}

impl NameNumbers {
    const FEW: usize = 8;

    /// The serial number of each name, in order.
    pub fn serials(&self) -> &[u64] {
        &self.serials
    }

    pub fn number(&mut self, serial: u64) -> usize {
        let next = self.serials.len();
        let number = match self.serials.iter().take(Self::FEW).position(|&known| known == serial) {
            Some(number) => number,
            None if next < Self::FEW => next,
            None => *self.later.entry(serial).or_insert(next),
        };
        if number == next {
            self.serials.push(serial);
        }
        number
    }
}
