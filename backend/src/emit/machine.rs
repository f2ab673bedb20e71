//! The fast paths of the runtime, inline: memory, allocation, fuel and the queues of channels.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind};
use wcc_ir::lowered::{Operand, Place, Queue, ShapeId, Space, Storage, layout};
use wcc_ir::{Fault, FaultKind, Span};
use wcc_runtime::Registers;

use super::Emitter;
use super::control::Condition;
use crate::abi::WORD;
use crate::symbols::{Runtime, Symbol};

/// A base and an offset in bytes.
pub(super) type Address = (clif::Value, i32);

pub(super) const BYTES: i32 = size_of::<i64>() as i32;

/// The word by which a node of a queue points at the next.
pub(super) fn link_of(node: clif::Value) -> Address {
    (node, layout::NEXT as i32 * BYTES)
}

impl Emitter<'_> {
    /// The address of the runtime's `Machine`.
    pub(super) fn machine(&mut self) -> clif::Value {
        self.ins().get_pinned_reg(WORD)
    }

    /// One of the machine's [`Registers`], by its offset.
    pub(super) fn register(&mut self, offset: usize) -> Address {
        (self.machine(), offset as i32)
    }

    pub(super) fn load_register(&mut self, offset: usize) -> clif::Value {
        let at = self.register(offset);
        self.load(at)
    }

    pub(super) fn store_register(&mut self, offset: usize, value: clif::Value) {
        let at = self.register(offset);
        self.store(at, value);
    }

    pub(super) fn load(&mut self, (base, offset): Address) -> clif::Value {
        self.ins().load(WORD, MemFlagsData::trusted(), base, offset)
    }

    pub(super) fn store(&mut self, (base, offset): Address, value: clif::Value) {
        self.ins().store(MemFlagsData::trusted(), value, base, offset);
    }

    /// `base` is the object, or for a global an index to add to the place's own.
    pub(super) fn address(&mut self, place: Place, base: Operand) -> Address {
        if place.space == Space::Object {
            return (self.word(base), place.word as i32 * BYTES);
        }
        let (machine, word) = (self.machine(), self.environment.statics.global(place.word));
        match base.constant() {
            Some(index) => (machine, (word + index as i32) * BYTES),
            None => {
                let index = self.word(base);
                (self.element(machine, index), word * BYTES)
            }
        }
    }

    /// Where in the return area a function's result with this index goes.
    pub(super) fn result_address(&mut self, index: usize) -> Address {
        (self.machine(), self.environment.statics.result(index) * BYTES)
    }

    /// The same address as [`Self::address`] gives, as a value to pass to the runtime.
    pub(super) fn pointer(&mut self, place: Place, base: Operand) -> clif::Value {
        let (base, offset) = self.address(place, base);
        self.ins().iadd_imm_s(base, i64::from(offset))
    }

    pub(super) fn element(&mut self, array: clif::Value, index: clif::Value) -> clif::Value {
        let offset = self.ins().ishl_imm_u(index, i64::from(BYTES.ilog2()));
        self.ins().iadd(array, offset)
    }

    pub(super) fn check_stack(&mut self, span: Span) {
        let limit = self.load_register(offset_of!(Registers, stack_limit));
        let pointer = self.ins().get_stack_pointer(WORD);
        self.fail_if(
            Condition::Compare(IntCC::UnsignedLessThan, pointer, limit),
            Fault { kind: FaultKind::StackLimit, span },
        );
    }

    /// An object in the heap is made by bumping a pointer. If the current chunk is full, the runtime gives
    /// a new one. It never collects here, so no pointer moves.
    pub(super) fn allocate(&mut self, shape: ShapeId, storage: Storage) -> clif::Value {
        let bytes = (1 + self.environment.module.shapes[shape].words.len() as u32) * WORD.bytes();
        let header = i64::from(shape.as_u32());
        if storage == Storage::Stack {
            let slot = StackSlotData::new(StackSlotKind::ExplicitSlot, bytes, BYTES.ilog2() as u8);
            let slot = self.builder.create_sized_stack_slot(slot);
            return self.ins().stack_addr(WORD, slot, 0);
        }
        if storage == Storage::ZeroedHeap {
            let header = self.constant(header);
            return self.call_runtime(Runtime::Allocate, &[header])[0];
        }
        let (free, limit) = (
            self.load_register(offset_of!(Registers, free)),
            self.load_register(offset_of!(Registers, limit)),
        );
        let (end, (done, made)) = (self.ins().iadd_imm_u(free, i64::from(bytes)), self.block_with(2));
        self.unlikely(
            Condition::Compare(IntCC::UnsignedGreaterThan, end, limit),
            done,
            &[free, end],
            |this| {
                let header = this.constant(header);
                this.call(Symbol::Refill, &[header]);
                let free = this.load_register(offset_of!(Registers, free));
                let end = this.ins().iadd_imm_u(free, i64::from(bytes));
                this.jump(done, &[free, end]);
            },
        );
        self.store_register(offset_of!(Registers, free), made[1]);
        let header = self.constant(header);
        self.store((made[0], 0), header);
        made[0]
    }

    /// The body of [`Symbol::Refill`].
    pub(super) fn refill(&mut self, shape: clif::Value) {
        self.call_runtime(Runtime::Grow, &[shape]);
        self.ins().return_(&[]);
    }

    /// Takes `cost` from the fuel, which is what remains of the time slice. Gives the fuel that is left.
    fn spend(&mut self, cost: clif::Value) -> clif::Value {
        let fuel = self.load_register(offset_of!(Registers, fuel));
        let fuel = self.ins().isub(fuel, cost);
        self.store_register(offset_of!(Registers, fuel), fuel);
        fuel
    }

    /// Spends one unit of fuel, and says whether there was none.
    pub(super) fn tick(&mut self) -> Condition {
        let one = self.constant(1);
        let fuel = self.spend(one);
        self.compare_with(IntCC::SignedLessThan, fuel, 0)
    }

    /// Says whether the time slice is over. In a sequential program it lasts until the allocator ends it,
    /// unless it is too short to spend. Only a recursion spends fuel there, to keep the stack shallow.
    pub(super) fn poll(&mut self) -> Condition {
        if !self.environment.module.is_sequential || self.is_recursive {
            return self.tick();
        }
        let fuel = self.load_register(offset_of!(Registers, fuel));
        self.compare_with(IntCC::SignedLessThanOrEqual, fuel, 1)
    }

    /// A number below `count`. Take `luck` as a fraction of 2⁶⁴: adding the golden ratio to it again and
    /// again spreads it evenly between 0 and 1, so every number keeps coming up.
    pub(super) fn pick(&mut self, count: u32) -> clif::Value {
        let luck = self.load_register(offset_of!(Registers, luck));
        let luck = self.ins().iadd_imm_s(luck, 0x9E37_79B9_7F4A_7C15_u64.cast_signed());
        self.store_register(offset_of!(Registers, luck), luck);
        let fraction = self.ins().ushr_imm_u(luck, 32);
        let scaled = self.ins().imul_imm_u(fraction, i64::from(count));
        self.ins().ushr_imm_u(scaled, 32)
    }

    /// A queue is a circular list, and its word points at the last node, or is null. Adding
    /// to a queue that is not empty costs fuel, so that a producer cannot far outrun its consumer.
    pub(super) fn enqueue(&mut self, queue: Queue, owner: Operand, node: Operand) {
        let (node, holder) = (self.word(node), self.address(queue.place, owner));
        let (last, [alone, after_last, done]) = (self.load(holder), [(); 3].map(|()| self.block()));
        let has_others = self.compare_with(IntCC::NotEqual, last, 0);
        self.branch(has_others, after_last, alone);
        self.enter(alone);
        self.store(holder, node);
        self.store(link_of(node), node);
        self.jump(done, &[]);

        self.enter(after_last);
        let due = self.load_register(offset_of!(Registers, next_toll));
        self.spend(due);
        let toll = self.load_register(offset_of!(Registers, toll));
        self.store_register(offset_of!(Registers, next_toll), toll);
        if queue.watched.is_some() {
            let unwatched = self.load_register(offset_of!(Registers, unwatched_joins));
            let unwatched = self.ins().iadd_imm_s(unwatched, -1);
            self.store_register(offset_of!(Registers, unwatched_joins), unwatched);
            let (is_watched, in_order) =
                (self.compare_with(IntCC::SignedLessThan, unwatched, 0), self.block());
            self.unlikely(is_watched, in_order, &[], |this| {
                let how = wcc_runtime::Meeting::new(false, queue.is_contended, queue.watched, 0);
                let args = [this.pointer(queue.place, owner), node, this.constant(how.0.cast_signed())];
                this.call_runtime(Runtime::Join, &args);
                this.jump(done, &[]);
            });
        }
        let first = self.load(link_of(last));
        self.store(link_of(node), first);
        self.store(link_of(last), node);
        self.store(holder, node);
        self.jump(done, &[]);
        self.enter(done);
    }

    /// Takes the first node of a queue that is not empty, given its last.
    pub(super) fn dequeue(
        &mut self,
        queue: Place,
        owner: Operand,
        last: Operand,
        waives_toll: bool,
    ) -> clif::Value {
        let (last, [several, only, done]) = (self.word(last), [self.block(), self.block(), self.block()]);
        let first = self.load(link_of(last));
        self.branch(Condition::Compare(IntCC::NotEqual, first, last), several, only);
        self.enter(only);
        let (null, queue) = (self.constant(0), self.address(queue, owner));
        self.store(queue, null);
        self.jump(done, &[]);
        self.enter(several);
        let second = self.load(link_of(first));
        self.store(link_of(last), second);
        if waives_toll {
            let nothing = self.constant(0);
            self.store_register(offset_of!(Registers, next_toll), nothing);
        }
        self.jump(done, &[]);
        self.enter(done);
        first
    }

    pub(super) fn count_waiting(&mut self, more: Operand) {
        let (more, count) = (self.word(more), self.load_register(offset_of!(Registers, waiting)));
        let count = self.ins().iadd(count, more);
        self.store_register(offset_of!(Registers, waiting), count);
    }
}
