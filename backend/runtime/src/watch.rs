//! Watches the queues of channels that feed themselves: serving one of their nodes can add more, so
//! they may hold a tree of work. At `-O0` the calls of a recursive `def` are such a queue.
//!
//! A queue is one word, with no room for a [`Discipline`]. So the compiler numbers each side of a channel,
//! and all the queues of that side share one. It sees the length of the queue that is being joined when a
//! review is due.

use crate::buffer::Buffer;
use crate::discipline::{Discipline, Order};
use crate::object::Object;
use crate::queue::QueueWord;
use crate::stacks::Stacks;
use crate::{Machine, Meeting, choice, queue};

/// In a program with more such queues, some share a discipline. That is as fair, and may take more memory.
const DISCIPLINES: usize = 1024;

pub struct Watch {
    /// Both by a queue's number.
    disciplines: Buffer<Discipline>,
    stacks: Buffer<Stacks>,
    /// How many nodes were last let through unwatched.
    gap: usize,
    /// A review that waits for the end of the time slice.
    pending: Option<Review>,
}

struct Review {
    word: QueueWord,
    number: usize,
    holds_offers: bool,
}

impl Watch {
    pub fn new() -> Option<Self> {
        Some(Self {
            disciplines: Buffer::new(DISCIPLINES)?,
            stacks: Buffer::new(DISCIPLINES)?,
            gap: 0,
            pending: None,
        })
    }
}

impl Machine {
    /// Adds a node to a queue that is not empty. Outside spells only a sample of the nodes come here,
    /// and each stands for those that have gone unwatched before it.
    pub(crate) fn join(&mut self, word: QueueWord, node: Object, how: Meeting) {
        let number = how.queue_number() % DISCIPLINES;
        let discipline = &mut self.watch.disciplines[number];
        if discipline.is_newest_first() {
            self.scheduler.shorten_slices();
            word.update(|last| queue::push_front(last, node));
        } else {
            word.update(|last| queue::push_back(last, node));
        }
        // The gaps in the sample vary, so that it cannot keep in step with the program and miss a queue.
        let gaps = discipline.interval().clamp(1, 16 * self.scheduler.grain);
        let gap = if self.scheduler.has_short_slices() { 0 } else { self.scheduler.random() as usize % gaps };
        self.registers.unwatched_joins = gap as isize;
        if !discipline.is_due_after(1 + core::mem::replace(&mut self.watch.gap, gap)) {
            return;
        }
        let review = Review { word, number, holds_offers: how.is_contended() };
        // The thread may be about to add this node's siblings, which belong on the same stack.
        if discipline.is_newest_first() {
            self.watch.pending = Some(review)
        } else {
            self.review_channel(review)
        }
    }

    /// To be called between slices, before any collection.
    pub(crate) fn end_turn_in_channel(&mut self) {
        if let Some(review) = self.watch.pending.take() {
            self.review_channel(review);
        }
    }

    #[cold]
    fn review_channel(&mut self, Review { word, number, holds_offers }: Review) {
        if holds_offers {
            word.update(|last| *last = choice::prune(*last));
        }
        let (length, stacks) = (queue::nodes(word.last()).count(), &mut self.watch.stacks[number]);
        match self.watch.disciplines[number].review(length, self.scheduler.grain, false) {
            Order::OldestFirst => {}
            Order::NewSpell => {
                stacks.start(length);
                (self.registers.unwatched_joins, self.watch.gap) = (0, 0);
            }
            Order::NextTurn { is_trial } => {
                word.update(|last| queue::rotate(last, stacks.next_turn(length, is_trial)))
            }
        }
    }
}
