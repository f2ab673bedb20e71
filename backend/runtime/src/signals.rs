//! SIGINT and SIGTERM: the whole lines that are still buffered are written, and the process dies of
//! the signal. A reader that has stalled is given one second.

use core::ffi::c_int;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicI32, AtomicPtr, AtomicUsize};

use crate::buffer::Zeroable;
use crate::sys::{self, Disposition, Fd};

const GRACE_SECONDS: u32 = 1;

/// What a handler, perhaps on another thread, sees of the output buffer.
pub struct LastLines {
    fd: Fd,
    bytes: *const u8,
    /// How much of the buffer is whole lines.
    len: AtomicUsize,
    /// Set by whoever is writing the buffer out: the program, or a handler.
    is_taken: AtomicBool,
}

// SAFETY: zeros are a descriptor, a null pointer, a number and `false`.
unsafe impl Zeroable for LastLines {}

static REGISTERED: AtomicPtr<LastLines> = AtomicPtr::new(core::ptr::null_mut());
/// The signal that is ending the process, or 0.
static FATAL: AtomicI32 = AtomicI32::new(0);

extern "C" fn flush_and_die(signal: c_int) {
    if FATAL.compare_exchange(0, signal, SeqCst, SeqCst).is_err() {
        return;
    }
    sys::on_signal(sys::SIGALRM, Disposition::Handle(die));
    sys::unblock_signals();
    sys::alarm(GRACE_SECONDS);
    // SAFETY: the pointer is withdrawn before what it points at is dropped.
    if let Some(lines) = unsafe { REGISTERED.load(SeqCst).as_ref() } {
        if lines.is_taken.swap(true, SeqCst) {
            // The flush under way ends the process when it is done, or else the alarm does.
            return;
        }
        // SAFETY: those bytes are written, and stay as they are because no flush can start now.
        let bytes = unsafe { core::slice::from_raw_parts(lines.bytes, lines.len.load(Acquire)) };
        sys::write_parts(lines.fd, &[bytes]);
    }
    die(signal);
}

extern "C" fn die(_: c_int) {
    let signal = FATAL.load(SeqCst);
    sys::on_signal(signal, Disposition::Default);
    sys::unblock_signals();
    sys::raise(signal);
}

impl LastLines {
    pub fn new(fd: Fd, bytes: *const u8) -> Self {
        Self { fd, bytes, len: AtomicUsize::new(0), is_taken: AtomicBool::new(false) }
    }

    /// Installs the handlers. A signal that the process was started to ignore stays ignored.
    ///
    /// # Safety
    /// This and its bytes stay in place until [`Self::withdraw`].
    pub unsafe fn write_on_signal(&self) {
        REGISTERED.store(core::ptr::from_ref(self).cast_mut(), SeqCst);
        // These two become errors of `write` instead.
        for signal in [sys::SIGPIPE, sys::SIGXFSZ] {
            sys::on_signal(signal, Disposition::Ignore);
        }
        for signal in [sys::SIGINT, sys::SIGTERM] {
            if sys::on_signal(signal, Disposition::Handle(flush_and_die)) {
                sys::on_signal(signal, Disposition::Ignore);
            }
        }
    }

    pub fn withdraw(&self) {
        let this = core::ptr::from_ref(self).cast_mut();
        _ = REGISTERED.compare_exchange(this, core::ptr::null_mut(), SeqCst, SeqCst);
    }

    pub fn set_len(&self, len: usize) {
        self.len.store(len, Release);
    }

    /// Keeps the handlers from the buffer while `flush` writes all of it.
    pub fn while_flushing<T>(&self, flush: impl FnOnce() -> T) -> T {
        // If it is taken, a handler on another thread has it and is ending the process.
        while self.is_taken.swap(true, SeqCst) {
            core::hint::spin_loop();
        }
        let result = flush();
        self.len.store(0, Relaxed);
        self.is_taken.store(false, SeqCst);
        if FATAL.load(SeqCst) != 0 {
            die(0);
        }
        result
    }
}
