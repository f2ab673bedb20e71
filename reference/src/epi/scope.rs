//! What the semantics needs to know of a program's scopes, in space linear in the program.
//!
//! A *mention* is a binder or a use of a variable. Mentions are numbered in source order, so each
//! process covers a range of them. A variable is free in a process when it has a use in that range whose
//! previous mention lies before the range. In `a?(x).x!(a)` the mentions are `a x x a`; the continuation
//! covers the last two, and both point back out of it. A segment tree of minima finds such uses without
//! looking at the others.

use std::cell::OnceCell;
use std::ops::Range;

use cranelift_entity::SecondaryMap;
use wcc_ir::term::{ExprId, ProcId, ProcKind, Program, Var};

#[derive(Default)]
pub struct Scopes {
    mentions: Vec<Var>,
    /// A binary tree over the mentions, rooted at 1. The leaf of a use holds the number of the
    /// variable's previous mention, and every other node the least of its two children.
    previous: Vec<u32>,
    binders: SecondaryMap<Var, u32>,
    procs: SecondaryMap<ProcId, ProcScope>,
}

#[derive(Clone, Default)]
struct ProcScope {
    mentions: Range<u32>,
    has_prefix: bool,
    /// For a prefix, the first mention after its subject and its expressions.
    after_head: u32,
    free: OnceCell<Box<[Var]>>,
    free_after_head: OnceCell<Box<[Var]>>,
}

impl Scopes {
    pub fn new(program: &Program) -> Self {
        let mut walk = MentionCollector { program, scopes: Self::default(), latest: SecondaryMap::new() };
        program.free_names().for_each(|var| walk.bind(var));
        for constant in program.constants.values() {
            constant.params.iter().for_each(|&(param, _)| walk.bind(param));
            walk.process(constant.body);
        }
        walk.process(program.root);
        let mut scopes = walk.scopes;
        let width = scopes.mentions.len().next_power_of_two();
        scopes.previous.resize(width, u32::MAX);
        scopes.previous.extend_from_within(..);
        for node in (1..width).rev() {
            scopes.previous[node] = scopes.previous[2 * node].min(scopes.previous[2 * node + 1]);
        }
        scopes
    }

    /// Orders variables so that an inner binder comes after every binder around it.
    pub fn rank(&self, var: Var) -> u32 {
        self.binders[var]
    }

    /// Whether a prefix or a call stands anywhere in `process`.
    pub fn has_prefix(&self, process: ProcId) -> bool {
        self.procs[process].has_prefix
    }

    /// The variables and names that are free in `process`, in order of first use. A call has only those
    /// of its arguments.
    pub fn free(&self, process: ProcId) -> &[Var] {
        let facts = &self.procs[process];
        facts.free.get_or_init(|| self.free_within(&facts.mentions))
    }

    /// Those that `prefix` still needs once its subject and its arguments are evaluated.
    pub fn free_after_head(&self, prefix: ProcId) -> &[Var] {
        let facts = &self.procs[prefix];
        facts.free_after_head.get_or_init(|| self.free_within(&(facts.after_head..facts.mentions.end)))
    }

    fn free_within(&self, mentions: &Range<u32>) -> Box<[Var]> {
        let mut found = Vec::new();
        self.first_uses(1, 0..self.previous.len() as u32 / 2, mentions, &mut found);
        found.into()
    }

    fn first_uses(&self, node: usize, covered: Range<u32>, within: &Range<u32>, found: &mut Vec<Var>) {
        if covered.end <= within.start || within.end <= covered.start || self.previous[node] >= within.start {
            return;
        }
        if covered.len() == 1 {
            return found.push(self.mentions[covered.start as usize]);
        }
        let middle = covered.start.midpoint(covered.end);
        self.first_uses(2 * node, covered.start..middle, within, found);
        self.first_uses(2 * node + 1, middle..covered.end, within, found);
    }
}

struct MentionCollector<'p> {
    program: &'p Program,
    scopes: Scopes,
    latest: SecondaryMap<Var, u32>,
}

impl MentionCollector<'_> {
    fn here(&self) -> u32 {
        self.scopes.mentions.len() as u32
    }

    fn mention(&mut self, var: Var, previous: u32) {
        self.latest[var] = self.here();
        self.scopes.mentions.push(var);
        self.scopes.previous.push(previous);
    }

    fn bind(&mut self, var: Var) {
        self.scopes.binders[var] = self.here();
        self.mention(var, u32::MAX);
    }

    fn use_var(&mut self, var: Var) {
        self.mention(var, self.latest[var]);
    }

    /// Returns whether the process has a prefix or a call.
    fn process(&mut self, process: ProcId) -> bool {
        let start = self.here();
        let (mut has_prefix, mut after_head) = (false, start);
        match &self.program.procs[process].kind {
            ProcKind::Nil => {}
            ProcKind::Prefix { action, next } => {
                self.program.for_each_var_in(action, &mut |var| self.use_var(var));
                after_head = self.here();
                action.binders().iter().for_each(|&var| self.bind(var));
                self.process(*next);
                has_prefix = true;
            }
            ProcKind::Par(parts) => parts.iter().for_each(|&part| has_prefix |= self.process(part)),
            ProcKind::New { names, body } => {
                names.iter().for_each(|&name| self.bind(name));
                has_prefix = self.process(*body);
            }
            ProcKind::Repl(body) | ProcKind::Idle(body) => has_prefix = self.process(*body),
            ProcKind::Sum(summands) => {
                for summand in summands {
                    summand.guard.into_iter().for_each(|guard| self.expr(guard));
                    has_prefix |= self.process(summand.body);
                }
            }
            ProcKind::If { condition, then, otherwise } => {
                self.expr(*condition);
                has_prefix = self.process(*then) | self.process(*otherwise);
            }
            ProcKind::Call { args, .. } => {
                args.iter().for_each(|&arg| self.expr(arg));
                has_prefix = true;
            }
            &ProcKind::Range { var, from, to, body, .. } => {
                self.expr(from);
                self.expr(to);
                self.bind(var);
                has_prefix = self.process(body);
            }
        }
        self.scopes.procs[process] =
            ProcScope { mentions: start..self.here(), has_prefix, after_head, ..ProcScope::default() };
        has_prefix
    }

    fn expr(&mut self, expr: ExprId) {
        self.program.for_each_var(expr, &mut |var| self.use_var(var));
    }
}
