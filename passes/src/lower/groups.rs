//! Groups: their names, their threads, and the control channels between those.

use wcc_ir::lowered::{
    Block, Charge, Edge, Exit, Kind, Op, Operand, Parking, Place, Purpose, Role, ShapeId, Word, layout,
};
use wcc_ir::term::Var;

use super::builder::{Builder, Destination, Key};
use super::choices::Summand;
use super::{Afterwards, Lowering};
use crate::analysis::threads::{Control, Thread};
use crate::normal_form::{Message, Node, NodeId};

impl Lowering<'_> {
    /// Gives the node that the group's thread goes on with, if there is just one.
    pub(super) fn group(&mut self, group: NodeId, names: &[Var], end: Afterwards) -> Option<NodeId> {
        let schedule = &self.facts.threads.schedules[&group];
        let holds_cell = schedule.setup.iter().any(|&part| self.facts.protocols.refills[part].is_some());
        self.make_names(names, !holds_cell && !self.builder.is_forked);
        schedule.setup.iter().for_each(|&part| self.set_up(part));
        for &(control, sender) in &schedule.values {
            let has_one_send = self.facts.form.vars[control].uses == 2;
            let block = (!has_one_send).then(|| self.open_control(control));
            self.builder.destinations.entry(control).or_insert(Destination::Onward);
            self.node(sender, Afterwards::Finish);
            block.into_iter().for_each(|block| self.builder.enter(block));
        }
        schedule.futures.iter().for_each(|(control, sender)| self.fork(*control, sender));
        schedule.sides.iter().for_each(|thread| self.side(thread));
        match &schedule.main {
            Some(main) if main.labels.is_empty() => return Some(main.start),
            Some(main) => self.thread(main, end),
            None => self.end(end),
        }
        None
    }

    fn set_up(&mut self, part: NodeId) {
        let (form, protocols) = (self.facts.form, self.facts.protocols);
        if let Some(fill) = protocols.fill_at(form, part) {
            return self.fill(fill);
        }
        if let Node::Definition { constant, body } = form.nodes[part] {
            return self.install_definition(part, constant, body);
        }
        let act = if let Node::Repeat { body, .. } = form.nodes[part] { body } else { part };
        let message = form.message(act).expect("the other setup is stores and servers");
        if message.is_input() { self.install_server(&message) } else { self.store(&message) }
    }

    /// Runs a thread that has no exits, and goes on when it has ended or has to wait.
    pub(super) fn side(&mut self, thread: &Thread) {
        if self.facts.form.is_stop(thread.start) {
            return;
        }
        if thread.is_brief && self.module.seed.is_none() {
            let after = self.builder.block();
            self.node(thread.start, Afterwards::Goto(after));
            self.builder.enter(after);
        } else {
            self.spawn(thread.start, 1, |this| this.thread(thread, Afterwards::Finish));
        }
    }

    fn thread(&mut self, thread: &Thread, end: Afterwards) {
        let blocks: Vec<_> = thread.labels.iter().map(|&(label, _)| self.open_control(label)).collect();
        let is_missable = |label: Var| self.facts.threads.is_missable[label];
        if let count @ 1.. = thread.labels.iter().filter(|label| is_missable(label.0)).count() {
            self.builder.effect(Op::CountWaiting, &[Operand::Const(count as i64)]);
        }
        self.node(thread.start, end);
        for (&(label, part), block) in thread.labels.iter().zip(blocks) {
            self.builder.enter(block);
            if self.facts.threads.is_missable[label] {
                self.builder.effect(Op::CountWaiting, &[Operand::Const(-1)]);
            }
            if let Node::Repeat { body, .. } = self.facts.form.nodes[part] {
                self.builder.effect(Op::Poll, &[]);
                self.node(body, end);
            } else {
                self.node(part, end);
            }
        }
    }

    fn control_kinds(&self, control: Var) -> Vec<Kind> {
        self.payload_kinds(self.facts.flow.own_channel(control).expect("a control channel has a receiver"))
    }

    fn bind_sent(&mut self, control: Var, values: &[Operand]) {
        values
            .iter()
            .enumerate()
            .for_each(|(index, &value)| self.builder.bind(Key::Sent(control, index), value));
    }

    /// Makes the block that sends on a control channel jump to.
    fn open_control(&mut self, control: Var) -> Block {
        let (block, values) = self.builder.join(&self.control_kinds(control));
        self.builder.destinations.insert(control, Destination::Block(block));
        self.bind_sent(control, &values);
        block
    }

    pub(super) fn send_on_control(&mut self, control: Var, values: Vec<Operand>) {
        match self.builder.destinations[&control] {
            Destination::Return => self.builder.exit(Exit::Return(values)),
            Destination::Block(block) => self.builder.jump(block, &values),
            Destination::Onward => self.bind_sent(control, &values),
        }
    }

    pub(super) fn receive_on_control(
        &mut self,
        input: &Message<'_>,
        control: Var,
        how: Control,
    ) -> Vec<Operand> {
        let kinds = self.control_kinds(control);
        let sent = |(index, &kind)| self.builder.lookup(Key::Sent(control, index), kind);
        let values: Vec<Operand> = kinds.iter().enumerate().map(sent).collect();
        if how != Control::Future {
            return values;
        }
        let pending = self.builder.lookup(Key::Pending(control), Kind::Ptr);
        let (done, answer) = self.builder.join(&kinds);
        let [late, wait, fetch] = [(); 3].map(|()| self.builder.block());
        self.builder.function.blocks[late].cold = true;
        self.builder.exit(Exit::branch(pending, late, Edge { to: done, args: values }));

        let (answered, waiter) = future_words(&kinds);
        self.builder.enter(late);
        let is_answered = self.builder.load_word(pending, answered, Kind::Int);
        self.builder.exit(Exit::branch(is_answered, fetch, wait));
        self.builder.enter(wait);
        let wait = Op::Wait(Parking::Slot(Place::runtime(waiter)), self.facts.form.span(input.node));
        let count = self.stuck_count(input.node);
        self.counted(count, Summand::NONE, |this| this.builder.effect(wait, &[pending]));
        self.builder.jump_into(fetch);
        let values = self.builder.load_words(pending, layout::PAYLOAD, &kinds);
        self.builder.jump(done, &values);
        self.builder.enter(done);
        answer
    }

    fn fork(&mut self, control: Var, sender: &Thread) {
        let kinds = self.control_kinds(control);
        let (procedure, args) = self.outline(sender.start, Role::Procedure(kinds.clone()), |this| {
            this.builder.destinations.insert(control, Destination::Return);
            this.builder.is_forked = true;
            this.thread(sender, Afterwards::Finish);
        });
        let shape = self.future_shape(&kinds, sender.start);
        let results =
            self.builder.push(Op::Fork(procedure, shape), &args, &[&[Kind::Ptr], &kinds[..]].concat());
        self.builder.bind(Key::Pending(control), results[0]);
        self.bind_sent(control, &results[1..]);
    }

    /// A future is the frame that a forked procedure returns to. It notes the answer, and wakes its waiter.
    fn future_shape(&mut self, kinds: &[Kind], node: NodeId) -> ShapeId {
        if let Some(&shape) = self.made.futures.get(kinds) {
            return shape;
        }
        let (span, (answered, waiter)) = (self.facts.form.span(node), future_words(kinds));
        let (function, _) = self.nested(Builder::new("answer", span, Role::Process), |this| {
            let (future, done) = (this.builder.param(Kind::Ptr), this.builder.block());
            // The future outlives its turn as a task, and must not keep the next task alive.
            this.builder.store_words(future, layout::NEXT, &[Operand::ZERO]);
            this.builder.store_words(future, answered, &[Operand::ONE]);
            let waiter = this.builder.load_word(future, waiter, Kind::Ptr);
            this.builder.only_if(waiter, done);
            this.builder.effect(Op::Wake, &[waiter]);
            this.builder.jump_into(done);
            this.end(Afterwards::Finish);
        });
        let purpose =
            Purpose::Frame { resume: self.module.functions.push(function), charge: Charge::Nothing };
        let words = [Word::Ptr]
            .into_iter()
            .chain(kinds.iter().map(|&kind| kind.into()))
            .chain([Word::Int, Word::Ptr]);
        let shape = self.add_shape(words, purpose, span);
        self.made.futures.insert(kinds.to_vec(), shape);
        shape
    }
}

/// The words after a future's answer: whether it has come, and the frame that waits for it.
fn future_words(kinds: &[Kind]) -> (u32, u32) {
    let answered = layout::PAYLOAD + kinds.len() as u32;
    (answered, answered + 1)
}
