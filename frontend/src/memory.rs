//! Asks for stack and heap ahead of need, so that a shortage is an error and not a crash.

use std::{panic, thread};

use wcc_ir::{Diagnostic, Span};

/// The system will not give this process the memory that a source calls for.
#[derive(Clone, Copy, Debug)]
pub struct Shortage {
    bytes: usize,
}

impl From<Shortage> for Diagnostic {
    fn from(Shortage { bytes }: Shortage) -> Self {
        let label = format!("it needs about {} MiB", bytes.div_ceil(1 << 20));
        Self::new("not enough memory for a program this large or this deep", Span::default(), label)
            .help("raise the limit on memory (`ulimit -v`), or split the program")
    }
}

/// Runs `work` with at least `bytes` of stack: on this thread if it has that much, else on a new one.
pub fn with_stack<R: Send>(bytes: usize, work: impl FnOnce() -> R + Send) -> Result<R, Shortage> {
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

/// Checks that `bytes` more could be allocated, without touching them.
pub fn expect_heap(bytes: usize) -> Result<(), Shortage> {
    let mut probe = Vec::<u8>::new();
    let reserved = probe.try_reserve_exact(bytes);
    std::hint::black_box(&probe);
    reserved.map_err(|_| Shortage { bytes })
}
