//! Turns a state back into a program, by carrying out its delayed substitutions.

use rustc_hash::FxHashMap;
use wcc_ir::term::{
    Action, Binding, Constant, ConstantId, Element, ExprId, ExprKind, PrintArg, ProcId, ProcKind, Program,
    Summand, Use, Var,
};
use wcc_ir::{FaultKind, Span};

use super::process::{Call, Closure, Leaf, NextAction, Process};
use super::value::{Env, Name, Value};
use super::{Semantics, State};

impl Semantics<'_> {
    /// `state` as a program. The names exchanged with the environment are among its free names.
    pub fn to_program(&self, state: &State) -> Program {
        let spell = &mut |name| match name {
            Name::Free(var) | Name::Restricted(var, _) => self.program.vars[var].name.clone(),
            Name::Exchanged(_, id, _) => self.exchanged_spelling(id),
        };
        self.read_back(state, spell, Calls::Unfolded)
    }

    /// `state` as a program that serves only to be shown, with `spell` giving each name its spelling.
    /// A part that is the unfolding of a call is written as that call, and the constants have no bodies.
    pub fn to_display(&self, state: &State, spell: &mut dyn FnMut(Name) -> String) -> Program {
        self.read_back(state, spell, Calls::Folded)
    }

    fn read_back(&self, state: &State, spell: &mut dyn FnMut(Name) -> String, calls: Calls) -> Program {
        let program = Program { types: self.types().clone(), ..Program::default() };
        let (names, restricted, bound, constants) = Default::default();
        let mut readback =
            Readback { semantics: self, spell, calls, program, names, restricted, bound, constants };
        for var in self.program.free_names() {
            readback.name(Name::Free(var));
        }
        // Replications seldom change, so they go last, where a line that is cut short loses least.
        let mut parts: Vec<_> = state.parts.iter().chain(state.abandoned.iter()).collect();
        parts.sort_by_key(|part| matches!(part, Process::Repl(_)));
        let body = readback.composition(parts.into_iter());
        if calls == Calls::Unfolded {
            readback.definitions();
        }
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

/// How a part that is the unfolding of a call is written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Calls {
    Folded,
    Unfolded,
}

struct Readback<'a> {
    semantics: &'a Semantics<'a>,
    spell: &'a mut dyn FnMut(Name) -> String,
    calls: Calls,
    program: Program,
    names: FxHashMap<Name, Var>,
    restricted: Vec<Var>,
    /// The copies of the binders met so far in the closure being written.
    bound: FxHashMap<Var, Var>,
    /// The copies of the constants that are called.
    constants: FxHashMap<ConstantId, ConstantId>,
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
        if let Some(call) = part.call().filter(|_| self.calls == Calls::Folded) {
            return self.call(call);
        }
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

    fn call(&mut self, Call { callee, args, idle }: &Call) -> ProcId {
        let args = args.iter().map(|&value| self.value(value, Span::default())).collect();
        let callee = self.constant(*callee);
        let written = self.add(ProcKind::Call { callee, args });
        if *idle { self.add(ProcKind::Idle(written)) } else { written }
    }

    /// The copy of a constant, as yet with no parameters and no body.
    fn constant(&mut self, source: ConstantId) -> ConstantId {
        *self.constants.entry(source).or_insert_with(|| {
            let Constant { name, span, .. } = &self.semantics.program.constants[source];
            let body = self.program.add_proc(ProcKind::Nil, *span);
            self.program.constants.push(Constant {
                name: name.clone(),
                params: Vec::new(),
                body,
                span: *span,
            })
        })
    }

    /// Copies every constant with its parameters and its body.
    fn definitions(&mut self) {
        let semantics = self.semantics;
        for (source, constant) in &semantics.program.constants {
            let (vars, types): (Vec<_>, Vec<_>) = constant.params.iter().copied().unzip();
            let params = self.binders(&vars).into_iter().zip(types).collect();
            let (copy, body) = (self.constant(source), self.process(constant.body, &semantics.declared));
            (self.program.constants[copy].params, self.program.constants[copy].body) = (params, body);
        }
    }

    fn leaf(&mut self, leaf: &Leaf) -> ProcId {
        let (env, source) = (&leaf.code.env, &self.semantics.program.procs[leaf.code.at]);
        let span = source.span;
        let kind = match (&leaf.head, &source.kind) {
            (NextAction::Output(subject, values), ProcKind::Prefix { next, .. }) => {
                let subject = self.evaluated_subject(subject, span);
                let args = values.iter().map(|&value| self.value(value, span)).collect();
                ProcKind::Prefix { action: Action::Output { subject, args }, next: self.process(*next, env) }
            }
            (NextAction::Input(subject), ProcKind::Prefix { action, next }) => {
                let (subject, params) =
                    (self.evaluated_subject(subject, span), self.binders(action.binders()));
                ProcKind::Prefix { action: Action::Input { subject, params }, next: self.process(*next, env) }
            }
            (NextAction::Oversized, _) => {
                let words = vec![PrintArg::Text(FaultKind::HeapLimit.message().into())];
                let action = Action::Assert(self.value(Value::Bool(false), span), words);
                ProcKind::Prefix { action, next: self.add(ProcKind::Nil) }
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
            ProcKind::Call { callee, args } => ProcKind::Call {
                callee: self.constant(*callee),
                args: args.iter().map(|&arg| self.expr(arg, env)).collect(),
            },
            &ProcKind::Range { join, var, from, to, body } => {
                let (from, to, var) = (self.expr(from, env), self.expr(to, env), self.binders(&[var])[0]);
                ProcKind::Range { join, var, from, to, body: self.process(body, env) }
            }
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
            Action::Print(args) => Action::Print(self.words(args, env)),
            Action::Assert(condition, args) => {
                Action::Assert(self.expr(*condition, env), self.words(args, env))
            }
            Action::Read(params) => Action::Read(self.binders(params)),
            Action::Eof(param) => Action::Eof(self.binders(&[*param])[0]),
        }
    }

    fn words(&mut self, args: &[PrintArg], env: &Env) -> Vec<PrintArg> {
        let word = |arg: &PrintArg| match arg {
            PrintArg::Text(text) => PrintArg::Text(text.clone()),
            PrintArg::Value(value) => PrintArg::Value(self.expr(*value, env)),
        };
        args.iter().map(word).collect()
    }

    fn subject(&mut self, subject: &[Element], env: &Env) -> Vec<Element> {
        let substitute = |&element: &Element| match element {
            Element::Index(index) => Element::Index(self.expr(index, env)),
            Element::Name(Use { var, span }) => match self.bound.get(&var) {
                Some(&var) => Element::Name(Use { var, span }),
                None => self.element(self.semantics.look_up(env, var), span),
            },
        };
        subject.iter().map(substitute).collect()
    }

    fn evaluated_subject(&mut self, subject: &[Value], span: Span) -> Vec<Element> {
        subject.iter().map(|&value| self.element(value, span)).collect()
    }

    fn element(&mut self, value: Value, span: Span) -> Element {
        match value.name() {
            Some(name) => Element::Name(Use { var: self.name(name), span }),
            None => Element::Index(self.value(value, span)),
        }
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
