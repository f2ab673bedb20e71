//! The outer loop: time slices, fairness, and the moments to collect.
//!
//! Compiled code runs the tasks of the run queue in order, and spends fuel on each task, loop and
//! recursive call. Between slices this module gives preempted tasks their next turn, and stirs the
//! queue a little so that no rhythm of the program can keep two partners apart for ever.

use crate::image::Image;
use crate::object::layout::NEXT;
use crate::object::{Object, WORD};
use crate::{Machine, Settings, channel};

/// The fuel of a slice. It also bounds how deep threads that start one another nest on the stack.
const SLICE: usize = 16 << 10;
/// The stack that one unit of fuel is allowed for.
const STACK_PER_TICK: usize = 1024;
/// Preempted tasks wait at most this many slices for the tasks that they made ready. Otherwise a
/// loop that makes work would outrun those that do it, and fill the heap.
const PATIENCE: u32 = 8;
/// The toll rises by one unit of fuel for this many unread messages.
const FREE_BACKLOG: usize = 512;
/// With a seed, the next task is one of this many at the front.
const WINDOW: u64 = 16;

pub struct Scheduler {
    /// The preempted tasks, as a circular list held by its last node.
    pub deferred: Object,
    slices_waited: u32,
    slices: u64,
    slice: usize,
    seeded: bool,
    random: u64,
}

impl Scheduler {
    pub fn new(image: &Image, settings: &Settings) -> Self {
        Self {
            deferred: Object::NULL,
            slices_waited: 0,
            slices: 0,
            slice: if settings.stress { 1 } else { SLICE.min(settings.stack_bytes / STACK_PER_TICK) },
            seeded: image.seeded != 0,
            random: image.seed,
        }
    }

    /// SplitMix64.
    pub fn random(&mut self) -> u64 {
        self.random = self.random.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.random ^ self.random >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    /// With a seed, slices start at a step or two, and longer ones come as the run goes on.
    fn next_fuel(&mut self) -> usize {
        self.slices += 1;
        if !self.seeded {
            return self.slice;
        }
        let bits = self.random() % u64::from((self.slices / 256 + 4).ilog2() + 1);
        1 + (self.random() % (1 << bits)) as usize % self.slice
    }
}

impl Machine {
    /// Runs the program, on its own stack.
    ///
    /// # Safety
    /// `machine` is new, and stays in place.
    pub(crate) unsafe extern "C" fn schedule(machine: *mut Self) -> ! {
        // SAFETY: the caller's promise. No reference to the machine is held while its code runs.
        unsafe {
            (*machine).start();
            loop {
                (*machine).begin_slice();
                ((*machine).tables.image.run_tasks)(machine);
            }
        }
    }

    fn start(&mut self) {
        if self.settings.handle_signals {
            self.output.handle_signals();
        }

        let first = self.allocate(self.tables.image.start as usize);
        self.wake(first);
    }

    fn begin_slice(&mut self) {
        self.scheduler.slices_waited += 1;
        if self.registers.first_task.is_null()
            || self.scheduler.seeded
            || self.scheduler.slices_waited > PATIENCE
        {
            self.wake_deferred();
        }
        if self.registers.first_task.is_null() {
            self.finish();
        }
        if self.heap.wants_collection() || self.settings.stress {
            self.collect();
        }
        let skipped = self.scheduler.random() % if self.scheduler.seeded { WINDOW } else { 2 };
        self.rotate(skipped);
        self.registers.luck = self.scheduler.random();
        self.registers.fuel = self.scheduler.next_fuel() as isize;
    }

    /// As unread messages pile up, a thread that adds to them is preempted ever sooner, and their
    /// receivers get the time to catch up.
    pub(crate) fn set_toll(&mut self, unread: usize) {
        self.registers.toll = (unread / FREE_BACKLOG).min(SLICE / 16) as isize;
    }

    /// Moves up to `count` tasks from the front of the run queue to its back.
    fn rotate(&mut self, count: u64) {
        for _ in 0..count {
            let first = self.registers.first_task;
            if first.next().is_null() {
                break;
            }
            self.registers.first_task = first.next();
            self.wake(first);
        }
    }

    #[inline]
    pub(crate) fn wake(&mut self, task: Object) {
        task.set_next(Object::NULL);
        // An empty queue's last link points into the machine, which only `self` may reach here.
        if self.registers.first_task.is_null() {
            self.registers.first_task = task;
        } else {
            self.last_task().set_next(task);
        }
        self.registers.last_link = task.slot(NEXT).cast();
    }

    /// The run queue must not be empty.
    pub(crate) fn last_task(&self) -> Object {
        Object::at(self.registers.last_link.addr() - NEXT * WORD)
    }

    pub(crate) fn defer(&mut self, task: Object) {
        if self.scheduler.deferred.is_null() {
            self.scheduler.slices_waited = 0;
        }
        channel::enqueue(&mut self.scheduler.deferred, task);
    }

    fn wake_deferred(&mut self) {
        while !self.scheduler.deferred.is_null() {
            let last = self.scheduler.deferred;
            let task = channel::unlink(&mut self.scheduler.deferred, last);
            self.wake(task);
        }
    }
}
