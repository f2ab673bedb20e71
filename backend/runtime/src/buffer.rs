//! A zeroed array with a mapping of its own: the runtime has no allocator.

use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

use crate::sys;

/// # Safety
/// All zeros is a value of the type, and it needs no drop.
pub unsafe trait Zeroable {}
// SAFETY: zero is a byte.
unsafe impl Zeroable for u8 {}
// SAFETY: zero is a word.
unsafe impl Zeroable for usize {}

pub struct Buffer<T: Zeroable> {
    start: NonNull<T>,
    len: usize,
}

impl<T: Zeroable> Buffer<T> {
    pub const fn empty() -> Self {
        Self { start: NonNull::dangling(), len: 0 }
    }

    /// `None` when the system has no memory left.
    pub fn new(len: usize) -> Option<Self> {
        if len == 0 {
            return Some(Self::empty());
        }
        Some(Self { start: sys::map(len.checked_mul(size_of::<T>())?)?.cast(), len })
    }

    /// The first element, for memory that compiled code or a signal handler reaches too.
    pub fn start(&self) -> *mut T {
        self.start.as_ptr()
    }
}

impl<T: Zeroable> Deref for Buffer<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        // SAFETY: the buffer owns `len` elements, which started as valid zeros.
        unsafe { core::slice::from_raw_parts(self.start(), self.len) }
    }
}

impl<T: Zeroable> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and the borrow is unique.
        unsafe { core::slice::from_raw_parts_mut(self.start(), self.len) }
    }
}

impl<T: Zeroable> Drop for Buffer<T> {
    fn drop(&mut self) {
        if self.len > 0 {
            // SAFETY: this is the mapping that `new` made.
            unsafe { sys::unmap(self.start().cast(), self.len * size_of::<T>()) };
        }
    }
}
