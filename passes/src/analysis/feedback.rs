//! Finds the sides of channels that *feed themselves*: a meeting on the channel can lead to more
//! prefixes on that side. Only such a queue can hold the frontier of a tree of work.
//!
//! ```text
//! !job?(n).(job!(n - 1) | job!(n - 1))     the senders on `job` feed themselves
//! def take() = c?(n).take!()               the receivers on `c` do, and its senders do not
//! ```
//!
//! The runtime may serve such a queue newest first while it grows. Every other queue keeps its order
//! however long it is, so a stream from a producer to a consumer arrives as it was sent. Either
//! order is a schedule of the program, so nothing depends on this analysis but memory and surprise.

use cranelift_entity::{EntityRef, SecondaryMap};
use smallvec::SmallVec;

use super::facts::Facts;
use super::flow::Channel;
use super::protocols::Protocol;
use crate::graph::Components;
use crate::normal_form::Node;

/// For each channel, whether its senders and whether its receivers feed themselves.
pub fn analyse(Facts { form, flow, protocols, .. }: Facts<'_>) -> SecondaryMap<Channel, [bool; 2]> {
    // An edge says "can lead to". After the nodes come three vertices for each channel: the arrival
    // of a sender, that of a receiver, and a meeting.
    let vertex = |channel: Channel, which: usize| form.nodes.len() + 3 * channel.index() + which;
    let mut edges = vec![SmallVec::<[usize; 2]>::new(); form.nodes.len() + 3 * flow.channels.len()];
    for &node in &form.order {
        let message = form.message(node).map(|message| (message, flow.channel_of[message.prefix]));
        match message.filter(|&(_, channel)| protocols.of[channel] != Protocol::Cell) {
            Some((message, channel)) => {
                edges[node.index()].push(vertex(channel, message.is_input().into()));
                edges[vertex(channel, 2)].push(message.next.index());
            }
            None if let Node::Call(call) = form.nodes[node] => {
                edges[node.index()].push(form.definitions[form.call(call).0].index());
            }
            None => edges[node.index()].extend(form.nodes[node].children().into_iter().map(EntityRef::index)),
        }
    }
    for channel in flow.channels.keys() {
        (0..2).for_each(|side| edges[vertex(channel, side)].push(vertex(channel, 2)));
    }
    let on_cycle = Components::new(&edges).on_cycle;
    let mut feeds_itself = SecondaryMap::new();
    for channel in flow.channels.keys() {
        feeds_itself[channel] = [0, 1].map(|side| on_cycle[vertex(channel, side)]);
    }
    feeds_itself
}
