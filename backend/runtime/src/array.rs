//! Arrays: objects whose last word is a length, after which come that many elements.

use crate::image::Shape;
use crate::large::LARGE;
use crate::object::{Object, WORD};
use crate::{Machine, RunError};

/// No array is longer. Compiled code relies on that, and its size in bytes cannot overflow.
pub const LONGEST_ARRAY: usize = 1 << 40;

impl Shape {
    /// The size in words of an array of this shape, with its header.
    #[inline]
    fn size_with(&self, length: usize) -> usize {
        self.size as usize + if self.flags & Self::BYTES != 0 { length.div_ceil(WORD) } else { length }
    }

    #[inline]
    pub(crate) fn length_of(&self, array: Object) -> usize {
        array.get(self.size as usize - 1)
    }

    /// The size in words of an object of this shape, which may be an array.
    #[inline(always)]
    pub(crate) fn size_of(&self, object: Object) -> usize {
        if self.flags & Self::ARRAY == 0 {
            self.size as usize
        } else {
            self.size_with(self.length_of(object))
        }
    }
}

impl Machine {
    /// Asks for a collection if an array of this shape and length might not fit as things are.
    pub(crate) fn make_room(&mut self, header: usize, length: usize) {
        self.heap.expect_large(self.tables.shapes[header].size_with(length.min(LONGEST_ARRAY)) * WORD);
        self.end_slice_if_heap_is_full();
    }

    /// An array of this shape, with every word but its length zero.
    pub(crate) fn allocate_array(&mut self, header: usize, length: usize) -> Object {
        let shape = &self.tables.shapes[header];
        if length > LONGEST_ARRAY {
            self.fail(RunError::HeapLimit, shape.location);
        }
        let size = shape.size_with(length);
        let array = if size * WORD < LARGE {
            let array = self.reserve(header, size);
            (1..size).for_each(|word| array.set(word, 0));
            array
        } else {
            let array = self.heap.allocate_large(size * WORD);
            self.end_slice_if_heap_is_full();
            array.unwrap_or_else(|| self.fail(RunError::HeapLimit, shape.location))
        };
        array.set(0, header);
        array.set(shape.size as usize - 1, length);
        array
    }

    /// Gives every element of a new array this value. Zeros are there already, and their pages stay untouched.
    pub(crate) fn fill(&self, array: Object, value: usize) {
        if value != 0 {
            self.fill_part(array, 0..self.tables.shapes[array.header()].length_of(array), value);
        }
    }

    /// The indexes are within the array.
    pub(crate) fn fill_part(&self, array: Object, indexes: core::ops::Range<usize>, value: usize) {
        let shape = &self.tables.shapes[array.header()];
        if shape.flags & Shape::BYTES == 0 {
            return indexes.for_each(|index| array.set(shape.size as usize + index, value));
        }
        // SAFETY: compiled code has checked the indexes, and the elements follow the shape's words.
        unsafe {
            array
                .slot(shape.size as usize)
                .cast::<u8>()
                .add(indexes.start)
                .write_bytes(value as u8, indexes.len())
        };
    }
}
