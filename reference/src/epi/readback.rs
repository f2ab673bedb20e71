//! Turns a state back into a program, by carrying out its delayed substitutions.

use rustc_hash::FxHashMap;
use wcc_ir::Span;
use wcc_ir::term::{
    Action, Binding, Element, ExprId, ExprKind, PrintArg, ProcId, ProcKind, Program, Summand, Use, Var,
};

use super::process::{Closure, Leaf, NextAction, Process};
use super::value::{Env, Name, Value};
use super::{Semantics, State};

impl Semantics<'_> {
    /// `state` as a program. The names exchanged with the environment are among its free names.
    pub fn to_program(&self, state: &State) -> Program {
        self.read_back(state, &mut |name| match name {
            Name::Free(var) | Name::Restricted(var, _) => self.program.vars[var].name.clone(),
            Name::Exchanged(_, id) => self.exchanged_spelling(id),
        })
    }

    /// The same, with `spell` giving each name its spelling.
    pub fn read_back(&self, state: &State, spell: &mut dyn FnMut(Name) -> String) -> Program {
        let program = Program { types: self.program.types.clone(), ..Program::default() };
        let (names, bound) = Default::default();
        let mut readback = Readback { semantics: self, spell, program, names, restricted: Vec::new(), bound };
        for var in self.program.free_names() {
            readback.name(Name::Free(var));
        }
        // Replications seldom change, so they go last, where a line that is cut short loses least.
        let mut parts: Vec<_> = state.parts.iter().chain(state.abandoned.iter()).collect();
        parts.sort_by_key(|part| matches!(part, Process::Repl(_)));
        let body = readback.composition(parts.into_iter());
        let Readback { mut program, restricted, .. } = readback;
        program.root = match restricted.is_empty() {
            true => body,
            false => program.add_proc(ProcKind::New { names: restricted, body }, Span::default()),
        };
        program
    }

    /// `n1`, `n2` and so on, with primes if the program uses that spelling.
    pub fn exchanged_spelling(&self, id: u32) -> String {
        let mut spelling = format!("n{id}");
        while self.program.vars.values().any(|decl| decl.name == spelling) {
            spelling.push('\'');
        }
        spelling
    }
}

struct Readback<'a> {
    semantics: &'a Semantics<'a>,
    spell: &'a mut dyn FnMut(Name) -> String,
    program: Program,
    names: FxHashMap<Name, Var>,
    restricted: Vec<Var>,
    /// The copies of the binders met so far in the closure being written.
    bound: FxHashMap<Var, Var>,
}

