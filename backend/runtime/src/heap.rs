//! The heap's memory: chunks to allocate from, and the policy for when to collect.
//!
//! Allocation never collects. When the budget is spent it ends the time slice, and the scheduler
//! collects at the next poll.

use crate::large::LargeArrays;
use crate::object::{Object, WORD};
use crate::{Machine, RunError, sys};

const CHUNK: usize = 256 << 10;
/// Chunks are cut from mappings of this size, which is that of a huge page.
const ARENA: usize = 2 << 20;

/// A chunk starts with three words: the next chunk, its size, and the end of its objects.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Chunk(Object);

impl Chunk {
    const NONE: Self = Self(Object::NULL);
    const HEADER: usize = 3 * WORD;

    pub fn next(self) -> Self {
        Self(self.0.link(0))
    }

    fn set_next(self, next: Self) {
        self.0.set_link(0, next.0);
    }

    fn size(self) -> usize {
        self.0.get(1)
    }

    pub fn start(self) -> usize {
        self.0.address() + Self::HEADER
    }

    /// Known once a later chunk has been started.
    pub fn filled(self) -> usize {
        self.0.get(2)
    }

    fn unmap(self) {
        // SAFETY: the chunk is in no list any more, and holds nothing that is live.
        unsafe { sys::unmap(self.0.slot(0).cast(), self.size()) };
    }
}

/// A list of chunks.
#[derive(Clone, Copy)]
pub struct Chunks {
    pub first: Chunk,
    pub last: Chunk,
    bytes: usize,
}

impl Chunks {
    const EMPTY: Self = Self { first: Chunk::NONE, last: Chunk::NONE, bytes: 0 };

    fn push(&mut self, chunk: Chunk) {
        chunk.set_next(Chunk::NONE);
        if self.bytes == 0 {
            self.first = chunk
        } else {
            self.last.set_next(chunk)
        }
        self.last = chunk;
        self.bytes += chunk.size();
    }

    fn pop(&mut self) -> Option<Chunk> {
        let chunk = (self.bytes > 0).then_some(self.first)?;
        self.first = chunk.next();
        self.bytes -= chunk.size();
        Some(chunk)
    }
}

pub struct Heap {
    /// Where objects are made.
    pub current: Chunks,
    /// What a collection is emptying.
    old: Chunks,
    spare: Chunks,
    /// The part of the newest arena that is not yet cut into chunks.
    arena: core::ops::Range<usize>,
    /// A collection is due when `current` has grown to this.
    trigger: usize,
    /// How much is kept in `spare`. It falls slowly, as fresh pages are dear.
    reserve: usize,
    pub large: LargeArrays,
    /// A collection is due too when `large` has grown to this.
    large_trigger: usize,
    cap: usize,
}

impl Heap {
    pub fn new(cap: usize) -> Self {
        Self {
            current: Chunks::EMPTY,
            old: Chunks::EMPTY,
            spare: Chunks::EMPTY,
            arena: 0..0,
            trigger: CHUNK,
            reserve: 0,
            large: LargeArrays::new(),
            large_trigger: Self::large_budget(cap),
            cap,
        }
    }

    pub fn wants_collection(&self) -> bool {
        self.current.bytes > self.trigger || self.large.bytes > self.large_trigger
    }

    /// The least that may go to large arrays between two collections, with this much room. It is small, so
    /// that a new array soon gets the memory of a dead one, which is still in the cache.
    fn large_budget(room: usize) -> usize {
        (room / 16).min(4 << 20)
    }

    /// What may still be taken before the cap is reached.
    pub fn room(&self) -> usize {
        self.cap.saturating_sub(self.current.bytes + self.old.bytes + self.large.bytes)
    }

    pub fn expect_large(&mut self, bytes: usize) {
        if bytes + CHUNK + self.current.bytes > self.room() {
            self.trigger = 0;
        }
    }

    /// There must be room left to copy the other objects.
    pub fn allocate_large(&mut self, bytes: usize) -> Option<Object> {
        self.large.allocate(bytes, self.room().saturating_sub(self.current.bytes))
    }

    /// Sets the objects aside, to be copied into a new space.
    pub fn flip(&mut self) {
        self.old = core::mem::replace(&mut self.current, Chunks::EMPTY);
    }

