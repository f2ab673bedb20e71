//! Finds the threads in a process, and the channels that only pass control along a thread.
//!
//! ```text
//! new z in (z!(1) | z?(x).P)               x := 1; P                        z is a value
//! new k in (f!(k) | k?(x).P)               x := call f(); P                 k is a label
//! new l in (l!(0) | !l?(i).… l!(i + 1))    l: loop … jump l(i + 1)          l is a label
//! !f?(r).… r!(2)                           procedure f: … return 2          r is a reply
//! … g!(b) … k?(x).b?(y).P                  b := fork g(); … y := await b    b is a future
//! ```
//!
//! Such a *control channel* needs no memory and no queue. Two things make that sound.
//!
//! 1. It never escapes. It is only sent on with no continuation, passed as the reply of a call, and
//!    received on in one place. [`candidates`] checks that.
//! 2. It never holds two messages. [`group`] sorts the parts of each group into threads, and lets only one
//!    of them, the *main* thread, send on control channels that are bound outside the group. So all the
//!    sends on such a channel belong to a single thread, and each is the last thing that it does.
//!
//! A name that breaks either rule is *demoted* to an ordinary channel, which is always right.
//!
//! Fairness is kept because a part is run in line, before its siblings, only if it never waits or
//! loops. The others are started as threads of their own, which can be preempted.

mod candidates;
mod group;
mod missable;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use wcc_ir::term::Var;

use self::candidates::{Candidates, ReplyPlace};
use super::flow::{Channel, Flow};
use super::protocols::{Protocol, Protocols};
use crate::normal_form::{Message, Mode, Node, NodeId, NormalForm, Range};

/// What a control channel becomes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    /// Its sender runs to the end first, and never waits.
    Value,
    /// Its receiver is a block, and a send is a jump.
    Label,
    /// Its sender is forked, and its receiver awaits the answer.
    Future,
    /// It is a server's parameter, and a send is a return.
    Reply,
}

/// One thread among the parts of a group.
#[derive(Clone, Debug)]
pub struct Thread {
    pub start: NodeId,
    /// Each label with the part that receives on it.
    pub labels: Vec<(Var, NodeId)>,
    /// It never waits or loops.
    pub is_brief: bool,
}

/// The order in which the parts of a group run.
#[derive(Clone, Debug, Default)]
pub struct Schedule {
    /// Stores to cells, fills, servers and definitions.
    pub setup: SmallVec<[NodeId; 2]>,
    pub values: Vec<(Var, NodeId)>,
    pub futures: Vec<(Var, Thread)>,
    pub sides: Vec<Thread>,
    /// The thread that the group's own thread goes on with.
    pub main: Option<Thread>,
}

impl Schedule {
    fn threads(&self) -> impl Iterator<Item = &Thread> {
        self.futures.iter().map(|future| &future.1).chain(&self.sides).chain(&self.main)
    }
}

#[derive(Default)]
pub struct Threads {
    pub controls: SecondaryMap<Var, Option<Control>>,
    /// For a served channel: the place in its payload of the name to answer on.
    pub reply: SecondaryMap<Channel, Option<usize>>,
    pub schedules: FxHashMap<NodeId, Schedule>,
    /// The labels that count as waiting threads until they are reached.
    pub is_missable: SecondaryMap<Var, bool>,
    summaries: SecondaryMap<NodeId, Summary>,
}

/// What the thread that runs a node does. The threads that it starts are not counted.
#[derive(Clone, Default)]
struct Summary {
    /// The control channels, bound outside the node, that it may send on.
    exits: SmallVec<[Var; 2]>,
    /// It never waits or loops.
    is_brief: bool,
    /// Every path ends in a send on one of the exits.
    is_total: bool,
    last_act: LastAct,
}

/// How much a thread gains from being its group's main one.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum LastAct {
    #[default]
    Other,
    Call,
    /// A call of the enclosing server, which as a tail call is a loop.
    Recursion,
}

