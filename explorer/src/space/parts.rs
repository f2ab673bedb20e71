//! Numbers for the parallel parts of states, and the way back from a number to a process.
//!
//! A part is a *pattern*, which is a process with holes for its restricted names, and the names
//! that fill the holes. `x!(y, 1)` and `y!(z, 1)` have one pattern, `□₀!(□₁, 1)`. Each pattern and
//! each part is stored once.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use wcc_ir::Span;
use wcc_ir::term::{ProcId, ProcKind, Summand, Var};
use wcc_ir::types::TypeId;

use super::alpha::{AlphaClasses, Extent};
use crate::store::{Interner, put, take, unzigzag, zigzag};
use crate::system::{Cutoff, Limit};
use wcc_reference::epi::process::{Closure, Leaf, NameSupply, NextAction, Process, Sum};
use wcc_reference::epi::{Name, Semantics, Value, Values, View};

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
    /// For each pattern, the code that most recently gave a part with it.
    origins: Vec<ProcId>,
    /// A pattern, then its names.
    parts: Interner<u32>,
    /// For each type, the one `new` that all its names seem to come from when they are read back.
    makers: SecondaryMap<TypeId, Option<Var>>,
    /// The first call or range met that does not fit in memory.
    pub oversized: Option<ProcId>,
}

// The tags of the processes in a pattern.
const OUTPUT: u64 = 0;
const READY: u64 = 1;
const FAILING: u64 = 2;
const REPL: u64 = 3;
const SUM: u64 = 4;
const INPUT: u64 = 5;
const OVERSIZED: u64 = 6;

// The tags of its values.
const INT: u64 = 0;
const BOOL: u64 = 1;
const FREE: u64 = 2;
const HOLE: u64 = 3;
const EXCHANGED: u64 = 4;

impl<'a> PartTable<'a> {
    /// Code that holds one of the `distinct` places gets patterns of its own.
    pub fn new(semantics: &'a Semantics<'a>, distinct: FxHashSet<Span>) -> Self {
        let (patterns, origins, parts, makers) = Default::default();
        Self {
            semantics,
            classes: AlphaClasses::new(distinct),
            patterns,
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
        take(&mut self.patterns.get(pattern)) & 7 == REPL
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
        let mut writer =
            PatternWriter { parts: self, bytes: Vec::with_capacity(64), holes: NameNumbers::default() };
        writer.process(process);
        let PatternWriter { bytes, holes, .. } = writer;
        let pattern = self.patterns.intern(&bytes);
        self.origins.resize(self.patterns.len(), first_code(process));
        (pattern, holes.serials)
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
        self.classes.bytes() + self.patterns.bytes() + size_of_val(&*self.origins) + self.parts.bytes()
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

/// Adds the summands of `sum`, and of the sums that are its summands. So with `proc P() = a?() + b?()`,
/// `P() + c?()` is `a?() + b?() + c?()`.
fn flatten<'s>(sum: &'s Sum, summands: &mut SmallVec<[&'s [Process]; 8]>) {
    for summand in &sum.summands {
        match &summand[..] {
            [Process::Sum(inner)] => flatten(inner, summands),
            parts => summands.push(parts),
        }
    }
}

/// Empty if `at` is no sum.
fn summands<'p>(semantics: &Semantics<'p>, at: ProcId) -> &'p [Summand] {
    if let ProcKind::Sum(summands) = &semantics.program().procs[at].kind { summands } else { &[] }
}

/// Numbers restricted names in the order they are met.
#[derive(Default)]
pub struct NameNumbers {
    serials: Serials,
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

struct PatternWriter<'p, 'a> {
    parts: &'p mut PartTable<'a>,
    bytes: Vec<u8>,
    holes: NameNumbers,
}

impl PatternWriter<'_, '_> {
    fn tagged(&mut self, tag: u64, number: usize) {
        put(&mut self.bytes, (number as u64) << 3 | tag);
    }

    fn process(&mut self, process: &Process) {
        let semantics = self.parts.semantics;
        match process {
            Process::Sum(sum) => {
                let mut summands = SmallVec::new();
                flatten(sum, &mut summands);
                self.tagged(SUM, summands.len());
                for summand in summands {
                    put(&mut self.bytes, summand.len() as u64);
                    summand.iter().for_each(|part| self.process(part));
                }
            }
            Process::Repl(repl) => {
                self.code(REPL, &repl.body, Extent::Whole, semantics.scopes.free(repl.body.at))
            }
            Process::Leaf(leaf @ Leaf { head, code, .. }) => match head {
                NextAction::Ready => self.code(READY, code, Extent::Whole, semantics.needed(leaf)),
                NextAction::Input(subject) => {
                    self.code(INPUT, code, Extent::Continuation, semantics.needed(leaf));
                    self.values(subject);
                }
                NextAction::Output(subject, values) => {
                    self.code(OUTPUT, code, Extent::Continuation, semantics.needed(leaf));
                    self.values(subject);
                    self.values(values);
                }
                NextAction::Oversized => {
                    self.parts.oversized.get_or_insert(code.at);
                    self.tagged(OVERSIZED, code.at.index());
                }
                NextAction::Failing(_, expr) => {
                    self.code(FAILING, code, Extent::Whole, semantics.needed(leaf));
                    let summand =
                        summands(semantics, code.at).iter().position(|summand| summand.guard == Some(*expr));
                    put(&mut self.bytes, summand.unwrap_or(0) as u64);
                }
            },
        }
    }

