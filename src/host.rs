//! What the command supplies to the driver: threads with large stacks, and a clock.

use std::{panic, thread};

use wcc_driver::{Host, Shortage, expect_heap};

use crate::timings::Timings;

pub struct NativeHost<'a> {
    pub timings: &'a Timings,
}

impl Host for NativeHost<'_> {
    /// Stays on this thread if it has stack enough, and otherwise starts one.
    fn with_stack<R: Send>(&self, bytes: usize, work: impl FnOnce() -> R + Send) -> Result<R, Shortage> {
        if stacker::remaining_stack().is_some_and(|remaining| remaining >= bytes) {
            return Ok(work());
        }
        // A thread also takes address space for a heap of its own.
        expect_heap(bytes + (128 << 20))?;
        thread::scope(|scope| {
            let worker = thread::Builder::new().stack_size(bytes).spawn_scoped(scope, work);
            let joined = worker.map_err(|_| Shortage { bytes })?.join();
            Ok(joined.unwrap_or_else(|cause| panic::resume_unwind(cause)))
        })
    }

    fn stage<R>(&self, name: &'static str, work: impl FnOnce() -> R) -> R {
        self.timings.time(name, work)
    }
}
