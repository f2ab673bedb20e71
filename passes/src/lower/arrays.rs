//! Indexed cells as flat memory: see [`crate::analysis::arrays`].

use wcc_ir::lowered::{Elements, Exit, Kind, Op, Operand, Pure};
use wcc_ir::term::ExprKind;

use super::builder::Key;
use super::{Afterwards, Lowering};
use crate::analysis::arrays::Fill;
use crate::analysis::flow::Channel;
use crate::normal_form::Message;

impl Lowering<'_> {
    fn elements(&self, channel: Channel) -> Elements {
        self.layout.homes[channel].elements.expect("the channel is an array")
    }

    /// Makes the object that a fill is for. If the thread `may_poll`, the collector gets a chance first,
    /// since dead arrays may be taking the room.
    pub(super) fn allocate_array(&mut self, fill: &Fill<'_>, may_poll: bool) -> Operand {
        let length = match fill.length {
            Some(length) => self.expr(length),
            None => {
                let bounds = [fill.range.from, fill.range.to].map(|bound| self.expr(bound));
                self.count(bounds, fill.range.span)
            }
        };
        let shape = self.name_shape(fill.output.head());
        if may_poll {
            self.builder.effect(Op::MakeRoom(shape), &[length]);
            self.builder.effect(Op::Poll, &[]);
        }
        self.builder.value(Op::AllocArray(shape), &[length], Kind::Ptr)
    }

    /// Stores each element's first value.
    pub(super) fn fill(&mut self, fill: &Fill<'_>) {
        let (form, value) = (self.facts.form, fill.output.args()[0]);
        let is_atom =
            !matches!(form.program.exprs[value].kind, ExprKind::Unary { .. } | ExprKind::Binary { .. });
        if is_atom && form.as_var(value) != Some(fill.range.var) {
            let args = [self.var(fill.output.head()), self.expr(value)];
            return self
                .builder
                .effect(Op::Fill(self.elements(self.facts.flow.channel_of[fill.output.prefix])), &args);
        }
        let bounds = [fill.range.from, fill.range.to].map(|bound| self.expr(bound));
        self.for_each(bounds, |this, index| {
            this.builder.bind(Key::Var(fill.range.var), index);
            this.store_element(&fill.output);
        });
    }

    /// The array that a prefix is on, and its index as counted from the first element.
    fn element(&mut self, message: &Message<'_>) -> (Elements, [Operand; 2]) {
        let channel = self.facts.flow.channel_of[message.prefix];
        let index = message.subject.last().and_then(|last| last.index()).expect("an array is indexed");
        let args = [self.expr(index), Operand::Const(self.facts.protocols.first_index[channel].unwrap_or(0))];
        let offset = self.builder.value(Op::Pure(Pure::Sub), &args, Kind::Int);
        (self.elements(channel), [self.var(message.head()), offset])
    }

    /// An input outside the array waits for ever, and nothing can wake it, so its thread just ends.
    pub(super) fn load_element(&mut self, input: &Message<'_>) -> Operand {
        let (elements, [array, offset]) = self.element(input);
        if self.facts.protocols.may_miss[input.node] {
            let length = self.builder.value(Op::Length(elements.length), &[array], Kind::Int);
            let is_inside = self.builder.value(Op::Pure(Pure::Below), &[offset, length], Kind::Int);
            let [inside, outside] = [(); 2].map(|()| self.builder.block());
            self.builder.exit(Exit::branch(is_inside, inside, outside));
            self.builder.function.blocks[outside].cold = true;
            self.builder.enter(outside);
            self.builder.effect(Op::CountWaiting, &[self.stuck_count(input.node)]);
            self.end(Afterwards::Finish);
            self.builder.enter(inside);
        }
        self.builder.value(Op::LoadElement(elements), &[array, offset], elements.item.kind())
    }

    pub(super) fn store_element(&mut self, output: &Message<'_>) {
        if !self.facts.puts_back(output, 0) {
            let ((elements, [array, offset]), value) = (self.element(output), self.expr(output.args()[0]));
            self.builder.effect(Op::StoreElement(elements), &[array, offset, value]);
        }
    }

    /// An input on the length of this array.
    pub(super) fn load_length(&mut self, input: &Message<'_>, array: Channel) -> Operand {
        let object = self.var(input.head());
        self.builder.value(Op::Length(self.elements(array).length), &[object], Kind::Int)
    }
}
