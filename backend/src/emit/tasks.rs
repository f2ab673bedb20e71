//! The run queue, inline: waking a task, and the scheduler's two inner loops.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};
use cranelift_codegen::isa::CallConv;
use wcc_ir::lowered::Operand;
use wcc_runtime::Registers;

use super::Emitter;
use super::machine::link_of;
use crate::abi::words_signature;

impl Emitter<'_> {
    /// Adds a task to the end of the run queue.
    pub(super) fn wake(&mut self, task: Operand) {
        let (task, null) = (self.word(task), self.constant(0));
        self.store(link_of(task), null);
        let last_link = self.load_register(offset_of!(Registers, last_link));
        self.store((last_link, 0), task);
        let link = self.ins().iadd_imm_s(task, i64::from(link_of(task).1));
        self.store_register(offset_of!(Registers, last_link), link);
    }

    /// The code that resumes a task, and its signature.
    pub(super) fn code_of(&mut self, task: clif::Value) -> (clif::SigRef, clif::Value) {
        let (table, shape) = (self.load_register(offset_of!(Registers, code)), self.load((task, 0)));
        let entry = self.element(table, shape);
        (self.builder.import_signature(words_signature(1, 0, CallConv::Tail)), self.load((entry, 0)))
    }

    /// Runs up to `count` tasks in order, until there are none or the time slice is used up.
    pub(super) fn run_tasks(&mut self, machine: clif::Value, count: clif::Value) {
        let ((next, left), [was_last, run]) = (self.block_with(1), [self.block(), self.block()]);
        self.task_loop(machine, next, &[count], |this, task, done| {
            let second = this.load(link_of(task));
            this.store_register(offset_of!(Registers, first_task), second);
            let has_more = this.compare_with(IntCC::NotEqual, second, 0);
            this.branch(has_more, run, was_last);
            this.enter(was_last);
            this.wake_at_the_front();
            this.jump(run, &[]);
            this.enter(run);
            this.resume(task);
            let fewer = this.ins().iadd_imm_s(left[0], -1);
            this.ins().brif(fewer, next, &[fewer.into()], done, &[]);
        });
    }

    /// Likewise with no limit on their number, and with those that a task wakes put before the others.
    /// The queue's last link is left at the end of those that the last task woke.
    pub(super) fn run_depth_first(&mut self, machine: clif::Value) {
        let next = self.block();
        self.task_loop(machine, next, &[], |this, task, _| {
            let others = this.load(link_of(task));
            let null = this.constant(0);
            this.store_register(offset_of!(Registers, first_task), null);
            this.wake_at_the_front();
            this.resume(task);
            let after_woken = this.load_register(offset_of!(Registers, last_link));
            this.store((after_woken, 0), others);
            this.jump(next, &[]);
        });
    }

    /// Writes a function that loops at the block `next` while there is a task and fuel for it. `run` is
    /// given that task and the way out. The runtime calls the function, so it sets the pinned register
    /// and puts it back.
    fn task_loop(
        &mut self,
        machine: clif::Value,
        next: clif::Block,
        args: &[clif::Value],
        run: impl FnOnce(&mut Self, clif::Value, clif::Block),
    ) {
        let [has_task, has_fuel, done] = [(); 3].map(|()| self.block());
        let outside = self.machine();
        self.ins().set_pinned_reg(machine);
        self.jump(next, args);

        self.enter(next);
        let task = self.load_register(offset_of!(Registers, first_task));
        let is_idle = self.compare_with(IntCC::Equal, task, 0);
        self.branch(is_idle, done, has_task);
        self.enter(has_task);
        let is_spent = self.tick();
        self.branch(is_spent, done, has_fuel);
        self.enter(has_fuel);
        run(self, task, done);

        self.enter(done);
        self.ins().set_pinned_reg(outside);
        self.ins().return_(&[]);
    }

    /// Makes the next task that is woken the first of the queue.
    fn wake_at_the_front(&mut self) {
        let (machine, offset) = self.register(offset_of!(Registers, first_task));
        let head = self.ins().iadd_imm_s(machine, i64::from(offset));
        self.store_register(offset_of!(Registers, last_link), head);
    }

    fn resume(&mut self, task: clif::Value) {
        let (signature, code) = self.code_of(task);
        self.ins().call_indirect(signature, code, &[task]);
    }
}
