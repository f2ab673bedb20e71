//! Large arrays. Each has a mapping of its own, and is marked where it lies instead of being copied.

use crate::object::{Object, WORD};
use crate::sys;

/// An array of at least this many bytes is large.
pub const LARGE: usize = 32 << 10;

const PAGE: usize = 4 << 10;
const CACHE_LINE: usize = 64;
/// A mapping of this size is worth huge pages.
const HUGE: usize = 4 << 20;
/// How much is kept in spare mappings, and how many of them are tried for a new array.
const MOST_SPARE: usize = 64 << 20;
const MOST_TRIED: usize = 8;

/// The words just before a large array.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Block(Object);

impl Block {
    const NONE: Self = Self(Object::NULL);
    const NEXT: usize = 0;
    const MAPPING: usize = 1;
    const BYTES: usize = 2;
    /// During a collection: the array's header, and the next array that is still to be scanned.
    const HEADER: usize = 3;
    const UNSCANNED: usize = 4;
    const WORDS: usize = 5;

    fn of(array: Object) -> Self {
        Self(Object::at(array.address() - Self::WORDS * WORD))
    }

    fn array(self) -> Object {
        Object::at(self.0.address() + Self::WORDS * WORD)
    }

    fn bytes(self) -> usize {
        self.0.get(Self::BYTES)
    }

    /// Puts the block at the front of a list that is linked through this word.
    fn push(self, list: &mut Self, link: usize) {
        self.0.set_link(link, core::mem::replace(list, self).0);
    }

    fn pop(list: &mut Self, link: usize) -> Option<Self> {
        (*list != Self::NONE).then(|| core::mem::replace(list, Self(list.0.link(link))))
    }

    fn unmap_all(list: &mut Self) {
        while let Some(block) = Self::pop(list, Self::NEXT) {
            let mapping = Object::at(block.0.get(Self::MAPPING));
            // SAFETY: the block is in no list any more, and its array is not live.
            unsafe { sys::unmap(mapping.slot(0).cast(), block.bytes()) };
        }
    }
}

pub struct LargeArrays {
    in_use: Block,
    /// Those that the last collection freed. Clearing one costs less than taking fresh pages.
    spare: Block,
    unscanned: Block,
    /// The size of the mappings in use.
    pub bytes: usize,
    made: usize,
}

impl LargeArrays {
    pub const fn new() -> Self {
        Self { in_use: Block::NONE, spare: Block::NONE, unscanned: Block::NONE, bytes: 0, made: 0 }
    }

    /// Zeroed room for an array, unless that would take more than `room` bytes.
    pub fn allocate(&mut self, array_bytes: usize, room: usize) -> Option<Object> {
        // Arrays start at different places in their pages, or they would all compete for the same cache lines.
        self.made += 1;
        let offset = CACHE_LINE * (1 + self.made % (PAGE / CACHE_LINE / 2));
        let bytes = (PAGE / 2 + array_bytes).next_multiple_of(PAGE);
        if bytes > room {
            return None;
        }
        let block = self.reuse(bytes..=room.min(bytes + bytes / 2), array_bytes).or_else(|| {
            // A mapping that could become a spare is rounded up, so that it will fit a slightly longer array.
            let rounded = bytes.next_multiple_of(PAGE.max(bytes.next_power_of_two() / 8));
            let bytes = if rounded <= MOST_SPARE.min(room / 8) { rounded } else { bytes };
            let mapping = sys::map(bytes)?.as_ptr();
            if bytes >= HUGE {
                sys::prefer_huge_pages(mapping, bytes);
            }
            let block = Block::of(Object::at(mapping.expose_provenance() + offset));
            block.0.set(Block::MAPPING, mapping.addr());
            block.0.set(Block::BYTES, bytes);
            Some(block)
        })?;
        block.push(&mut self.in_use, Block::NEXT);
        self.bytes += block.bytes();
        Some(block.array())
    }

    fn reuse(&mut self, sizes: core::ops::RangeInclusive<usize>, array_bytes: usize) -> Option<Block> {
        let mut misfits = Block::NONE;
        let mut tried = core::iter::from_fn(|| Block::pop(&mut self.spare, Block::NEXT)).take(MOST_TRIED);
        let found = tried.find(|block| {
            let fits = sizes.contains(&block.bytes());
            if !fits {
                block.push(&mut misfits, Block::NEXT);
            }
            fits
        });
        Block::unmap_all(&mut misfits);
        // SAFETY: the block's mapping has room for the array, wherever in its first half page that starts.
        found.inspect(|block| unsafe { block.array().slot(0).cast::<u8>().write_bytes(0, array_bytes) })
    }

    /// Notes that a collection has reached an array, which had this header.
    pub fn reach(&mut self, array: Object, header: usize) {
        Block::of(array).0.set(Block::HEADER, header);
        Block::of(array).push(&mut self.unscanned, Block::UNSCANNED);
    }

    /// An array that has been reached and not scanned, with its header.
    pub fn next_unscanned(&mut self) -> Option<(Object, usize)> {
        Block::pop(&mut self.unscanned, Block::UNSCANNED).map(|it| (it.array(), it.0.get(Block::HEADER)))
    }

    /// Gives the arrays that were reached their headers back, and frees the others. A little of
    /// the heap's `room` may go to keeping those as spares.
    pub fn sweep(&mut self, was_reached: impl Fn(Object) -> bool, room: usize) {
        let mut reserve = MOST_SPARE.min(room / 8);
        let mut dead = core::mem::replace(&mut self.spare, Block::NONE);
        let mut all = core::mem::replace(&mut self.in_use, Block::NONE);
        self.bytes = 0;
        while let Some(block) = Block::pop(&mut all, Block::NEXT) {
            let list = if was_reached(block.array()) {
                block.array().set(0, block.0.get(Block::HEADER));
                self.bytes += block.bytes();
                &mut self.in_use
            } else if let Some(left) = reserve.checked_sub(block.bytes()) {
                reserve = left;
                &mut self.spare
            } else {
                &mut dead
            };
            block.push(list, Block::NEXT);
        }
        Block::unmap_all(&mut dead);
    }
}

impl Drop for LargeArrays {
    fn drop(&mut self) {
        [&mut self.in_use, &mut self.spare].into_iter().for_each(Block::unmap_all);
    }
}
