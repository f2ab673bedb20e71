//! Finds the indexed cells that can be one flat block of memory.
//!
//! ```text
//! new a in (par i in 0..n - 1 do a[i]!(0) | … a[k]?(v).(a[k]!(v + 1) | P) …)
//! ```
//!
//! The range, which is called a *fill*, gives each index in it one message, beside the `new`. If every
//! other prefix follows the [reference protocol](super::references), each of those indexes is a cell.
//! An input on any other index waits for ever, since nothing is ever sent there. So an input compares its
//! index with the size of the block, and ends its thread if it is outside.
//!
//! That test is left out where the program has made it already:
//!
//! ```text
//! assert!(n >= 0).new a in (a.size!(n) | par i in 0..n - 1 do a[i]!(0) | …)
//! … x.size?(m).(x.size!(m) | assert!(0 <= k and k < m).x[k]?(v). …)
//! ```
//!
//! Here `size` is a cell that never changes, and that always starts as the number of the fill's
//! indexes. Such a *length* needs no word of its own, and an index that is below it is in the block.

use rustc_hash::FxHashMap;
use wcc_ir::term::{ExprId, ExprKind, Join, Var};
use wcc_ir::{Arithmetic, BinaryOp};

use super::flow::{Channel, Flow};
use super::protocols::{Protocol, Protocols};
use crate::normal_form::{Message, Node, NodeId, NormalForm, Range};

/// `par i in from..to do name[i]!(value)`, with a literal for `from`, in the group that binds the name.
#[derive(Clone, Copy)]
pub struct Fill<'a> {
    pub range: Range,
    pub first: i64,
    pub output: Message<'a>,
    /// What the array's length cell starts as, if it has one.
    pub length: Option<ExprId>,
}

impl<'a> Fill<'a> {
    pub fn of(form: &NormalForm<'a>, output: Message<'a>) -> Option<Self> {
        let node = form.contexts[output.node].parent;
        let Node::Range(range @ Range { join: Join::Par, .. }) = form.nodes[node] else { return None };
        let is_indexed_by_range = form.as_var(output.subject.last()?.index()?) == Some(range.var);
        let is_beside_new = form.vars[output.head()].binder == form.contexts[node].parent
            && matches!(form.nodes[form.contexts[node].parent], Node::Group { .. });
        (output.is_async && output.args().len() == 1 && is_indexed_by_range && is_beside_new)
            .then_some(Self { range, first: form.as_int(range.from)?, output, length: None })
    }

    /// Whether the number of indexes is this expression's value.
    fn has_length(&self, form: &NormalForm<'_>, length: ExprId) -> bool {
        let is_one_less = match form.program.exprs[self.range.to].kind {
            ExprKind::Int(last) => last.checked_add(1).is_some_and(|it| form.as_int(length) == Some(it)),
            ExprKind::Binary { op: BinaryOp::Arithmetic(Arithmetic::Sub), left, right, .. } => {
                form.as_var(length).is_some_and(|it| form.as_var(left) == Some(it))
                    && form.as_int(right) == Some(1)
            }
            _ => false,
        };
        self.first == 0 && is_one_less && form.is_never_negative(self.output.node, length)
    }
}

/// The fills of a channel, if these first messages are one for each of its holders, from one first index.
pub fn fills<'a>(
    form: &NormalForm<'a>,
    flow: &Flow,
    channel: Channel,
    first_messages: &[Message<'a>],
) -> Option<Vec<Fill<'a>>> {
    let (&head, between) = flow.channels[channel].subject.split_last()?.1.split_first()?;
    (!flow.classes[head?].is_static).then_some(())?;
    between.iter().all(|class| class.is_some_and(|class| flow.classes[class].is_singleton())).then_some(())?;
    let mut fills: Vec<Fill<'a>> =
        first_messages.iter().map(|&it| Fill::of(form, it)).collect::<Option<_>>()?;
    let is_sure =
        |fill: &Fill<'_>| fill.output.names().all(|name| form.is_name(name)) && fill.first == fills[0].first;
    fills.iter().all(is_sure).then_some(())?;
    fills.sort_by_key(|fill| fill.output.head());
    let is_one_each = fills.windows(2).all(|pair| pair[0].output.head() != pair[1].output.head());
    (is_one_each && !fills.is_empty() && fills.len() == flow.holders(channel, 0).len()).then_some(fills)
}

impl<'a> Protocols<'a> {
    /// Finds the lengths, and the inputs that may be out of range, once the cells are known.
    pub(super) fn find_lengths(&mut self, form: &NormalForm<'a>, flow: &Flow) {
        let mut lengths: FxHashMap<Var, (Channel, Vec<Message<'a>>)> = FxHashMap::default();
        for channel in flow.channels.keys().filter(|&channel| self.of[channel] == Protocol::Cell) {
            if let Some(outputs) = self.as_length(form, flow, channel) {
                lengths.entry(outputs[0].head()).or_insert((channel, outputs));
            }
        }
        for (channel, outputs) in lengths.into_values() {
            self.length_of[channel] = Some(flow.channel_of[self.fills[&outputs[0].head()].output.prefix]);
            for output in outputs {
                self.fills.entry(output.head()).and_modify(|fill| fill.length = Some(output.args()[0]));
            }
        }
        let arrays = flow.channels.keys().filter(|&channel| self.first_index[channel].is_some());
        let inputs = arrays.flat_map(|channel| self.traffic(channel).inputs);
        let doubtful: Vec<NodeId> =
            inputs.filter(|input| !self.is_in_range(form, flow, input)).map(|input| input.node).collect();
        doubtful.into_iter().for_each(|input| self.may_miss[input] = true);
    }

    /// The first messages of a cell, if it is the length of the arrays that it belongs to.
    fn as_length(&self, form: &NormalForm<'a>, flow: &Flow, channel: Channel) -> Option<Vec<Message<'a>>> {
        let outputs = self.traffic(channel).outputs;
        let array =
            flow.channel_of[outputs.iter().find_map(|output| self.fills.get(&output.head()))?.output.prefix];
        (array != channel && flow.channels[channel].payload.len() == 1).then_some(())?;
        let (refills, mut first): (Vec<Message<'a>>, Vec<_>) =
            outputs.iter().partition(|output| self.refills[output.node].is_some());
        let counts_its_array = |output: &Message<'_>| {
            self.fills.get(&output.head()).is_some_and(|fill| fill.has_length(form, output.args()[0]))
        };
        first.sort_by_key(Message::head);
        (refills.iter().all(|refill| self.puts_back(form, refill, 0))
            && first.len() == flow.holders(array, 0).len()
            && first.iter().all(counts_its_array))
        .then_some(first)
    }

    /// The array whose length an expression is. A class has at most one array, so its name says which.
    pub fn measured_by(&self, form: &NormalForm<'_>, flow: &Flow, expr: ExprId) -> Option<Var> {
        let var = form.as_var(expr)?;
        let read = form.message(form.vars[var].binder).filter(|read| read.params() == [var])?;
        self.length_of[flow.channel_of[read.prefix]].map(|_| read.head())
    }

    fn is_in_range(&self, form: &NormalForm<'_>, flow: &Flow, input: &Message<'_>) -> bool {
        let Some(index) = input.subject.last().and_then(|last| last.index()) else { return false };
        let is_its_length = |bound| self.measured_by(form, flow, bound) == Some(input.head());
        form.is_never_negative(input.node, index) && form.known_above(input.node, index).any(is_its_length)
    }
}
