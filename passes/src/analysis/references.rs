//! Finds the channels that follow the reference protocol, so that they can be plain memory.
//!
//! ```text
//! new c in (c!(0) | … c?(v).(c!(v + 1) | P) …)    c := 0; … v := c; c := v + 1; P …
//! ```
//!
//! A channel is a *cell* if each of its subjects starts with one message, and every input on it puts
//! one back, on the same names, on every path and before anything that could wait. There must be no
//! other output. Then running each input and its refill as one step is a schedule of the program,
//! and in that schedule an input always finds exactly one message.
//!
//! Two variants count too. If the only outputs are `!c!(v)`, one for each subject, the cell never
//! changes. And if some object has no message on `o.f`, that does no harm so long as every input on the
//! channel names an object that has one. A cell with an index in its subject is an [array](super::arrays).

use cranelift_entity::SecondaryMap;
use smallvec::{SmallVec, smallvec};

use super::arrays::{self, Fill};
use super::flow::{Channel, Flow, NameClass};
use super::protocols::{Protocol, Protocols, coverage};
use crate::normal_form::{Message, Mode, Node, NodeId, NormalForm};

/// How many nodes may lie between an input and its refills, which keeps the search linear.
const REACH: usize = 256;

/// The evidence that a channel is a cell.
#[derive(Clone, Default)]
struct Evidence<'a> {
    /// Each refill with its input.
    refills: Vec<(NodeId, NodeId)>,
    between: Vec<NodeId>,
    /// The channels that are read while the cell is empty, which must be cells too.
    relies_on: Vec<Channel>,
    is_partial: bool,
    fills: Vec<Fill<'a>>,
}

impl<'a> Protocols<'a> {
    /// Says how many channels are cells.
    pub fn find_cells(&mut self, form: &NormalForm<'a>, flow: &Flow) -> usize {
        let mut proofs: SecondaryMap<Channel, Option<Box<Evidence>>> = SecondaryMap::new();
        let mut dependents: SecondaryMap<Channel, Vec<Channel>> = SecondaryMap::new();
        let mut refuted = Vec::new();
        // Elements come last in an object, so it can have no others, nor the variables of a server.
        let mut has_tail: SecondaryMap<NameClass, bool> = SecondaryMap::new();
        for (_, served) in flow.channels.iter().filter(|&(channel, _)| self.of[channel] == Protocol::Served) {
            served.subject.iter().flatten().for_each(|&class| has_tail[class] = true);
        }
        for (channel, data) in &flow.channels {
            let mut take_tail =
                || data.subject[0].is_some_and(|it| !std::mem::replace(&mut has_tail[it], true));
            let proof = self.prove(form, flow, channel).filter(|proof| proof.fills.is_empty() || take_tail());
            proofs[channel] = proof.map(Box::new);
            match &proofs[channel] {
                Some(proof) => proof.relies_on.iter().for_each(|&other| dependents[other].push(channel)),
                None => refuted.push(channel),
            }
        }
        while let Some(channel) = refuted.pop() {
            refuted.extend(dependents[channel].iter().filter(|&&other| proofs[other].take().is_some()));
        }
        for (channel, proof) in proofs.iter() {
            let Some(proof) = proof else { continue };
            self.of[channel] = Protocol::Cell;
            self.is_partial[channel] = proof.is_partial;
            proof.refills.iter().for_each(|&(refill, input)| self.refills[refill] = Some(input));
            proof.between.iter().for_each(|&node| self.holds_cell[node] = true);
            self.first_index[channel] = proof.fills.first().map(|fill| fill.first);
            self.fills.extend(proof.fills.iter().map(|&fill| (fill.output.head(), fill)));
        }
        if !self.fills.is_empty() {
            self.find_lengths(form, flow);
        }
        proofs.values().flatten().count()
    }

    fn prove(&self, form: &NormalForm<'a>, flow: &Flow, channel: Channel) -> Option<Evidence<'a>> {
        let traffic = self.traffic(channel);
        let mut proof = Evidence::default();
        if traffic.inputs.iter().any(|input| form.contexts[input.node].mode != Mode::Plain) {
            return None;
        }
        let is_constant = |output: &Message<'_>| {
            form.contexts[output.node].mode == Mode::Repeated && form.is_stop(output.next)
        };
        if !traffic.outputs.iter().all(is_constant) {
            traffic.outputs.iter().all(|output| output.is_async).then_some(())?;
            traffic.inputs.iter().try_for_each(|input| find_refills(form, flow, input, &mut proof))?;
        }
        proof.refills.sort_unstable();
        let is_refill =
            |output: &Message<'_>| proof.refills.binary_search_by_key(&output.node, |pair| pair.0).is_ok();
        let first_messages: Vec<_> =
            traffic.outputs.iter().copied().filter(|output| !is_refill(output)).collect();
        if flow.channels[channel].subject.contains(&None) {
            return Some(Evidence { fills: arrays::fills(form, flow, channel, &first_messages)?, ..proof });
        }
        let filled = coverage(form, flow, channel, &first_messages)?;
        let is_filled =
            |input: &Message<'_>| filled.is_total || filled.names.contains(&input.name_at(filled.place));
        traffic.inputs.iter().all(is_filled).then_some(Evidence { is_partial: !filled.is_total, ..proof })
    }
}

/// Follows every path from an input to the output that puts a message back.
fn find_refills(
    form: &NormalForm<'_>,
    flow: &Flow,
    input: &Message<'_>,
    proof: &mut Evidence<'_>,
) -> Option<()> {
    let is_refill = |node| {
        form.message(node)
            .is_some_and(|output| output.is_async && form.same_subject(output.subject, input.subject))
    };
    let mut paths: SmallVec<[NodeId; 4]> = smallvec![input.next];
    for _ in 0..REACH {
        let Some(node) = paths.pop() else { return Some(()) };
        match &form.nodes[node] {
            Node::Act { .. } if is_refill(node) => proof.refills.push((node, input.node)),
            Node::Group { parts, .. } => {
                proof.refills.push((*parts.iter().find(|&&part| is_refill(part))?, input.node))
            }
            Node::If { then, otherwise, .. } => paths.extend([*then, *otherwise]),
            Node::Act { next, .. } => {
                if let Some(inner) = form.message(node) {
                    let channel = flow.channel_of[inner.prefix];
                    // An input on an array may wait for ever.
                    let is_indexed = flow.channels[channel].subject.contains(&None);
                    (inner.is_input() && !is_indexed && channel != flow.channel_of[input.prefix])
                        .then_some(())?;
                    proof.relies_on.push(channel);
                }
                proof.between.push(node);
                paths.push(*next);
            }
            Node::Stop
            | Node::Select(_)
            | Node::Choice(_)
            | Node::Repeat { .. }
            | Node::Copies { .. }
            | Node::Range(_)
            | Node::Definition { .. }
            | Node::Call(_) => {
                return None;
            }
        }
    }
    None
}