/// A node with more exits gives them all up, which keeps summaries small.
const MOST_EXITS: usize = 8;
/// Each round plans the whole program, and may cost one more server in a chain of calls its reply. After
/// this many rounds, or as many as visit [`PATIENT_VISITS`] nodes, the whole chain is given up at once.
const PATIENT_ROUNDS: usize = 16;
const PATIENT_VISITS: usize = 1 << 20;

impl Threads {
    /// Without `find_controls`, every name stays a channel.
    pub fn plan(form: &NormalForm<'_>, flow: &Flow, protocols: &Protocols<'_>, find_controls: bool) -> Self {
        let patience = PATIENT_ROUNDS.max(PATIENT_VISITS / form.nodes.len());
        let (mut refuted, mut rounds) = (FxHashSet::default(), 0);
        loop {
            let candidates = if find_controls {
                Candidates::find(form, flow, protocols, |place| !refuted.contains(&place))
            } else {
                Candidates::default()
            };
            let replies = candidates.reply_params();
            let mut threads = Self { reply: candidates.reply.clone(), ..Self::default() };
            threads.summaries.resize(form.nodes.len());
            let mut planner = Planner { form, flow, protocols, candidates, threads };
            for &node in &form.order {
                planner.threads.summaries[node] = planner.summarise(node);
            }
            let lost = replies.iter().filter(|&&(param, _)| !planner.is_control(param));
            let lost: Vec<ReplyPlace> = lost.map(|&(_, place)| place).collect();
            if lost.is_empty() {
                let mut threads = planner.threads;
                replies.iter().for_each(|&(param, _)| threads.controls[param] = Some(Control::Reply));
                threads.is_missable = missable::find(form, flow, protocols, &threads);
                return threads;
            }
            rounds += 1;
            if rounds >= patience {
                refuted.extend(planner.replies_of_callers(&lost));
            }
            refuted.extend(lost);
        }
    }

    /// A node as a thread of its own.
    pub fn thread(&self, start: NodeId) -> Thread {
        Thread { start, labels: Vec::new(), is_brief: self.summaries[start].is_brief }
    }

    /// What the subject of a prefix is, if it is a control channel.
    pub fn control_of(&self, message: &Message<'_>) -> Option<(Var, Control)> {
        let name = message.sole_name()?;
        Some((name, self.controls[name]?))
    }
}

struct Planner<'a> {
    form: &'a NormalForm<'a>,
    flow: &'a Flow,
    protocols: &'a Protocols<'a>,
    candidates: Candidates,
    threads: Threads,
}

