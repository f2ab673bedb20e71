//! Finds the labels that their thread may never reach.
//!
//! ```text
//! new k in (k!() | k?().P)                     k is always reached
//! new k in ((if c then k!()) | k?().P)         k is missable: if c is false, the run ends stuck
//! ```
//!
//! A label's receiver is a block, so at run time nothing waits there. To tell that a run ends stuck,
//! the code counts a missable label as a waiting thread from the start of its group until it is
//! reached. The others need no count: a thread that does not reach one of them runs for ever, fails, or
//! is in a wait that is counted itself. No label in the translation of a WC program is missable.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use wcc_ir::term::Var;

use super::{Control, Schedule, Thread, Threads};
use crate::analysis::flow::{Channel, Flow};
use crate::analysis::protocols::{Protocol, Protocols};
use crate::normal_form::{Message, Node, NodeId, NormalForm};

pub fn find(
    form: &NormalForm<'_>,
    flow: &Flow,
    protocols: &Protocols<'_>,
    threads: &Threads,
) -> SecondaryMap<Var, bool> {
    let analysis = Reachability { form, flow, protocols, threads };
    let drops_control = analysis.nodes_that_drop_control();
    let mut is_missable = SecondaryMap::new();
    for thread in threads.schedules.values().flat_map(Schedule::threads).filter(|it| !it.labels.is_empty()) {
        for label in analysis.missable_labels(thread, &drops_control) {
            is_missable[label] = true;
        }
    }
    is_missable
}

struct Reachability<'a> {
    form: &'a NormalForm<'a>,
    flow: &'a Flow,
    protocols: &'a Protocols<'a>,
    threads: &'a Threads,
}

impl Reachability<'_> {
    /// Follows the thread from its start for as long as it has one way to go. The rest is missable.
    fn missable_labels(&self, thread: &Thread, drops_control: &SecondaryMap<NodeId, bool>) -> Vec<Var> {
        let mut ahead: FxHashMap<Var, NodeId> = thread.labels.iter().copied().collect();
        let (mut label, mut part) = (None, thread.start);
        while !drops_control[part] {
            let exits = self.threads.summaries[part].exits.iter();
            let mut onward =
                exits.filter(|&&exit| Some(exit) != label && self.threads.controls[exit].is_some());
            let (Some(&next), None) = (onward.next(), onward.next()) else { break };
            let Some(receiver) = ahead.remove(&next) else { break };
            (label, part) = (Some(next), receiver);
        }
        // The receiver of a loop is a replication, which is not stuck.
        ahead.into_iter().filter(|&(_, part)| self.form.can_stick(part)).map(|(label, _)| label).collect()
    }

    /// A node *drops control* if its thread may end, or stay in a wait that is not counted, without
    /// sending on a control channel. That spreads from a node to those around it in the same thread,
    /// and from a procedure to its calls.
    fn nodes_that_drop_control(&self) -> SecondaryMap<NodeId, bool> {
        let mut is_in_main = SecondaryMap::new();
        for main in self.threads.schedules.values().filter_map(|schedule| schedule.main.as_ref()) {
            main.labels.iter().map(|label| label.1).chain([main.start]).for_each(|it| is_in_main[it] = true);
        }
        let (mut drops, mut may_not_answer) = (SecondaryMap::new(), SecondaryMap::<Channel, bool>::new());
        let mut work: Vec<NodeId> =
            self.form.order.iter().copied().filter(|&it| self.drops_itself(it)).collect();
        while let Some(node) = work.pop() {
            if std::mem::replace(&mut drops[node], true) {
                continue;
            }
            let parent = self.form.contexts[node].parent;
            if let Some(server) = self.form.message(parent).filter(|input| self.is_server(input)) {
                let channel = self.flow.channel_of[server.prefix];
                if !std::mem::replace(&mut may_not_answer[channel], true) {
                    let calls = self.protocols.traffic(channel).outputs.iter();
                    work.extend(calls.filter(|call| self.passes_control(call)).map(|call| call.node));
                }
            } else if is_in_main[node] || !matches!(self.form.nodes[parent], Node::Group { .. }) {
                work.push(parent);
            }
        }
        drops
    }

    fn drops_itself(&self, node: NodeId) -> bool {
        match &self.form.nodes[node] {
            Node::Stop => {
                let before = self.form.message(self.form.contexts[node].parent);
                !before.is_some_and(|output| self.passes_control(&output))
            }
            Node::Group { .. } => self.threads.schedules.get(&node).is_none_or(|it| it.main.is_none()),
            Node::If { .. } => false,
            Node::Act { .. } => self.form.message(node).is_some_and(|it| self.may_never_go_on(&it)),
            Node::Repeat { body, .. } => {
                self.form.message(*body).is_none_or(|input| self.threads.control_of(&input).is_none())
            }
            Node::Select(_)
            | Node::Choice(_)
            | Node::Copies { .. }
            | Node::Range(_)
            | Node::Definition { .. }
            | Node::Call(_) => true,
        }
    }

    /// Whether a message may wait for ever uncounted, or is a call that may find no server.
    fn may_never_go_on(&self, message: &Message<'_>) -> bool {
        let channel = self.flow.channel_of[message.prefix];
        match (self.threads.control_of(message), self.protocols.of[channel]) {
            (Some((_, Control::Future)), _) => message.is_input() && !self.form.can_stick(message.node),
            (Some(_), _) => false,
            (None, Protocol::Cell) => {
                self.protocols.may_miss[message.node] && !self.form.can_stick(message.node)
            }
            (None, Protocol::Served) => self.protocols.is_partial[channel],
            (None, Protocol::Queue) => !self.form.can_stick(message.node),
        }
    }

    fn is_server(&self, message: &Message<'_>) -> bool {
        let protocol = self.protocols.of[self.flow.channel_of[message.prefix]];
        message.is_input() && protocol == Protocol::Served && self.threads.control_of(message).is_none()
    }

    /// Whether this is a send on a control channel, or a call that is to answer on one.
    fn passes_control(&self, output: &Message<'_>) -> bool {
        let reply = self.threads.reply[self.flow.channel_of[output.prefix]];
        let reply = reply.and_then(|place| self.form.as_var(*output.args().get(place)?));
        let mut names = output.sole_name().into_iter().chain(reply);
        output.is_async && names.any(|name| self.threads.controls[name].is_some())
    }
}
