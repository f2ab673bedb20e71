//! What compiled programs need at run time: a scheduler, channels, a collector, input and output.
//!
//! The same source serves the JIT, as a library, and executables, as one object file that the
//! build script makes with `--cfg standalone`. It uses only `core` and the C library.
//!
//! A program is single-threaded. Its code keeps a pointer to the [`Machine`] in a register, and
//! allocates, sends and receives inline. The collector runs only between tasks, when the native
//! stack holds no pointers, so its roots are just the ready tasks and the globals.
//!
//! Internal to `wcc`: this API may change in any release.

#![no_std]
#![allow(unsafe_code, reason = "the runtime handles the raw memory of compiled programs")]

mod allocator;
mod array;
mod backlog;
mod buffer;
mod channel;
mod choice;
mod collector;
mod crowds;
mod discipline;
mod heap;
pub mod image;
mod input;
mod large;
mod machine;
mod object;
mod output;
mod queue;
mod scheduler;
pub mod services;
mod settings;
mod signals;
mod stack;
mod stacks;
mod stop;
mod stuck;
mod sys;
mod table;
mod watch;

pub use allocator::LastWords;
pub use array::LONGEST_ARRAY;
pub use channel::Meeting;
pub use machine::{Machine, Registers, run};
pub use object::layout;
pub use settings::Settings;
pub use stop::{Ending, RunError};

/// The runtime as an object file, which expects the program's image as `wcc_image`.
#[cfg(not(standalone))]
pub static OBJECT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/wcc_runtime.o"));

#[cfg(standalone)]
mod standalone {
    unsafe extern "C" {
        static wcc_image: crate::image::Image;
    }

    #[unsafe(no_mangle)]
    extern "C" fn main() -> core::ffi::c_int {
        match crate::Settings::from_environment() {
            // SAFETY: the back end wrote this image, and linked its code beside it.
            Ok(settings) => unsafe { crate::run(&raw const wcc_image, &settings) as _ },
            Err(status) => status as _,
        }
    }

    #[panic_handler]
    fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
        crate::sys::write_parts(2, &[b"error: internal fault in the wcc runtime\n"]);
        crate::sys::exit(70)
    }

    /// `core` comes compiled with a reference to this. Nothing unwinds, so it is never called.
    #[unsafe(no_mangle)]
    extern "C" fn rust_eh_personality() {}
}
