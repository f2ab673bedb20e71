//! Heap objects: a header, which is the number of a shape, and then words.

/// The words that compiled code and the runtime agree on. The lowered form documents them.
pub mod layout {
    pub const NEXT: usize = 1;
    pub const PAYLOAD: usize = 2;
    pub const OFFER_CHOICE: usize = 2;
    pub const OFFER_BRANCH: usize = 3;
    pub const OFFER_PAYLOAD: usize = 4;
    pub const CHOICE_DECIDED: usize = 1;
    pub const CHOICE_PARENT: usize = 2;
    pub const CHOICE_BRANCH: usize = 3;
    pub const CHOICE_WAITER: usize = 4;
    pub const CHOICE_WINNER: usize = 5;
    pub const CHOICE_IS_COPY: usize = 6;
    pub const CHOICE_SUMMANDS: usize = 7;
    pub const ENTRY_KEYS: usize = 2;
}

pub const WORD: usize = size_of::<usize>();

/// The address of an object, or null.
///
/// One is made only by the allocator, by compiled code, or from a word that a shape calls a
/// pointer, and is not kept across a collection unless the collector updates it. Its words are
/// named by `layout` or by its shape. The accessors rely on both rules, and stay in this crate.
#[repr(transparent)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Object(usize);

// SAFETY: all zeros is `Object::NULL`.
unsafe impl crate::buffer::Zeroable for Object {}

impl Object {
    pub(crate) const NULL: Self = Self(0);

    pub(crate) fn at(address: usize) -> Self {
        Self(address)
    }

    pub(crate) fn address(self) -> usize {
        self.0
    }

    pub(crate) fn is_null(self) -> bool {
        self.0 == 0
    }

    pub(crate) fn slot(self, word: usize) -> *mut usize {
        core::ptr::with_exposed_provenance_mut(self.0 + word * WORD)
    }

    pub(crate) fn get(self, word: usize) -> usize {
        // SAFETY: by the type's rules, this word is inside a live object.
        unsafe { *self.slot(word) }
    }

    pub(crate) fn set(self, word: usize, value: usize) {
        // SAFETY: as in `get`; no reference to a heap word is ever made.
        unsafe { *self.slot(word) = value }
    }

    pub(crate) fn link(self, word: usize) -> Self {
        Self(self.get(word))
    }

    pub(crate) fn set_link(self, word: usize, target: Self) {
        self.set(word, target.0);
    }

    pub(crate) fn header(self) -> usize {
        self.get(0)
    }

    pub(crate) fn next(self) -> Self {
        self.link(layout::NEXT)
    }

    pub(crate) fn set_next(self, next: Self) {
        self.set_link(layout::NEXT, next);
    }
}