impl Readback<'_> {
    fn composition<'p>(&mut self, parts: impl Iterator<Item = &'p Process>) -> ProcId {
        let parts: Vec<_> = parts.map(|part| self.part(part)).collect();
        match parts[..] {
            [] => self.add(ProcKind::Nil),
            [only] => only,
            _ => self.add(ProcKind::Par(parts)),
        }
    }

    fn add(&mut self, kind: ProcKind) -> ProcId {
        self.program.add_proc(kind, Span::default())
    }

    fn part(&mut self, part: &Process) -> ProcId {
        self.bound.clear();
        let (written, code): (_, &Closure) = match part {
            Process::Leaf(leaf) => (self.leaf(leaf), &leaf.code),
            Process::Repl(repl) => {
                let body = self.process(repl.body.at, &repl.body.env);
                (self.add(ProcKind::Repl(body)), &repl.body)
            }
            Process::Sum(sum) => {
                let summand = |parts: &Vec<_>| Summand { guard: None, body: self.composition(parts.iter()) };
                let summands = sum.summands.iter().map(summand).collect();
                return self.add(ProcKind::Sum(summands));
            }
        };
        if code.idle { self.add(ProcKind::Idle(written)) } else { written }
    }

    fn leaf(&mut self, leaf: &Leaf) -> ProcId {
        let (env, source) = (&leaf.code.env, &self.semantics.program.procs[leaf.code.at]);
        let span = source.span;
        let kind = match (&leaf.head, &source.kind) {
            (NextAction::Output(subject, values), ProcKind::Prefix { next, .. }) => {
                let subject =
                    subject.iter().map(|&name| Element::Name(Use { var: self.name(name), span })).collect();
                let args = values.iter().map(|&value| self.value(value, span)).collect();
                ProcKind::Prefix { action: Action::Output { subject, args }, next: self.process(*next, env) }
            }
            // The failing guard stands for one summand of its sum, whose body will never run.
            (NextAction::Failing(_, guard), ProcKind::Sum(_)) => ProcKind::Sum(vec![Summand {
                guard: Some(self.expr(*guard, env)),
                body: self.add(ProcKind::Nil),
            }]),
            _ => return self.process(leaf.code.at, env),
        };
        self.program.add_proc(kind, span)
    }

    fn process(&mut self, at: ProcId, env: &Env) -> ProcId {
        let source = &self.semantics.program.procs[at];
        let kind = match &source.kind {
            ProcKind::Call { .. } | ProcKind::Range { .. } => todo!(),
            ProcKind::Nil => ProcKind::Nil,
            ProcKind::Prefix { action, next } => {
                ProcKind::Prefix { action: self.action(action, env), next: self.process(*next, env) }
            }
            ProcKind::Par(parts) => {
                ProcKind::Par(parts.iter().map(|&part| self.process(part, env)).collect())
            }
            ProcKind::New { names, body } => {
                ProcKind::New { names: self.binders(names), body: self.process(*body, env) }
            }
            ProcKind::Repl(body) => ProcKind::Repl(self.process(*body, env)),
            ProcKind::Idle(body) => ProcKind::Idle(self.process(*body, env)),
            ProcKind::Sum(summands) => {
                let summand = |summand: &Summand| Summand {
                    guard: summand.guard.map(|guard| self.expr(guard, env)),
                    body: self.process(summand.body, env),
                };
                ProcKind::Sum(summands.iter().map(summand).collect())
            }
            ProcKind::If { condition, then, otherwise } => ProcKind::If {
                condition: self.expr(*condition, env),
                then: self.process(*then, env),
                otherwise: self.process(*otherwise, env),
            },
        };
        self.program.add_proc(kind, source.span)
    }

    fn action(&mut self, action: &Action, env: &Env) -> Action {
        match action {
            Action::Output { subject, args } => Action::Output {
                subject: self.subject(subject, env),
                args: args.iter().map(|&arg| self.expr(arg, env)).collect(),
            },
            Action::Input { subject, params } => {
                Action::Input { subject: self.subject(subject, env), params: self.binders(params) }
            }
            Action::Tau => Action::Tau,
            Action::Print(args) => {
                let arg = |arg: &PrintArg| match arg {
                    PrintArg::Text(text) => PrintArg::Text(text.clone()),
                    PrintArg::Value(value) => PrintArg::Value(self.expr(*value, env)),
                };
                Action::Print(args.iter().map(arg).collect())
            }
            Action::Assert(condition, _) => Action::Assert(self.expr(*condition, env), Vec::new()),
            Action::Read(params) => Action::Read(self.binders(params)),
            Action::Eof(param) => Action::Eof(self.binders(&[*param])[0]),
        }
    }

    fn subject(&mut self, subject: &[Element], env: &Env) -> Vec<Element> {
        let substitute = |&Use { var, span }| {
            let var = self.bound.get(&var).copied().unwrap_or_else(|| {
                self.name(self.semantics.look_up(env, var).name().expect("a well-typed subject is names"))
            });
            Element::Name(Use { var, span })
        };
        subject.iter().map(|it| &**it).map(substitute).collect()
    }

    fn binders(&mut self, vars: &[Var]) -> Vec<Var> {
        let copy = |&var| {
            let copy = self.program.vars.push(self.semantics.program.vars[var].clone());
            self.bound.insert(var, copy);
            copy
        };
        vars.iter().map(copy).collect()
    }

    fn expr(&mut self, expr: ExprId, env: &Env) -> ExprId {
        let source = self.semantics.program.exprs[expr];
        let kind = match source.kind {
            ExprKind::Int(_) | ExprKind::Bool(_) => source.kind,
            ExprKind::Var(var) => match self.bound.get(&var) {
                Some(&copy) => ExprKind::Var(copy),
                None => return self.value(self.semantics.look_up(env, var), source.span),
            },
            ExprKind::Unary { op, at, operand } => {
                ExprKind::Unary { op, at, operand: self.expr(operand, env) }
            }
            ExprKind::Binary { op, at, left, right } => {
                ExprKind::Binary { op, at, left: self.expr(left, env), right: self.expr(right, env) }
            }
        };
        self.program.add_expr(kind, source.span)
    }

    fn value(&mut self, value: Value, span: Span) -> ExprId {
        let kind = match value {
            Value::Int(int) => ExprKind::Int(int),
            Value::Bool(truth) => ExprKind::Bool(truth),
            Value::Name(name) => ExprKind::Var(self.name(name)),
        };
        self.program.add_expr(kind, span)
    }

    fn name(&mut self, name: Name) -> Var {
        *self.names.entry(name).or_insert_with(|| {
            let ty = self.semantics.type_of(name);
            let binding = if name.serial().is_some() { Binding::Restricted(ty) } else { Binding::Free(ty) };
            let var = self.program.add_var((self.spell)(name), binding, Span::default());
            self.restricted.extend(name.serial().map(|_| var));
            var
        })
    }
}
