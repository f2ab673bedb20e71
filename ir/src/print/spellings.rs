//! Chooses a spelling for every variable: its own, unless that would capture another's use.
//!
//! A term may hold two variables that are both spelled `x`, as in `a?(x₁).a?(x₂).x₁!(x₂)`. Printed as they
//! are, the inner binder would capture the use of the outer one, so the inner is printed as `x'`.
//!
//! Two walks number the processes in the same order, parents first, so the scope of a binder is a range of
//! numbers. The first notes the numbers at which each variable is used. The second renames a binder if the
//! variable that it would shadow is used within its range.

use std::borrow::Cow;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::identifier;
use crate::term::{Binding, ProcId, ProcKind, Program, Var};

/// The spelling of each variable in the printed program, with backticks where they are needed.
pub struct Spellings<'a> {
    spellings: Vec<Cow<'a, str>>,
}

impl<'a> Spellings<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut uses = Uses { program, count: 0, places: Vec::new(), ends: SecondaryMap::new() };
        uses.process(program.root);
        uses.places.sort_unstable();
        let mut chooser = Chooser {
            uses: &uses,
            count: 0,
            visible: program.free_names().map(|var| (&*program.vars[var].name, (var, 0))).collect(),
            renamed: Vec::new(),
        };
        chooser.process(program.root);
        let mut spellings: Vec<_> = program.vars.values().map(|decl| identifier(&decl.name)).collect();
        for (var, name) in fresh_names(program, &chooser.renamed) {
            spellings[var.as_u32() as usize] = identifier(&name).into_owned().into();
        }
        Self { spellings }
    }

    pub fn of(&self, var: Var) -> &str {
        &self.spellings[var.as_u32() as usize]
    }
}

/// For each of `vars`, a spelling like its own that no other variable has: `x'`, `x'2`, `x'3` and so on.
fn fresh_names(program: &Program, vars: &[Var]) -> Vec<(Var, String)> {
    if vars.is_empty() {
        return Vec::new();
    }
    let mut taken: FxHashSet<Cow<str>> =
        program.vars.values().map(|decl| decl.name.as_str().into()).collect();
    let mut tried: FxHashMap<&str, usize> = FxHashMap::default();
    let fresh = |&var: &Var| loop {
        let stem = &program.vars[var].name;
        let count = tried.entry(stem).or_default();
        *count += 1;
        let name = if *count == 1 { format!("{stem}'") } else { format!("{stem}'{count}") };
        if taken.insert(name.clone().into()) {
            return (var, name);
        }
    };
    vars.iter().map(fresh).collect()
}

/// The first walk, which finds where each variable is used.
struct Uses<'a> {
    program: &'a Program,
    count: u32,
    /// Each use, with the number of the process that makes it.
    places: Vec<(Var, u32)>,
    /// The last number inside each process.
    ends: SecondaryMap<ProcId, u32>,
}

impl Uses<'_> {
    fn process(&mut self, id: ProcId) {
        self.count += 1;
        let (program, kind) = (self.program, &self.program.procs[id].kind);
        let note = &mut |var| self.places.push((var, self.count));
        match kind {
            ProcKind::Call { .. } | ProcKind::Range { .. } => todo!(),
            ProcKind::Prefix { action, .. } => program.for_each_var_in(action, note),
            ProcKind::If { condition, .. } => program.for_each_var(*condition, note),
            ProcKind::Sum(summands) => {
                summands.iter().filter_map(|s| s.guard).for_each(|guard| program.for_each_var(guard, note))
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

    /// Whether `var` is used in the scope of the binders of process `id`, which has the number `at`.
    fn inside(&self, var: Var, id: ProcId, at: u32) -> bool {
        let next = self.places.partition_point(|&place| place <= (var, at));
        self.places.get(next).is_some_and(|&place| place <= (var, self.ends[id]))
    }
}

/// The second walk, which finds the variables that cannot keep their spellings.
struct Chooser<'a, 'u> {
    uses: &'u Uses<'a>,
    count: u32,
    /// What each spelling means here, and the number of the process that bound it.
    visible: FxHashMap<&'a str, (Var, u32)>,
    renamed: Vec<Var>,
}

impl Chooser<'_, '_> {
    fn process(&mut self, id: ProcId) {
        self.count += 1;
        let program = self.uses.program;
        let kind = &program.procs[id].kind;
        let binders = match kind {
            ProcKind::Prefix { action, .. } => action.binders(),
            ProcKind::New { names, .. } => names,
            _ => &[],
        };
        let mut shadowed = Vec::new();
        for &var in binders {
            let name = &*program.vars[var].name;
            if self.must_rename(var, id) {
                self.renamed.push(var);
            } else if name != "_" {
                shadowed.push((name, self.visible.insert(name, (var, self.count))));
            }
        }
        kind.children().into_iter().for_each(|child| self.process(child));
        for (name, earlier) in shadowed {
            match earlier {
                Some(meaning) => self.visible.insert(name, meaning),
                None => self.visible.remove(name),
            };
        }
    }

    /// A `_` can be printed only as an input's parameter that nothing uses. Any other spelling must neither
    /// occur twice in one list of binders nor capture a use.
    fn must_rename(&self, var: Var, binder: ProcId) -> bool {
        let decl = &self.uses.program.vars[var];
        if decl.name == "_" {
            return decl.binding != Binding::Received || self.uses.inside(var, binder, self.count);
        }
        let captures = |&(other, bound_at): &(Var, u32)| {
            bound_at == self.count || self.uses.inside(other, binder, self.count)
        };
        self.visible.get(&*decl.name).is_some_and(captures)
    }
}
