//! The outer loop: time slices, fairness, and the moments to collect.
//!
//! Compiled code runs the tasks of the run queue in order, and spends fuel on each task, loop and
//! recursive call. Between slices this module gives preempted tasks their next turn, and stirs the
//! queue a little so that no rhythm of the program can keep two partners apart for ever.
//!
//! When the ready tasks multiply, a [`Discipline`] sends them to the [backlog](crate::backlog).

use crate::discipline::{Discipline, Order};
use crate::image::Image;
use crate::object::layout::NEXT;
use crate::object::{Object, WORD};
use crate::{Machine, Settings, queue};

/// The fuel of a slice. It also bounds how deep threads that start one another nest on the stack.
const SLICE: usize = 16 << 10;
/// The stack and the heap that one unit of fuel is allowed for. Small caps get shorter slices.
const STACK_PER_TICK: usize = 1024;
const HEAP_PER_TICK: usize = 2048;
/// Preempted tasks wait at most this many slices for the tasks that they made ready. Otherwise a
/// loop that makes work would outrun those that do it, and fill the heap.
const PATIENCE: u32 = 8;
/// The toll rises by one unit of fuel for this many nodes that wait in long queues, and then ever faster.
const FREE_NODES: isize = 512;
const MOST_TOLL: isize = 1024;
/// With a seed, the next task is one of this many at the front.
const WINDOW: u64 = 16;
/// The unit of every limit of a [`Discipline`].
const GRAIN: usize = 32;

/// The tasks that run between two looks at the run queue: more of them while it is calm.
const BATCH: core::ops::RangeInclusive<usize> = 128..=512;
/// The fuel of a short slice, and how many of those follow a request for them.
const SHORT_SLICE: usize = 192;
const SHORT_SLICES: u32 = 16;

pub struct Scheduler {
    /// The preempted tasks, as a circular list.
    pub preempted: Object,
    /// [`GRAIN`], or 1 under stress, so that small programs meet every order.
    pub grain: usize,
    /// For all the ready tasks together.
    discipline: Discipline,
    is_backlog_turn: bool,
    slices_waited: u32,
    short_slices_left: u32,
    /// At the last collection: the queued nodes, less the threads that were counted as waiting.
    queued_less_waiting: isize,
    /// The tasks that the last review walked past, less what has been paid for since.
    unpaid_walk: usize,
    slices: u64,
    pub slice: usize,
    seeded: bool,
    random: u64,
}

