//! Chooses a spelling for every variable: its own, unless that would capture another's use.
//!
//! A term may hold two variables that are both spelled `x`, as in `a?(x₁).a?(x₂).x₁!(x₂)`. Printed as they
//! are, the inner binder would capture the use of the outer one, so the inner is printed as `x'`.
//!
//! Two walks number the processes in the same order, parents first, so the scope of a binder is a range of
//! numbers. The first notes the numbers at which each variable is used. The second renames a binder if the
//! variable that it would shadow is used within its range. A `proc` shares the name space, so a call counts
//! as a use too.

use std::borrow::Cow;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::identifier;
use crate::term::{ConstantId, ProcId, ProcKind, Program, Var};

/// The spelling of each variable and `proc` in the printed program, with backticks where they are needed.
pub struct Spellings<'a> {
    vars: Vec<Cow<'a, str>>,
    constants: Vec<Cow<'a, str>>,
}

/// What a spelling can refer to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Named {
    Var(Var),
    Constant(ConstantId),
}

impl Named {
    fn name(self, program: &Program) -> &str {
        match self {
            Self::Var(var) => &program.vars[var].name,
            Self::Constant(constant) => &program.constants[constant].name,
        }
    }
}

impl<'a> Spellings<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut uses = Uses { program, count: 0, places: Vec::new(), ends: SecondaryMap::new() };
        for constant in program.constants.values() {
            // The list of parameters has a number of its own.
            uses.count += 1;
            uses.process(constant.body);
        }
        uses.process(program.root);
        uses.places.sort_unstable();
        let mut chooser =
            Chooser { uses: &uses, count: 0, visible: FxHashMap::default(), renamed: Vec::new() };
        chooser.program();
        let mut spellings = Self {
            vars: program.vars.values().map(|decl| identifier(&decl.name)).collect(),
            constants: program.constants.values().map(|constant| identifier(&constant.name)).collect(),
        };
        for (named, name) in fresh_names(program, &chooser.renamed) {
            let spelling = match named {
                Named::Var(var) => &mut spellings.vars[var.as_u32() as usize],
                Named::Constant(constant) => &mut spellings.constants[constant.as_u32() as usize],
            };
            *spelling = identifier(&name).into_owned().into();
        }
        spellings
    }

    pub fn of(&self, var: Var) -> &str {
        &self.vars[var.as_u32() as usize]
    }

    pub fn of_constant(&self, constant: ConstantId) -> &str {
        &self.constants[constant.as_u32() as usize]
    }
}

/// For each of `renamed`, a spelling like its own that nothing else has: `x'`, `x'2`, `x'3` and so on.
fn fresh_names(program: &Program, renamed: &[Named]) -> Vec<(Named, String)> {
    if renamed.is_empty() {
        return Vec::new();
    }
    let all = program.vars.keys().map(Named::Var).chain(program.constants.keys().map(Named::Constant));
    let mut taken: FxHashSet<Cow<str>> = all.map(|named| named.name(program).into()).collect();
    let mut tried: FxHashMap<&str, usize> = FxHashMap::default();
    let fresh = |&named: &Named| loop {
        let stem = named.name(program);
        let count = tried.entry(stem).or_default();
        *count += 1;
        let name = if *count == 1 { format!("{stem}'") } else { format!("{stem}'{count}") };
        if taken.insert(name.clone().into()) {
            return (named, name);
        }
    };
    renamed.iter().map(fresh).collect()
}

/// The first walk, which finds where each variable and `proc` is used.
struct Uses<'a> {
    program: &'a Program,
    count: u32,
    /// Each use, with the number of the process that makes it.
    places: Vec<(Named, u32)>,
    /// The last number inside each process.
    ends: SecondaryMap<ProcId, u32>,
}

