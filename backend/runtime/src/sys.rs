//! The few calls into the C library, behind safe wrappers. The constants are Linux's.

use core::ffi::{CStr, c_char, c_int, c_short, c_uint, c_ulong, c_void};
use core::ptr::NonNull;

#[cfg(not(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64"))))]
compile_error!("the wcc runtime supports Linux on x86-64 and AArch64");

mod c {
    use super::{PollFd, c_char, c_int, c_uint, c_ulong, c_void};

    unsafe extern "C" {
        pub fn mmap(
            at: *mut c_void,
            len: usize,
            prot: c_int,
            flags: c_int,
            fd: c_int,
            offset: i64,
        ) -> *mut c_void;
        pub fn munmap(at: *mut c_void, len: usize) -> c_int;
        pub fn madvise(at: *mut c_void, len: usize, advice: c_int) -> c_int;
        pub fn read(fd: c_int, into: *mut c_void, len: usize) -> isize;
        pub fn write(fd: c_int, from: *const c_void, len: usize) -> isize;
        pub fn poll(fds: *mut PollFd, count: c_ulong, timeout: c_int) -> c_int;
        pub fn getenv(name: *const c_char) -> *const c_char;
        pub fn signal(signal: c_int, handler: usize) -> usize;
        pub fn sigprocmask(how: c_int, set: *const c_void, old: *mut c_void) -> c_int;
        pub safe fn alarm(seconds: c_uint) -> c_uint;
        pub safe fn strerror(error: c_int) -> *const c_char;
        pub safe fn isatty(fd: c_int) -> c_int;
        pub safe fn raise(signal: c_int) -> c_int;
        pub safe fn __errno_location() -> *mut c_int;
        pub safe fn _exit(status: c_int) -> !;
    }
}

pub use c::{_exit as exit, alarm, raise};

pub type Fd = c_int;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Errno(c_int);

impl Errno {
    const INTERRUPTED: Self = Self(4);
    const WOULD_BLOCK: Self = Self(11);
    pub const BROKEN_PIPE: Self = Self(32);

    fn last() -> Self {
        // SAFETY: the C library keeps this thread's `errno` at that address.
        Self(unsafe { *c::__errno_location() })
    }

    pub fn text(self) -> &'static [u8] {
        // SAFETY: `strerror` gives a C string that outlives the message it is used for.
        unsafe { CStr::from_ptr(c::strerror(self.0)) }.to_bytes()
    }
}

#[repr(C)]
pub struct PollFd {
    fd: Fd,
    events: c_short,
    returned: c_short,
}

/// Repeats a read or a write that was interrupted, or that met a descriptor set not to block.
fn persist(fd: Fd, events: c_short, mut transfer: impl FnMut() -> isize) -> Result<usize, Errno> {
    loop {
        if let Ok(count) = usize::try_from(transfer()) {
            return Ok(count);
        }
        match Errno::last() {
            Errno::INTERRUPTED => {}
            // SAFETY: the call is given one valid record.
            Errno::WOULD_BLOCK => _ = unsafe { c::poll(&mut PollFd { fd, events, returned: 0 }, 1, -1) },
            error => return Err(error),
        }
    }
}

pub fn read(fd: Fd, into: &mut [u8]) -> Result<usize, Errno> {
    const POLLIN: c_short = 1;
    // SAFETY: the call writes within the slice.
    persist(fd, POLLIN, || unsafe { c::read(fd, into.as_mut_ptr().cast(), into.len()) })
}

pub fn write_all(fd: Fd, mut bytes: &[u8]) -> Result<(), Errno> {
    const POLLOUT: c_short = 4;
    while !bytes.is_empty() {
        // SAFETY: the call reads within the slice.
        let written = persist(fd, POLLOUT, || unsafe { c::write(fd, bytes.as_ptr().cast(), bytes.len()) })?;
        bytes = &bytes[written..];
    }
    Ok(())
}

/// Writes a message. If that fails there is nowhere left to say so.
pub fn write_parts(fd: Fd, parts: &[&[u8]]) {
    _ = parts.iter().try_for_each(|part| write_all(fd, part));
}

pub fn is_terminal(fd: Fd) -> bool {
    c::isatty(fd) == 1
}

pub fn environment(name: &CStr) -> Option<&'static [u8]> {
    // SAFETY: `getenv` gives null or a C string, and nothing in `wcc` changes the environment.
    unsafe {
        NonNull::new(c::getenv(name.as_ptr()).cast_mut()).map(|text| CStr::from_ptr(text.as_ptr()).to_bytes())
    }
}

/// Zeroed memory, whose pages are taken only when touched.
pub fn map(bytes: usize) -> Option<NonNull<u8>> {
    const READ_WRITE: c_int = 0x3;
    const PRIVATE_ANONYMOUS_NORESERVE: c_int = 0x4022;
    // SAFETY: a new anonymous mapping disturbs no other memory.
    let start =
        unsafe { c::mmap(core::ptr::null_mut(), bytes, READ_WRITE, PRIVATE_ANONYMOUS_NORESERVE, -1, 0) };
    if start.addr() == usize::MAX { None } else { NonNull::new(start.cast()) }
}

/// # Safety
/// The range came from [`map`], and is not used again.
pub unsafe fn unmap(start: *mut u8, bytes: usize) {
    // SAFETY: the caller's promise.
    unsafe { c::munmap(start.cast(), bytes) };
}

pub fn prefer_huge_pages(start: *mut u8, bytes: usize) {
    const MADV_HUGEPAGE: c_int = 14;
    // SAFETY: this advice changes no contents, whatever the range.
    unsafe { c::madvise(start.cast(), bytes, MADV_HUGEPAGE) };
}

pub const SIGINT: c_int = 2;
pub const SIGPIPE: c_int = 13;
pub const SIGALRM: c_int = 14;
pub const SIGTERM: c_int = 15;
pub const SIGXFSZ: c_int = 25;

#[derive(Clone, Copy)]
pub enum Disposition {
    Default,
    Ignore,
    Handle(extern "C" fn(c_int)),
}

/// Sets what a signal does, and says whether it was ignored before.
pub fn on_signal(signal: c_int, disposition: Disposition) -> bool {
    const SIG_IGN: usize = 1;
    let handler = match disposition {
        Disposition::Default => 0,
        Disposition::Ignore => SIG_IGN,
        Disposition::Handle(handler) => handler as usize,
    };
    // SAFETY: the handler is one of the two special values, or a function of the right type.
    unsafe { c::signal(signal, handler) == SIG_IGN }
}

/// Lets every signal reach this thread, even one whose handler it is in.
pub fn unblock_signals() {
    const SIG_SETMASK: c_int = 2;
    let none = [0_u64; 16];
    // SAFETY: an empty set of signals is all zeros, and no C library's is longer than this.
    unsafe { c::sigprocmask(SIG_SETMASK, none.as_ptr().cast(), core::ptr::null_mut()) };
}
