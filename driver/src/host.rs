//! What the driver asks of the program around it. Memory is asked for ahead of need, so that a shortage
//! is an error and not a crash.

use wcc_ir::{Diagnostic, Span};

pub trait Host: Sync {
    /// Runs `work` with at least `bytes` of stack. The stages recur over a program, so a deep one needs
    /// far more than a thread has by default.
    fn with_stack<R: Send>(&self, bytes: usize, work: impl FnOnce() -> R + Send) -> Result<R, Shortage>;

    /// Runs `work`, which is all or part of the named stage. A host with a clock may time it.
    fn stage<R>(&self, _name: &'static str, work: impl FnOnce() -> R) -> R {
        work()
    }
}

/// The host that has only the caller's stack, of this many bytes, and refuses a program that needs more.
#[derive(Clone, Copy, Debug)]
pub struct CurrentStack(pub usize);

impl CurrentStack {
    /// For programs that are known not to nest deeply, such as those of tests. It refuses none.
    pub const AMPLE: Self = Self(usize::MAX);
}

impl Host for CurrentStack {
    fn with_stack<R: Send>(&self, bytes: usize, work: impl FnOnce() -> R + Send) -> Result<R, Shortage> {
        if bytes <= self.0 { Ok(work()) } else { Err(Shortage { bytes }) }
    }
}

/// The memory that a source calls for is not to be had.
#[derive(Clone, Copy, Debug)]
pub struct Shortage {
    pub bytes: usize,
}

impl From<Shortage> for Diagnostic {
    fn from(Shortage { bytes }: Shortage) -> Self {
        let label = format!("it needs about {} MiB", bytes.div_ceil(1 << 20));
        Self::new("not enough memory for a program this large or this deep", Span::default(), label)
            .help("raise the limit on memory (`ulimit -v`), or split the program")
    }
}

/// Checks that `bytes` more could be allocated, without touching them.
pub fn expect_heap(bytes: usize) -> Result<(), Shortage> {
    let mut probe = Vec::<u8>::new();
    let reserved = probe.try_reserve_exact(bytes);
    std::hint::black_box(&probe);
    reserved.map_err(|_| Shortage { bytes })
}
