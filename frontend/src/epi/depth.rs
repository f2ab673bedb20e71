//! How deep an ePi program nests.
//!
//! The measure is taken on the term, so a program and its printed form have the same one. It counts
//! a level wherever the printer may need a bracket, so printed brackets nest no deeper.

use cranelift_entity::SecondaryMap;
use wcc_ir::Span;
use wcc_ir::term::{ConstantId, ExprId, ExprKind, ProcId, ProcKind, Program, Summand};
use wcc_ir::types::{Base, TypeId, Types};

use super::calls::{callees_first, unguarded};

/// The depth of a program whose arenas hold every node after its children, as those that this crate
/// builds do. Each prefix, `new`, `!`, `idle`, `if`, guard, range, call and operator is a level. So is a parallel
/// composition or a sum that needs brackets to stand in another, as in `(P | Q) + R`. If the program's
/// types nest deeper than its process, the depth is theirs.
///
/// A call unfolds in place, so it also holds the levels of its callee's body down to the first prefixes.
pub fn depth(program: &Program) -> usize {
    let heights = Heights::of(program);
    let bodies = program.constants.values().map(|constant| heights.procs[constant.body]);
    (bodies.fold(heights.procs[program.root], u32::max) as usize).max(type_depth(&program.types))
}

/// How deep the trees and the payloads of the types nest.
fn type_depth(types: &Types) -> usize {
    let mut depths = SecondaryMap::<TypeId, usize>::new();
    let implicit = types.decls.iter().filter(|(_, decl)| decl.name.is_none());
    for (id, decl) in implicit {
        let depth_of = |base: &Base| if let Base::Name(name) = *base { depths[name] } else { 0 };
        depths[id] = 1 + decl.tree.payload.iter().flatten().map(depth_of).max().unwrap_or(0);
    }
    let mut level: Vec<_> = types.decls.keys().filter_map(|id| types.own_tree(id)).collect();
    let mut levels = 0;
    while !level.is_empty() {
        level = level.iter().flat_map(|tree| &tree.children).map(|(_, child)| child).collect();
        levels += 1;
    }
    levels + depths.values().copied().max().unwrap_or(0)
}

/// A construct that holds more than `limit` levels, if there is one.
pub fn deeper_than(program: &Program, limit: usize) -> Option<Span> {
    let heights = Heights::of(program);
    let (id, _) = heights.procs.iter().find(|&(_, &height)| height as usize > limit)?;
    Some(program.procs[id].span)
}

struct Heights<'a> {
    program: &'a Program,
    exprs: SecondaryMap<ExprId, u32>,
    procs: SecondaryMap<ProcId, u32>,
    /// The height of each body down to its first prefixes.
    unfolded: SecondaryMap<ConstantId, u32>,
}

impl<'a> Heights<'a> {
    fn of(program: &'a Program) -> Self {
        let mut heights = Self {
            program,
            exprs: SecondaryMap::new(),
            procs: SecondaryMap::new(),
            unfolded: SecondaryMap::new(),
        };
        heights.exprs.resize(program.exprs.len());
        heights.procs.resize(program.procs.len());
        for (id, expr) in &program.exprs {
            heights.exprs[id] = match expr.kind {
                ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Var(_) => 0,
                ExprKind::Unary { operand, .. } => 1 + heights.exprs[operand],
                ExprKind::Binary { left, right, .. } => 1 + heights.exprs[left].max(heights.exprs[right]),
            };
        }
        // What follows a prefix has no height yet.
        for constant in callees_first(program) {
            let body = program.constants[constant].body;
            for id in unguarded(program, body).collect::<Vec<_>>().into_iter().rev() {
                heights.procs[id] = heights.process(&program.procs[id].kind);
            }
            heights.unfolded[constant] = heights.procs[body];
        }
        for (id, proc) in &program.procs {
            heights.procs[id] = heights.process(&proc.kind);
        }
        heights
    }

    fn process(&self, kind: &ProcKind) -> u32 {
        match kind {
            ProcKind::Call { callee, args } => {
                1 + args.iter().map(|&arg| self.exprs[arg]).fold(self.unfolded[*callee], u32::max)
            }
            ProcKind::Range { from, to, body, .. } => {
                1 + self.exprs[*from].max(self.exprs[*to]).max(self.procs[*body])
            }
            ProcKind::Nil => 0,
            ProcKind::Prefix { action, next } => {
                1 + action.exprs().map(|expr| self.exprs[expr]).fold(self.procs[*next], u32::max)
            }
            ProcKind::New { body, .. } | ProcKind::Repl(body) | ProcKind::Idle(body) => 1 + self.procs[*body],
            ProcKind::If { condition, then, otherwise } => {
                1 + self.exprs[*condition].max(self.procs[*then]).max(self.procs[*otherwise])
            }
            ProcKind::Par(parts) => parts.iter().map(|&part| self.part(part)).max().unwrap_or(0),
            ProcKind::Sum(summands) => {
                summands.iter().map(|&summand| self.summand(summand)).max().unwrap_or(0)
            }
        }
    }

    fn part(&self, part: ProcId) -> u32 {
        self.procs[part] + u32::from(matches!(self.program.procs[part].kind, ProcKind::Par(_)))
    }

    fn summand(&self, Summand { guard, body }: Summand) -> u32 {
        let is_row = matches!(self.program.procs[body].kind, ProcKind::Par(_) | ProcKind::Sum(_));
        match guard {
            Some(guard) => 1 + self.exprs[guard].max(self.procs[body]),
            None => self.procs[body] + u32::from(is_row),
        }
    }
}
