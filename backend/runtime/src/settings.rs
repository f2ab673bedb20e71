//! How a run is set up: its caps and its files.

use core::ffi::CStr;

use crate::stop::Ending;
use crate::sys::{self, Fd};

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub stack_bytes: usize,
    /// Both halves of the copying collector together.
    pub heap_bytes: usize,
    /// Preempts and collects at every chance, and serves even short queues newest first, to test all that.
    pub stress: bool,
    /// Flushes the output on SIGINT and SIGTERM. Only one run in a process may ask for this.
    pub handle_signals: bool,
    /// Says so on `errors` if the run ends stuck.
    pub reports_stuck: bool,
    pub input: Fd,
    pub output: Fd,
    pub errors: Fd,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            stack_bytes: 1024 << 20,
            heap_bytes: 4096 << 20,
            stress: false,
            handle_signals: false,
            reports_stuck: false,
            input: 0,
            output: 1,
            errors: 2,
        }
    }
}

impl Settings {
    /// The settings of a program that owns its process. A bad variable is reported on standard
    /// error, and gives the exit status.
    pub fn from_environment() -> Result<Self, Ending> {
        let default = Self::default();
        Ok(Self {
            stack_bytes: cap(c"WCC_STACK_MB")?.unwrap_or(default.stack_bytes),
            heap_bytes: cap(c"WCC_HEAP_MB")?.unwrap_or(default.heap_bytes),
            stress: sys::environment(c"WCC_GC_STRESS") == Some(b"1"),
            handle_signals: true,
            reports_stuck: sys::is_terminal(default.errors),
            ..default
        })
    }
}

fn cap(variable: &CStr) -> Result<Option<usize>, Ending> {
    /// More than an address space holds, and small enough that sums of caps cannot overflow.
    const MOST_MIB: usize = 1 << 30;
    let Some(text) = sys::environment(variable).filter(|text| !text.is_empty()) else { return Ok(None) };
    match str::from_utf8(text).ok().and_then(|text| text.trim_ascii().parse::<usize>().ok()) {
        Some(mib @ 1..) => Ok(Some(mib.min(MOST_MIB) << 20)),
        Some(0) | None => {
            let rule = b" must be a positive whole number of MiB, not `";
            sys::write_parts(2, &[b"error: ", variable.to_bytes(), rule, text, b"`\n"]);
            Err(Ending::Disconnected)
        }
    }
}
