//! The table that gives a pair of names, or a name and an index, its channels.
//!
//! An entry is a heap object whose first two words are its keys. The table is weak in the names: see the
//! collector, which also rebuilds it, since they are hashed by address. An index may look like any name,
//! so entries are told apart by their shapes too.

use crate::buffer::{Buffer, Zeroable};
use crate::object::{Object, WORD};
use crate::{Machine, RunError};

pub struct Table {
    /// Open addressing, at most half full. Its length is zero or a power of two.
    slots: Buffer<Object>,
    len: usize,
    /// The collector's notes, kept from one collection to the next.
    pub notes: Buffer<EntryNote>,
}

/// What the collector knows of one entry.
#[derive(Clone, Copy)]
pub struct EntryNote {
    pub entry: Object,
    /// The entry's header, which the collection overwrites.
    pub shape: usize,
    /// The header that the key which it waits for had before, or the next note that is ready.
    pub link: usize,
}

// SAFETY: a null object and zero words.
unsafe impl Zeroable for EntryNote {}

const SMALLEST: usize = 512;

pub fn keys(entry: Object) -> [usize; 2] {
    [entry.get(1), entry.get(2)]
}

impl Table {
    pub const fn new() -> Self {
        Self { slots: Buffer::empty(), len: 0, notes: Buffer::empty() }
    }

    pub fn bytes(&self) -> usize {
        self.len * 5 * WORD
    }

    /// The slot that holds the entry for these keys, or the empty one where it belongs.
    #[inline]
    fn slot(&mut self, shape: usize, wanted: [usize; 2]) -> &mut Object {
        const ODD: usize = 0x9E37_79B9_7F4A_7C15;
        let hash = (wanted[0].wrapping_mul(ODD).rotate_left(32) ^ wanted[1]).wrapping_mul(ODD);
        let mut index = hash >> (usize::BITS - self.slots.len().trailing_zeros());
        let is_other = |entry: Object| !entry.is_null() && (keys(entry) != wanted || entry.header() != shape);
        while is_other(self.slots[index]) {
            index = (index + 1) & (self.slots.len() - 1);
        }
        &mut self.slots[index]
    }

    pub fn insert(&mut self, entry: Object) {
        *self.slot(entry.header(), keys(entry)) = entry;
        self.len += 1;
    }

    fn grow(&mut self) -> Option<()> {
        let larger = Buffer::new((2 * self.slots.len()).max(SMALLEST))?;
        let old = core::mem::replace(&mut self.slots, larger);
        self.len = 0;
        old.iter().filter(|entry| !entry.is_null()).for_each(|&entry| self.insert(entry));
        Some(())
    }

    /// Moves every entry into `notes`, and gives their number. `None` if memory ran out.
    pub fn drain_into_notes(&mut self) -> Option<usize> {
        let count = core::mem::take(&mut self.len);
        if self.notes.len() != self.slots.len() / 2 {
            self.notes = Buffer::new(self.slots.len() / 2)?;
        }
        let entries = self.slots.iter().filter(|entry| !entry.is_null());
        self.notes
            .iter_mut()
            .zip(entries)
            .for_each(|(note, &entry)| *note = EntryNote { entry, shape: entry.header(), link: 0 });
        let fitting = (4 * count).next_power_of_two().max(SMALLEST);
        if fitting < self.slots.len() / 2 {
            self.slots = Buffer::new(fitting)?;
        } else {
            self.slots.fill(Object::NULL);
        }
        Some(count)
    }
}

impl Machine {
    #[inline]
    pub(crate) fn intern(&mut self, shape: usize, wanted: [usize; 2]) -> Object {
        if 2 * self.table.len >= self.table.slots.len() && self.table.grow().is_none() {
            self.fail(RunError::HeapLimit, self.tables.shapes[shape].location);
        }
        let known = *self.table.slot(shape, wanted);
        if !known.is_null() {
            return known;
        }
        let entry = self.allocate(shape);
        entry.set(1, wanted[0]);
        entry.set(2, wanted[1]);
        self.table.insert(entry);
        entry
    }
}
