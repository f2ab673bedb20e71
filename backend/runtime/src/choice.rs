//! Sums: which offers are still open, which may meet, and what firing one decides.
//!
//! An offer stands under a chain of choices, in one summand of each. It is open until one of those
//! choices is decided for another summand.

use crate::Machine;
use crate::object::Object;
use crate::object::layout::{
    CHOICE_BRANCH, CHOICE_DECIDED, CHOICE_PARENT, CHOICE_WAITER, CHOICE_WINNER, OFFER_BRANCH, OFFER_CHOICE,
};
use crate::queue::unlink;

/// One summand of a choice. With a null choice it stands for no sum at all.
#[derive(Clone, Copy)]
pub struct Summand {
    pub choice: Object,
    pub branch: usize,
}

impl Summand {
    pub const NONE: Self = Self { choice: Object::NULL, branch: 0 };

    fn of(offer: Object) -> Self {
        Self { choice: offer.link(OFFER_CHOICE), branch: offer.get(OFFER_BRANCH) }
    }

    /// The summand that this one's choice stands under.
    pub fn parent(self) -> Self {
        Self { choice: self.choice.link(CHOICE_PARENT), branch: self.choice.get(CHOICE_BRANCH) }
    }

    /// This summand and those that it stands under.
    pub fn chain(self) -> impl Iterator<Item = Self> {
        let real = |summand: Self| (!summand.choice.is_null()).then_some(summand);
        core::iter::successors(real(self), move |summand| real(summand.parent()))
    }

    fn is_open(self) -> bool {
        self.chain().all(|Self { choice, branch }| [0, branch].contains(&choice.get(CHOICE_DECIDED)))
    }

    /// Two summands of one sum never talk to each other.
    fn excludes(self, other: Self) -> bool {
        self.chain().any(|a| other.chain().any(|b| a.choice == b.choice && a.branch != b.branch))
    }
}

/// Drops lost offers from the front of a queue, up to the first open one that is `wanted`. Gives the
/// node before that one.
#[inline]
fn find(last: &mut Object, wanted: impl Fn(Summand) -> bool) -> Option<Object> {
    let mut before = *last;
    let mut done = last.is_null();
    while !done {
        let node = before.next();
        let summand = Summand::of(node);
        done = node == *last;
        if !summand.is_open() {
            unlink(last, before);
        } else if wanted(summand) {
            return Some(before);
        } else {
            before = node;
        }
    }
    None
}

/// Drops every lost offer from a queue, and gives its new last node.
pub fn prune(mut last: Object) -> Object {
    find(&mut last, |_| false);
    last
}

impl Machine {
    /// A select's offers on one channel are next to one another, and none may always be first.
    /// Given the node before the first of them, gives the node before any one.
    #[inline]
    fn among_siblings(&mut self, mut before: Object, last: Object) -> Object {
        let mut node = before.next();
        let choice = Summand::of(node).choice;
        let mut seen = 1;
        while node != last && !choice.is_null() && Summand::of(node.next()).choice == choice {
            seen += 1;
            if self.scheduler.random().is_multiple_of(seen) {
                before = node;
            }
            node = node.next();
        }
        before
    }

    /// Fires the first offer in `queue` that can meet one made under `ours`.
    #[inline]
    pub(crate) fn match_offer(&mut self, queue: &mut Object, ours: Summand) -> Object {
        let found = ours.is_open().then(|| find(queue, |theirs| !ours.excludes(theirs)));
        let Some(before) = found.flatten() else { return Object::NULL };
        let offer = unlink(queue, self.among_siblings(before, *queue));
        self.decide(ours);
        if !Summand::of(offer).choice.is_null() {
            self.win(offer);
        } else if self.is_frame(offer) {
            self.wake_partner(offer);
        } else {
            self.note_taken(*queue);
        }
        offer
    }

    /// Fires an offer that needs no partner, if it is still open.
    pub(crate) fn fire(&mut self, offer: Object) {
        offer.set_next(Object::NULL);
        if Summand::of(offer).is_open() {
            self.win(offer);
        }
    }

    /// Decides for a summand whose action needs no partner, if it is still open. Says whether it was.
    pub(crate) fn try_to_decide(&mut self, summand: Summand) -> bool {
        let is_open = summand.is_open();
        if is_open {
            self.decide(summand);
        }
        is_open
    }

    /// An offer's own choice is that of a select. Any above it are general sums and copies.
    fn win(&mut self, offer: Object) {
        let summand = Summand::of(offer);
        summand.choice.set_link(CHOICE_WINNER, offer);
        self.close(summand);
        self.decide(summand.parent());
    }

    #[inline(always)]
    fn decide(&mut self, summand: Summand) {
        for summand in summand.chain().take_while(|it| it.choice.get(CHOICE_DECIDED) == 0) {
            self.recount_waiting(summand);
            self.close(summand);
        }
    }

    #[inline]
    fn close(&mut self, Summand { choice, branch }: Summand) {
        choice.set(CHOICE_DECIDED, branch);
        let waiter = choice.link(CHOICE_WAITER);
        if !waiter.is_null() {
            choice.set_link(CHOICE_WAITER, Object::NULL);
            self.wake(waiter);
        }
    }
}
