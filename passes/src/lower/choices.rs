//! General sums and general replication.
//!
//! In a general sum every active prefix of every summand becomes a thread that runs a select of its
//! own, under the sum's *choice*. Each evaluates its arguments and then yields, so the whole sum is on
//! offer, and any run-time error in it has happened, before anything can decide it. A general `!P`
//! keeps a copy of `P` on offer under a choice with one summand, and makes another when that is used.

use wcc_ir::Comparison;
use wcc_ir::lowered::layout::choice;
use wcc_ir::lowered::{Kind, Op, Operand, Parking, Place, Pure, Purpose, Service, Word};

use super::builder::Key;
use super::{Afterwards, Lowering};
use crate::normal_form::{Arm, Node, NodeId};

/// A summand of a choice at run time. Summands count from 1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Summand {
    pub choice: Operand,
    pub branch: usize,
}

impl Summand {
    pub const NONE: Self = Self { choice: Operand::ZERO, branch: 0 };

    pub fn operands(self) -> [Operand; 2] {
        [self.choice, Operand::Const(self.branch as i64)]
    }
}

/// A summand in the normal form: the node that makes the choice, and the summand's number.
pub type Under = Option<(NodeId, usize)>;

impl Lowering<'_> {
    pub(super) fn summand(&mut self, under: Under) -> Summand {
        let Some((node, branch)) = under else { return Summand::NONE };
        Summand { choice: self.builder.lookup(Key::Choice(node), Kind::Ptr), branch }
    }

    pub(super) fn delay(&mut self, under: Under) -> Operand {
        under.map_or(Operand::ZERO, |(node, branch)| self.builder.lookup(Key::Delay(node, branch), Kind::Int))
    }

    /// An open choice for a select, a general sum or a copy, whichever `node` is.
    pub(super) fn new_choice(&mut self, parent: Summand, node: NodeId) -> Operand {
        let [parent, branch] = parent.operands();
        let mut values = vec![Operand::ZERO, parent, branch, Operand::ZERO, Operand::ZERO];
        match &self.facts.form.nodes[node] {
            Node::Choice(summands) => values.extend(vec![Operand::ZERO; 1 + summands.len()]),
            Node::Repeat { .. } | Node::Copies { .. } => values.extend([Operand::ONE, Operand::ZERO]),
            Node::Stop | Node::Group { .. } | Node::If { .. } | Node::Act { .. } | Node::Select(_) => {}
        }
        let shape = self.made.choice_shapes.get(&values.len()).copied().unwrap_or_else(|| {
            let mut words = vec![Word::Int, Word::Ptr, Word::Int, Word::Ptr, Word::Ptr];
            words.resize(values.len(), Word::Int);
            self.add_shape(words, Purpose::Data, self.facts.form.span(node))
        });
        self.made.choice_shapes.insert(values.len(), shape);
        self.alloc(shape, choice::DECIDED, &values)
    }

    pub(super) fn await_decision(&mut self, choice: Operand, node: NodeId) {
        let parking = Parking::Slot(Place::runtime(choice::WAITER));
        self.builder.effect(Op::Wait(parking, self.facts.form.span(node)), &[choice]);
    }

    /// Puts every active prefix of a node on offer, and goes on.
    pub(super) fn offer(&mut self, node: NodeId, under: Under) {
        match &self.facts.form.nodes[node] {
            Node::Stop => {}
            Node::Group { names, parts } => {
                self.make_names(names);
                parts.iter().for_each(|&part| self.offer(part, under));
            }
            &Node::If { condition, then, otherwise } => {
                let (otherwise_block, after) = (self.branch_on(condition), self.builder.block());
                self.offer(then, under);
                self.builder.jump(after, &[]);
                self.builder.enter(otherwise_block);
                self.offer(otherwise, under);
                self.builder.jump_into(after);
            }
            Node::Act { .. } => self.spawn(node, 1, |this| {
                this.select(&[Arm { guards: Vec::new(), act: node }], under, Afterwards::Finish)
            }),
            Node::Select(arms) => self.spawn(node, 1, |this| this.select(arms, under, Afterwards::Finish)),
            Node::Choice(summands) => self.offer_summands(node, summands, under),
            &Node::Repeat { body, twice } | &Node::Copies { body, twice } => {
                self.spawn(node, 1 + usize::from(twice), |this| {
                    let (parent, round) = (this.summand(under), this.builder.block());
                    let delay = this.delay(under);
                    this.builder.bind(Key::Delay(node, 1), delay);
                    this.builder.jump_into(round);
                    let copy = this.new_choice(parent, node);
                    this.builder.bind(Key::Choice(node), copy);
                    this.offer(body, Some((node, 1)));
                    this.await_decision(copy, node);
                    this.end(Afterwards::Again(round));
                })
            }
        }
    }

    /// One summand, picked at random, is offered a turn before the others. If it is ready it wins in that
    /// turn, whether or not it needs a partner, so none is starved.
    fn offer_summands(&mut self, node: NodeId, summands: &[NodeId], under: Under) {
        let (parent, delay) = (self.summand(under), self.delay(under));
        let choice = self.new_choice(parent, node);
        self.builder.bind(Key::Choice(node), choice);
        let favoured =
            self.builder.value(Op::Service(Service::Random), &[(summands.len() as u32).into()], Kind::Int);
        for (index, &summand) in summands.iter().enumerate() {
            let is_late = self.builder.value(
                Op::Pure(Pure::Compare(Comparison::Ne)),
                &[favoured, (index as u32).into()],
                Kind::Int,
            );
            let delay = self.builder.value(Op::Pure(Pure::Add), &[is_late, delay], Kind::Int);
            self.builder.bind(Key::Delay(node, index + 1), delay);
            self.offer(summand, Some((node, index + 1)));
        }
    }
}
