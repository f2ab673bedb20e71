//! Tells the tasks of a tree of work from the others.
//!
//! Tasks are told apart by their shapes, that is by the place in the code at which they go on. A shape
//! is *crowded* when many of its tasks are ready at once, as those of a tree are and a timer's is not.

use crate::buffer::{Buffer, Zeroable};
use crate::object::Object;
use crate::queue;

pub struct Crowds {
    by_shape: Buffer<Crowd>,
    /// Counts the times that all crowds have been forgotten, from 1.
    episode: u64,
}

#[derive(Clone, Copy)]
struct Crowd {
    /// The tasks of this shape in the run queue, while they are being counted.
    count: usize,
    /// The most that have been counted at once, and how many there may be without a crowd.
    most: usize,
    excused: usize,
    /// It has been excused and has grown all the same.
    is_tree: bool,
    /// The last episode in which the shape was crowded.
    episode: u64,
}

// SAFETY: it holds only numbers and a flag.
unsafe impl Zeroable for Crowd {}

impl Crowds {
    pub fn new(shapes: usize) -> Option<Self> {
        Some(Self { by_shape: Buffer::new(shapes)?, episode: 1 })
    }

    pub fn includes(&self, task: Object) -> bool {
        self.by_shape[task.header()].episode == self.episode
    }

    pub fn forget(&mut self) {
        self.episode += 1;
    }

    /// Marks as crowded each shape that more than half a grain of these tasks have.
    pub fn find_among(&mut self, tasks: Object, grain: usize) {
        for task in queue::nodes(tasks) {
            let crowd = &mut self.by_shape[task.header()];
            crowd.count += 1;
            crowd.most = crowd.most.max(crowd.count);
            if crowd.count > grain.div_ceil(2).max(crowd.excused) {
                crowd.episode = self.episode;
                crowd.is_tree |= core::mem::take(&mut crowd.excused) > 0;
            }
        }
        queue::nodes(tasks).for_each(|task| self.by_shape[task.header()].count = 0);
    }

    /// For a task that the tree has made. It may be a server that the tree calls, of which there is
    /// one. But if its like is `ready` already it is part of the tree.
    pub fn note_offspring(&mut self, task: Object, ready: Object) {
        let crowd = &mut self.by_shape[task.header()];
        let has_like = || queue::nodes(ready).any(|other| other.header() == task.header());
        if crowd.episode != self.episode && crowd.excused == 0 && has_like() {
            crowd.episode = self.episode;
        }
    }

    /// For a spell that has turned out calm: its crowds were no trees. They stay in the run queue from
    /// now on unless they grow, and so cannot bury a tree that starts beside them.
    pub fn excuse(&mut self) {
        let crowds = self.by_shape.iter_mut().filter(|crowd| crowd.episode > 0 && !crowd.is_tree);
        crowds.for_each(|crowd| crowd.excused = 2 * crowd.most);
    }
}
