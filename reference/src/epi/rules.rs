//! The rules of the paper's figure "Early labelled semantics for the ePi-calculus".
//!
//! A derivation is fixed by the prefixes at its leaves. [`redexes`] lists the silent ones that a
//! composition has, and [`RuleApplication`] applies the rules from the conclusion up to those prefixes,
//! building the process that remains. E-Res and E-Open concern only steps with the environment,
//! and are in `open`.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use wcc_ir::term::{Action, PrintArg};
use wcc_ir::{Fault, FaultKind, Span};

use super::Semantics;
use super::process::{
    Call, Closure, Leaf, LeafIndex, NameSupply, NextAction, Polarity, Process, Repl, Sum, count_leaves,
    leaf_at, locate,
};
use super::value::{Name, Subject, Value, Values};
use crate::world::{self, Disconnected, RunError, Stop, World};

/// The label of a step, and where in the source the prefixes that took it stand.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// The paper's `τ`, by E-Com.
    Communication {
        subject: Subject,
        values: Values,
        sender: Span,
        receiver: Span,
    },
    /// The paper's `x⃗!(νy⃗)v⃗`, where `y⃗` is `bound`.
    Output {
        subject: Subject,
        values: Values,
        bound: Vec<Name>,
        at: Span,
    },
    /// The paper's `x⃗?v⃗`.
    Input {
        subject: Subject,
        values: Values,
        at: Span,
    },
    Tau {
        at: Span,
    },
    Print {
        line: String,
        at: Span,
    },
    Assert {
        at: Span,
    },
    Read {
        values: Values,
        at: Span,
    },
    Eof {
        value: bool,
        at: Span,
    },
    Error(RunError),
}

impl Event {
    /// Where the step was taken: at a sender and a receiver, or at one place.
    pub fn places(&self) -> Vec<Span> {
        match *self {
            Self::Communication { sender, receiver, .. } => vec![sender, receiver],
            Self::Output { at, .. }
            | Self::Input { at, .. }
            | Self::Tau { at }
            | Self::Print { at, .. }
            | Self::Assert { at }
            | Self::Read { at, .. }
            | Self::Eof { at, .. }
            | Self::Error(RunError { fault: Fault { span: at, .. }, .. }) => vec![at],
        }
    }
}

/// The prefixes that take part in a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Redex {
    Alone(LeafIndex),
    /// A communication. `copies` is `Some(n)` when the two leaves are taken from different copies of
    /// one replication, as in `!(a!() + a?())`; `n` counts the replications around that one.
    Pair {
        sender: LeafIndex,
        receiver: LeafIndex,
        copies: Option<u32>,
    },
}

impl Redex {
    pub fn pair(sender: LeafIndex, receiver: LeafIndex) -> Self {
        Self::Pair { sender, receiver, copies: None }
    }

    fn first_leaf(self) -> LeafIndex {
        match self {
            Self::Alone(leaf_index) | Self::Pair { sender: leaf_index, .. } => leaf_index,
        }
    }

    /// The same prefixes, counted from `first`.
    fn counted_from(self, first: LeafIndex) -> Self {
        match self {
            Self::Alone(leaf_index) => Self::Alone(leaf_index - first),
            Self::Pair { sender, receiver, copies } => {
                Self::Pair { sender: sender - first, receiver: receiver - first, copies }
            }
        }
    }
}

/// A range can make a million senders and as many receivers. No more communications than this are listed.
pub const MOST_REDEXES: usize = 1 << 22;

/// Every step that a composition can take without an environment, if they are fewer than [`MOST_REDEXES`].
pub fn redexes(parts: &[Process]) -> Vec<Redex> {
    let waits = |part: &Process| matches!(part, Process::Leaf(leaf) if leaf.offer().is_some());
    match parts {
        [only] if waits(only) => return Vec::new(),
        [Process::Repl(repl)] if matches!(repl.copy.as_slice(), [only] if waits(only)) => return Vec::new(),
        _ => {}
    }
    let mut search = RedexFinder::default();
    search.composition(parts, 0);
    search.found.sort_by_key(|redex| redex.first_leaf());
    search.found
}

