//! Active processes: what is left of a term once its guards and outputs are evaluated, its
//! restrictions are moved to the top, and its parallel compositions are flattened.
//!
//! `new x in a!(1 + 1).P | ([true] x?() + [false] Q + tau)` becomes two *parts*: the output `a!(2).P`,
//! and the sum of `x?()` and `tau`. Its three active prefixes are its *leaves*. A leaf that is an output
//! or an input is an *offer*, since it moves only when another part has a matching one.

use std::ops::Range;
use std::rc::Rc;

use wcc_ir::term::{Action, ConstantId, ExprId, ProcId, ProcKind, Var};
use wcc_ir::{Fault, Span};

use super::Semantics;
use super::value::{Env, Name, Subject, Values};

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
    pub call: Option<Rc<Call>>,
}

/// What a leaf does next.
#[derive(Clone)]
pub enum NextAction {
    Output(Subject, Values),
    Input(Subject),
    /// `tau`, `print`, `assert`, `read` or `eof`.
    Ready,
    /// A guard, an index, an argument or a bound that does not evaluate. The leaf's code is what holds it.
    Failing(Fault, ExprId),
    /// A process too large for memory, which can only fail. The leaf's code is the call or the range
    /// that did not fit.
    Oversized,
}

/// The innermost call of which a part is the whole unfolding. It serves only to show the part: two parts
/// that differ in nothing else are one process.
#[derive(Clone)]
pub struct Call {
    pub callee: ConstantId,
    pub args: Values,
    /// Whether `idle` stands over the call.
    pub idle: bool,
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
#[derive(Clone)]
pub struct Sum {
    pub summands: Vec<Vec<Process>>,
    call: Option<Rc<Call>>,
    leaves: usize,
}

/// `!P`, with the copy of `P` that its next step will come from.
#[derive(Clone)]
pub struct Repl {
    pub body: Closure,
    pub copy: Vec<Process>,
    /// The serial numbers of the names made for that copy.
    pub locals: Range<u64>,
    pub(super) call: Option<Rc<Call>>,
    pub(super) leaves: usize,
}

/// Where a leaf is: its number among the leaves of a composition, from the left.
pub type LeafIndex = usize;

/// The supply of fresh names: the serial number that the next one gets.
#[derive(Clone, Copy, Default)]
pub struct NameSupply(pub u64);

impl Process {
    pub fn leaf(head: NextAction, code: Closure) -> Self {
        Self::Leaf(Leaf { head, code, call: None })
    }

    pub fn sum(summands: Vec<Vec<Self>>) -> Self {
        let leaves = summands.iter().map(|summand| count_leaves(summand)).sum();
        Self::Sum(Rc::new(Sum { summands, call: None, leaves }))
    }

    pub fn call(&self) -> Option<&Call> {
        match self {
            Self::Leaf(leaf) => leaf.call.as_deref(),
            Self::Sum(sum) => sum.call.as_deref(),
            Self::Repl(repl) => repl.call.as_deref(),
        }
    }

    /// Notes that it is the unfolding of `call`, unless it is known to be that of another.
    pub(super) fn came_from(&mut self, call: Call) {
        let known = match self {
            Self::Leaf(leaf) => &mut leaf.call,
            Self::Sum(sum) => &mut Rc::make_mut(sum).call,
            Self::Repl(repl) => &mut Rc::make_mut(repl).call,
        };
        known.get_or_insert_with(|| Rc::new(call));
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
            NextAction::Ready | NextAction::Failing(..) | NextAction::Oversized => None,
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
    pub(super) fn with(&self, at: ProcId) -> Self {
        Self { at, ..self.clone() }
    }
}

impl<'p> Semantics<'p> {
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
            NextAction::Output(..) | NextAction::Input(_) => self.scopes.free_after_head(leaf.code.at),
            NextAction::Ready | NextAction::Failing(..) => self.scopes.free(leaf.code.at),
            NextAction::Oversized => &[],
        }
    }

    /// Visits the names that are free in `process`, perhaps more than once.
    pub fn each_name(&self, process: &Process, visit: &mut impl FnMut(Name)) {
        let (vars, env) = match process {
            Process::Sum(sum) => {
                return sum.summands.iter().flatten().for_each(|part| self.each_name(part, visit));
            }
            Process::Repl(repl) => (self.scopes.free(repl.body.at), &repl.body.env),
            Process::Leaf(leaf) => {
                let subject = leaf.offer().map_or(&[][..], |(_, subject)| subject);
                let sent = if let NextAction::Output(_, values) = &leaf.head { &values[..] } else { &[] };
                subject.iter().chain(sent).filter_map(|value| value.name()).for_each(&mut *visit);
                (self.needed(leaf), &leaf.code.env)
            }
        };
        vars.iter().filter_map(|&var| self.look_up(env, var).name()).for_each(visit);
    }
}
