//! The protocol that each channel follows. Where none is proved, it is a general queue.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::term::Var;

use super::arrays::Fill;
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
pub struct Traffic<'p, 'a> {
    pub inputs: &'p [Message<'a>],
    pub outputs: &'p [Message<'a>],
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
    /// For a cell that is an [array](super::arrays): the index of its first element.
    pub first_index: SecondaryMap<Channel, Option<i64>>,
    /// By the name that is the array.
    pub fills: FxHashMap<Var, Fill<'a>>,
    /// For a cell that is a length: the array.
    pub length_of: SecondaryMap<Channel, Option<Channel>>,
    /// The inputs on an array whose index may be outside it.
    pub may_miss: SecondaryMap<NodeId, bool>,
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
        let (of, is_partial, refills, holds_cell, first_index, fills, length_of, may_miss) =
            Default::default();
        Self {
            messages,
            starts,
            of,
            is_partial,
            refills,
            holds_cell,
            first_index,
            fills,
            length_of,
            may_miss,
        }
    }

    /// Whether an output refills a cell's word with the value that its input took from it.
    pub fn puts_back(&self, form: &NormalForm<'_>, output: &Message<'_>, index: usize) -> bool {
        let input = self.refills[output.node].and_then(|input| form.message(input));
        input.is_some_and(|input| form.as_var(output.args()[index]) == Some(input.params()[index]))
    }

    /// The fill that a node is.
    pub fn fill_at(&self, form: &NormalForm<'_>, node: NodeId) -> Option<&Fill<'a>> {
        let Node::Range(range) = form.nodes[node] else { return None };
        self.fills.get(&form.message(range.body)?.head()).filter(|fill| fill.range.body == range.body)
    }

    pub fn traffic(&self, channel: Channel) -> Traffic<'_, 'a> {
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
    /// No name that can stand there is left out.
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
    let classes: Vec<_> = flow.channels[channel].subject.iter().copied().collect::<Option<_>>()?;
    let mut varying = (0..classes.len()).filter(|&place| !flow.classes[classes[place]].is_singleton());
    let (owner, None) = (varying.next().unwrap_or(0), varying.next()) else { return None };
    let class = &flow.classes[classes[owner]];
    let mut covered = FxHashSet::<Var>::default();
    let mut is_first_use = |message: &Message<'_>| {
        let group = form.contexts[part_of(form, message)].parent;
        let is_new = |var: Var| form.vars[var].binder == group;
        let mut names = message.names();
        matches!(form.nodes[group], Node::Group { .. })
            && names.clone().all(|name| form.is_name(name))
            && if class.is_static { names.any(is_new) } else { is_new(message.name_at(owner)) }
            && covered.insert(message.name_at(owner))
    };
    let holds = !prefixes.is_empty() && prefixes.iter().all(&mut is_first_use);
    let is_total = covered.len() == flow.holders(channel, owner).len();
    holds.then_some(Coverage { place: owner, is_total, names: covered })
}