#[derive(Default)]
struct RedexFinder<'a> {
    leaves: Vec<&'a Leaf>,
    found: Vec<Redex>,
}

impl<'a> RedexFinder<'a> {
    /// Searches parts that stand under `depth` replications.
    fn composition(&mut self, parts: &'a [Process], depth: u32) {
        let mut starts = Vec::with_capacity(parts.len());
        for part in parts {
            starts.push(self.leaves.len());
            self.part(part, depth);
        }
        if let [first, _, ..] = starts[..] {
            let part_of = |leaf_index| starts.partition_point(|&start| start <= leaf_index);
            self.pairs(first, None, |sender, receiver, _| part_of(sender) != part_of(receiver));
        }
    }

    fn part(&mut self, part: &'a Process, depth: u32) {
        let first = self.leaves.len();
        match part {
            Process::Leaf(leaf) => {
                self.found.extend(leaf.offer().is_none().then_some(Redex::Alone(first)));
                self.leaves.push(leaf);
            }
            // No pair spans two summands.
            Process::Sum(sum) => sum.summands.iter().for_each(|summand| self.composition(summand, depth)),
            // Two copies meet, but not on a name that each makes for itself.
            Process::Repl(repl) => {
                self.composition(&repl.copy, depth + 1);
                let is_local =
                    |value: &Value| value.serial().is_some_and(|serial| repl.locals.contains(&serial));
                self.pairs(first, Some(depth), |_, _, subject| !subject.iter().any(is_local));
            }
        }
    }

    /// Finds the outputs and inputs, from leaf `first` on, that have one subject and may meet.
    fn pairs(
        &mut self,
        first: LeafIndex,
        copies: Option<u32>,
        may_meet: impl Fn(LeafIndex, LeafIndex, &Subject) -> bool,
    ) {
        let with_polarity = |wanted| {
            let offers = self
                .leaves
                .iter()
                .enumerate()
                .skip(first)
                .map(|(leaf_index, leaf)| (leaf_index, leaf.offer()));
            offers.filter_map(move |(leaf_index, offer)| {
                Some((leaf_index, offer.filter(|&(polarity, _)| polarity == wanted)?.1))
            })
        };
        let mut senders: FxHashMap<&Subject, Vec<LeafIndex>> = FxHashMap::default();
        with_polarity(Polarity::Sender)
            .for_each(|(leaf_index, subject)| senders.entry(subject).or_default().push(leaf_index));
        for (receiver, subject) in with_polarity(Polarity::Receiver) {
            let matching = senders.get(subject).into_iter().flatten();
            let meeting = matching.filter(|&&sender| may_meet(sender, receiver, subject));
            let room = MOST_REDEXES.saturating_sub(self.found.len());
            self.found.extend(meeting.take(room).map(|&sender| Redex::Pair { sender, receiver, copies }));
        }
    }
}

