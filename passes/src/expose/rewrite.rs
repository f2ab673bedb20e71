//! Copies a program, with its constructors expanded and its restrictions moved into branches.

use wcc_ir::term::{Action, Constant, Element, ProcId, ProcKind, Program, Summand, Typing, Var};

use super::{Constructors, sinks_into};
use crate::copy::Copier;

/// A restriction is copied into at most this many levels of branches.
const MOST_LEVELS: usize = 8;

pub fn run(old: &Program, old_typing: &Typing, constructors: &Constructors) -> (Program, Typing) {
    let mut rewriter = Rewriter { old, constructors, copier: Copier::new(old, old_typing) };
    for constant in old.constants.values() {
        let params = constant.params.iter().map(|&(param, ty)| (rewriter.copier.bind(param), ty)).collect();
        let body = rewriter.proc(constant.body);
        rewriter.copier.new.constants.push(Constant { params, body, ..constant.clone() });
    }
    rewriter.copier.new.root = rewriter.proc(old.root);
    (rewriter.copier.new, rewriter.copier.typing)
}

struct Rewriter<'a> {
    old: &'a Program,
    constructors: &'a Constructors,
    copier: Copier<'a>,
}

impl<'a> Rewriter<'a> {
    fn proc(&mut self, proc: ProcId) -> ProcId {
        self.restricted(&[], 0, proc)
    }

    /// The copy of `new names in proc`, where the names may sink `levels` further.
    fn restricted(&mut self, names: &[Var], levels: usize, proc: ProcId) -> ProcId {
        let sinks = levels > 0 && sinks_into(self.old, names, proc);
        let branch = |this: &mut Self, branch| this.restricted(names, levels.saturating_sub(1), branch);
        let kind = match &self.old.procs[proc].kind {
            _ if !names.is_empty() && !sinks => {
                ProcKind::New { names: self.copier.bind_all(names), body: self.proc(proc) }
            }
            ProcKind::Nil => ProcKind::Nil,
            ProcKind::Prefix { action, next } => self.prefix(action, *next),
            ProcKind::Par(parts) => ProcKind::Par(parts.iter().map(|&part| self.proc(part)).collect()),
            ProcKind::New { names, body } => return self.restricted(names, MOST_LEVELS, *body),
            ProcKind::Repl(body) => ProcKind::Repl(self.proc(*body)),
            ProcKind::Idle(body) => ProcKind::Idle(self.proc(*body)),
            ProcKind::Sum(summands) => {
                let summand = |it: &Summand| Summand {
                    guard: it.guard.map(|guard| self.copier.expr(guard)),
                    body: branch(self, it.body),
                };
                ProcKind::Sum(summands.iter().map(summand).collect())
            }
            &ProcKind::If { condition, then, otherwise } => ProcKind::If {
                condition: self.copier.expr(condition),
                then: branch(self, then),
                otherwise: branch(self, otherwise),
            },
            ProcKind::Call { callee, args } => {
                ProcKind::Call { callee: *callee, args: self.copier.exprs(args) }
            }
            &ProcKind::Range { join, var, from, to, body } => {
                let [from, to] = [from, to].map(|bound| self.copier.expr(bound));
                ProcKind::Range { join, var: self.copier.bind(var), from, to, body: self.proc(body) }
            }
        };
        self.copier.new.add_proc(kind, self.old.procs[proc].span)
    }

    /// The parameters and the body of the constructor that a subject names.
    fn constructor(&self, subject: &[Element]) -> Option<(&'a [Var], ProcId)> {
        let [Element::Name(name)] = subject else { return None };
        let ProcKind::Prefix { action, next } = &self.old.procs[*self.constructors.get(&name.var)?].kind
        else {
            return None;
        };
        Some((action.binders(), *next))
    }

    #[inline(never)]
    fn prefix(&mut self, action: &Action, next: ProcId) -> ProcKind {
        match (action, self.constructor(action.subject())) {
            (Action::Output { args, .. }, Some((params, body))) => {
                for (&param, arg) in params.iter().zip(self.copier.exprs(args)) {
                    self.copier.meaning[param] = Some(self.copier.new.exprs[arg].kind);
                }
                ProcKind::Par(vec![self.proc(body), self.proc(next)])
            }
            (_, Some(_)) => ProcKind::Nil,
            (_, None) => ProcKind::Prefix { action: self.copier.action(action), next: self.proc(next) },
        }
    }
}
