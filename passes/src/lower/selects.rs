//! Sums of prefixes.
//!
//! A select first looks for an arm that can fire at once, starting at a different arm each time.
//! If there is none it makes a choice, leaves an offer for each arm, and waits for the decision.

use wcc_ir::lowered::layout::{self, choice};
use wcc_ir::lowered::{
    Block, Charge, Edge, Exit, Kind, Op, Operand, Parking, Pure, Purpose, Role, Service, ShapeId, Word,
};

use super::builder::Builder;
use super::choices::{Summand, Under};
use super::prefixes::Subject;
use super::queues::Side;
use super::{Afterwards, Lowering};
use crate::analysis::protocols::Protocol;
use crate::normal_form::{Arm, NodeId};

/// Once in this many times a select leaves its offers out for one turn before it tries its arms.
/// Otherwise two sums that always have some other arm ready would never find each other.
pub const HESITATION: u32 = 64;

/// An arm whose guards and arguments have been evaluated.
pub struct Prepared {
    act: NodeId,
    pub enabled: Operand,
    /// For a message: its channel, and what is sent or zeros to receive into.
    message: Option<(Subject, Vec<Operand>)>,
    /// The side of a queue that the arm joins. `None` if it needs no partner.
    side: Option<Side>,
    /// Where to go once it has fired. A receiver is passed the node that holds its values.
    pub body: Block,
    pub received: Vec<Operand>,
}

