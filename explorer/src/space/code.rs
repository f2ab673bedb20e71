//! Code written out as bytes, so that equal code can be recognised.

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::Span;
use wcc_ir::term::{
    Action, Binding, Element, ExprId, ExprKind, Join, PrintArg, ProcId, ProcKind, Program, Var,
};
use wcc_reference::epi::process::Closure;
use wcc_reference::epi::{Semantics, Value};

use crate::store::{put, zigzag};

/// Longer code is not written out, so that a long program costs linear time. With its values left out
/// it is measured in nodes, of which a later substitution never makes more.
const MOST_BYTES: usize = 2048;
const MOST_NODES: usize = 1024;

/// How much of a process is written.
#[derive(Clone, Copy)]
pub enum Extent {
    Whole,
    /// What follows the prefix, with what the prefix binds. An active offer's subject and values are
    /// already evaluated.
    Continuation,
}

#[derive(Default)]
pub struct CodeText {
    pub bytes: Vec<u8>,
    /// The places of the operators, assertions and reads in it. Equal code gives them in one order.
    pub places: Vec<Span>,
    /// The values that fill its gaps.
    pub values: Vec<Value>,
}

impl CodeText {
    /// The code `at`, with its variables numbered. It equals no other if it holds a `distinct` place.
    pub fn of(program: &Program, at: ProcId, extent: Extent, distinct: &FxHashSet<Span>) -> Option<Self> {
        CodeWriter::new(program, None, distinct).finish(at, extent)
    }

    /// The same, with a gap for each value that `closure` fixes already. With 1 for `n`, both
    /// `a?(x).P(x, n + 1)` and `a?(x).P(x, 2)` are `□?(x).P(x, □)` with the values `a` and 2.
    pub fn with_gaps(
        semantics: &Semantics,
        closure: &Closure,
        extent: Extent,
        distinct: &FxHashSet<Span>,
    ) -> Option<Self> {
        CodeWriter::new(semantics.program(), Some((semantics, closure)), distinct).finish(closure.at, extent)
    }
}

/// Each method gives `None` once the text is too long.
struct CodeWriter<'p> {
    program: &'p Program,
    /// What gives the free variables their values, if the text is to have gaps for those.
    closure: Option<(&'p Semantics<'p>, &'p Closure)>,
    distinct: &'p FxHashSet<Span>,
    text: CodeText,
    nodes: usize,
    numbers: FxHashMap<Var, usize>,
}

impl<'p> CodeWriter<'p> {
    fn new(
        program: &'p Program,
        closure: Option<(&'p Semantics<'p>, &'p Closure)>,
        distinct: &'p FxHashSet<Span>,
    ) -> Self {
        Self {
            program,
            closure,
            distinct,
            text: CodeText::default(),
            nodes: 0,
            numbers: FxHashMap::default(),
        }
    }

    fn finish(mut self, at: ProcId, extent: Extent) -> Option<CodeText> {
        self.number(extent as u64)?;
        match (extent, &self.program.procs[at].kind) {
            (Extent::Continuation, ProcKind::Prefix { action, next }) => {
                self.binders(b'(', action.binders()).and_then(|()| self.process(*next))?
            }
            _ => self.process(at)?,
        }
        Some(self.text)
    }

    fn number(&mut self, number: u64) -> Option<()> {
        put(&mut self.text.bytes, number);
        let fits = match self.closure {
            None => self.text.bytes.len() <= MOST_BYTES,
            Some(_) => self.nodes <= MOST_NODES,
        };
        fits.then_some(())
    }

    fn gap(&mut self, value: Value) -> Option<()> {
        self.text.values.push(value);
        self.number(b'_'.into())
    }

    /// The value of `var`, if the text has gaps and does not bind it.
    fn given(&self, var: Var) -> Option<Value> {
        let (semantics, closure) = self.closure.filter(|_| !self.numbers.contains_key(&var))?;
        Some(semantics.look_up(&closure.env, var))
    }

    /// The value of `expr`, if the text has gaps and nothing can change it. One that fails is left to
    /// fail, and one that compares names is kept so that the state holds the same names.
    fn computed(&self, expr: ExprId) -> Option<Value> {
        let ((semantics, closure), mut is_known) = (self.closure?, true);
        self.program.for_each_var(expr, &mut |var| {
            is_known &= self.given(var).is_some_and(|value| value.name().is_none());
        });
        is_known.then(|| semantics.evaluate(expr, &closure.env).ok())?
    }

    fn list<T>(&mut self, tag: u8, items: &[T], each: impl Fn(&mut Self, &T) -> Option<()>) -> Option<()> {
        self.nodes += 1 + items.len();
        self.number(tag.into())?;
        self.number(items.len() as u64)?;
        items.iter().try_for_each(|item| each(self, item))
    }

    /// Writes the place of something that can fail, if it is to be told from its equals.
    fn place(&mut self, span: Span) -> Option<()> {
        self.text.places.push(span);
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

    /// A use of `var`.
    fn occurrence(&mut self, var: Var) -> Option<()> {
        match self.given(var) {
            Some(value) => self.gap(value),
            None => self.number(b'x'.into()).and_then(|()| self.var(var)),
        }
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
            Element::Name(name) => writer.occurrence(name.var),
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
            Action::Tau => self.processes(b't', &[]),
            Action::Print(args) => self.words(b'p', args),
            Action::Assert(condition, args) => {
                self.exprs(b'a', &[*condition]).and_then(|()| self.words(b'(', args))
            }
            Action::Read(params) => self.binders(b'r', params),
            Action::Eof(param) => self.binders(b'$', &[*param]),
        }
    }

    fn expr(&mut self, expr: ExprId) -> Option<()> {
        if let Some(value) = self.computed(expr) {
            return self.gap(value);
        }
        match self.program.exprs[expr].kind {
            ExprKind::Int(int) => self.list(b'#', &[int], |writer, &int| writer.number(zigzag(int))),
            ExprKind::Bool(truth) => self.number(if truth { b'T' } else { b'F' }.into()),
            ExprKind::Var(var) => self.occurrence(var),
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