impl Planner<'_> {
    fn is_control(&self, var: Var) -> bool {
        self.candidates.alive[var]
    }

    fn demote(&mut self, var: Var) {
        self.candidates.alive[var] = false;
    }

    /// For a node that will not run in the thread that reaches it.
    fn demote_exits(&mut self, node: NodeId) {
        self.summary(node).exits.into_iter().for_each(|exit| self.demote(exit));
    }

    /// A child's summary, less the exits that were demoted since.
    fn summary(&self, node: NodeId) -> Summary {
        let mut summary = self.threads.summaries[node].clone();
        summary.exits.retain(|&mut exit| self.is_control(exit));
        summary.is_total &= summary.exits.len() == self.threads.summaries[node].exits.len();
        summary
    }

    fn summarise(&mut self, node: NodeId) -> Summary {
        let is_offered = self.form.contexts[node].mode == Mode::Offered;
        match &self.form.nodes[node] {
            Node::Stop => Summary { is_brief: true, ..Summary::default() },
            Node::Group { names, parts } if !is_offered => self.plan_group(node, names, parts),
            Node::If { then, otherwise, .. } => self.either([*then, *otherwise]),
            Node::Select(arms) => Summary { is_brief: false, ..self.either(arms.iter().map(|arm| arm.act)) },
            Node::Act { next, .. } => {
                self.form.message(node).map_or_else(|| self.summary(*next), |it| self.message(&it))
            }
            Node::Repeat { body, .. } => self.repeat(*body),
            Node::Group { names, parts } => {
                names.iter().for_each(|&name| self.demote(name));
                self.scatter(parts)
            }
            Node::Choice(summands) => self.scatter(summands),
            Node::Copies { body, .. } | Node::Range(Range { body, .. }) | Node::Definition { body, .. } => {
                self.scatter(&[*body])
            }
            Node::Call(_) => Summary::default(),
        }
    }

    /// Each of these nodes runs in threads of its own.
    fn scatter(&mut self, nodes: &[NodeId]) -> Summary {
        nodes.iter().for_each(|&node| self.demote_exits(node));
        Summary::default()
    }

    /// One of these nodes runs.
    fn either(&mut self, nodes: impl IntoIterator<Item = NodeId>) -> Summary {
        let mut all = Summary { is_brief: true, is_total: true, ..Summary::default() };
        for node in nodes {
            let one = self.summary(node);
            all.exits.extend(one.exits);
            all.is_brief &= one.is_brief;
            all.is_total &= one.is_total;
            all.last_act = all.last_act.max(one.last_act);
        }
        self.tidy_exits(&mut all);
        all
    }

    fn tidy_exits(&mut self, summary: &mut Summary) {
        summary.exits.sort_unstable();
        summary.exits.dedup();
        if summary.exits.len() > MOST_EXITS {
            summary.exits.drain(..).for_each(|exit| self.demote(exit));
            summary.is_total = false;
        }
    }

    fn message(&self, message: &Message<'_>) -> Summary {
        let channel = self.flow.channel_of[message.prefix];
        let mut summary = self.summary(message.next);
        if let Some(control) = message.sole_name().filter(|&name| message.is_async && self.is_control(name)) {
            return Summary { exits: [control][..].into(), is_total: true, ..summary };
        }
        match self.protocols.of[channel] {
            Protocol::Cell => summary.is_brief &= !self.protocols.may_miss[message.node],
            Protocol::Served if message.is_async => {
                let reply =
                    self.threads.reply[channel].and_then(|place| self.form.as_var(message.args()[place]));
                summary.exits.extend(reply.filter(|&reply| self.is_control(reply)));
                summary.is_brief = summary.exits.is_empty();
                summary.last_act = if self.server_around(message.node) == Some(channel) {
                    LastAct::Recursion
                } else {
                    LastAct::Call
                };
            }
            Protocol::Served => {}
            Protocol::Queue => summary.is_brief &= message.is_async,
        }
        summary
    }

    /// The channel of the innermost replicated prefix around a node.
    fn server_around(&self, node: NodeId) -> Option<Channel> {
        let Node::Repeat { body, .. } = self.form.nodes[self.form.contexts[node].replication?] else {
            return None;
        };
        Some(self.flow.channel_of[self.form.message(body)?.prefix])
    }

    /// The replies of the servers that call these, directly or not. No other can be lost with them.
    fn replies_of_callers(&self, lost: &[ReplyPlace]) -> Vec<ReplyPlace> {
        let mut work: Vec<Channel> = lost.iter().map(|&(channel, _)| channel).collect();
        let (mut is_seen, mut replies) = (SecondaryMap::<NodeId, bool>::new(), Vec::new());
        let mut is_listed = SecondaryMap::<Channel, bool>::new();
        while let Some(callee) = work.pop() {
            if std::mem::replace(&mut is_listed[callee], true) {
                continue;
            }
            let Some(place) = self.threads.reply[callee] else { continue };
            replies.push((callee, place));
            for call in self.protocols.traffic(callee).outputs {
                // A loop is a replication too, so the server may be further out.
                let mut node = call.node;
                while let Some(around) = self.form.contexts[node].replication
                    && !std::mem::replace(&mut is_seen[around], true)
                {
                    work.extend(self.server_around(node));
                    node = around;
                }
            }
        }
        replies
    }

    /// A loop keeps its exits. Any other replication loses all but its own reply.
    fn repeat(&mut self, body: NodeId) -> Summary {
        let mut exits = self.summary(body).exits;
        if let Some(input) = self.form.message(body).filter(Message::is_input) {
            if input.sole_name().is_some_and(|name| self.is_control(name)) {
                return Summary { exits, ..Summary::default() };
            }
            exits.retain(|exit| !input.params().contains(exit));
        }
        exits.into_iter().for_each(|exit| self.demote(exit));
        Summary::default()
    }
}
