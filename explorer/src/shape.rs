//! Shapes: pieces of source code that are the same up to the spelling of their variables.
//!
//! Two closures are one process when their code has one shape and its free variables, in order of
//! first use, have the same values. So it does not matter where in the source a `fork!()` stands.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use wcc_ir::term::{Action, Binding, ExprId, ExprKind, PrintArg, ProcId, ProcKind, Program, Use, Var};

use super::store::{Interner, put, zigzag};

/// Longer code is known by its place alone, so that a long program costs linear time.
const LONGEST_SHAPE: usize = 2048;

/// How much of a process its shape covers.
#[derive(Clone, Copy)]
pub enum Extent {
    Whole,
    /// What follows the prefix. An active output's subject and values are already evaluated.
    Continuation,
}

#[derive(Default)]
pub struct Shapes {
    known: SecondaryMap<ProcId, [Option<u32>; 2]>,
    texts: Interner<u8>,
    examples: Vec<ProcId>,
}

impl Shapes {
    pub fn of(&mut self, program: &Program, at: ProcId, extent: Extent) -> u32 {
        *self.known[at][extent as usize].get_or_insert_with(|| {
            let covered = match (extent, &program.procs[at].kind) {
                (Extent::Continuation, ProcKind::Prefix { next, .. }) => *next,
                _ => at,
            };
            let mut text = Text { program, bytes: vec![extent as u8], numbers: FxHashMap::default() };
            if text.process(covered).is_none() {
                text.bytes = vec![u8::MAX, extent as u8];
                put(&mut text.bytes, at.index() as u64);
            }
            let shape = self.texts.intern(&text.bytes);
            if shape as usize == self.examples.len() {
                self.examples.push(at);
            }
            shape
        })
    }

    /// A process that has this shape.
    pub fn example(&self, shape: u32) -> ProcId {
        self.examples[shape as usize]
    }

    pub fn bytes(&self) -> usize {
        self.texts.bytes()
    }
}

/// Code written out with its variables numbered. Each method gives `None` once it is too long.
struct Text<'p> {
    program: &'p Program,
    bytes: Vec<u8>,
    numbers: FxHashMap<Var, usize>,
}

impl Text<'_> {
    fn number(&mut self, number: u64) -> Option<()> {
        put(&mut self.bytes, number);
        (self.bytes.len() <= LONGEST_SHAPE).then_some(())
    }

    fn list<T>(&mut self, tag: u8, items: &[T], each: impl Fn(&mut Self, &T) -> Option<()>) -> Option<()> {
        self.number(tag.into())?;
        self.number(items.len() as u64)?;
        items.iter().try_for_each(|item| each(self, item))
    }

    fn word(&mut self, word: &str) -> Option<()> {
        self.list(b'"', word.as_bytes(), |text, &byte| text.number(byte.into()))
    }

    fn var(&mut self, var: Var) -> Option<()> {
        let next = self.numbers.len();
        let number = *self.numbers.entry(var).or_insert(next);
        self.number(number as u64)
    }

    fn binders(&mut self, tag: u8, vars: &[Var]) -> Option<()> {
        self.list(tag, vars, |text, &var| {
            if let Binding::Restricted(ty) = text.program.vars[var].binding {
                text.number(ty.index() as u64)?;
            }
            text.var(var)
        })
    }

    fn processes(&mut self, tag: u8, all: &[ProcId]) -> Option<()> {
        self.list(tag, all, |text, &process| text.process(process))
    }

    fn exprs(&mut self, tag: u8, all: &[ExprId]) -> Option<()> {
        self.list(tag, all, |text, &expr| text.expr(expr))
    }

    fn subject(&mut self, tag: u8, subject: &[Use]) -> Option<()> {
        self.list(tag, subject, |text, name| text.var(name.var))
    }

    fn process(&mut self, at: ProcId) -> Option<()> {
        match &self.program.procs[at].kind {
            ProcKind::Nil => self.processes(b'|', &[]),
            ProcKind::Prefix { action, next } => self.action(action).and_then(|()| self.process(*next)),
            ProcKind::Par(parts) => self.processes(b'|', parts),
            ProcKind::New { names, body } => self.binders(b'n', names).and_then(|()| self.process(*body)),
            ProcKind::Repl(body) => self.processes(b'*', &[*body]),
            ProcKind::Idle(body) => self.processes(b'i', &[*body]),
            ProcKind::Sum(summands) => self.list(b'+', summands, |text, summand| {
                text.exprs(b'[', summand.guard.as_slice())?;
                text.process(summand.body)
            }),
            ProcKind::If { condition, then, otherwise } => {
                self.exprs(b'f', &[*condition])?;
                self.processes(b'e', &[*then, *otherwise])
            }
        }
    }

    fn action(&mut self, action: &Action) -> Option<()> {
        match action {
            Action::Output { subject, args } => {
                self.subject(b'!', subject).and_then(|()| self.exprs(b'(', args))
            }
            Action::Input { subject, params } => {
                self.subject(b'?', subject).and_then(|()| self.binders(b'(', params))
            }
            Action::Tau => self.number(b't'.into()),
            Action::Print(args) => self.list(b'p', args, |text, arg| match arg {
                PrintArg::Text(word) => text.word(word),
                PrintArg::Value(value) => text.exprs(b'(', &[*value]),
            }),
            Action::Assert(condition) => self.exprs(b'a', &[*condition]),
            Action::Read(params) => self.binders(b'r', params),
            Action::Eof(param) => self.binders(b'$', &[*param]),
        }
    }

    fn expr(&mut self, expr: ExprId) -> Option<()> {
        match self.program.exprs[expr].kind {
            ExprKind::Int(int) => self.list(b'#', &[int], |text, &int| text.number(zigzag(int))),
            ExprKind::Bool(truth) => self.number(if truth { b'T' } else { b'F' }.into()),
            ExprKind::Var(var) => self.number(b'x'.into()).and_then(|()| self.var(var)),
            ExprKind::Unary { op, operand, .. } => {
                self.word(op.symbol()).and_then(|()| self.exprs(b'(', &[operand]))
            }
            ExprKind::Binary { op, left, right, .. } => {
                self.word(op.symbol()).and_then(|()| self.exprs(b'(', &[left, right]))
            }
        }
    }
}
