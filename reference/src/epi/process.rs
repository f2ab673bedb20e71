//! Active processes: what is left of a term once its guards and outputs are evaluated, its
//! restrictions are moved to the top, and its parallel compositions are flattened.
//!
//! `new x in a!(1 + 1).P | ([true] x?() + [false] Q + tau)` becomes two *parts*: the output `a!(2).P`,
//! and the sum of `x?()` and `tau`. Its three active prefixes are its *leaves*. A leaf that is an output
//! or an input is an *offer*, since it moves only when another part has a matching one.

use std::ops::Range;
use std::rc::Rc;

use wcc_ir::term::{Action, Element, ExprId, ProcId, ProcKind, Var};
use wcc_ir::{Fault, Span};

use super::Semantics;
use super::value::{Env, Name, Subject, Value, Values};

/// One part of a parallel composition.
#[derive(Clone)]
pub enum Process {
    Leaf(Leaf),
    Sum(Rc<Sum>),
    Repl(Rc<Repl>),
}

/// An active prefix, or an active expression that fails.
#[derive(Clone)]
pub struct Leaf {
    pub head: NextAction,
    pub code: Closure,
}

/// What a leaf does next.
#[derive(Clone)]
pub enum NextAction {
    Output(Subject, Values),
    Input(Subject),
    /// `tau`, `print`, `assert`, `read` or `eof`.
    Ready,
    /// A guard or an output's argument that does not evaluate. The leaf's code is the sum or the output.
    Failing(Fault, ExprId),
}

/// Source code under a substitution.
#[derive(Clone)]
pub struct Closure {
    pub at: ProcId,
    pub env: Env,
    /// Whether `idle` stands over it with no prefix in between.
    pub idle: bool,
}

/// The summands whose guards are true: at least two, each a parallel composition.
pub struct Sum {
    pub summands: Vec<Vec<Process>>,
    leaves: usize,
}

/// `!P`, with the copy of `P` that its next step will come from.
pub struct Repl {
    pub body: Closure,
    pub copy: Vec<Process>,
    /// The serial numbers of the names made for that copy.
    pub locals: Range<u64>,
    leaves: usize,
}

/// Where a leaf is: its number among the leaves of a composition, from the left.
pub type LeafIndex = usize;

/// The supply of fresh names: the serial number that the next one gets.
#[derive(Clone, Copy, Default)]
pub struct NameSupply(pub u64);

impl Process {
    pub fn sum(summands: Vec<Vec<Self>>) -> Self {
        let leaves = summands.iter().map(|summand| count_leaves(summand)).sum();
        Self::Sum(Rc::new(Sum { summands, leaves }))
    }

    /// How many leaves it has.
    pub fn leaves(&self) -> usize {
        match self {
            Self::Leaf(_) => 1,
            Self::Sum(sum) => sum.leaves,
            Self::Repl(repl) => repl.leaves,
        }
    }

    /// Visits its leaves from the left.
    pub fn each_leaf<'a>(&'a self, visit: &mut impl FnMut(&'a Leaf)) {
        match self {
            Self::Leaf(leaf) => visit(leaf),
            Self::Sum(sum) => sum.summands.iter().flatten().for_each(|part| part.each_leaf(visit)),
            Self::Repl(repl) => repl.copy.iter().for_each(|part| part.each_leaf(visit)),
        }
    }

    /// Visits its outputs and inputs.
    pub fn each_offer<'a>(&'a self, mut visit: impl FnMut(LeafIndex, Polarity, &'a Subject)) {
        let mut leaf_index = 0;
        self.each_leaf(&mut |leaf| {
            if let Some((polarity, subject)) = leaf.offer() {
                visit(leaf_index, polarity, subject);
            }
            leaf_index += 1;
        });
    }
}

/// A side of a communication.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Polarity {
    Sender,
    Receiver,
}

impl Leaf {
    pub fn offer(&self) -> Option<(Polarity, &Subject)> {
        match &self.head {
            NextAction::Output(subject, _) => Some((Polarity::Sender, subject)),
            NextAction::Input(subject) => Some((Polarity::Receiver, subject)),
            NextAction::Ready | NextAction::Failing(..) => None,
        }
    }
}

/// How many leaves a composition has.
pub fn count_leaves(parts: &[Process]) -> usize {
    parts.iter().map(Process::leaves).sum()
}

/// Among parts or summands with these numbers of leaves, the one that holds a leaf, and its first leaf.
pub fn locate(sizes: impl IntoIterator<Item = usize>, leaf_index: LeafIndex) -> (usize, LeafIndex) {
    let mut first = 0;
    for (index, size) in sizes.into_iter().enumerate() {
        if leaf_index < first + size {
            return (index, first);
        }
        first += size;
    }
    unreachable!("a leaf lies within its composition")
}

pub fn leaf_at(parts: &[Process], leaf_index: LeafIndex) -> &Leaf {
    let (index, first) = locate(parts.iter().map(Process::leaves), leaf_index);
    match &parts[index] {
        Process::Leaf(leaf) => leaf,
        Process::Repl(repl) => leaf_at(&repl.copy, leaf_index - first),
        Process::Sum(sum) => {
            let (index, start) =
                locate(sum.summands.iter().map(|summand| count_leaves(summand)), leaf_index - first);
            leaf_at(&sum.summands[index], leaf_index - first - start)
        }
    }
}

impl Closure {
    fn with(&self, at: ProcId) -> Self {
        Self { at, ..self.clone() }
    }
}

