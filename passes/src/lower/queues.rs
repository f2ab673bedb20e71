//! Sending and receiving on a general channel.
//!
//! A channel has a queue of senders and a queue of receivers. A node in either is a waiting
//! thread's frame, a bare message, or an offer of a sum, and all three hold the payload at the same
//! place. Whoever comes second takes the first node of the other queue, and copies the payload.
//! That is done inline, unless the layout is compact.

use wcc_ir::Comparison;
use wcc_ir::lowered::{
    Block, Kind, Meeting, Op, Operand, Parking, Pure, Purpose, Queue, ShapeId, Word, layout,
};

use super::Lowering;
use super::choices::Summand;
use super::prefixes::Subject;
use crate::analysis::flow::Channel;
use crate::normal_form::{Message, NodeId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Senders,
    Receivers,
}

impl Side {
    pub fn opposite(self) -> Self {
        if self == Self::Senders { Self::Receivers } else { Self::Senders }
    }
}

impl Lowering<'_> {
    pub(super) fn queue(&self, channel: Channel, side: Side) -> Queue {
        let home = &self.layout.homes[channel];
        let (place, watched) = (home.words[side as usize], home.watched[side as usize]);
        Queue { place, is_contended: home.is_contended, watched }
    }

    /// The word of a node at which the payload starts.
    pub(super) fn payload_word(&self, channel: Channel) -> u32 {
        if self.layout.homes[channel].is_contended { layout::offer::PAYLOAD } else { layout::PAYLOAD }
    }

    /// The kinds of a node's words after its link.
    fn node_kinds(&self, channel: Channel) -> Vec<Kind> {
        let choice: &[Kind] =
            if self.layout.homes[channel].is_contended { &[Kind::Ptr, Kind::Int] } else { &[] };
        [choice, &self.payload_kinds(channel)].concat()
    }

    /// The values of those words.
    fn node_words(&self, channel: Channel, under: Summand, payload: &[Operand]) -> Vec<Operand> {
        let choice: &[Operand] =
            if self.layout.homes[channel].is_contended { &under.operands() } else { &[] };
        [choice, payload].concat()
    }

    /// The shape of a channel's messages and offers.
    fn message_shape(&mut self, channel: Channel) -> ShapeId {
        if let Some(shape) = self.made.message_shapes[channel] {
            return shape;
        }
        let traffic = self.facts.protocols.traffic(channel);
        let span = traffic
            .outputs
            .first()
            .or(traffic.inputs.first())
            .map(|message| self.facts.form.span(message.node));
        let words = [Word::Ptr].into_iter().chain(self.node_kinds(channel).into_iter().map(Word::from));
        let shape = self.add_shape(words, Purpose::Message, span.unwrap_or_default());
        *self.made.message_shapes[channel].insert(shape)
    }

    /// Takes a node from one side of a channel and wakes its thread, or goes to `none`.
    pub(super) fn take(
        &mut self,
        Subject { channel, owner }: Subject,
        side: Side,
        under: Summand,
        none: Block,
    ) -> Operand {
        let (queue, home) = (self.queue(channel, side).place, &self.layout.homes[channel]);
        let last = self.builder.value(Op::Load(queue), &[owner], Kind::Ptr);
        self.builder.only_if(last, none);
        if home.is_contended {
            let [choice, branch] = under.operands();
            let node = self.builder.value(Op::Match(queue), &[owner, choice, branch], Kind::Ptr);
            self.builder.only_if(node, none);
            return node;
        }
        let holds_only_messages = side == Side::Senders && !home.has_waiting_senders;
        let node = self.builder.value(Op::Dequeue { queue, holds_only_messages }, &[owner, last], Kind::Ptr);
        if side == Side::Receivers || !home.has_messages {
            self.builder.effect(Op::Wake, &[node]);
        } else if home.has_waiting_senders {
            let (message, done) = (self.message_shape(channel).as_u32().into(), self.builder.block());
            let shape = self.builder.value(Op::ShapeOf, &[node], Kind::Int);
            let is_frame =
                self.builder.value(Op::Pure(Pure::Compare(Comparison::Ne)), &[shape, message], Kind::Int);
            self.builder.only_if(is_frame, done);
            self.builder.effect(Op::Wake, &[node]);
            self.builder.jump_into(done);
        }
        node
    }

    /// A message or an offer.
    fn new_node(&mut self, channel: Channel, under: Summand, payload: &[Operand]) -> Operand {
        let shape = self.message_shape(channel);
        self.alloc(shape, layout::PAYLOAD, &self.node_words(channel, under, payload))
    }

    /// Leaves a message, or an offer, on one side of a channel.
    pub(super) fn post(
        &mut self,
        Subject { channel, owner }: Subject,
        side: Side,
        under: Summand,
        payload: &[Operand],
    ) {
        let node = self.new_node(channel, under, payload);
        self.builder.effect(Op::Enqueue(self.queue(channel, side)), &[owner, node]);
    }

    fn meeting(&self, channel: Channel, side: Side) -> Meeting {
        let (ours, theirs) = (self.queue(channel, side), self.queue(channel, side.opposite()));
        Meeting {
            ours: ours.place.word,
            theirs: theirs.place.word,
            space: ours.place.space,
            is_receiver: side == Side::Receivers,
            is_contended: ours.is_contended,
            watched: ours.watched,
            can_stick: false,
            words: self.facts.flow.channels[channel].payload.len() as u32,
        }
    }

    /// Waits on one side of a channel. Gives the payload as it is when the thread goes on.
    fn wait(
        &mut self,
        Subject { channel, owner }: Subject,
        side: Side,
        payload: &[Operand],
        act: NodeId,
    ) -> Vec<Operand> {
        let count = self.stuck_count(act);
        let (parking, count) = if self.layout.is_compact {
            let meeting = Meeting { can_stick: count == Operand::ONE, ..self.meeting(channel, side) };
            (Parking::Meet(meeting), Operand::ZERO)
        } else {
            (Parking::Queue(self.queue(channel, side)), count)
        };
        let args = [&[owner], &self.node_words(channel, Summand::NONE, payload)[..]].concat();
        let (wait, kinds) = (Op::Wait(parking, self.facts.form.span(act)), self.node_kinds(channel));
        let mut words = self.counted(count, Summand::NONE, |this| this.builder.push(wait, &args, &kinds));
        words.split_off(words.len() - payload.len())
    }

    /// With `waits_at`, the thread does not go on until the message is received.
    pub(super) fn send(&mut self, subject: Subject, payload: &[Operand], waits_at: Option<NodeId>) {
        let done = (!self.layout.is_compact).then(|| {
            let (none, done) = (self.builder.block(), self.builder.block());
            let receiver = self.take(subject, Side::Receivers, Summand::NONE, none);
            self.builder.store_words(receiver, self.payload_word(subject.channel), payload);
            self.builder.jump(done, &[]);
            self.builder.enter(none);
            done
        });
        match waits_at {
            Some(act) => _ = self.wait(subject, Side::Senders, payload, act),
            None if self.layout.is_compact => {
                let (message, meeting) = (
                    self.new_node(subject.channel, Summand::NONE, payload),
                    self.meeting(subject.channel, Side::Senders),
                );
                self.builder.value(Op::Meet(meeting), &[subject.owner, message], Kind::Int);
            }
            None => self.post(subject, Side::Senders, Summand::NONE, payload),
        }
        done.into_iter().for_each(|done| self.builder.jump_into(done));
    }

    pub(super) fn receive(&mut self, input: &Message<'_>) {
        let subject = self.subject(input);
        let kinds = self.payload_kinds(subject.channel);
        let join = (!self.layout.is_compact).then(|| {
            let (none, join) = (self.builder.block(), self.builder.join(&kinds));
            let sender = self.take(subject, Side::Senders, Summand::NONE, none);
            let values = self.builder.load_words(sender, self.payload_word(subject.channel), &kinds);
            self.builder.jump(join.0, &values);
            self.builder.enter(none);
            join
        });
        let mut values = self.wait(subject, Side::Receivers, &vec![Operand::ZERO; kinds.len()], input.node);
        if let Some((done, received)) = join {
            self.builder.jump(done, &values);
            self.builder.enter(done);
            values = received;
        }
        self.bind(input.params(), &values);
    }
}
