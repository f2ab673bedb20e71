//! Shares a queue that is served newest first among several stacks, which take turns.
//!
//! One stack would walk one path of a tree of work, and a small job at its bottom would wait for a
//! huge one on top. So the queue is read as several stacks in a row, of which only the front one
//! is served. When its turn is over it moves to the back, with its oldest entry split off as a new
//! stack if there is room. This is work stealing on one core, and takes the memory of
//! one path for each stack.
//!
//! Only the sizes are kept, and they may be off: a stack that has run dry goes on into the next one
//! unnoticed. That moves a boundary, and loses nothing.

use crate::buffer::Zeroable;

/// A queue of up to this length starts with a stack for each entry.
const MOST: usize = 1024;
/// A longer one is divided among this many, and entries are split off only while there are fewer.
const ENOUGH: usize = 64;

/// Some of a tree's work is still on its way to the queue at the start, and lands on top of whichever
/// stack is being served. So the queue is divided once more, after this many turns or when it is short.
const SETTLING: usize = 2;

pub struct Stacks {
    /// A ring with the sizes of the stacks that wait for their turns: `count` of them, from `next` on.
    sizes: [u32; MOST],
    next: usize,
    count: usize,
    /// The sum of those sizes.
    waiting: usize,
    /// The turns to go before the queue may be divided again, or 0 once it has been.
    settling: usize,
}

// SAFETY: it holds only numbers, and zeros are one stack.
unsafe impl Zeroable for Stacks {}

impl Stacks {
    /// Starts afresh on a queue of this length.
    pub fn start(&mut self, length: usize) {
        self.settling = SETTLING;
        self.divide(length);
    }

    fn divide(&mut self, length: usize) {
        (self.count, self.waiting) = (0, 0);
        let size = if length <= MOST { 1 } else { length.div_ceil(ENOUGH) };
        (1..length.div_ceil(size)).for_each(|_| self.push(size));
    }

    /// Ends a turn in a queue of this length. Says how many entries move from its front to its back.
    /// In a trial the oldest entry of the stack stays at the front, and has the next turn.
    pub fn next_turn(&mut self, length: usize, is_trial: bool) -> usize {
        if self.settling > 1 || (self.settling == 1 && length <= MOST) {
            self.settling -= 1;
            if self.settling == 0 {
                self.divide(length);
            }
        }
        while self.count > 0 && self.waiting >= length {
            self.pop();
        }
        let served = length - self.waiting;
        if is_trial && served > 1 && self.count + 1 < MOST {
            self.push(served - 1);
            return served - 1;
        }
        if served > 1 && self.count < ENOUGH {
            self.push(served - 1);
            self.push(1);
        } else {
            self.push(served);
        }
        self.pop();
        served
    }

    fn push(&mut self, size: usize) {
        let size = u32::try_from(size).unwrap_or(u32::MAX);
        self.sizes[(self.next + self.count) % MOST] = size;
        self.count += 1;
        self.waiting += size as usize;
    }

    fn pop(&mut self) {
        self.waiting -= self.sizes[self.next] as usize;
        self.next = (self.next + 1) % MOST;
        self.count -= 1;
    }
}