    /// Frees the old space and sets the next budget. `unused` is what is left of the last chunk,
    /// `overhead` the memory outside the heap that each collection walks, and `scanned` that of the large
    /// arrays which it walks. False if what is live leaves no room to go on.
    pub fn settle(&mut self, unused: usize, overhead: usize, scanned: usize) -> bool {
        // Small heaps get room in plenty and large ones are kept tight, until copying a huge one
        // again and again would cost more than the memory.
        const GENEROUS_UP_TO: usize = 40 << 20;
        const HUGE: usize = 128 << 20;
        let live = self.current.bytes;
        let work = live - unused + overhead + scanned;
        let room = (self.cap.saturating_sub(overhead + self.large.bytes) / 2).saturating_sub(live);
        let budget =
            (4 * work).min(GENEROUS_UP_TO).max(work / 3 * 2).max(2 * work.saturating_sub(HUGE)).min(room);
        self.trigger = live + budget;
        self.large_trigger = self.large.bytes + Self::large_budget(2 * room).max((4 * work).min(room / 2));
        self.reserve = (self.trigger + ARENA).max(self.reserve.min(GENEROUS_UP_TO) / 8 * 7);
        while let Some(chunk) = self.old.pop() {
            if chunk.size() == CHUNK && self.spare.bytes < self.reserve {
                self.spare.push(chunk);
            } else {
                chunk.unmap();
            }
        }
        room > live / 16
    }

    fn take_chunk(&mut self, object_bytes: usize) -> Option<Chunk> {
        let size = (object_bytes + Chunk::HEADER).next_multiple_of(CHUNK);
        if size > self.room() {
            return None;
        }
        let address = if size > CHUNK {
            sys::map(size)?.as_ptr().expose_provenance()
        } else if let Some(chunk) = self.spare.pop() {
            return Some(chunk);
        } else {
            self.cut()?
        };
        let chunk = Object::at(address);
        chunk.set(1, size);
        Some(Chunk(chunk))
    }

    fn cut(&mut self) -> Option<usize> {
        if self.arena.is_empty() {
            let mapping = sys::map(2 * ARENA)?.as_ptr();
            let before = mapping.align_offset(ARENA);
            // SAFETY: both ends are parts of the new mapping that lie outside the aligned arena.
            let start = unsafe {
                sys::unmap(mapping, before);
                sys::unmap(mapping.add(before + ARENA), ARENA - before);
                mapping.add(before)
            };
            // A small program is spared the cost of clearing a huge page.
            if self.arena.end != 0 {
                sys::prefer_huge_pages(start, ARENA);
            }
            self.arena = start.expose_provenance()..start.addr() + ARENA;
        }
        self.arena.start += CHUNK;
        Some(self.arena.start - CHUNK)
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        for space in [&mut self.current, &mut self.old, &mut self.spare] {
            core::iter::from_fn(|| space.pop()).for_each(Chunk::unmap);
        }
        if !self.arena.is_empty() {
            // SAFETY: this part of the arena was never handed out.
            unsafe { sys::unmap(core::ptr::with_exposed_provenance_mut(self.arena.start), self.arena.len()) };
        }
    }
}

impl Machine {
    /// Starts a chunk with room for an object of this shape, which has `size` words.
    #[cold]
    pub(crate) fn grow(&mut self, shape: usize, size: usize) {
        let Some(chunk) = self.heap.take_chunk(size * WORD) else {
            self.fail(RunError::HeapLimit, self.tables.shapes[shape].location)
        };
        if self.heap.current.bytes > 0 {
            self.heap.current.last.0.set(2, self.registers.free);
        }
        self.heap.current.push(chunk);
        self.registers.free = chunk.start();
        self.registers.limit = chunk.0.address() + chunk.size();
        self.end_slice_if_heap_is_full();
    }

    pub(crate) fn end_slice_if_heap_is_full(&mut self) {
        if self.heap.wants_collection() {
            self.registers.fuel = 0;
        }
    }

    /// Room for an object of this shape, which has `size` words.
    #[inline]
    pub(crate) fn reserve(&mut self, shape: usize, size: usize) -> Object {
        if self.registers.free + size * WORD > self.registers.limit {
            self.grow(shape, size);
        }
        let object = Object::at(self.registers.free);
        self.registers.free += size * WORD;
        object
    }

    /// An object of this shape, with every word zero.
    pub(crate) fn allocate(&mut self, shape: usize) -> Object {
        let size = self.tables.shapes[shape].size as usize;
        let object = self.reserve(shape, size);
        object.set(0, shape);
        (1..size).for_each(|word| object.set(word, 0));
        object
    }
}
