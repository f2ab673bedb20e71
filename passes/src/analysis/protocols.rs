//! The protocol that each channel follows. Where none is proved, it is a general queue.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;

use wcc_ir::term::{Binding, Var};

use super::flow::{Channel, Flow};
use crate::normal_form::{Message, Mode, Node, NodeId, NormalForm};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Protocol {
    #[default]
    Queue,
    /// It always holds one message: an input is a load, and an output a store.
    Cell,
    /// It has one replicated receiver from the start: an output is a call.
    Served,
}

/// The prefixes on one channel.
#[derive(Clone, Copy)]
pub struct Traffic<'a> {
    pub inputs: &'a [Message<'a>],
    pub outputs: &'a [Message<'a>],
}

pub struct Protocols<'a> {
    /// Each channel's inputs and then its outputs, and where each of those runs starts.
    messages: Vec<Message<'a>>,
    starts: Vec<u32>,
    pub of: SecondaryMap<Channel, Protocol>,
    /// For a cell or a served channel: some of its subjects have no message, or no server.
    pub is_partial: SecondaryMap<Channel, bool>,
    /// For each output that refills a cell, the input that emptied it.
    pub refills: SecondaryMap<NodeId, Option<NodeId>>,
    /// The acts that run while some cell is empty. No other thread may run there.
    pub holds_cell: SecondaryMap<NodeId, bool>,
}

impl<'a> Protocols<'a> {
    /// Every channel as a queue.
    pub fn new(form: &NormalForm<'a>, flow: &Flow) -> Self {
        let run_of = |message: &Message<'_>| {
            2 * flow.channel_of[message.prefix].index() + usize::from(!message.is_input())
        };
        let mut messages: Vec<Message<'a>> = form.messages().collect();
        messages.sort_by_cached_key(|message| run_of(message) as u32);
        let mut starts = vec![0; 2 * flow.channels.len() + 1];
        messages.iter().for_each(|message| starts[run_of(message) + 1] += 1);
        (1..starts.len()).for_each(|run| starts[run] += starts[run - 1]);
        let (of, is_partial, refills, holds_cell) = Default::default();
        Self { messages, starts, of, is_partial, refills, holds_cell }
    }

    pub fn traffic(&self, channel: Channel) -> Traffic<'_> {
        let run = |run: usize| &self.messages[self.starts[run] as usize..self.starts[run + 1] as usize];
        Traffic { inputs: run(2 * channel.index()), outputs: run(2 * channel.index() + 1) }
    }
}

/// The node that a prefix is a parallel part through: itself, or the `Repeat` of it.
pub fn part_of(form: &NormalForm<'_>, message: &Message<'_>) -> NodeId {
    let context = form.contexts[message.node];
    if context.mode == Mode::Repeated { context.parent } else { message.node }
}

/// The names whose subjects get one prefix each.
pub struct Coverage {
    /// The place in the subject of the one name that varies, or the first if none does.
    pub place: usize,
    pub names: FxHashSet<Var>,
    /// No name of the class is left out.
    pub is_total: bool,
}

/// Checks that these prefixes are one for each subject of `channel`, and there from the start.
///
/// In `new o in (!o.get?(r).P | Q)` the input stands in the group that makes `o`. So it is made exactly
/// once for each `o`, and is active before `Q` or anyone else can use `o.get`. That is what is asked of
/// each prefix: its subject holds no received name, its group binds the name that varies, and no other
/// of the prefixes has that name. Where every name is made only once, the group may bind any of them.
pub fn coverage(
    form: &NormalForm<'_>,
    flow: &Flow,
    channel: Channel,
    prefixes: &[Message<'_>],
) -> Option<Coverage> {
    let classes = &flow.channels[channel].subject;
    let mut varying = (0..classes.len()).filter(|&place| !flow.classes[classes[place]].is_singleton());
    let (owner, None) = (varying.next().unwrap_or(0), varying.next()) else { return None };
    let class = &flow.classes[classes[owner]];
    let mut covered = FxHashSet::<Var>::default();
    let mut is_first_use = |message: &Message<'_>| {
        let group = form.contexts[part_of(form, message)].parent;
        let is_name = |var: Var| form.program.vars[var].binding != Binding::Received;
        let is_new = |var: Var| form.vars[var].binder == group;
        let mut names = message.subject.iter().map(|name| name.var);
        matches!(form.nodes[group], Node::Group { .. })
            && names.clone().all(is_name)
            && if class.is_static { names.any(is_new) } else { is_new(message.subject[owner].var) }
            && covered.insert(message.subject[owner].var)
    };
    let holds = !prefixes.is_empty() && prefixes.iter().all(&mut is_first_use);
    holds.then(|| Coverage { place: owner, is_total: covered.len() == class.members.len(), names: covered })
}
