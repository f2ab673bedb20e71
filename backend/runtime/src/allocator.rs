//! An allocator for the process that hosts the JIT, so that running out of memory is not an abort.

use core::alloc::{GlobalAlloc, Layout};
use core::sync::atomic::{AtomicBool, Ordering};

use crate::sys;

/// Wraps an allocator. Once armed, it ends the process with a message where that one would fail.
pub struct LastWords<A> {
    inner: A,
    message: &'static str,
    status: u8,
    is_armed: AtomicBool,
}

impl<A> LastWords<A> {
    pub const fn new(inner: A, message: &'static str, status: u8) -> Self {
        Self { inner, message, status, is_armed: AtomicBool::new(false) }
    }

    /// From now on nobody is prepared for an allocation to fail.
    pub fn arm(&self) {
        self.is_armed.store(true, Ordering::Relaxed);
    }

    fn checked(&self, block: *mut u8) -> *mut u8 {
        if block.is_null() && self.is_armed.load(Ordering::Relaxed) {
            sys::write_parts(2, &[self.message.as_bytes()]);
            sys::exit(self.status.into());
        }
        block
    }
}

// SAFETY: every call is passed on to the inner allocator, and its result is returned unchanged.
unsafe impl<A: GlobalAlloc> GlobalAlloc for LastWords<A> {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        self.checked(unsafe { self.inner.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        self.checked(unsafe { self.inner.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        self.checked(unsafe { self.inner.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { self.inner.dealloc(block, layout) }
    }
}
