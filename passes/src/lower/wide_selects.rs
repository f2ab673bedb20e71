//! A range of summands that are prefixes, such as `sum i in 1..n do a[i]?(x).P`.
//!
//! It runs in one thread, as a [select](super::selects) does, with a loop where that has a row of arms. Each
//! loop evaluates the guards, indexes and arguments afresh, which gives the same values every time.

use wcc_ir::Comparison;
use wcc_ir::lowered::layout::choice;
use wcc_ir::lowered::{Block, Edge, Exit, Kind, Op, Operand, Pure, Service};

use super::builder::Key;
use super::choices::{Summand, Under};
use super::selects::{HESITATION, Prepared};
use super::{Afterwards, Lowering};
use crate::normal_form::{Arm, Range};

/// The arms of one index, and for each the block that takes that index and the node received, if any.
struct WideSelect<'a> {
    range: &'a Range,
    arms: &'a [Arm],
    bodies: Vec<(Block, Vec<Operand>)>,
    bounds: [Operand; 2],
    count: Operand,
}

impl Lowering<'_> {
    pub(super) fn wide_select(&mut self, range: &Range, arms: &[Arm], under: Under) {
        let (bounds, count) = self.bounds(range);
        let bodies = arms.iter().map(|_| self.builder.join(&[Kind::Int, Kind::Ptr])).collect();
        let (select, summand) = (WideSelect { range, arms, bodies, bounds, count }, self.summand(under));
        let (attempt, (offer, is_hesitating), done) =
            (self.builder.block(), self.builder.join(&[Kind::Int]), self.builder.block());
        self.builder.only_if(count, done);
        if under.is_some() {
            // Whatever fails must do so before the sum above can be decided for another summand.
            self.for_each(bounds, |this, index| _ = this.arms_at(&select, index));
            self.wait_turns(arms[0].act, under);
            self.builder.jump(attempt, &[]);
        } else {
            let is_prompt = self.builder.value(Op::Pick(HESITATION), &[], Kind::Int);
            self.builder.exit(Exit::branch(is_prompt, attempt, Edge { to: offer, args: vec![Operand::ONE] }));
        }
        self.builder.enter(attempt);
        self.try_every_index(&select, summand);
        self.builder.jump(offer, &[Operand::ZERO]);
        self.builder.enter(offer);
        self.offer_every_index(&select, summand, is_hesitating[0], attempt);
        for (arm, (body, params)) in arms.iter().zip(&select.bodies) {
            self.builder.enter(*body);
            self.builder.bind(Key::Var(range.var), params[0]);
            let mut arm = self.prepare(arm);
            arm.received.fill(params[1]);
            self.fired(&arm, Afterwards::Finish);
        }
        self.builder.enter(done);
        self.end(Afterwards::Finish);
    }

    fn pure(&mut self, op: Pure, left: Operand, right: Operand) -> Operand {
        self.builder.value(Op::Pure(op), &[left, right], Kind::Int)
    }

    /// The arms for one index, whose bodies lead on to the shared ones.
    fn arms_at(&mut self, select: &WideSelect<'_>, index: Operand) -> Vec<Prepared> {
        self.builder.bind(Key::Var(select.range.var), index);
        let arm = |(arm, &(body, _)): (&Arm, &(Block, _))| {
            let arm = self.prepare(arm);
            let node = arm.received.first().copied().unwrap_or(Operand::ZERO);
            self.builder.function.blocks[arm.body].exit = Exit::jump(body, &[index, node]);
            arm
        };
        select.arms.iter().zip(&select.bodies).map(arm).collect()
    }

    /// Starts at an index that is picked at random, and goes round.
    fn try_every_index(&mut self, select: &WideSelect<'_>, under: Summand) {
        let start = self.builder.value(Op::Service(Service::Random), &[select.count], Kind::Int);
        let last = self.pure(Pure::Sub, select.count, Operand::ONE);
        self.for_each([Operand::ZERO, last], |this, tried| {
            let place = this.pure(Pure::Add, start, tried);
            let (is_past, wrapped) = (
                this.pure(Pure::Compare(Comparison::Gt), place, last),
                this.pure(Pure::Sub, place, select.count),
            );
            let place = this.builder.value(Op::Pure(Pure::Select), &[is_past, wrapped, place], Kind::Int);
            let index = this.pure(Pure::Add, select.bounds[0], place);
            let arms = this.arms_at(select, index);
            this.try_arms(&arms, under);
        });
    }

    /// Branch 1 is the one that hesitates. After it come the arms of each index in turn.
    fn offer_every_index(
        &mut self,
        select: &WideSelect<'_>,
        parent: Summand,
        is_hesitating: Operand,
        attempt: Block,
    ) {
        let (act, width) = (select.arms[0].act, Operand::Const(select.arms.len() as i64));
        let choice = self.new_choice(parent, act);
        let count = self.fold_each(select.bounds, &[Operand::ZERO], |this, index, sticks_so_far| {
            let arms = this.arms_at(select, index);
            let place = this.pure(Pure::Sub, index, select.bounds[0]);
            let before = this.pure(Pure::Mul, place, width);
            for (arm, number) in arms.iter().zip(2..) {
                let branch = this.pure(Pure::Add, before, Operand::Const(number));
                this.offer_arm(act, arm.enabled, Some(arm), Summand { choice, branch });
            }
            let sticks = this.stuck_count_of_arms(&arms);
            vec![this.pure(Pure::Or, sticks, sticks_so_far[0])]
        });
        self.offer_arm(act, is_hesitating, None, Summand { choice, branch: Operand::ONE });
        self.counted(count[0], parent, |this| this.await_decision(choice, act));

        let decided = self.builder.load_word(choice, choice::DECIDED, Kind::Int);
        let winner = self.builder.load_word(choice, choice::WINNER, Kind::Ptr);
        let number = self.pure(Pure::Sub, decided, Operand::Const(2));
        let has_fired = self.pure(Pure::Compare(Comparison::Ge), number, Operand::ZERO);
        self.builder.only_if(has_fired, attempt);
        let (place, arm) =
            (self.pure(Pure::UnsignedDiv, number, width), self.pure(Pure::UnsignedRem, number, width));
        let index = self.pure(Pure::Add, select.bounds[0], place);
        let edges: Vec<Edge> =
            select.bodies.iter().map(|&(to, _)| Edge { to, args: vec![index, winner] }).collect();
        self.builder.exit(Exit::Switch(arm, (0..edges.len() as i64 - 1).collect(), edges));
    }
}
