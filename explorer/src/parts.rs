//! Numbers for the parallel parts of states, and the way back from a number to a process.
//!
//! A part is a *pattern*, which is a process with holes for its restricted names, and the names
//! that fill the holes. Each pattern and each part is stored once.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use wcc_ir::term::Var;
use wcc_ir::types::TypeId;

use super::shape::{Extent, Shapes};
use super::store::{Interner, put, take, unzigzag, zigzag};
use wcc_reference::epi::process::{Closure, Head, Leaf, Process, Supply};
use wcc_reference::epi::{Name, Semantics, Value};

pub type Part = u32;

/// A restricted name of a stored state.
pub type NameId = u32;

/// A process that is read back has its [`NameId`]s as serial numbers. New names come from here.
pub const NEW_NAMES: Supply = Supply(1 << NameId::BITS);

pub struct Parts<'a> {
    pub semantics: &'a Semantics<'a>,
    shapes: Shapes,
    patterns: Interner<u8>,
    /// A pattern, then its names.
    parts: Interner<u32>,
    /// For each type, the one `new` that all its names seem to come from when they are read back.
    makers: SecondaryMap<TypeId, Option<Var>>,
}

const OUTPUT: u64 = 0;
const OTHER_PREFIX: u64 = 1;
const FAILING: u64 = 2;
const REPL: u64 = 3;
const SUM: u64 = 4;

const INT: u64 = 0;
const BOOL: u64 = 1;
const FREE: u64 = 2;
const HOLE: u64 = 3;
const EXCHANGED: u64 = 4;

impl<'a> Parts<'a> {
    pub fn new(semantics: &'a Semantics<'a>) -> Self {
        let (shapes, patterns, parts, makers) = Default::default();
        Self { semantics, shapes, patterns, parts, makers }
    }

    /// The pattern of `part`, and the names in its holes, which all differ.
    #[inline]
    pub fn get(&self, part: Part) -> (u32, &[NameId]) {
        let row = self.parts.get(part);
        (row[0], &row[1..])
    }

    /// The number of `process`, in which `identify` numbers the restricted names by their serials.
    pub fn intern(&mut self, process: &Process, identify: impl FnMut(u64) -> NameId) -> Part {
        let mut writer = Writer { parts: self, bytes: Vec::with_capacity(64), holes: Holes::default() };
        writer.process(process);
        let Writer { bytes, holes, .. } = writer;
        let pattern = self.patterns.intern(&bytes);
        let row: smallvec::SmallVec<[u32; 8]> =
            std::iter::once(pattern).chain(holes.serials.into_iter().map(identify)).collect();
        self.parts.intern(&row)
    }

    /// A process that has the number `part`.
    pub fn process(&self, part: Part, supply: &mut Supply) -> Process {
        let (pattern, names) = self.get(part);
        Reader { parts: self, bytes: self.patterns.get(pattern), names, supply }.process()
    }

    pub fn bytes(&self) -> usize {
        self.shapes.bytes() + self.patterns.bytes() + self.parts.bytes()
    }
}

/// Numbers restricted names in the order they are met.
#[derive(Default)]
pub struct Holes {
    serials: smallvec::SmallVec<[u64; 8]>,
    /// The numbers of all but the first few, which are quicker to search for.
    later: FxHashMap<u64, usize>,
}

impl Holes {
    const FEW: usize = 8;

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

struct Writer<'p, 'a> {
    parts: &'p mut Parts<'a>,
    bytes: Vec<u8>,
    holes: Holes,
}

impl Writer<'_, '_> {
    fn tagged(&mut self, tag: u64, number: usize) {
        put(&mut self.bytes, (number as u64) << 3 | tag);
    }

    fn process(&mut self, process: &Process) {
        let semantics = self.parts.semantics;
        match process {
            Process::Sum(sum) => {
                self.tagged(SUM, sum.summands.len());
                for summand in &sum.summands {
                    put(&mut self.bytes, summand.len() as u64);
                    summand.iter().for_each(|part| self.process(part));
                }
            }
            Process::Repl(repl) => {
                self.shaped(REPL, &repl.body, Extent::Whole, semantics.scopes.free(repl.body.at))
            }
            Process::Leaf(leaf @ Leaf { head, code }) => match head {
                Head::Input(_) | Head::Ready => {
                    self.shaped(OTHER_PREFIX, code, Extent::Whole, semantics.needed(leaf))
                }
                Head::Output(subject, values) => {
                    self.shaped(OUTPUT, code, Extent::Continuation, semantics.needed(leaf));
                    put(&mut self.bytes, subject.len() as u64);
                    subject.iter().for_each(|&name| self.value(Value::Name(name)));
                    put(&mut self.bytes, values.len() as u64);
                    values.iter().for_each(|&value| self.value(value));
                }
                Head::Failing(..) => self.shaped(FAILING, code, Extent::Whole, semantics.needed(leaf)),
            },
        }
    }

    fn shaped(&mut self, tag: u64, code: &Closure, extent: Extent, needed: &[Var]) {
        let shape = self.parts.shapes.of(self.parts.semantics.program(), code.at, extent);
        self.tagged(tag, (shape as usize) << 1 | usize::from(code.idle));
        needed.iter().for_each(|&var| self.value(self.parts.semantics.look_up(&code.env, var)));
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
            Value::Name(Name::Exchanged(ty, id)) => {
                self.tagged(EXCHANGED, id as usize);
                put(&mut self.bytes, ty.index() as u64);
            }
        }
    }
}

struct Reader<'p> {
    parts: &'p Parts<'p>,
    bytes: &'p [u8],
    names: &'p [NameId],
    supply: &'p mut Supply,
}

impl Reader<'_> {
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
        let at = self.parts.shapes.example((number >> 1) as u32);
        let needed = semantics.scopes.free(if tag == OUTPUT { semantics.prefix(at).1 } else { at });
        let env = semantics.environment(needed.iter().map(|&var| (var, self.value())).collect());
        let code = Closure { at, env, idle: number & 1 == 1 };
        let head = match tag {
            REPL => return semantics.replicate(code, self.supply).expect("it was active when it was stored"),
            OUTPUT => {
                let subject = self.list(|reader| reader.value().name().expect("a subject is names"));
                Head::Output(subject, self.list(Self::value))
            }
            FAILING => return self.failing(code),
            _ => semantics.head(semantics.prefix(at).0, &code.env),
        };
        Process::Leaf(Leaf { head, code })
    }

    /// Any failing leaf of `code` will do, since all errors lead to one state.
    fn failing(&mut self, code: Closure) -> Process {
        let (mut active, mut failing) = (Vec::new(), None);
        self.parts.semantics.activate(code.clone(), self.supply, &mut active);
        active[0].each_leaf(&mut |leaf| failing = failing.or((leaf.code.at == code.at).then_some(leaf)));
        Process::Leaf(failing.expect("it failed when it was stored").clone())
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
            (_, id) => Value::Name(Name::Exchanged(TypeId::new(self.number()), id as u32)),
        }
    }
}
