//! Turns calls of process constants into what the later stages are good at: calls of servers, and plain terms.
//!
//! ```text
//! proc P(n) = A;  a?().P(1)                   !P?(n).A | a?().P!(1)
//! proc P(n) = A;  P(1) + Q                    A with 1 for n, + Q
//! proc P(o) = !o.f?().A;  new x in P(x)       new x in !x.f?().A
//! sum i in 1..2 do a[i]?()                    a[1]?() + a[2]?()
//! ```
//!
//! A call is its body, so putting the body in its place is always right. That is done in a sum or a
//! replication, where the first action of the body matters, and for a constant that furnishes a new name,
//! since the analyses look for servers and first messages beside the `new`. Both are kept within a budget.
//! A call in a sum or a replication that is not unfolded stays a call, and is lowered as a general offer.
//!
//! Anywhere else a call becomes an output to a server with the constant's body. That adds a silent step which
//! is always ready and decides nothing, so it changes no ending. `idle` does not reach through an output,
//! so calls under `idle` get a server of their own, whose body is idle.

mod survey;

use rustc_hash::FxHashMap;
use wcc_ir::term::{
    Action, Binding, Constant, ConstantId, Element, ExprId, ExprKind, Join, ProcId, ProcKind, Program,
    Summand, Typing, Use, Var,
};
use wcc_ir::types::Base;
use wcc_ir::{BinaryOp, Comparison, Span};

use self::survey::{Survey, expr_size};
use crate::copy::Copier;
use crate::normal_form::{MOST_ARMS, are_exclusive};

/// The copies may add this many nodes to a program, and this many for each that it has.
const GROWTH: usize = 20_000;
const GROWTH_PER_NODE: usize = 4;
/// How many calls may be unfolded inside one another, and how much deeper they may make the program.
const MOST_NESTED: usize = 16;
const MOST_DEEPENED: usize = 500;
/// The largest argument that is copied to each use of its parameter.
const LARGEST_ARGUMENT: usize = 12;

/// What stands over a process with no prefix in between.
#[derive(Clone, Copy, Default)]
struct Position {
    /// A sum with a choice to make, or a replication.
    is_offered: bool,
    is_idle: bool,
    /// Nothing but restrictions and compositions stands over it at all.
    is_outermost: bool,
}

/// A constant, and whether it is called under `idle`.
type Variant = (ConstantId, bool);

/// What takes the calls of a constant that are not unfolded.
#[derive(Clone, Copy)]
enum Callee {
    Server(Var),
    Constant(ConstantId),
}

/// Gives the new program, if there is a constant or a range.
pub fn run(old: &Program, typing: &Typing) -> Option<(Program, Typing)> {
    let has_range = || old.procs.values().any(|proc| matches!(proc.kind, ProcKind::Range { .. }));
    (!old.constants.is_empty() || has_range()).then_some(())?;
    let mut unfolder = Unfolder {
        copier: Copier::new(old, typing),
        survey: Survey::new(old),
        budget: GROWTH + GROWTH_PER_NODE * (old.procs.len() + old.exprs.len()),
        open: Vec::new(),
        deepened: 0,
        prefixes: 0,
        callees: FxHashMap::default(),
        unwritten: Vec::new(),
    };
    let main = unfolder.proc(old.root, Position { is_outermost: true, ..Position::default() });
    let mut parts = Vec::new();
    while let Some((variant, callee)) = unfolder.unwritten.pop() {
        parts.extend(unfolder.define(variant, callee));
    }
    let Copier { mut new, typing, .. } = unfolder.copier;
    match &new.procs[main].kind {
        ProcKind::Par(others) => parts.extend(others),
        _ => parts.push(main),
    }
    new.root = new.add_proc(ProcKind::Par(parts), old.procs[old.root].span);
    Some((new, typing))
}

struct Unfolder<'a> {
    copier: Copier<'a>,
    survey: Survey<'a>,
    budget: usize,
    /// The constants whose bodies are being copied, and the depth that they add.
    open: Vec<ConstantId>,
    deepened: usize,
    /// How many prefixes and calls have been written.
    prefixes: usize,
    /// By variant, and by whether the calls are offered.
    callees: FxHashMap<(Variant, bool), Callee>,
    unwritten: Vec<(Variant, Callee)>,
}

