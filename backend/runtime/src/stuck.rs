//! Whether a run ends stuck.
//!
//! A thread that waits on a dead channel is collected, so the heap cannot tell. Compiled code keeps
//! a count instead: it adds one before a wait that would make an end stuck, and takes it off after.
//! Where the runtime does the sending and receiving, it does that counting too.
//!
//! Under a general sum or replication that is not enough. A thread in a summand that loses is never
//! woken, and one in an unused copy of `!P` does not count until the copy is used. So such a choice
//! has a count for each summand, and passes on to the choice above it, or to the machine:
//!
//! | The choice is | It passes on |
//! | --- | --- |
//! | An open sum | The counts of all its summands |
//! | An unused copy | Nothing |
//! | Decided | The count of the summand that won |

use crate::choice::Summand;
use crate::image::Shape;
use crate::object::Object;
use crate::object::layout::{CHOICE_DECIDED, CHOICE_IS_COPY, CHOICE_SUMMANDS};
use crate::{Machine, sys};

impl Summand {
    /// The counts follow the choice's other words, and summands are numbered from 1.
    fn count_word(self) -> usize {
        CHOICE_SUMMANDS + self.branch
    }

    fn count(self) -> isize {
        self.choice.get(self.count_word()).cast_signed()
    }

    fn is_passed_on(self) -> bool {
        match self.choice.get(CHOICE_DECIDED) {
            0 => self.choice.get(CHOICE_IS_COPY) == 0,
            winner => winner == self.branch,
        }
    }
}

impl Machine {
    /// 1 if the runtime is to count a node while it is in a channel, and otherwise 0.
    #[inline]
    pub(crate) fn stuck_count(&self, node: Object) -> isize {
        (self.tables.shapes[node.header()].flags & Shape::STICKS != 0).into()
    }

    /// Wakes a thread that has been taken from a channel.
    #[inline]
    pub(crate) fn wake_partner(&mut self, frame: Object) {
        self.registers.waiting -= self.stuck_count(frame);
        self.wake(frame);
    }

    /// Counts `more` threads as waiting under a summand.
    pub(crate) fn count_waiting(&mut self, under: Summand, more: isize) {
        for summand in under.chain() {
            summand.choice.set(summand.count_word(), (summand.count() + more).cast_unsigned());
            if !summand.is_passed_on() {
                return;
            }
        }
        self.registers.waiting += more;
    }

    /// Corrects the counts above a choice that is about to be decided for `winner`.
    #[inline(never)]
    pub(crate) fn recount_waiting(&mut self, winner: Summand) {
        let all = (1..=winner.choice.get(CHOICE_SUMMANDS)).map(|branch| Summand { branch, ..winner });
        let before: isize = all.filter(|summand| summand.is_passed_on()).map(Summand::count).sum();
        self.count_waiting(winner.parent(), winner.count() - before);
    }

    pub(crate) fn report_if_stuck(&self) {
        if self.settings.reports_stuck && self.registers.waiting > 0 {
            let start = b"warning: the run ended stuck: a process still waits\nhelp: `wcc explore ";
            let file = self.tables.slice(&self.tables.image.file);
            let flags = self.tables.slice(&self.tables.image.flags);
            let end = b"` shows what waits, and how a run gets there\n";
            sys::write_parts(self.settings.errors, &[start, file, flags, end]);
        }
    }
}