impl Semantics<'_> {
    /// Takes one of the [`redexes`] of `parts`, and adds what remains of them to `remaining`.
    /// Nothing remains after an error.
    pub fn reduce(
        &self,
        parts: &[Process],
        redex: Redex,
        world: &mut dyn World,
        supply: &mut NameSupply,
        remaining: &mut Vec<Process>,
    ) -> Result<Event, Disconnected> {
        let event = match redex {
            Redex::Alone(leaf_index) => match self.perform(leaf_at(parts, leaf_index), world) {
                Ok(event) => event,
                Err(Stop::Fault(error)) => return Ok(Event::Error(error)),
                Err(Stop::Disconnected) => return Err(Disconnected),
            },
            Redex::Pair { sender, receiver, .. } => {
                let (sender, receiver) = (leaf_at(parts, sender), self.span(leaf_at(parts, receiver)));
                let NextAction::Output(subject, values) = sender.head.clone() else {
                    unreachable!("a sender outputs")
                };
                Event::Communication { subject, values, sender: self.span(sender), receiver }
            }
        };
        let received = match &event {
            Event::Communication { values, .. } | Event::Read { values, .. } => values.as_slice(),
            Event::Eof { value, .. } => &[Value::Bool(*value)],
            _ => &[],
        };
        RuleApplication { semantics: self, received, supply, remaining }.composition(parts, redex);
        Ok(event)
    }

    /// The steps that the paper does not have: actions that are always ready, and errors.
    fn perform(&self, leaf: &Leaf, world: &mut dyn World) -> Result<Event, Stop> {
        let (env, at) = (&leaf.code.env, self.span(leaf));
        let fault = |kind| Stop::from(Fault { kind, span: at });
        match leaf.head {
            NextAction::Failing(fault, _) => return Err(fault.into()),
            NextAction::Oversized => return Err(fault(FaultKind::HeapLimit)),
            NextAction::Ready | NextAction::Output(..) | NextAction::Input(_) => {}
        }
        let words = |args: &[PrintArg]| {
            let word = |arg: &PrintArg| match arg {
                PrintArg::Text(text) => Ok(text.clone()),
                PrintArg::Value(expr) => self.evaluate(*expr, env).map(|value| self.printed(value)),
            };
            args.iter().map(word).collect::<Result<Vec<_>, _>>()
        };
        match self.prefix(leaf.code.at).0 {
            Action::Tau => Ok(Event::Tau { at }),
            Action::Assert(condition, args) => match (self.holds(*condition, env)?, words(args)?) {
                (true, _) => Ok(Event::Assert { at }),
                (false, words) => Err(RunError::assertion(at, &words).into()),
            },
            Action::Print(args) => {
                let line = words(args)?.join(" ");
                world.print(&line)?;
                Ok(Event::Print { line, at })
            }
            Action::Read(params) => {
                let read = |_| world::read_integer(world)?.map(Value::Int).map_err(fault);
                Ok(Event::Read { values: params.iter().map(read).collect::<Result<_, _>>()?, at })
            }
            Action::Eof(_) => Ok(Event::Eof { value: world::at_eof(world)?, at }),
            Action::Output { .. } | Action::Input { .. } => unreachable!("an offer needs a partner"),
        }
    }
}

/// One derivation of `P --α--> P'`, which adds the parts of `P'` to `remaining`.
pub(super) struct RuleApplication<'a> {
    pub semantics: &'a Semantics<'a>,
    /// The `v⃗` of the input label, if the derivation has one.
    pub received: &'a [Value],
    pub supply: &'a mut NameSupply,
    pub remaining: &'a mut Vec<Process>,
}

