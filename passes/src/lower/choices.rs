//! General sums and general replication.
//!
//! In a general sum every active prefix of every summand becomes a thread that runs a select of its
//! own, under the sum's *choice*. Each evaluates its arguments and then yields, so the whole sum is on
//! offer, and any run-time error in it has happened, before anything can decide it. A general `!P`
//! keeps a copy of `P` on offer under a choice with one summand, and makes another when that is used.
//! A range of summands that is no [select](super::wide_selects) is a general sum whose choice is an array. A definition is a function that offers
//! its body under the summand that it is passed.

use wcc_ir::Comparison;
use wcc_ir::lowered::layout::choice;
use wcc_ir::lowered::{Item, Kind, Op, Operand, Parking, Place, Pure, Purpose, Role, Service, TextId, Word};
use wcc_ir::term::{ConstantId, Join};

use super::builder::{Builder, Key};
use super::{Afterwards, FRESH, Lowering};
use crate::normal_form::{Arm, Node, NodeId, Range};

/// A summand of a choice at run time. Summands count from 1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Summand {
    pub choice: Operand,
    pub branch: Operand,
}

impl Summand {
    pub const NONE: Self = Self { choice: Operand::ZERO, branch: Operand::ZERO };

    pub fn operands(self) -> [Operand; 2] {
        [self.choice, self.branch]
    }
}

/// A summand in the normal form: the node that makes the choice, and the summand's number.
pub type Under = Option<(NodeId, usize)>;

/// Stands for the number of a summand that is bound to [`Key::Branch`].
const VARYING: usize = 0;

/// The words of a choice that every select has.
const SELECT_WORDS: [Word; 5] = [Word::Int, Word::Ptr, Word::Int, Word::Ptr, Word::Ptr];

impl Lowering<'_> {
    pub(super) fn summand(&mut self, under: Under) -> Summand {
        let Some((node, branch)) = under else { return Summand::NONE };
        let branch = match branch {
            VARYING => self.builder.lookup(Key::Branch(node), Kind::Int),
            _ => Operand::Const(branch as i64),
        };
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
            Node::Choice(summands) => {
                values.extend([Operand::ZERO, Operand::Const(summands.len() as i64)]);
                values.resize(values.len() + summands.len(), Operand::ZERO);
            }
            Node::Repeat { .. } | Node::Copies { .. } => {
                values.extend([Operand::ONE, Operand::ONE, Operand::ZERO])
            }
            Node::Stop
            | Node::Group { .. }
            | Node::If { .. }
            | Node::Act { .. }
            | Node::Select(_)
            | Node::Range(_)
            | Node::Definition { .. }
            | Node::Call(_) => {}
        }
        let shape = self.made.choice_shapes.get(&values.len()).copied().unwrap_or_else(|| {
            let mut words = SELECT_WORDS.to_vec();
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
                self.make_names(names, false);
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
            Node::Range(range) if range.join == Join::Sum => match &self.facts.form.nodes[range.body] {
                Node::Select(arms) => self.spawn(node, 1, |this| this.wide_select(range, arms, under)),
                _ => self.offer_range(node, range, under),
            },
            Node::Range(range) => {
                let (bounds, _) = self.bounds(range);
                self.for_each(bounds, |this, index| {
                    this.builder.bind(Key::Var(range.var), index);
                    this.offer(range.body, under);
                });
            }
            &Node::Call(call) => {
                let (constant, args) = self.facts.form.call(call);
                let mut args = self.exprs(args);
                args.extend(self.summand(under).operands().into_iter().chain([self.delay(under)]));
                let callee = self.function_of(self.facts.form.definitions[constant]);
                self.builder.effect(Op::Call(callee), &args);
            }
            Node::Definition { .. } => unreachable!("a definition is part of the root"),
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
            let delay = self.delay_unless(favoured, (index as u32).into(), delay);
            self.builder.bind(Key::Delay(node, index + 1), delay);
            self.offer(summand, Some((node, index + 1)));
        }
    }

    /// One more turn of delay, unless the summand at this index is the favoured one.
    fn delay_unless(&mut self, favoured: Operand, index: Operand, delay: Operand) -> Operand {
        let is_late =
            self.builder.value(Op::Pure(Pure::Compare(Comparison::Ne)), &[favoured, index], Kind::Int);
        self.builder.value(Op::Pure(Pure::Add), &[is_late, delay], Kind::Int)
    }

    fn offer_range(&mut self, node: NodeId, range: &Range, under: Under) {
        let (parent, delay, (bounds, count)) = (self.summand(under), self.delay(under), self.bounds(range));
        let words = SELECT_WORDS.into_iter().chain([Word::Int; 2]);
        let shape =
            self.add_shape(words, Purpose::Array(TextId::from_u32(FRESH), Item::Word(Kind::Int)), range.span);
        let (done, choice) =
            (self.builder.block(), self.builder.value(Op::AllocArray(shape), &[count], Kind::Ptr));
        self.builder.store_words(choice, choice::PARENT, &parent.operands());
        self.builder.bind(Key::Choice(node), choice);
        self.builder.only_if(count, done);
        let favoured = self.builder.value(Op::Service(Service::Random), &[count], Kind::Int);
        self.for_each(bounds, |this, index| {
            let place = this.builder.value(Op::Pure(Pure::Sub), &[index, bounds[0]], Kind::Int);
            let branch = this.builder.value(Op::Pure(Pure::Add), &[place, Operand::ONE], Kind::Int);
            let delay = this.delay_unless(favoured, place, delay);
            this.builder.bind(Key::Var(range.var), index);
            this.builder.bind(Key::Branch(node), branch);
            this.builder.bind(Key::Delay(node, VARYING), delay);
            this.offer(range.body, Some((node, VARYING)));
        });
        self.builder.jump_into(done);
    }

    /// Writes the function that takes a constant's arguments, and then a choice, a summand and a delay.
    pub(super) fn install_definition(&mut self, node: NodeId, constant: ConstantId, body: NodeId) {
        let constant = &self.facts.form.program.constants[constant];
        let written = self.nested(Builder::new(&constant.name, constant.span, Role::Process), |this| {
            let kind = |param| this.layout.kind(this.facts.flow.class_of[param]);
            let params = constant.params.iter().map(|&(param, _)| (Key::Var(param), kind(param)));
            let summand = [
                (Key::Choice(node), Kind::Ptr),
                (Key::Branch(node), Kind::Int),
                (Key::Delay(node, VARYING), Kind::Int),
            ];
            for (key, kind) in params.chain(summand).collect::<Vec<_>>() {
                let param = this.builder.param(kind);
                this.builder.bind(key, param);
            }
            this.offer(body, Some((node, VARYING)));
            this.end(Afterwards::Finish);
        });
        self.install(node, written, None);
    }
}
