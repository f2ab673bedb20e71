//! When a queue stops being first in, first out, and when it goes back.
//!
//! A queue that is served in order walks a tree of work breadth first, and so holds a whole level of
//! the tree: 2ⁿ entries at depth n. Served newest first it holds one path, n entries, but may starve
//! the old ones. So a queue is served in order until it grows past an *allowance*, and then newest
//! first for a *spell*.
//!
//! A spell harms a queue that is long for other reasons, such as a thousand clients that take turns at
//! one server. So from time to time it holds a *trial*: one old entry after another gets a turn. The root
//! of a large tree leaves a path behind it, and a client does not. If the length stays the same, or the
//! queue is all but empty, it is *calm*, and the spell ends. It also ends when its time is up, or if the
//! queue grows more than a tree's would.
//!
//! This is fair. Every spell is finite and raises the allowance, and the heap is capped, so a run has
//! finitely many spells, and after the last every entry is served in order.
//!
//! That bound is too weak to be of use to someone who is waiting, so within a spell several
//! [stacks](crate::stacks) take turns. Each spell starts them on new paths of the tree and raises the
//! allowance by an eighth, which costs memory. But spells grow fourfold, so a long run has few.
//!
//! Time is counted in whatever the owner of the queue finds cheap: entries added, or fuel spent.

use crate::buffer::Zeroable;

/// The first spell lasts at most so many grains.
const LONGEST_SPELL: usize = 1 << 21;
/// The turns of a trial. One starts with the spell, and one at each power of two of turns from this on.
const TRIAL: usize = 16;
/// The grains by which a queue may grow in a spell, beyond doubling: room for the paths of its stacks.
const PATHS: usize = 2048;
/// The first allowance, in grains.
const ALLOWANCE: usize = 4;

/// How a queue is to be served until its next review.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    OldestFirst,
    /// Newest first, and a spell starts now.
    NewSpell,
    /// Newest first as before, and it is the next stack's turn. In a trial, it is an old entry's.
    NextTurn {
        is_trial: bool,
    },
}

#[derive(Clone, Copy, Default)]
pub struct Discipline {
    allowance: usize,
    /// The time between the last review and the next, and how much of it has passed.
    interval: usize,
    elapsed: usize,
    /// The time that is left of the spell under way, or 0.
    spell_left: usize,
    /// The spells so far that have used all their time.
    full_spells: u32,
    /// The turns of the last spell that ended calm. A tree may only look calm, so the next that does must
    /// have four times as many.
    calm_turns: usize,
    was_calm: bool,
    /// The length at the last review, or in a spell at the start of the last trial.
    known_length: usize,
    /// The turns that the spell has had, and the length past which it is given up.
    turns: usize,
    most: usize,
    /// The greatest length in the spell, from which the next allowance is set.
    peak: usize,
}

// SAFETY: it holds only numbers and a flag, and zeros are its default.
unsafe impl Zeroable for Discipline {}

impl Discipline {
    pub fn is_newest_first(&self) -> bool {
        self.spell_left > 0
    }

    /// Whether the last spell ended calm.
    pub fn was_calm(&self) -> bool {
        self.was_calm
    }

    /// The time since the last review.
    pub fn elapsed(&self) -> usize {
        self.elapsed
    }

    /// The time between reviews.
    pub fn interval(&self) -> usize {
        self.interval
    }

    /// Lets time pass, and says whether to call [`Self::review`]. Measuring a queue means walking
    /// it, so reviews are spaced out by its length.
    #[inline]
    pub fn is_due_after(&mut self, time: usize) -> bool {
        self.elapsed += time;
        self.elapsed >= self.interval
    }

    /// Decides the order until the next review. `grain` scales every limit. A queue that `is_suspect`
    /// may be feeding another that has outgrown its allowance, and so gets only the first allowance, unless
    /// it has been found calm.
    pub fn review(&mut self, length: usize, grain: usize, is_suspect: bool) -> Order {
        let was_newest_first = self.is_newest_first();
        if was_newest_first {
            self.review_spell(length, grain)
        } else {
            self.review_in_order(length, grain, is_suspect)
        }
        self.elapsed = 0;
        if !self.is_newest_first() {
            return Order::OldestFirst;
        }
        self.interval = length + 32 * grain;
        if was_newest_first {
            Order::NextTurn { is_trial: self.turns_into_trial() < TRIAL }
        } else {
            Order::NewSpell
        }
    }

    fn review_in_order(&mut self, length: usize, grain: usize, is_suspect: bool) {
        self.allowance = self.allowance.max(ALLOWANCE * grain);
        let is_growing = length > self.known_length + self.interval / 8;
        self.known_length = length;
        if length > if is_suspect && !self.was_calm { ALLOWANCE * grain } else { self.allowance } {
            (self.spell_left, self.turns, self.was_calm) =
                (quadrupled(LONGEST_SPELL * grain, self.full_spells), 0, false);
            (self.peak, self.most) = (length, 2 * length + PATHS * grain);
        } else if is_growing {
            self.interval = (self.allowance - length).max(length / 8 + grain);
        } else {
            self.interval = (2 * self.interval).clamp(grain, 8 * length + 16 * grain);
        }
    }

