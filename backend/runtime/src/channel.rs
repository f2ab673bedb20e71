//! A whole send or receive as one call, for code that is to be small rather than fast.

use crate::choice::Summand;
use crate::object::Object;
use crate::object::layout::{OFFER_PAYLOAD, PAYLOAD};
use crate::queue::QueueWord;
use crate::{Machine, queue};

/// What kind of meeting compiled code asks for.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Meeting(pub u64);

impl Meeting {
    const IS_RECEIVER: u64 = 1;
    const IS_CONTENDED: u64 = 2;
    const IS_WATCHED: u64 = 4;

    /// The nodes of a contended channel are laid out as offers. `watched` is the number of the queue to
    /// join, if it feeds itself, and `words` is the payload's length.
    pub fn new(is_receiver: bool, is_contended: bool, watched: Option<u16>, words: u32) -> Self {
        let flag = |is_set: bool, flag: u64| u64::from(is_set) * flag;
        let flags = flag(is_receiver, Self::IS_RECEIVER)
            | flag(is_contended, Self::IS_CONTENDED)
            | flag(watched.is_some(), Self::IS_WATCHED);
        Self(u64::from(words) << 24 | u64::from(watched.unwrap_or(0)) << 8 | flags)
    }

    fn has(self, flag: u64) -> bool {
        self.0 & flag != 0
    }

    pub(crate) fn is_contended(self) -> bool {
        self.has(Self::IS_CONTENDED)
    }

    pub(crate) fn queue_number(self) -> usize {
        usize::from((self.0 >> 8) as u16)
    }

    fn payload(self) -> core::ops::Range<usize> {
        let first = if self.is_contended() { OFFER_PAYLOAD } else { PAYLOAD };
        first..first + (self.0 >> 24) as usize
    }
}

impl Machine {
    /// Whether a node is a waiting thread, and not a bare message.
    pub(crate) fn is_frame(&self, node: Object) -> bool {
        self.tables.code[node.header()] != 0
    }

    /// For a thread that has taken a bare message from a queue, and left `rest` there.
    #[inline]
    pub(crate) fn note_taken(&mut self, rest: Object) {
        if !rest.is_null() {
            self.registers.next_toll = 0;
        }
    }

    /// Passes the payload between `node` and a partner from `theirs` if there is one, and otherwise
    /// leaves the node in `ours`. Says whether there was one.
    pub(crate) fn meet(&mut self, ours: QueueWord, theirs: &mut Object, node: Object, how: Meeting) -> bool {
        let partner = if theirs.is_null() {
            Object::NULL
        } else if how.is_contended() {
            self.match_offer(theirs, Summand::NONE)
        } else {
            let first = queue::unlink(theirs, *theirs);
            if self.is_frame(first) {
                self.wake_partner(first);
            } else {
                self.note_taken(*theirs);
            }
            first
        };
        if partner.is_null() {
            self.registers.waiting += self.stuck_count(node);
            let mut is_watched = false;
            if !ours.last().is_null() {
                self.registers.fuel -= core::mem::replace(&mut self.registers.next_toll, self.registers.toll);
                self.registers.unwatched_joins -= isize::from(how.has(Meeting::IS_WATCHED));
                is_watched = self.registers.unwatched_joins < 0;
            }
            if is_watched {
                self.join(ours, node, how);
            } else {
                ours.update(|last| queue::push_back(last, node));
            }
            return false;
        }
        let (from, to) = if how.has(Meeting::IS_RECEIVER) { (partner, node) } else { (node, partner) };
        how.payload().for_each(|word| to.set(word, from.get(word)));
        true
    }
}
