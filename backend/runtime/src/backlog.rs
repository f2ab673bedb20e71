//! The tasks that are set aside to run depth first, while too many are ready.
//!
//! Those of a [crowded](crate::crowds) shape leave the run queue for the backlog, which is served newest
//! first. The others stay, and the two get a time slice each in turn. So a huge tree of calls runs one
//! path at a time, and a timer beside it still has half the processor.

use crate::buffer::Buffer;
use crate::crowds::Crowds;
use crate::object::Object;
use crate::object::layout::NEXT;
use crate::stacks::Stacks;
use crate::{Machine, queue};

/// In overtime, a task that spends more fuel than this counts as several.
const OVERTIME_FUEL: usize = 16;

pub struct Backlog {
    /// A circular list whose first node is the top of the stack.
    pub tasks: Object,
    pub len: usize,
    /// How many of the top tasks the current time slice has made.
    fresh: usize,
    stacks: Buffer<Stacks>,
    is_turn_over: bool,
    is_trial_next: bool,
    /// How many more tasks the stack may run when its turn is over: as many as have just been woken onto
    /// it. One slice can wake thousands, and every stack would otherwise be left holding as many.
    overtime: usize,
    pub crowds: Crowds,
}

impl Backlog {
    pub fn new(shapes: usize) -> Option<Self> {
        let (stacks, crowds) = (Buffer::new(1)?, Crowds::new(shapes)?);
        Some(Self {
            tasks: Object::NULL,
            len: 0,
            fresh: 0,
            stacks,
            is_turn_over: false,
            is_trial_next: false,
            overtime: 0,
            crowds,
        })
    }

    pub fn start_stacks(&mut self) {
        self.stacks[0].start(self.len);
        self.overtime = 0;
    }

    pub fn end_turn(&mut self, is_trial_next: bool) {
        (self.is_turn_over, self.is_trial_next) = (true, is_trial_next);
    }

    pub fn is_turn_over(&self) -> bool {
        self.is_turn_over && self.len > 0
    }

    /// Lets the *strays* go: the tasks that have been made lately and are not crowded. One may be a
    /// server that every stack needs, so they join the `ready` ones.
    fn release_strays(&mut self, ready: &mut Object) {
        let mut kept = Object::NULL;
        while self.fresh > 0
            && let Some(task) = self.pop()
        {
            self.crowds.note_offspring(task, *ready);
            queue::push_back(if self.crowds.includes(task) { &mut kept } else { ready }, task);
        }
        self.push_all(kept);
        self.fresh = 0;
    }

    /// The task to run, from the next stack if this one has had its turn and its overtime.
    fn next_task(&mut self, ready: &mut Object) -> Option<Object> {
        if self.is_turn_over && self.overtime == 0 {
            self.is_turn_over = false;
            self.release_strays(ready);
            queue::rotate(&mut self.tasks, self.stacks[0].next_turn(self.len, self.is_trial_next));
        }
        self.pop()
    }

    /// Its length without the tasks that have just been woken, most of which are about to end.
    pub fn settled_len(&self) -> usize {
        self.len.saturating_sub(self.overtime)
    }

    fn pop(&mut self) -> Option<Object> {
        let task = queue::pop_front(&mut self.tasks)?;
        self.len -= 1;
        self.fresh = self.fresh.saturating_sub(1);
        Some(task)
    }

    /// Puts a list of tasks on top, with its first task topmost. Says how many they are.
    fn push_all(&mut self, tasks: Object) -> usize {
        let count = queue::nodes(tasks).count();
        self.len += count;
        self.fresh += count;
        queue::splice_front(&mut self.tasks, tasks);
        count
    }
}

impl Machine {
    /// Looks at the first `count` tasks of the run queue, and moves those of crowded shapes to the backlog.
    /// Says how many of them are left.
    pub(crate) fn set_crowds_aside(&mut self, count: usize) -> usize {
        let ((mut ready, preempted), mut front) = (self.take_all_tasks(), Object::NULL);
        for task in core::iter::from_fn(|| queue::pop_front(&mut ready)).take(count) {
            queue::push_back(&mut front, task);
        }
        if self.backlog.len == 0 {
            self.backlog.crowds.forget();
        }
        self.backlog.crowds.find_among(front, self.scheduler.grain);
        let (mut crowded, mut kept, mut left) = (Object::NULL, Object::NULL, 0);
        while let Some(task) = queue::pop_front(&mut front) {
            let is_crowded = self.backlog.crowds.includes(task);
            queue::push_back(if is_crowded { &mut crowded } else { &mut kept }, task);
            left += usize::from(!is_crowded);
        }
        queue::splice_front(&mut ready, kept);
        self.put_back_tasks(ready, preempted);
        let count = self.backlog.push_all(crowded);
        self.backlog.overtime = (self.backlog.overtime + count).min(self.scheduler.slice);
        left
    }

    /// Moves the whole backlog to the run queue.
    pub(crate) fn release_backlog(&mut self) {
        while let Some(task) = self.backlog.pop() {
            self.wake(task);
        }
    }

    /// Puts on the backlog what a depth-first run has left, which started with `fuel_before`. Those that the
    /// last task woke go on top, then those that it left preempted, and then the older ones.
    fn stack_what_is_left(&mut self, fuel_before: isize) {
        let (mut woken, mut older) = (Object::NULL, Object::NULL);
        let mut task = core::mem::replace(&mut self.registers.first_task, Object::NULL);
        while !task.is_null() {
            let next = task.next();
            queue::push_back(&mut older, task);
            if task.slot(NEXT) == self.registers.last_link.cast() {
                woken = core::mem::replace(&mut older, Object::NULL);
            }
            task = next;
        }
        let backlog = &mut self.backlog;
        let older = backlog.push_all(older);
        backlog.push_all(core::mem::replace(&mut self.scheduler.preempted, Object::NULL));
        let woken = backlog.push_all(woken);
        let used = fuel_before.abs_diff(self.registers.fuel).div_ceil(OVERTIME_FUEL);
        let earned = if backlog.is_turn_over { 0 } else { woken + older };
        backlog.overtime = backlog.overtime.saturating_sub(used).max(earned);
    }

    /// Spends a time slice on the backlog. What a task wakes runs next, whatever its shape, and then
    /// what it left preempted: a server that the tree calls must answer before the tree goes on.
    ///
    /// # Safety
    /// `machine` is valid, and the caller holds no reference to it.
    pub(crate) unsafe fn run_backlog(machine: *mut Self) {
        // SAFETY: the caller's promise. The two lists are no roots, but nothing collects during a slice.
        unsafe {
            let (mut ready, preempted) = (*machine).take_all_tasks();
            (*machine).backlog.fresh = 0;
            while (*machine).registers.fuel > 0
                && let Some(task) = (*machine).backlog.next_task(&mut ready)
            {
                let fuel = (*machine).registers.fuel;
                (*machine).wake(task);
                ((*machine).tables.image.run_depth_first)(machine);
                (*machine).stack_what_is_left(fuel);
            }
            (*machine).backlog.release_strays(&mut ready);
            (*machine).put_back_tasks(ready, preempted);
        }
    }
}