    fn turns_into_trial(&self) -> usize {
        if self.turns < TRIAL { self.turns } else { self.turns - (1 << self.turns.ilog2()) }
    }

    fn review_spell(&mut self, length: usize, grain: usize) {
        self.turns += 1;
        self.spell_left = self.spell_left.saturating_sub(self.elapsed);
        let tried = self.turns_into_trial();
        if tried == 0 {
            self.known_length = length;
        }
        let has_drained = length <= grain && self.turns >= TRIAL;
        let is_calm = has_drained
            || ((TRIAL / 2..TRIAL).contains(&tried) && length.abs_diff(self.known_length) <= tried);
        self.peak = self.peak.max(length);
        if length > self.most {
            // Newest first is the worse order for a loop that leaves work behind it in every round.
        } else if self.spell_left == 0 {
            self.full_spells += 1;
        } else if is_calm && self.turns >= 4 * self.calm_turns {
            (self.calm_turns, self.was_calm) = (self.turns, true);
        } else {
            return;
        }
        self.allowance = (self.allowance + 1).max(self.peak + self.peak / 8 + grain);
        (self.spell_left, self.known_length, self.interval) = (0, length, length / 8 + grain);
    }
}

fn quadrupled(first: usize, times: u32) -> usize {
    first.saturating_mul(4_usize.saturating_pow(times))
}

#[cfg(test)]
mod tests {
    extern crate std;

    use std::collections::VecDeque;

    use super::{Discipline, Order};
    use crate::buffer::Buffer;
    use crate::stacks::Stacks;

    /// Serves a queue `steps` times. `serve` gives the entries that serving one adds.
    /// Gives the greatest length, and whether the queue ends up served in order.
    fn simulate<const N: usize>(
        mut queue: VecDeque<u32>,
        steps: usize,
        mut serve: impl FnMut(u32) -> Option<[u32; N]>,
    ) -> (usize, bool) {
        let (mut discipline, mut longest) = (Discipline::default(), 0);
        let mut stacks = Buffer::<Stacks>::new(1).unwrap();
        for _ in 0..steps {
            for entry in queue.pop_front().and_then(&mut serve).into_iter().flatten() {
                if discipline.is_newest_first() { queue.push_front(entry) } else { queue.push_back(entry) }
            }
            // As in the runtime, stacks do not change between the entries that one step adds.
            match discipline.is_due_after(N).then(|| discipline.review(queue.len(), 32, false)) {
                Some(Order::NewSpell) => stacks[0].start(queue.len()),
                Some(Order::NextTurn { is_trial }) => {
                    queue.rotate_left(stacks[0].next_turn(queue.len(), is_trial))
                }
                Some(Order::OldestFirst) | None => {}
            }
            longest = longest.max(queue.len());
        }
        (longest, !discipline.is_newest_first())
    }

    #[test]
    fn a_tree_takes_far_less_than_its_widest_level() {
        let mut leaves = 0;
        let (longest, _) = simulate([23].into(), 1 << 24, |depth| {
            leaves += usize::from(depth == 0);
            depth.checked_sub(1).map(|below| [below; 2])
        });
        assert_eq!(leaves, 1 << 23);
        assert!(longest < 10_000, "{longest}");
    }

    #[test]
    fn a_small_tree_ends_beside_one_that_is_too_large_to() {
        const SMALL: u32 = 1 << 16;
        let mut leaves = 0;
        simulate([60, SMALL + 15].into(), 1 << 23, |entry| {
            leaves += usize::from(entry == SMALL);
            (entry % SMALL > 0).then(|| [entry - 1; 2])
        });
        assert_eq!(leaves, 1 << 15);
    }

    #[test]
    fn a_loop_that_leaves_work_behind_is_not_served_newest_first_for_long() {
        let queue = [1; 200].into();
        let (longest, is_in_order) = simulate(queue, 1 << 22, |entry| (entry == 1).then_some([0, 1]));
        assert!(is_in_order && longest < 100_000, "{longest}");
    }

    #[test]
    fn a_queue_that_fills_during_a_spell_is_calm_once_it_is_full() {
        let mut queue = Discipline::default();
        let lengths = (200..5000).step_by(400).chain(core::iter::repeat(5000));
        let in_spell =
            lengths.take(1000).take_while(|&length| queue.review(length, 32, false) != Order::OldestFirst);
        assert!((13..32).contains(&in_spell.count()));
    }

    #[test]
    fn a_long_queue_that_does_not_grow_is_soon_served_in_order_again() {
        let mut is_served = [false; 1000];
        let (_, is_in_order) = simulate((0..1000).collect(), 50_000, |client| {
            is_served[client as usize] = true;
            Some([client])
        });
        assert!(is_in_order && is_served.iter().all(|&is_served| is_served));
    }
}