impl Uses<'_> {
    fn process(&mut self, id: ProcId) {
        self.count += 1;
        let (program, kind) = (self.program, &self.program.procs[id].kind);
        let note = &mut |var| self.places.push((Named::Var(var), self.count));
        match kind {
            ProcKind::Prefix { action, .. } => program.for_each_var_in(action, note),
            ProcKind::If { condition, .. } => program.for_each_var(*condition, note),
            ProcKind::Sum(summands) => {
                summands.iter().filter_map(|s| s.guard).for_each(|guard| program.for_each_var(guard, note))
            }
            ProcKind::Range { from, to, .. } => {
                [from, to].into_iter().for_each(|&end| program.for_each_var(end, note))
            }
            ProcKind::Call { callee, args } => {
                args.iter().for_each(|&arg| program.for_each_var(arg, note));
                self.places.push((Named::Constant(*callee), self.count));
            }
            ProcKind::Nil
            | ProcKind::Par(_)
            | ProcKind::New { .. }
            | ProcKind::Repl(_)
            | ProcKind::Idle(_) => {}
        }
        kind.children().into_iter().for_each(|child| self.process(child));
        self.ends[id] = self.count;
    }

    /// Whether `named` is used after the number `at`, and no later than the end of the process `scope`.
    fn inside(&self, named: Named, scope: ProcId, at: u32) -> bool {
        let next = self.places.partition_point(|&place| place <= (named, at));
        self.places.get(next).is_some_and(|&place| place <= (named, self.ends[scope]))
    }
}

/// What a spelling means, and the number of the process that bound it.
type Meaning = (Named, u32);

/// The second walk, which finds what cannot keep its spelling.
struct Chooser<'a, 'u> {
    uses: &'u Uses<'a>,
    count: u32,
    visible: FxHashMap<&'a str, Meaning>,
    renamed: Vec<Named>,
}

impl<'a> Chooser<'a, '_> {
    fn program(&mut self) {
        let program = self.uses.program;
        self.visible.extend(program.free_names().map(|var| (&*program.vars[var].name, (Named::Var(var), 0))));
        for (id, constant) in &program.constants {
            if self.visible.entry(&constant.name).or_insert((Named::Constant(id), 0)).0 != Named::Constant(id)
            {
                self.renamed.push(Named::Constant(id));
            }
        }
        for constant in program.constants.values() {
            self.count += 1;
            let params: Vec<_> = constant.params.iter().map(|&(var, _)| var).collect();
            let shadowed = self.bind(&params, constant.body, false);
            self.process(constant.body);
            self.unbind(shadowed);
        }
        self.process(program.root);
    }

    fn process(&mut self, id: ProcId) {
        self.count += 1;
        let kind = &self.uses.program.procs[id].kind;
        let shadowed = match kind {
            ProcKind::Prefix { action, .. } => self.bind(action.binders(), id, true),
            ProcKind::New { names, .. } => self.bind(names, id, false),
            ProcKind::Range { var, .. } => self.bind(&[*var], id, false),
            _ => Vec::new(),
        };
        kind.children().into_iter().for_each(|child| self.process(child));
        self.unbind(shadowed);
    }

    /// Brings one list of binders into view up to the end of `scope`, and returns what they shadow.
    ///
    /// A `_` can be printed only as an input's parameter that nothing uses. Any other spelling must neither
    /// occur twice in the list nor capture a use.
    #[inline(never)]
    fn bind(&mut self, binders: &[Var], scope: ProcId, is_input: bool) -> Vec<(&'a str, Option<Meaning>)> {
        let (uses, at) = (self.uses, self.count);
        let mut shadowed = Vec::new();
        for named in binders.iter().copied().map(Named::Var) {
            let name = named.name(uses.program);
            let captures = |&(other, bound_at): &Meaning| bound_at == at || uses.inside(other, scope, at);
            let must_rename = match name {
                "_" => !is_input || uses.inside(named, scope, at),
                _ => self.visible.get(name).is_some_and(captures),
            };
            if must_rename {
                self.renamed.push(named);
            } else if name != "_" {
                shadowed.push((name, self.visible.insert(name, (named, at))));
            }
        }
        shadowed
    }

    fn unbind(&mut self, shadowed: Vec<(&'a str, Option<Meaning>)>) {
        for (name, earlier) in shadowed {
            match earlier {
                Some(meaning) => self.visible.insert(name, meaning),
                None => self.visible.remove(name),
            };
        }
    }
}
