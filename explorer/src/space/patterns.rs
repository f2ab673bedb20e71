//! A pattern as bytes: how a process is written, and read back.

use cranelift_entity::EntityRef;
use smallvec::SmallVec;
use wcc_ir::term::{ProcId, ProcKind, Summand, Var};
use wcc_ir::types::TypeId;
use wcc_reference::epi::process::{Closure, Leaf, NameSupply, NextAction, Process, Sum};
use wcc_reference::epi::{Name, Semantics, Value, Values, View};

use super::code::Extent;
use super::parts::{NameId, NameNumbers, PartTable, Serials};
use crate::store::{put, take, unzigzag, zigzag};

// The tags of the processes in a pattern.
const OUTPUT: u64 = 0;
const READY: u64 = 1;
const FAILING: u64 = 2;
const REPL: u64 = 3;
const SUM: u64 = 4;
const INPUT: u64 = 5;
const OVERSIZED: u64 = 6;
const SHAPE: u64 = 7;

// The tags of its values.
const INT: u64 = 0;
const BOOL: u64 = 1;
const FREE: u64 = 2;
const HOLE: u64 = 3;
const EXCHANGED: u64 = 4;

pub fn is_replication(mut pattern: &[u8]) -> bool {
    take(&mut pattern) & 7 == REPL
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

/// How the code in a pattern is written. Only a class can be read back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Code {
    Class,
    Shape,
}

pub struct PatternWriter<'p, 'a> {
    parts: &'p mut PartTable<'a>,
    code: Code,
    bytes: Vec<u8>,
    holes: NameNumbers,
}

impl<'p, 'a> PatternWriter<'p, 'a> {
    /// The pattern of `process`, and the serial numbers of the names in its holes.
    pub fn write(parts: &'p mut PartTable<'a>, process: &Process, code: Code) -> (Vec<u8>, Serials) {
        let mut writer = Self { parts, code, bytes: Vec::with_capacity(64), holes: NameNumbers::default() };
        writer.process(process);
        (writer.bytes, writer.holes.serials)
    }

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
        if self.code == Code::Shape
            && let Some((shape, values)) = self.parts.classes.shape(self.parts.semantics, code, extent)
        {
            self.tagged(SHAPE, shape as usize);
            self.tagged(tag, code.idle.into());
            return values.into_iter().for_each(|value| self.value(value));
        }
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

pub struct PatternReader<'p> {
    pub parts: &'p PartTable<'p>,
    pub bytes: &'p [u8],
    /// The names for its holes.
    pub names: &'p [NameId],
    pub supply: &'p mut NameSupply,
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

    pub fn process(&mut self) -> Process {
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
