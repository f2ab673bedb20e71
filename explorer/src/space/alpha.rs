//! Classes of α-equivalent code: pieces of source that differ only in the spelling of their variables.
//!
//! Two closures are one process when their code is in one class and its free variables, in order of
//! first use, have the same values. So it does not matter where in the source a `fork!()` stands. The
//! first piece of code met in a class is its *example*, and runs in place of all the others.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::Span;
use wcc_ir::term::{
    Action, Binding, Element, ExprId, ExprKind, Join, PrintArg, ProcId, ProcKind, Program, Var,
};

use crate::store::{Interner, put, zigzag};

/// Code that takes more bytes to write out is a class of its own, so that a long program costs linear time.
const LONGEST_TEXT: usize = 2048;

/// How much of a process its class covers.
#[derive(Clone, Copy)]
pub enum Extent {
    Whole,
    /// What follows the prefix, with what the prefix binds. An active offer's subject and values are
    /// already evaluated.
    Continuation,
}

#[derive(Default)]
pub struct AlphaClasses {
    /// Places of operators and prefixes that are equal to no others.
    distinct: FxHashSet<Span>,
    known: SecondaryMap<ProcId, [Option<u32>; 2]>,
    texts: Interner<u8>,
    examples: Vec<ProcId>,
    /// Pairs of an example and another member of its class.
    equal_code: Vec<(ProcId, ProcId)>,
}

impl AlphaClasses {
    pub fn new(distinct: FxHashSet<Span>) -> Self {
        Self { distinct, ..Self::default() }
    }

    pub fn of(&mut self, program: &Program, at: ProcId, extent: Extent) -> u32 {
        *self.known[at][extent as usize].get_or_insert_with(|| {
            let covered = |at| match (extent, &program.procs[at].kind) {
                (Extent::Continuation, ProcKind::Prefix { next, .. }) => *next,
                _ => at,
            };
            let mut writer = CodeWriter {
                program,
                distinct: &self.distinct,
                bytes: vec![extent as u8],
                numbers: FxHashMap::default(),
            };
            let binders = match (extent, &program.procs[at].kind) {
                (Extent::Continuation, ProcKind::Prefix { action, .. }) => action.binders(),
                _ => &[],
            };
            if writer.binders(b'(', binders).and_then(|()| writer.process(covered(at))).is_none() {
                writer.bytes = vec![u8::MAX, extent as u8];
                put(&mut writer.bytes, at.index() as u64);
            }
            let class = self.texts.intern(&writer.bytes);
            match self.examples.get(class as usize) {
                Some(&example) => self.equal_code.push((covered(example), covered(at))),
                None => self.examples.push(at),
            }
            class
        })
    }

    /// The example of a class.
    pub fn example(&self, class: u32) -> ProcId {
        self.examples[class as usize]
    }

    /// Pairs of code that have been taken for the same.
    pub fn equal_code(&self) -> &[(ProcId, ProcId)] {
        &self.equal_code
    }

    pub fn bytes(&self) -> usize {
        self.texts.bytes()
    }
}

/// Code written out with its variables numbered. Each method gives `None` once it is too long.
struct CodeWriter<'p> {
    program: &'p Program,
    distinct: &'p FxHashSet<Span>,
    bytes: Vec<u8>,
    numbers: FxHashMap<Var, usize>,
}