impl RuleApplication<'_> {
    pub fn composition(&mut self, parts: &[Process], redex: Redex) {
        let part_of = |leaf_index| locate(parts.iter().map(Process::leaves), leaf_index).0;
        match redex {
            Redex::Pair { sender, receiver, .. } if part_of(sender) != part_of(receiver) => {
                self.e_com(parts, sender, receiver);
            }
            Redex::Pair { .. } | Redex::Alone(_) => self.e_par(parts, &[redex]),
        }
    }

    fn part(&mut self, part: &Process, redex: Redex) {
        match part {
            Process::Leaf(leaf) if matches!(leaf.head, NextAction::Output(..)) => self.e_out(leaf),
            // The actions that are always ready continue as an input does.
            Process::Leaf(leaf) => self.e_in(leaf),
            Process::Sum(sum) => self.e_sum(sum, redex),
            Process::Repl(repl) => self.e_rep(repl, redex),
        }
    }

    /// ```text
    ///          e⃗ →e v⃗
    /// ──────────────────────── E-Out
    ///  x⃗!(e⃗).P --x⃗!v⃗--> P
    /// ```
    /// `e⃗` was evaluated when the output became active.
    fn e_out(&mut self, output: &Leaf) {
        let (_, next) = self.semantics.prefix(output.code.at);
        let next = Closure { at: next, env: output.code.env.clone(), idle: false };
        self.semantics.activate(next, self.supply, self.remaining);
    }

    /// ```text
    /// ───────────────────────────── E-In
    ///  x⃗?(y⃗).P --x⃗?v⃗--> P{v⃗/y⃗}
    /// ```
    fn e_in(&mut self, input: &Leaf) {
        let (action, next) = self.semantics.prefix(input.code.at);
        let substitution = action.binders().iter().copied().zip(self.received.iter().copied());
        let env = self.semantics.bind(&input.code.env, substitution);
        self.semantics.activate(Closure { at: next, env, idle: false }, self.supply, self.remaining);
    }

    /// ```text
    ///        P₁ --α--> P₁'
    /// ────────────────────────── E-Par
    ///  P₁ | P₂ --α--> P₁' | P₂
    /// ```
    /// Each of `moving` lies within one part, which takes that step. The other parts stay.
    fn e_par(&mut self, parts: &[Process], moving: &[Redex]) {
        let mut first = 0;
        for part in parts {
            let within = first..first + part.leaves();
            match moving.iter().find(|redex| within.contains(&redex.first_leaf())) {
                Some(redex) => self.part(part, redex.counted_from(first)),
                None => self.remaining.push(part.clone()),
            }
            first = within.end;
        }
    }

    /// ```text
    ///  P₁ --x⃗!(νy⃗)v⃗--> P₁'    P₂ --x⃗?v⃗--> P₂'
    /// ──────────────────────────────────────────── E-Com
    ///       P₁ | P₂ --τ--> (νy⃗)(P₁' | P₂')
    /// ```
    /// `y⃗` is restricted at the top already.
    fn e_com(&mut self, parts: &[Process], sender: LeafIndex, receiver: LeafIndex) {
        self.e_par(parts, &[Redex::Alone(sender), Redex::Alone(receiver)]);
    }

    /// ```text
    ///  eᵢ →e true    Pᵢ --α--> Pᵢ'
    /// ───────────────────────────── E-Sum
    ///      Σ [e⃗]P⃗ --α--> Pᵢ'
    /// ```
    /// The guards were evaluated when the sum became active.
    fn e_sum(&mut self, sum: &Sum, redex: Redex) {
        let (chosen, first) =
            locate(sum.summands.iter().map(|summand| count_leaves(summand)), redex.first_leaf());
        self.composition(&sum.summands[chosen], redex.counted_from(first));
    }

    /// ```text
    ///  P | !P --α--> P'
    /// ────────────────── E-Rep
    ///    !P --α--> P'
    /// ```
    fn e_rep(&mut self, repl: &Rc<Repl>, redex: Redex) {
        let again = match repl.locals.is_empty() {
            true => Some(Process::Repl(repl.clone())),
            false => self.semantics.replicate(repl.body.clone(), self.supply).map(|mut again| {
                repl.call.iter().for_each(|call| again.came_from(Call::clone(call)));
                again
            }),
        };
        let redex = match redex {
            // The receiver is in the next copy, for which the rule applies once more.
            Redex::Pair { sender, receiver, copies: Some(0) } => {
                Redex::pair(sender, count_leaves(&repl.copy) + receiver)
            }
            Redex::Pair { sender, receiver, copies } => {
                Redex::Pair { sender, receiver, copies: copies.map(|depth| depth - 1) }
            }
            Redex::Alone(_) => redex,
        };
        let unfolded: smallvec::SmallVec<[_; 2]> = repl.copy.iter().cloned().chain(again).collect();
        self.composition(&unfolded, redex);
    }
}