impl Scheduler {
    pub fn new(image: &Image, settings: &Settings) -> Self {
        let slice = SLICE.min(settings.stack_bytes / STACK_PER_TICK).min(settings.heap_bytes / HEAP_PER_TICK);
        Self {
            preempted: Object::NULL,
            grain: if settings.stress { 1 } else { GRAIN },
            discipline: Discipline::default(),
            is_backlog_turn: false,
            slices_waited: 0,
            short_slices_left: 0,
            queued_less_waiting: 0,
            unpaid_walk: 0,
            slices: 0,
            slice: if settings.stress { 1 } else { slice },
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

    /// A tree of work may pass through several channels. The server of each works through a whole slice
    /// of its queue before the next takes over, so the tree is walked on a front as wide as a slice is long.
    pub fn shorten_slices(&mut self) {
        self.short_slices_left = SHORT_SLICES;
    }

    pub fn has_short_slices(&self) -> bool {
        self.short_slices_left > 0
    }

    /// With a seed, slices start at a step or two, and longer ones come as the run goes on.
    fn next_fuel(&mut self) -> usize {
        self.slices += 1;
        let longest = if self.has_short_slices() { self.slice.min(SHORT_SLICE) } else { self.slice };
        self.short_slices_left = self.short_slices_left.saturating_sub(1);
        if !self.seeded {
            return longest;
        }
        let bits = self.random() % u64::from((self.slices / 256 + 4).ilog2() + 1);
        1 + (self.random() % (1 << bits)) as usize % longest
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
                let mut fuel = (*machine).registers.fuel;
                if (*machine).scheduler.is_backlog_turn {
                    Self::run_backlog(machine);
                    (*machine).review_tasks(fuel);
                    continue;
                }
                while fuel > 0
                    && let count @ 1.. = (*machine).next_batch()
                {
                    ((*machine).tables.image.run_tasks)(machine, count);
                    (*machine).review_tasks(fuel);
                    fuel = (*machine).registers.fuel;
                }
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
        self.end_turn_in_channel();
        let is_idle = self.registers.first_task.is_null() && self.scheduler.preempted.is_null();
        if is_idle && self.backlog.len == 0 {
            self.finish();
        }
        self.scheduler.is_backlog_turn = self.backlog.len > 0 && (is_idle || !self.scheduler.is_backlog_turn);
        if !self.scheduler.is_backlog_turn {
            self.prepare_run_queue();
        }
        if self.heap.wants_collection() || self.settings.stress {
            self.collect();
        }
        self.set_toll();
        self.registers.next_toll = self.registers.toll;
        self.registers.luck = self.scheduler.random();
        self.registers.fuel = self.scheduler.next_fuel() as isize;
    }

    fn prepare_run_queue(&mut self) {
        self.scheduler.slices_waited += 1;
        if self.registers.first_task.is_null()
            || self.scheduler.seeded
            || self.scheduler.slices_waited > PATIENCE
        {
            self.wake_preempted();
        }
        let skipped = self.scheduler.random() % if self.scheduler.seeded { WINDOW } else { 2 };
        self.rotate(skipped);
    }

    /// How many tasks of the run queue may run before the scheduler looks at it again.
    fn next_batch(&mut self) -> usize {
        if self.scheduler.discipline.is_newest_first() {
            let left = self.set_crowds_aside(*BATCH.start());
            if self.backlog.len > 0 {
                return left;
            }
        }
        if self.registers.first_task.is_null() {
            0
        } else {
            self.scheduler.discipline.interval().clamp(*BATCH.start(), *BATCH.end())
        }
    }

    /// Tells the discipline of the fuel that has been spent since there was `fuel_before`.
    fn review_tasks(&mut self, fuel_before: isize) {
        let time = fuel_before.abs_diff(self.registers.fuel);
        // Fuel that has gone on tolls is no work, and so does not pay for a walk along the run queue.
        let batch = if self.registers.fuel > 0 { time.min(*BATCH.start()) } else { 0 };
        let work = batch.max(time / (1 + self.registers.toll.unsigned_abs()));
        self.scheduler.unpaid_walk = self.scheduler.unpaid_walk.saturating_sub(8 * (1 + work));
        let is_due = self.scheduler.discipline.is_due_after(time);
        // A stack in overtime has not yet handed over, so a review would not be of a new turn.
        let is_in_overtime = self.backlog.is_turn_over() && self.scheduler.discipline.elapsed() < 8 * SLICE;
        if !is_due || self.scheduler.unpaid_walk > 0 || is_in_overtime {
            return;
        }
        self.scheduler.unpaid_walk = self.count_tasks();
        let count = self.scheduler.unpaid_walk + self.backlog.settled_len();
        let was_newest_first = self.scheduler.discipline.is_newest_first();
        match self.scheduler.discipline.review(count, self.scheduler.grain, self.scheduler.has_short_slices())
        {
            Order::OldestFirst => {
                if was_newest_first && self.scheduler.discipline.was_calm() {
                    self.backlog.crowds.excuse();
                }
                self.release_backlog();
            }
            Order::NewSpell => {
                self.wake_preempted();
                self.set_crowds_aside(usize::MAX);
                self.backlog.start_stacks();
            }
            Order::NextTurn { is_trial } => {
                self.set_crowds_aside(usize::MAX);
                self.backlog.end_turn(is_trial);
            }
        }
    }

    fn wake_preempted(&mut self) {
        while let Some(task) = queue::pop_front(&mut self.scheduler.preempted) {
            self.wake(task);
        }
    }

    /// Takes the collector's count of the nodes that are in channels with others.
    pub(crate) fn note_queued(&mut self, queued: usize) {
        self.scheduler.queued_less_waiting = queued.cast_signed() - self.registers.waiting;
    }

    /// As messages and waiting threads pile up in channels, a thread that adds to them is preempted ever
    /// sooner, and those who serve them get the time to catch up. Between collections, the count of
    /// waiting threads shows the trend.
    fn set_toll(&mut self) {
        let queued = self.scheduler.queued_less_waiting + self.registers.waiting;
        let steps = (queued / FREE_NODES).clamp(0, MOST_TOLL);
        self.registers.toll = (steps + steps * steps / 16).min(MOST_TOLL);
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
    fn last_task(&self) -> Object {
        Object::at(self.registers.last_link.addr() - NEXT * WORD)
    }

    /// The tasks in the run queue and the preempted ones. This walks both.
    pub(crate) fn count_tasks(&mut self) -> usize {
        let (ready, preempted) = self.take_all_tasks();
        let count = queue::nodes(ready).chain(queue::nodes(preempted)).count();
        self.put_back_tasks(ready, preempted);
        count
    }

    /// Empties the run queue, and gives its tasks as a circular list.
    fn take_run_queue(&mut self) -> Object {
        let first = core::mem::replace(&mut self.registers.first_task, Object::NULL);
        if first.is_null() {
            return first;
        }
        self.last_task().set_next(first);
        self.last_task()
    }

    /// Takes the run queue and the preempted tasks.
    pub(crate) fn take_all_tasks(&mut self) -> (Object, Object) {
        (self.take_run_queue(), core::mem::replace(&mut self.scheduler.preempted, Object::NULL))
    }

    /// Undoes [`Self::take_all_tasks`].
    pub(crate) fn put_back_tasks(&mut self, ready: Object, preempted: Object) {
        self.scheduler.preempted = preempted;
        if !ready.is_null() {
            self.registers.first_task = ready.next();
            ready.set_next(Object::NULL);
            self.registers.last_link = ready.slot(NEXT).cast();
        }
    }

    pub(crate) fn defer(&mut self, task: Object) {
        if self.scheduler.preempted.is_null() && !self.scheduler.is_backlog_turn {
            self.scheduler.slices_waited = 0;
        }
        queue::push_back(&mut self.scheduler.preempted, task);
    }
}
