//! The threads of a run, and whose turn it is.
//!
//! A turn may go to any of the threads that can move, so none is passed over for ever. Most turns are a step
//! or two long, which soon finds a race. A thread with no rival has a turn without end.

use super::machine::Obligation;
use super::state::Value;
use super::variables::{StackId, VariableEnv};
use crate::random::Random;

/// The memory that a thread takes with small stacks.
pub(super) const THREAD_BYTES: usize = 400;

/// The most steps in a turn is one of these.
const TURNS: [usize; 6] = [1, 1, 2, 4, 8, 64];
const ENDLESS: u64 = u64::MAX / 2;
/// More ready threads than this are a crowd.
const CROWD: usize = 256;

#[derive(Clone, Copy, Default)]
pub(super) struct ThreadId(usize);

#[derive(Clone, Copy, Default)]
enum Role {
    #[default]
    Main,
    /// It runs a branch of a `par` for `parent`.
    Branch { parent: ThreadId },
    /// It evaluates one of several operands, whose value goes to this `place` in the values of `parent`.
    Operand { parent: ThreadId, place: usize },
}

#[derive(Default)]
pub(super) struct Thread {
    /// What it has yet to derive, the next thing last.
    pub pending: Vec<Obligation>,
    /// The values of operands whose rule has not been applied yet.
    pub values: Vec<Value>,
    /// Whether the observer awaits a conclusion and wants to hear nothing until then.
    pub muted: bool,
    variables: StackId,
    role: Role,
    /// How many threads it waits for: those that it started, or the one that will hand it a lock.
    awaited: usize,
}

pub(super) struct Threads {
    /// It is taken out of `parked` for its turn.
    pub running: Thread,
    id: ThreadId,
    /// The steps that are left of its turn.
    pub turn: u64,
    parked: Vec<Thread>,
    parked_bytes: usize,
    vacant: Vec<ThreadId>,
    ready: Vec<ThreadId>,
    random: Random,
}

/// What comes after a turn.
pub(super) enum Next {
    Turn,
    Finished,
    Stuck,
}

impl Thread {
    fn bytes(&self) -> usize {
        size_of_val(self.pending.as_slice()) + size_of_val(self.values.as_slice())
    }
}

impl Threads {
    /// The main thread alone, with nothing to do yet.
    pub(super) fn new(seed: u64) -> Self {
        let (running, id, vacant, ready) = Default::default();
        let (parked, random) = (vec![Thread::default()], Random(seed));
        Self { running, id, turn: ENDLESS, parked, parked_bytes: 0, vacant, ready, random }
    }

    /// Counts an atomic step. Another thread may move before the next thing that this one does.
    pub(super) fn step(&mut self) {
        self.turn = self.turn.saturating_sub(1);
    }

    /// Starts a branch, which the running thread waits for.
    pub(super) fn start_branch(&mut self, work: Obligation, variables: StackId) {
        self.start(work, variables, Role::Branch { parent: self.id });
    }

    /// Starts to evaluate an operand, which the running thread waits for. It will be that thread's next value.
    pub(super) fn start_operand(&mut self, work: Obligation) {
        let place = self.running.values.len();
        self.running.values.push(Value::Int(0));
        self.start(work, self.running.variables, Role::Operand { parent: self.id, place });
    }

    fn start(&mut self, work: Obligation, variables: StackId, role: Role) {
        let id = self.vacant.pop().unwrap_or_else(|| {
            self.parked.push(Thread::default());
            ThreadId(self.parked.len() - 1)
        });
        let thread = &mut self.parked[id.0];
        thread.pending.push(work);
        (thread.variables, thread.role, thread.muted) = (variables, role, self.running.muted);
        self.parked_bytes += thread.bytes();
        self.ready.push(id);
        self.wait();
    }

    /// Ends the turn of the running thread, which cannot move until there is one more [`Self::wake`] for it.
    pub(super) fn wait(&mut self) -> ThreadId {
        self.running.awaited += 1;
        self.turn = 0;
        self.id
    }

    pub(super) fn wake(&mut self, id: ThreadId) {
        self.parked[id.0].awaited -= 1;
        if self.parked[id.0].awaited == 0 {
            self.ready.push(id);
            self.turn = 0;
        }
    }

    /// Ends the present turn, and starts the next if there is one.
    pub(super) fn switch(&mut self, variables: &mut VariableEnv) -> Next {
        if self.running.awaited == 0 {
            match self.running.role {
                _ if !self.running.pending.is_empty() => self.ready.push(self.id),
                Role::Main => return Next::Finished,
                Role::Branch { parent } => {
                    variables.end_branch();
                    // Its stacks may have grown large, so they are not kept for the next thread.
                    self.running = Thread::default();
                    self.end(parent);
                }
                Role::Operand { parent, place } => {
                    self.parked[parent.0].values[place] =
                        self.running.values.pop().expect("it has its value");
                    self.end(parent);
                }
            }
        }
        if self.ready.is_empty() {
            return Next::Stuck;
        }
        let next = self.pick();
        self.parked_bytes += self.running.bytes();
        std::mem::swap(&mut self.running, &mut self.parked[self.id.0]);
        std::mem::swap(&mut self.running, &mut self.parked[next.0]);
        self.parked_bytes -= self.running.bytes();
        self.id = next;
        variables.switch(self.running.variables);
        let longest = TURNS[self.random.below(TURNS.len())];
        self.turn = if self.ready.is_empty() { ENDLESS } else { 1 + self.random.below(longest) as u64 };
        Next::Turn
    }

    /// Takes any ready thread, all alike. In a crowd it mostly takes the newest, so that the threads that have
    /// begun their work also end it, and their memory is freed.
    fn pick(&mut self) -> ThreadId {
        let count = self.ready.len();
        let place =
            if count > CROWD && self.random.below(16) > 0 { count - 1 } else { self.random.below(count) };
        self.ready.swap_remove(place)
    }

    fn end(&mut self, parent: ThreadId) {
        self.vacant.push(self.id);
        self.wake(parent);
    }

    /// The values that the threads hold.
    pub(super) fn roots(&self) -> impl Iterator<Item = Value> {
        self.parked.iter().chain([&self.running]).flat_map(|thread| &thread.values).copied()
    }

    /// The size of all their stacks.
    pub(super) fn stack_bytes(&self) -> usize {
        self.parked_bytes + self.running.bytes()
    }

    /// What the threads that have been started, and have not ended, count against the heap.
    pub(super) fn heap_bytes(&self) -> usize {
        (self.parked.len() - self.vacant.len() - 1) * THREAD_BYTES
    }

    /// The size of the table of threads, which a collection reads whole.
    pub(super) fn table_bytes(&self) -> usize {
        size_of_val(self.parked.as_slice())
    }
}