impl Lowering<'_> {
    #[inline(never)]
    pub(super) fn select(&mut self, arms: &[Arm], under: Under, end: Afterwards) {
        if under.is_none() {
            self.invite_interleaving();
        }
        let arms: Vec<Prepared> = arms.iter().map(|arm| self.prepare(arm)).collect();
        let summand = self.summand(under);
        if under.is_some() {
            self.wait_turns(arms[0].act, under);
        }
        let (attempt, (offer, is_hesitating)) = (self.builder.block(), self.builder.join(&[Kind::Int]));
        if under.is_none() && arms.len() > 1 && arms.iter().any(|arm| arm.side.is_some()) {
            let is_prompt = self.builder.value(Op::Pick(HESITATION), &[], Kind::Int);
            self.builder.exit(Exit::branch(is_prompt, attempt, Edge { to: offer, args: vec![Operand::ONE] }));
        } else {
            self.builder.jump(attempt, &[]);
        }
        self.builder.enter(attempt);
        self.try_arms(&arms, summand);
        self.builder.jump(offer, &[Operand::ZERO]);
        self.builder.enter(offer);
        self.offer_arms(&arms, summand, is_hesitating[0], attempt);
        for arm in &arms {
            self.builder.enter(arm.body);
            self.fired(arm, end);
        }
    }

    pub(super) fn prepare(&mut self, arm: &Arm) -> Prepared {
        let message = self.facts.form.message(arm.act);
        let channel = message.map(|message| self.facts.flow.channel_of[message.prefix]);
        let kinds = channel.map_or(Vec::new(), |channel| self.payload_kinds(channel));
        let sent = message.map_or(&[][..], |message| message.args());
        let indexed =
            message.filter(|message| message.subject.iter().any(|element| element.index().is_some()));

        // The arguments and the indexes are evaluated only if the guards hold.
        let entry = indexed.map(|_| Kind::Ptr);
        let (done, mut results) =
            self.builder.join(&[&[Kind::Int], &kinds[..sent.len()], entry.as_slice()].concat());
        for &(guard, wanted) in &arm.guards {
            let (value, holds) = (self.expr(guard), self.builder.block());
            let fails = Edge { to: done, args: vec![Operand::ZERO; results.len()] };
            self.builder.exit(if wanted {
                Exit::branch(value, holds, fails)
            } else {
                Exit::branch(value, fails, holds)
            });
            self.builder.enter(holds);
        }
        let mut values = [vec![Operand::ONE], self.exprs(sent)].concat();
        values.extend(indexed.map(|message| self.subject(&message).owner));
        self.builder.jump(done, &values);
        self.builder.enter(done);

        let subject = match channel.zip(results.pop_if(|_| indexed.is_some())) {
            Some((channel, owner)) => Some(Subject { channel, owner }),
            None => message.map(|message| self.subject(&message)),
        };
        let mut payload = results[1..].to_vec();
        payload.resize(kinds.len(), Operand::ZERO);
        let queued = message.filter(|message| self.protocol(message) == Protocol::Queue);
        let side = queued.map(|message| if message.is_input() { Side::Receivers } else { Side::Senders });
        let (body, received) =
            self.builder.join(if side == Some(Side::Receivers) { &[Kind::Ptr] } else { &[] });
        Prepared {
            act: arm.act,
            enabled: results[0],
            message: subject.map(|it| (it, payload)),
            side,
            body,
            received,
        }
    }

    /// Yields once, and once more for each turn of the summand's delay.
    pub(super) fn wait_turns(&mut self, node: NodeId, under: Under) {
        let (delay, (again, left), done) =
            (self.delay(under), self.builder.join(&[Kind::Int]), self.builder.block());
        self.builder.jump(again, &[delay]);
        self.builder.enter(again);
        self.builder.effect(Op::Wait(Parking::Ready, self.facts.form.span(node)), &[Operand::ZERO]);
        let fewer = self.builder.value(Op::Pure(Pure::Sub), &[left[0], Operand::ONE], Kind::Int);
        self.builder.exit(Exit::branch(left[0], Edge { to: again, args: vec![fewer] }, done));
        self.builder.enter(done);
    }

    /// Goes to the body of an arm that can fire now, or else goes on. The arms are tried from a
    /// picked one to the last, and then from the first.
    pub(super) fn try_arms(&mut self, arms: &[Prepared], under: Summand) {
        let round: Vec<&Prepared> = arms.iter().chain(&arms[..arms.len() - 1]).collect();
        let attempts: Vec<Block> = (0..=round.len()).map(|_| self.builder.block()).collect();
        let first = self.builder.value(Op::Pick(arms.len() as u32), &[], Kind::Int);
        self.builder.exit(Exit::among(first, (0..).zip(attempts[..arms.len()].iter().copied())));
        for (arm, pair) in round.into_iter().zip(attempts.windows(2)) {
            let next = pair[1];
            self.builder.enter(pair[0]);
            self.builder.only_if(arm.enabled, next);
            if let (Some(side), Some((subject, payload))) = (arm.side, &arm.message) {
                let partner = self.take(*subject, side.opposite(), under, next);
                if side == Side::Senders {
                    self.builder.store_words(partner, layout::offer::PAYLOAD, payload);
                }
                self.builder.jump(arm.body, &[partner][..arm.received.len()]);
            } else if under.choice != Operand::ZERO {
                let has_won = self.builder.value(Op::Service(Service::Decide), &under.operands(), Kind::Int);
                self.builder.exit(Exit::branch(has_won, arm.body, next));
            } else {
                self.builder.jump(arm.body, &[]);
            }
            self.builder.enter(next);
        }
    }

    /// Offers every enabled arm, waits, and goes to the body of the one that fired. A select that
    /// `is_hesitating` has one more arm, which is ready and leads to `attempt`.
    fn offer_arms(&mut self, arms: &[Prepared], parent: Summand, is_hesitating: Operand, attempt: Block) {
        let choice = self.new_choice(parent, arms[0].act);
        let offers = arms.iter().map(|arm| (arm.enabled, Some(arm))).chain([(is_hesitating, None)]);
        for ((enabled, arm), branch) in offers.zip(1..) {
            self.offer_arm(arms[0].act, enabled, arm, Summand { choice, branch: Operand::Const(branch) });
        }
        let count = self.stuck_count_of_arms(arms);
        self.counted(count, parent, |this| this.await_decision(choice, arms[0].act));

        let decided = self.builder.load_word(choice, choice::DECIDED, Kind::Int);
        let winner = self.builder.load_word(choice, choice::WINNER, Kind::Ptr);
        let edges = arms.iter().map(|arm| Edge { to: arm.body, args: vec![winner; arm.received.len()] });
        let edges = edges.chain([attempt.into()]).collect();
        self.builder.exit(Exit::Switch(decided, (1..=arms.len() as i64).collect(), edges));
    }

    /// Leaves an offer for an arm, if it is enabled. With no arm, the offer needs no partner and does nothing.
    pub(super) fn offer_arm(
        &mut self,
        act: NodeId,
        enabled: Operand,
        arm: Option<&Prepared>,
        summand: Summand,
    ) {
        let next = self.builder.block();
        self.builder.only_if(enabled, next);
        if let Some((side, (subject, payload))) = arm.and_then(|arm| arm.side.zip(arm.message.as_ref())) {
            self.post(*subject, side, summand, payload);
        } else {
            let shape = self.ready_offer_shape(act);
            let offer = self.alloc(shape, layout::offer::CHOICE, &summand.operands());
            self.builder.effect(Op::Wake, &[offer]);
        }
        self.builder.jump_into(next);
    }

    /// 1 if some enabled arm makes an end stuck, and otherwise 0.
    pub(super) fn stuck_count_of_arms(&mut self, arms: &[Prepared]) -> Operand {
        let sticking: Vec<_> = arms.iter().filter(|arm| self.stuck_count(arm.act) == Operand::ONE).collect();
        let either = |a, b| self.builder.value(Op::Pure(Pure::Or), &[a, b], Kind::Int);
        sticking.into_iter().map(|arm| arm.enabled).reduce(either).unwrap_or(Operand::ZERO)
    }

    /// An offer that needs no partner is a task, which fires itself when its turn comes.
    fn ready_offer_shape(&mut self, node: NodeId) -> ShapeId {
        if let Some(shape) = self.made.ready_offer_shape {
            return shape;
        }
        let span = self.facts.form.span(node);
        let (function, _) = self.nested(Builder::new("fire", span, Role::Process), |this| {
            let offer = this.builder.param(Kind::Ptr);
            this.builder.effect(Op::Service(Service::Fire), &[offer]);
            this.end(Afterwards::Finish);
        });
        let purpose =
            Purpose::Frame { resume: self.module.functions.push(function), charge: Charge::Nothing };
        let shape = self.add_shape([Word::Ptr, Word::Ptr, Word::Int], purpose, span);
        *self.made.ready_offer_shape.insert(shape)
    }

    /// Completes the action of an arm that has been chosen, and goes on with its continuation.
    pub(super) fn fired(&mut self, arm: &Prepared, end: Afterwards) {
        let (prefix, next) = self.facts.form.act(arm.act).expect("an arm is an act");
        match (&arm.message, arm.side) {
            (None, _) => self.perform(prefix),
            (Some((subject, payload)), None) => self.spawn_server(*subject, payload),
            (Some((subject, _)), Some(Side::Receivers)) => {
                let kinds = self.payload_kinds(subject.channel);
                let values = self.builder.load_words(arm.received[0], layout::offer::PAYLOAD, &kinds);
                self.bind(self.facts.form.action(prefix).binders(), &values);
            }
            (Some(_), Some(Side::Senders)) => {}
        }
        if let Some(next) = self.proceed(next, end) {
            self.node(next, end);
        }
    }
}