impl CodeWriter<'_> {
    fn number(&mut self, number: u64) -> Option<()> {
        put(&mut self.bytes, number);
        (self.bytes.len() <= LONGEST_TEXT).then_some(())
    }

    fn list<T>(&mut self, tag: u8, items: &[T], each: impl Fn(&mut Self, &T) -> Option<()>) -> Option<()> {
        self.number(tag.into())?;
        self.number(items.len() as u64)?;
        items.iter().try_for_each(|item| each(self, item))
    }

    /// Writes the place of something that can fail, if it is to be told from its equals.
    fn place(&mut self, span: Span) -> Option<()> {
        match self.distinct.contains(&span) {
            true => self.list(b'@', &[span.start, span.end], |writer, &offset| writer.number(offset.into())),
            false => Some(()),
        }
    }

    fn word(&mut self, word: &str) -> Option<()> {
        self.list(b'"', word.as_bytes(), |writer, &byte| writer.number(byte.into()))
    }

    fn var(&mut self, var: Var) -> Option<()> {
        let next = self.numbers.len();
        let number = *self.numbers.entry(var).or_insert(next);
        self.number(number as u64)
    }

    fn binders(&mut self, tag: u8, vars: &[Var]) -> Option<()> {
        self.list(tag, vars, |writer, &var| {
            if let Binding::Restricted(ty) = writer.program.vars[var].binding {
                writer.number(ty.index() as u64)?;
            }
            writer.var(var)
        })
    }

    fn processes(&mut self, tag: u8, all: &[ProcId]) -> Option<()> {
        self.list(tag, all, |writer, &process| writer.process(process))
    }

    fn exprs(&mut self, tag: u8, all: &[ExprId]) -> Option<()> {
        self.list(tag, all, |writer, &expr| writer.expr(expr))
    }

    fn subject(&mut self, tag: u8, subject: &[Element]) -> Option<()> {
        self.list(tag, subject, |writer, &element| match element {
            Element::Name(name) => writer.number(b'.'.into()).and_then(|()| writer.var(name.var)),
            Element::Index(index) => writer.exprs(b'[', &[index]),
        })
    }

    fn words(&mut self, tag: u8, args: &[PrintArg]) -> Option<()> {
        self.list(tag, args, |writer, arg| match arg {
            PrintArg::Text(word) => writer.word(word),
            PrintArg::Value(value) => writer.exprs(b'(', &[*value]),
        })
    }

    fn process(&mut self, at: ProcId) -> Option<()> {
        match &self.program.procs[at].kind {
            ProcKind::Nil => self.processes(b'|', &[]),
            ProcKind::Prefix { action, next } => {
                if let Action::Assert(..) | Action::Read(_) = action {
                    self.place(self.program.procs[at].span)?;
                }
                self.action(action).and_then(|()| self.process(*next))
            }
            ProcKind::Par(parts) => self.processes(b'|', parts),
            ProcKind::New { names, body } => self.binders(b'n', names).and_then(|()| self.process(*body)),
            ProcKind::Repl(body) => self.processes(b'*', &[*body]),
            ProcKind::Idle(body) => self.processes(b'i', &[*body]),
            ProcKind::Sum(summands) => self.list(b'+', summands, |writer, summand| {
                writer.exprs(b'[', summand.guard.as_slice())?;
                writer.process(summand.body)
            }),
            ProcKind::If { condition, then, otherwise } => {
                self.exprs(b'f', &[*condition])?;
                self.processes(b'e', &[*then, *otherwise])
            }
            ProcKind::Call { callee, args } => {
                self.exprs(b'c', args).and_then(|()| self.number(callee.index() as u64))
            }
            &ProcKind::Range { join, var, from, to, body } => {
                self.exprs(if join == Join::Par { b'P' } else { b'S' }, &[from, to])?;
                self.var(var).and_then(|()| self.process(body))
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
            Action::Print(args) => self.words(b'p', args),
            Action::Assert(condition, args) => {
                self.exprs(b'a', &[*condition]).and_then(|()| self.words(b'(', args))
            }
            Action::Read(params) => self.binders(b'r', params),
            Action::Eof(param) => self.binders(b'$', &[*param]),
        }
    }

    fn expr(&mut self, expr: ExprId) -> Option<()> {
        match self.program.exprs[expr].kind {
            ExprKind::Int(int) => self.list(b'#', &[int], |writer, &int| writer.number(zigzag(int))),
            ExprKind::Bool(truth) => self.number(if truth { b'T' } else { b'F' }.into()),
            ExprKind::Var(var) => self.number(b'x'.into()).and_then(|()| self.var(var)),
            ExprKind::Unary { op, at, operand } => {
                self.place(at)?;
                self.word(op.symbol()).and_then(|()| self.exprs(b'(', &[operand]))
            }
            ExprKind::Binary { op, at, left, right } => {
                self.place(at)?;
                self.word(op.symbol()).and_then(|()| self.exprs(b'(', &[left, right]))
            }
        }
    }
}
