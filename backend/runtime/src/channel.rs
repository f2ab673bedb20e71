//! Queues, and a whole send or receive as one call, for code that is to be small rather than fast.
//!
//! A queue is a circular list, held by its last node.

use crate::Machine;
use crate::choice::Summand;
use crate::object::Object;
use crate::object::layout::{OFFER_PAYLOAD, PAYLOAD};

/// What kind of meeting compiled code asks for.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Meeting(pub u64);

impl Meeting {
    const IS_RECEIVER: u64 = 1;
    const IS_CONTENDED: u64 = 2;

    /// The nodes of a contended channel are laid out as offers. `words` is the payload's length.
    pub fn new(is_receiver: bool, is_contended: bool, words: u32) -> Self {
        let flag = |is_set: bool, flag: u64| u64::from(is_set) * flag;
        Self(
            u64::from(words) << 2
                | flag(is_receiver, Self::IS_RECEIVER)
                | flag(is_contended, Self::IS_CONTENDED),
        )
    }

    fn has(self, flag: u64) -> bool {
        self.0 & flag != 0
    }

    fn payload(self) -> core::ops::Range<usize> {
        let first = if self.has(Self::IS_CONTENDED) { OFFER_PAYLOAD } else { PAYLOAD };
        first..first + (self.0 >> 2) as usize
    }
}

pub fn enqueue(last: &mut Object, node: Object) {
    node.set_next(node);
    if !last.is_null() {
        node.set_next(last.next());
        last.set_next(node);
    }
    *last = node;
}

/// Takes out the node that follows `before`.
pub fn unlink(last: &mut Object, before: Object) -> Object {
    let node = before.next();
    before.set_next(node.next());
    node.set_next(Object::NULL);
    if node == *last {
        *last = if node == before { Object::NULL } else { before };
    }
    node
}

impl Machine {
    /// Whether a node is a waiting thread, and not a bare message.
    pub(crate) fn is_frame(&self, node: Object) -> bool {
        self.tables.code[node.header()] != 0
    }

    /// Passes the payload between `node` and a partner from `theirs` if there is one, and otherwise
    /// leaves the node in `ours`. Says whether there was one.
    pub(crate) fn meet(
        &mut self,
        ours: &mut Object,
        theirs: &mut Object,
        node: Object,
        how: Meeting,
    ) -> bool {
        let partner = if theirs.is_null() {
            Object::NULL
        } else if how.has(Meeting::IS_CONTENDED) {
            self.match_offer(theirs, Summand::NONE)
        } else {
            let first = unlink(theirs, *theirs);
            if self.is_frame(first) {
                self.wake(first);
            }
            first
        };
        if partner.is_null() {
            if !ours.is_null() && !self.is_frame(node) {
                self.registers.fuel -= self.registers.toll;
            }
            enqueue(ours, node);
            return false;
        }
        let (from, to) = if how.has(Meeting::IS_RECEIVER) { (partner, node) } else { (node, partner) };
        how.payload().for_each(|word| to.set(word, from.get(word)));
        true
    }
}