    /// Writes the class of `code`, and the values of the variables that it needs.
    fn code(&mut self, tag: u64, code: &Closure, extent: Extent, needed: &[Var]) {
        let class = self.parts.classes.of(self.parts.semantics.program(), code.at, extent);
        self.tagged(tag, (class as usize) << 1 | usize::from(code.idle));
        needed.iter().for_each(|&var| self.value(self.parts.semantics.look_up(&code.env, var)));
    }

    fn values(&mut self, values: &[Value]) {
        put(&mut self.bytes, values.len() as u64);
        values.iter().for_each(|&value| self.value(value));
    }

    fn value(&mut self, value: Value) {
        match value {
            Value::Int(int) => {
                self.tagged(INT, 0);
                put(&mut self.bytes, zigzag(int));
            }
            Value::Bool(truth) => self.tagged(BOOL, truth.into()),
            Value::Name(Name::Free(var)) => self.tagged(FREE, var.index()),
            Value::Name(name @ Name::Restricted(var, serial)) => {
                let (ty, hole) = (self.parts.semantics.type_of(name), self.holes.number(serial));
                self.parts.makers[ty].get_or_insert(var);
                self.tagged(HOLE, hole);
                put(&mut self.bytes, ty.index() as u64);
            }
            Value::Name(Name::Exchanged(ty, id, view)) => {
                self.tagged(EXCHANGED, id as usize);
                put(&mut self.bytes, ty.index() as u64);
                put(&mut self.bytes, view.0.into());
            }
        }
    }
}

struct PatternReader<'p> {
    parts: &'p PartTable<'p>,
    bytes: &'p [u8],
    names: &'p [NameId],
    supply: &'p mut NameSupply,
}

impl PatternReader<'_> {
    fn number(&mut self) -> usize {
        take(&mut self.bytes) as usize
    }

    fn tagged(&mut self) -> (u64, usize) {
        let word = take(&mut self.bytes);
        (word & 7, (word >> 3) as usize)
    }

    fn list<T, C: FromIterator<T>>(&mut self, each: impl Fn(&mut Self) -> T) -> C {
        (0..self.number()).map(|_| each(self)).collect()
    }

    fn process(&mut self) -> Process {
        let semantics = self.parts.semantics;
        let (tag, number) = self.tagged();
        if tag == SUM {
            return Process::sum((0..number).map(|_| self.list(Self::process)).collect());
        }
        if tag == OVERSIZED {
            return semantics.oversized(ProcId::new(number));
        }
        let at = self.parts.classes.example((number >> 1) as u32);
        let needed = match tag {
            OUTPUT | INPUT => semantics.scopes.free_after_head(at),
            _ => semantics.scopes.free(at),
        };
        let env = semantics.environment(needed.iter().map(|&var| (var, self.value())).collect());
        let code = Closure { at, env, idle: number & 1 == 1 };
        let head = match tag {
            REPL => return semantics.replicate(code, self.supply).expect("it was active when it was stored"),
            OUTPUT => NextAction::Output(self.values(), self.values()),
            INPUT => NextAction::Input(self.values()),
            FAILING => return self.failing(code),
            _ => NextAction::Ready,
        };
        Process::leaf(head, code)
    }

    fn values(&mut self) -> Values {
        self.list(Self::value)
    }

    /// The failing leaf of `code`. A sum can have several, one for each guard that fails.
    fn failing(&mut self, code: Closure) -> Process {
        let (semantics, summand) = (self.parts.semantics, self.number());
        let Some(guard) = summands(semantics, code.at).get(summand).and_then(|summand| summand.guard) else {
            // Anything else that fails is a single leaf.
            let mut active = Vec::new();
            semantics.activate(code, self.supply, &mut active);
            return active.swap_remove(0);
        };
        let fault = semantics.holds(guard, &code.env).expect_err("it failed when it was stored");
        Process::leaf(NextAction::Failing(fault, guard), code)
    }

    fn value(&mut self) -> Value {
        match self.tagged() {
            (INT, _) => Value::Int(unzigzag(take(&mut self.bytes))),
            (BOOL, truth) => Value::Bool(truth == 1),
            (FREE, var) => Value::Name(Name::Free(Var::new(var))),
            (HOLE, hole) => {
                let maker =
                    self.parts.makers[TypeId::new(self.number())].expect("a name of this type was stored");
                Value::Name(Name::Restricted(maker, self.names[hole].into()))
            }
            (_, id) => Value::Name(Name::Exchanged(
                TypeId::new(self.number()),
                id as u32,
                View(self.number() as u32),
            )),
        }
    }
}
