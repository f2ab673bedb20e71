//! What `unfold` must know of a process before it decides to copy it.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use wcc_ir::term::{Action, Binding, ConstantId, ExprId, ExprKind, ProcId, ProcKind, Program, Var};

#[derive(Clone, Copy, Default)]
pub struct Measure {
    /// The number of processes and expressions in it.
    pub size: usize,
    pub depth: usize,
    /// There is a prefix or a call in it, so an output before it makes an end stuck.
    pub goes_on: bool,
}

pub struct Survey<'a> {
    program: &'a Program,
    pub measures: SecondaryMap<ProcId, Measure>,
    furnished: SecondaryMap<ConstantId, Option<Furnished>>,
}

/// The names that a constant *furnishes*: with no prefix first, it starts a server on one or sends the
/// first message of one of its members. `proc Object(o) = o.size!(0) | !o.get?(r).P` furnishes `o`.
#[derive(Clone, Default)]
pub struct Furnished {
    /// By parameter.
    pub params: Vec<bool>,
    pub free_names: bool,
}

pub fn expr_size(program: &Program, expr: ExprId) -> usize {
    1 + match program.exprs[expr].kind {
        ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Var(_) => 0,
        ExprKind::Unary { operand, .. } => expr_size(program, operand),
        ExprKind::Binary { left, right, .. } => expr_size(program, left) + expr_size(program, right),
    }
}

impl<'a> Survey<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut survey = Self { program, measures: SecondaryMap::new(), furnished: SecondaryMap::new() };
        for body in program.constants.values().map(|constant| constant.body).chain([program.root]) {
            survey.measure(body);
        }
        survey
    }

    fn measure(&mut self, proc: ProcId) -> Measure {
        let kind = &self.program.procs[proc].kind;
        let goes_on = matches!(kind, ProcKind::Prefix { .. } | ProcKind::Call { .. });
        let mut whole = Measure { size: 1 + self.size_of_exprs(kind), depth: 1, goes_on };
        for child in kind.children() {
            let part = self.measure(child);
            whole.size += part.size;
            whole.depth = whole.depth.max(1 + part.depth);
            whole.goes_on |= part.goes_on;
        }
        self.measures[proc] = whole;
        whole
    }

    #[inline(never)]
    fn size_of_exprs(&self, kind: &ProcKind) -> usize {
        let size = |expr| expr_size(self.program, expr);
        match kind {
            ProcKind::Nil
            | ProcKind::Par(_)
            | ProcKind::New { .. }
            | ProcKind::Repl(_)
            | ProcKind::Idle(_) => 0,
            ProcKind::Prefix { action, .. } => action.exprs().map(size).sum(),
            ProcKind::Sum(summands) => summands.iter().filter_map(|summand| summand.guard).map(size).sum(),
            &ProcKind::If { condition, .. } => size(condition),
            ProcKind::Call { args, .. } => args.iter().copied().map(size).sum(),
            &ProcKind::Range { from, to, .. } => size(from) + size(to),
        }
    }

    /// Calls are followed only `reach` deep.
    pub fn furnished(&mut self, id: ConstantId, reach: usize) -> Furnished {
        if let Some(known) = &self.furnished[id] {
            return known.clone();
        }
        let constant = &self.program.constants[id];
        let (mut names, mut free_names) = (FxHashSet::<Var>::default(), false);
        let mut parts = vec![(constant.body, false)];
        while let Some((part, is_repeated)) = parts.pop() {
            match &self.program.procs[part].kind {
                kind @ (ProcKind::Par(_)
                | ProcKind::New { .. }
                | ProcKind::Idle(_)
                | ProcKind::Range { .. }) => {
                    parts.extend(kind.children().into_iter().map(|child| (child, is_repeated)));
                }
                &ProcKind::Repl(body) => parts.push((body, true)),
                ProcKind::Prefix { action, .. } => {
                    let is_member = matches!(action, Action::Output { subject, .. } if subject.len() > 1);
                    names.extend(
                        action
                            .subject()
                            .first()
                            .and_then(|head| head.name())
                            .filter(|_| is_repeated || is_member),
                    );
                }
                ProcKind::Call { callee, args } if reach > 0 => {
                    let inner = self.furnished(*callee, reach - 1);
                    free_names |= inner.free_names;
                    for (&arg, _) in args.iter().zip(inner.params).filter(|&(_, is_furnished)| is_furnished) {
                        self.program.for_each_var(arg, &mut |name| _ = names.insert(name));
                    }
                }
                ProcKind::Nil | ProcKind::Sum(_) | ProcKind::If { .. } | ProcKind::Call { .. } => {}
            }
        }
        free_names |= names.iter().any(|&name| matches!(self.program.vars[name].binding, Binding::Free(_)));
        let params = constant.params.iter().map(|(param, _)| names.contains(param)).collect();
        self.furnished[id].insert(Furnished { params, free_names }).clone()
    }
}