impl<'p> Semantics<'p> {
    /// Adds the active parts of `code` to `parts`.
    pub fn activate(&self, code: Closure, supply: &mut NameSupply, parts: &mut Vec<Process>) {
        match &self.program.procs[code.at].kind {
            ProcKind::Call { .. } | ProcKind::Range { .. } => todo!(),
            ProcKind::Nil => {}
            ProcKind::Prefix { action, .. } => {
                parts.push(Process::Leaf(Leaf { head: self.head(action, &code.env), code }));
            }
            ProcKind::Par(all) => all.iter().for_each(|&part| self.activate(code.with(part), supply, parts)),
            ProcKind::New { names, body } => {
                let made = names.iter().map(|&var| {
                    supply.0 += 1;
                    (var, Value::Name(Name::Restricted(var, supply.0 - 1)))
                });
                let env = self.bind(&code.env, made);
                self.activate(Closure { at: *body, env, idle: code.idle }, supply, parts);
            }
            ProcKind::Idle(body) => self.activate(Closure { at: *body, idle: true, ..code }, supply, parts),
            ProcKind::Repl(body) => parts.extend(self.replicate(Closure { at: *body, ..code }, supply)),
            ProcKind::If { condition, then, otherwise } => match self.holds(*condition, &code.env) {
                Ok(true) => self.activate(Closure { at: *then, ..code }, supply, parts),
                Ok(false) => self.activate(Closure { at: *otherwise, ..code }, supply, parts),
                Err(fault) => {
                    parts.push(Process::Leaf(Leaf { head: NextAction::Failing(fault, *condition), code }))
                }
            },
            ProcKind::Sum(all) => {
                let each = all.iter().map(|summand| self.summand(summand.guard, summand.body, &code, supply));
                let mut summands: Vec<_> = each.filter(|summand| !summand.is_empty()).collect();
                match summands.as_mut_slice() {
                    [] => {}
                    [only] => parts.append(only),
                    _ => parts.push(Process::sum(summands)),
                }
            }
        }
    }

    fn summand(
        &self,
        guard: Option<ExprId>,
        body: ProcId,
        sum: &Closure,
        supply: &mut NameSupply,
    ) -> Vec<Process> {
        let mut parts = Vec::new();
        match guard.map(|guard| (guard, self.holds(guard, &sum.env))) {
            None | Some((_, Ok(true))) => self.activate(sum.with(body), supply, &mut parts),
            Some((_, Ok(false))) => {}
            Some((guard, Err(fault))) => {
                parts
                    .push(Process::Leaf(Leaf { head: NextAction::Failing(fault, guard), code: sum.clone() }));
            }
        }
        parts
    }

    /// `!body`, unless nothing of `body` is active. `!!P` has just the steps of `!P`, and is kept as that.
    pub fn replicate(&self, body: Closure, supply: &mut NameSupply) -> Option<Process> {
        let first = supply.0;
        let mut copy = Vec::with_capacity(1);
        self.activate(body.clone(), supply, &mut copy);
        match copy.as_slice() {
            [] => None,
            [Process::Repl(inner)] if inner.locals.start == first => copy.pop(),
            _ => Some(Process::Repl(Rc::new(Repl {
                body,
                leaves: count_leaves(&copy),
                copy,
                locals: first..supply.0,
            }))),
        }
    }

    pub fn head(&self, action: &Action, env: &Env) -> NextAction {
        let names = |subject: &[Element]| {
            let name =
                |name: &Element| self.look_up(env, name.var).name().expect("a well-typed subject is names");
            subject.iter().map(name).collect()
        };
        match action {
            Action::Output { subject, args } => {
                let evaluate =
                    |&arg| self.evaluate(arg, env).map_err(|fault| NextAction::Failing(fault, arg));
                match args.iter().map(evaluate).collect() {
                    Ok(values) => NextAction::Output(names(subject), values),
                    Err(failing) => failing,
                }
            }
            Action::Input { subject, .. } => NextAction::Input(names(subject)),
            Action::Tau | Action::Print(_) | Action::Assert(..) | Action::Read(_) | Action::Eof(_) => {
                NextAction::Ready
            }
        }
    }

    /// The action and the continuation of the code of a leaf that is not failing.
    pub fn prefix(&self, at: ProcId) -> (&'p Action, ProcId) {
        let ProcKind::Prefix { action, next } = &self.program.procs[at].kind else {
            unreachable!("only a failing leaf is not a prefix")
        };
        (action, *next)
    }

    pub fn span(&self, leaf: &Leaf) -> Span {
        self.program.procs[leaf.code.at].span
    }

    /// The variables that a leaf may still look up.
    pub fn needed(&self, leaf: &Leaf) -> &[Var] {
        match leaf.head {
            NextAction::Output(..) => self.scopes.free(self.prefix(leaf.code.at).1),
            NextAction::Input(_) | NextAction::Ready | NextAction::Failing(..) => {
                self.scopes.free(leaf.code.at)
            }
        }
    }

    /// Visits the names that are free in `process`, perhaps more than once.
    pub(super) fn each_name(&self, process: &Process, visit: &mut impl FnMut(Name)) {
        let (vars, env) = match process {
            Process::Sum(sum) => {
                return sum.summands.iter().flatten().for_each(|part| self.each_name(part, visit));
            }
            Process::Repl(repl) => (self.scopes.free(repl.body.at), &repl.body.env),
            Process::Leaf(leaf) => {
                if let NextAction::Output(subject, values) = &leaf.head {
                    subject
                        .iter()
                        .copied()
                        .chain(values.iter().filter_map(|v| v.name()))
                        .for_each(&mut *visit);
                }
                (self.needed(leaf), &leaf.code.env)
            }
        };
        vars.iter().filter_map(|&var| self.look_up(env, var).name()).for_each(visit);
    }
}