impl Unfolder<'_> {
    fn add(&mut self, kind: ProcKind, span: Span) -> ProcId {
        self.copier.new.add_proc(kind, span)
    }

    fn kind_of(&self, expr: ExprId) -> ExprKind {
        self.copier.new.exprs[expr].kind
    }

    fn proc(&mut self, proc: ProcId, at: Position) -> ProcId {
        let old = &self.copier.old.procs[proc];
        let inner = Position { is_outermost: false, ..at };
        let kind = match &old.kind {
            ProcKind::Nil => ProcKind::Nil,
            ProcKind::Prefix { action, next } => self.prefix(action, *next),
            ProcKind::Par(parts) => ProcKind::Par(parts.iter().map(|&part| self.proc(part, at)).collect()),
            ProcKind::New { names, body } => {
                ProcKind::New { names: self.copier.bind_all(names), body: self.proc(*body, at) }
            }
            ProcKind::Repl(body) => ProcKind::Repl(self.proc(*body, Position { is_offered: true, ..inner })),
            ProcKind::Idle(body) => ProcKind::Idle(self.proc(*body, Position { is_idle: true, ..at })),
            ProcKind::Sum(summands) => self.sum(summands, inner),
            &ProcKind::If { condition, then, otherwise } => {
                let condition = self.copier.expr(condition);
                if let ExprKind::Bool(truth) = self.kind_of(condition) {
                    return self.proc(if truth { then } else { otherwise }, at);
                }
                ProcKind::If {
                    condition,
                    then: self.proc(then, inner),
                    otherwise: self.proc(otherwise, inner),
                }
            }
            ProcKind::Call { callee, args } => self.call(*callee, args, at, old.span),
            &ProcKind::Range { join, var, from, to, body } => self.range(join, var, [from, to], body, inner),
        };
        self.add(kind, old.span)
    }

    fn prefix(&mut self, action: &Action, next: ProcId) -> ProcKind {
        let (action, before) = (self.copier.action(action), self.prefixes);
        let mut copy = self.proc(next, Position::default());
        // An output makes an end stuck only if a prefix follows it, so one must be left if there was one.
        if matches!(action, Action::Output { .. })
            && self.survey.measures[next].goes_on
            && self.prefixes == before
        {
            let span = self.copier.new.procs[copy].span;
            let stop = self.add(ProcKind::Nil, span);
            let step = self.add(ProcKind::Prefix { action: Action::Tau, next: stop }, span);
            copy = self.add(ProcKind::Par(vec![copy, step]), span);
        }
        self.prefixes += 1;
        ProcKind::Prefix { action, next: copy }
    }

    #[inline(never)]
    fn sum(&mut self, summands: &[Summand], at: Position) -> ProcKind {
        let mut open = Vec::new();
        for &Summand { guard, body } in summands {
            let guard = guard.map(|guard| self.copier.expr(guard));
            match guard.map(|guard| self.kind_of(guard)) {
                Some(ExprKind::Bool(truth)) => open.extend(truth.then_some(Summand { guard: None, body })),
                _ => open.push(Summand { guard, body }),
            }
        }
        let guards: Option<Vec<ExprId>> = open.iter().map(|summand| summand.guard).collect();
        let chooses =
            open.len() > 1 && !guards.is_some_and(|guards| are_exclusive(&self.copier.new, &guards));
        let at = Position { is_offered: at.is_offered || chooses, ..at };
        open.iter_mut().for_each(|summand| summand.body = self.proc(summand.body, at));
        ProcKind::Sum(open)
    }

    #[inline(never)]
    fn range(&mut self, join: Join, var: Var, bounds: [ExprId; 2], body: ProcId, at: Position) -> ProcKind {
        let [from, to] = bounds.map(|bound| self.copier.expr(bound));
        let at = Position { is_offered: at.is_offered || join == Join::Sum, ..at };
        if let (Join::Sum, ExprKind::Int(first), ExprKind::Int(last)) =
            (join, self.kind_of(from), self.kind_of(to))
            && let count @ ..=MOST_ARMS = (first..=last).take(MOST_ARMS + 1).count()
            && self.spend(count * self.survey.measures[body].size)
        {
            let summand = |index| {
                self.copier.meaning[var] = Some(ExprKind::Int(index));
                Summand { guard: None, body: self.proc(body, at) }
            };
            return ProcKind::Sum((first..=last).map(summand).collect());
        }
        ProcKind::Range { join, var: self.copier.bind(var), from, to, body: self.proc(body, at) }
    }

    fn spend(&mut self, size: usize) -> bool {
        self.budget.checked_sub(size).map(|left| self.budget = left).is_some()
    }

    #[inline(never)]
    fn call(&mut self, id: ConstantId, args: &[ExprId], at: Position, span: Span) -> ProcKind {
        let args = self.copier.exprs(args);
        let measure = self.survey.measures[self.copier.old.constants[id].body];
        let largest = args.iter().map(|&arg| expr_size(&self.copier.new, arg)).max().unwrap_or(1);
        let is_wanted = if at.is_offered {
            largest <= LARGEST_ARGUMENT
        } else {
            largest == 1 && self.furnishes(id, &args, at)
        };
        if is_wanted
            && self.open.len() < MOST_NESTED
            && !self.open.contains(&id)
            && self.deepened + measure.depth <= MOST_DEEPENED
            && self.spend(measure.size * largest)
        {
            return self.unfold(id, &args, at);
        }
        self.prefixes += 1;
        match self.callee((id, at.is_idle), at.is_offered) {
            Callee::Constant(callee) => ProcKind::Call { callee, args },
            Callee::Server(var) => {
                let action = Action::Output { subject: vec![Element::Name(Use { var, span })], args };
                ProcKind::Prefix { action, next: self.add(ProcKind::Nil, span) }
            }
        }
    }

    /// Whether a call furnishes a name that the analyses can then see being furnished.
    fn furnishes(&mut self, id: ConstantId, args: &[ExprId], at: Position) -> bool {
        let furnished = self.survey.furnished(id, MOST_NESTED);
        let is_name = |arg: ExprId| matches!(self.kind_of(arg), ExprKind::Var(var) if self.copier.new.vars[var].binding != Binding::Received);
        (furnished.free_names && at.is_outermost)
            || args.iter().zip(furnished.params).any(|(&arg, is_furnished)| is_furnished && is_name(arg))
    }

    /// The body, with each argument in the places of its parameter. One that might fail is evaluated first,
    /// by the guard `[e = e]`.
    fn unfold(&mut self, id: ConstantId, args: &[ExprId], at: Position) -> ProcKind {
        let constant = &self.copier.old.constants[id];
        for (&(param, _), &arg) in constant.params.iter().zip(args) {
            self.copier.meaning[param] = Some(self.kind_of(arg));
        }
        let depth = self.survey.measures[constant.body].depth;
        self.open.push(id);
        self.deepened += depth;
        let body = self.proc(constant.body, at);
        self.deepened -= depth;
        self.open.pop();

        let mut guard = None;
        for &arg in args.iter().filter(|&&arg| expr_size(&self.copier.new, arg) > 1).collect::<Vec<_>>() {
            let (span, right) = (self.copier.new.exprs[arg].span, self.copier.duplicate(arg));
            let mut binary = |op, left, right| {
                self.copier.new.add_expr(ExprKind::Binary { op, at: span, left, right }, span)
            };
            let test = binary(BinaryOp::Comparison(Comparison::Eq), arg, right);
            guard = Some(guard.map_or(test, |earlier| binary(BinaryOp::And, earlier, test)));
        }
        ProcKind::Sum(vec![Summand { guard, body }])
    }

    fn callee(&mut self, variant: Variant, is_offered: bool) -> Callee {
        *self.callees.entry((variant, is_offered)).or_insert_with(|| {
            let Copier { old, new, typing, .. } = &mut self.copier;
            let constant = &old.constants[variant.0];
            let callee = if is_offered {
                Callee::Constant(new.constants.push(constant.clone()))
            } else {
                let payload: Vec<Base> = constant.params.iter().map(|&(_, ty)| ty).collect();
                let ty = new.types.channel(&payload);
                typing.push(Base::Name(ty));
                Callee::Server(new.add_var(&constant.name, Binding::Free(ty), constant.span))
            };
            self.unwritten.push((variant, callee));
            callee
        })
    }

    /// Writes a callee's body. Gives the replication, if it is a server.
    fn define(&mut self, (id, is_idle): Variant, callee: Callee) -> Option<ProcId> {
        let Constant { params, body, span, .. } = &self.copier.old.constants[id];
        let params: Vec<_> = params.iter().map(|&(param, ty)| (self.copier.bind(param), ty)).collect();
        let is_offered = matches!(callee, Callee::Constant(_));
        self.open = vec![id];
        let mut body = self.proc(*body, Position { is_offered, is_idle, is_outermost: false });
        if is_idle {
            body = self.add(ProcKind::Idle(body), *span);
        }
        match callee {
            Callee::Constant(id) => {
                let constant = &mut self.copier.new.constants[id];
                (constant.params, constant.body) = (params, body);
                None
            }
            Callee::Server(var) => {
                let subject = vec![Element::Name(Use { var, span: *span })];
                let action =
                    Action::Input { subject, params: params.into_iter().map(|param| param.0).collect() };
                let input = self.add(ProcKind::Prefix { action, next: body }, *span);
                Some(self.add(ProcKind::Repl(input), *span))
            }
        }
    }
}
