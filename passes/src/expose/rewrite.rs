//! Copies a program, with its constructors expanded and its restrictions moved into branches.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use wcc_ir::term::{
    Action, Element, ExprId, ExprKind, PrintArg, ProcId, ProcKind, Program, Summand, Typing, Use, Var,
};

use super::{Constructors, sinks_into};

/// A restriction is copied into at most this many levels of branches.
const MOST_LEVELS: usize = 8;

pub fn run(old: &Program, old_typing: &Typing, constructors: &Constructors) -> (Program, Typing) {
    let new = Program { types: old.types.clone(), ..Program::default() };
    let (typing, meaning) = (PrimaryMap::new(), SecondaryMap::new());
    let mut rewriter = Rewriter { old, old_typing, constructors, new, typing, meaning };
    rewriter.bind(&old.free_names().collect::<Vec<_>>());
    rewriter.new.root = rewriter.proc(old.root);
    (rewriter.new, rewriter.typing)
}

struct Rewriter<'a> {
    old: &'a Program,
    old_typing: &'a Typing,
    constructors: &'a Constructors,
    new: Program,
    typing: Typing,
    /// What each old variable stands for in the copy being made: a new variable, or a literal.
    meaning: SecondaryMap<Var, Option<ExprKind>>,
}

impl<'a> Rewriter<'a> {
    fn bind(&mut self, vars: &[Var]) -> Vec<Var> {
        let bind = |&var: &Var| {
            let copy = self.new.vars.push(self.old.vars[var].clone());
            self.typing.push(self.old_typing[var]);
            self.meaning[var] = Some(ExprKind::Var(copy));
            copy
        };
        vars.iter().map(bind).collect()
    }

    fn proc(&mut self, proc: ProcId) -> ProcId {
        self.restricted(&[], 0, proc)
    }

    /// The copy of `new names in proc`, where the names may sink `levels` further.
    fn restricted(&mut self, names: &[Var], levels: usize, proc: ProcId) -> ProcId {
        let sinks = levels > 0 && sinks_into(self.old, names, proc);
        let branch = |this: &mut Self, branch| this.restricted(names, levels.saturating_sub(1), branch);
        let kind = match &self.old.procs[proc].kind {
            ProcKind::Call { .. } | ProcKind::Range { .. } => todo!(),
            _ if !names.is_empty() && !sinks => {
                ProcKind::New { names: self.bind(names), body: self.proc(proc) }
            }
            ProcKind::Nil => ProcKind::Nil,
            ProcKind::Prefix { action, next } => self.prefix(action, *next),
            ProcKind::Par(parts) => ProcKind::Par(parts.iter().map(|&part| self.proc(part)).collect()),
            ProcKind::New { names, body } => return self.restricted(names, MOST_LEVELS, *body),
            ProcKind::Repl(body) => ProcKind::Repl(self.proc(*body)),
            ProcKind::Idle(body) => ProcKind::Idle(self.proc(*body)),
            ProcKind::Sum(summands) => {
                let summand = |it: &Summand| Summand {
                    guard: it.guard.map(|guard| self.expr(guard)),
                    body: branch(self, it.body),
                };
                ProcKind::Sum(summands.iter().map(summand).collect())
            }
            &ProcKind::If { condition, then, otherwise } => ProcKind::If {
                condition: self.expr(condition),
                then: branch(self, then),
                otherwise: branch(self, otherwise),
            },
        };
        self.new.add_proc(kind, self.old.procs[proc].span)
    }

    /// The parameters and the body of the constructor that a subject names.
    fn constructor(&self, subject: &[Element]) -> Option<(&'a [Var], ProcId)> {
        let [name] = subject else { return None };
        let ProcKind::Prefix { action, next } = &self.old.procs[*self.constructors.get(&name.var)?].kind
        else {
            return None;
        };
        Some((action.binders(), *next))
    }

    #[inline(never)]
    fn prefix(&mut self, action: &Action, next: ProcId) -> ProcKind {
        let action = match action {
            Action::Input { subject, .. } if self.constructor(subject).is_some() => return ProcKind::Nil,
            Action::Output { subject, args } if let Some((params, body)) = self.constructor(subject) => {
                for (&param, &arg) in params.iter().zip(args) {
                    self.meaning[param] = Some(self.expr_kind(arg));
                }
                return ProcKind::Par(vec![self.proc(body), self.proc(next)]);
            }
            Action::Output { subject, args } => Action::Output {
                subject: self.subject(subject),
                args: args.iter().map(|&arg| self.expr(arg)).collect(),
            },
            Action::Input { subject, params } => {
                Action::Input { subject: self.subject(subject), params: self.bind(params) }
            }
            Action::Tau => Action::Tau,
            Action::Print(args) => {
                let arg = |arg: &PrintArg| {
                    if let PrintArg::Value(value) = arg {
                        PrintArg::Value(self.expr(*value))
                    } else {
                        arg.clone()
                    }
                };
                Action::Print(args.iter().map(arg).collect())
            }
            Action::Assert(condition, _) => Action::Assert(self.expr(*condition), Vec::new()),
            Action::Read(vars) => Action::Read(self.bind(vars)),
            Action::Eof(var) => Action::Eof(self.bind(&[*var])[0]),
        };
        ProcKind::Prefix { action, next: self.proc(next) }
    }

    fn subject(&self, subject: &[Element]) -> Vec<Element> {
        let name = |name: &Element| match self.meaning[name.var] {
            Some(ExprKind::Var(var)) => Element::Name(Use { var, ..**name }),
            _ => unreachable!("a name in scope stands for a name"),
        };
        subject.iter().map(name).collect()
    }

    fn expr(&mut self, expr: ExprId) -> ExprId {
        let kind = self.expr_kind(expr);
        self.new.add_expr(kind, self.old.exprs[expr].span)
    }

    fn expr_kind(&mut self, expr: ExprId) -> ExprKind {
        match self.old.exprs[expr].kind {
            literal @ (ExprKind::Int(_) | ExprKind::Bool(_)) => literal,
            ExprKind::Var(var) => self.meaning[var].expect("the variable is in scope"),
            ExprKind::Unary { op, at, operand } => ExprKind::Unary { op, at, operand: self.expr(operand) },
            ExprKind::Binary { op, at, left, right } => {
                ExprKind::Binary { op, at, left: self.expr(left), right: self.expr(right) }
            }
        }
    }
}
