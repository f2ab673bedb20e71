//! The program's own stack, and the switch to it and back.

use core::arch::naked_asm;

use crate::buffer::Buffer;
use crate::{Ending, Machine, sys};

/// Room below the limit for the runtime's own calls and for a signal handler.
const RESERVE: usize = 256 << 10;

/// Only a stack that grows deeper than this is worth huge pages.
const SHALLOW: usize = 2 << 20;

pub struct Stack {
    memory: Buffer<u8>,
    limit: usize,
    /// The stack pointer of whoever called `enter`.
    outside: usize,
}

type Body = unsafe extern "C" fn(*mut Machine) -> !;

impl Stack {
    /// A stack of `cap` bytes, and `unchecked` more. Where address space is short it takes less,
    /// so as to leave some for the heap.
    pub fn new(mut cap: usize, unchecked: usize) -> Option<Self> {
        let slack = unchecked + RESERVE;
        while Buffer::<u8>::new(cap + cap / 4 + slack).is_none() && cap > RESERVE {
            cap /= 2;
        }
        let memory = Buffer::<u8>::new((cap + slack).next_multiple_of(16))?;
        sys::prefer_huge_pages(memory.start(), memory.len().saturating_sub(SHALLOW) & !(SHALLOW - 1));
        Some(Self { limit: memory.start().addr() + slack, memory, outside: 0 })
    }

    /// Compiled code stops the run when it finds the stack pointer below this.
    pub fn limit(&self) -> usize {
        self.limit
    }

    /// Runs `body(machine)` on the stack until it calls `leave`, and gives the status.
    ///
    /// # Safety
    /// `stack` is valid and not in use, and `body` may be called with `machine`.
    pub unsafe fn enter(stack: *mut Self, body: Body, machine: *mut Machine) -> Ending {
        // SAFETY: the caller's promise; the top is the aligned end of the mapping.
        unsafe {
            let memory = &(*stack).memory;
            switch_in(machine, body, memory.start().add(memory.len()), &raw mut (*stack).outside)
        }
    }

    /// Returns from `enter`. The frames on the stack are abandoned, so none may own anything.
    ///
    /// # Safety
    /// The caller runs on this stack.
    pub unsafe fn leave(&self, status: Ending) -> ! {
        // SAFETY: `enter` saved that pointer, and has not returned.
        unsafe { switch_out(status, self.outside) }
    }
}

/// Saves the callee-saved registers, and the stack pointer in `outside`, then calls `body` at `top`.
#[unsafe(naked)]
unsafe extern "C" fn switch_in(
    machine: *mut Machine,
    body: Body,
    top: *mut u8,
    outside: *mut usize,
) -> Ending {
    #[cfg(target_arch = "x86_64")]
    naked_asm!(
        "push rbp; push rbx; push r12; push r13; push r14; push r15",
        "mov [rcx], rsp",
        "mov rsp, rdx",
        "xor ebp, ebp",
        "call rsi",
    );
    #[cfg(target_arch = "aarch64")]
    naked_asm!(
        "stp x29, x30, [sp, #-160]!",
        "stp x19, x20, [sp, #16]; stp x21, x22, [sp, #32]; stp x23, x24, [sp, #48]",
        "stp x25, x26, [sp, #64]; stp x27, x28, [sp, #80]",
        "stp d8, d9, [sp, #96]; stp d10, d11, [sp, #112]; stp d12, d13, [sp, #128]; stp d14, d15, [sp, #144]",
        "mov x4, sp; str x4, [x3]",
        "mov sp, x2",
        "blr x1",
    );
}

/// Undoes `switch_in`, and returns `status` from it.
#[unsafe(naked)]
unsafe extern "C" fn switch_out(status: Ending, outside: usize) -> ! {
    #[cfg(target_arch = "x86_64")]
    naked_asm!("mov rsp, rsi", "mov eax, edi", "pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp", "ret");
    #[cfg(target_arch = "aarch64")]
    naked_asm!(
        "mov sp, x1",
        "ldp x19, x20, [sp, #16]; ldp x21, x22, [sp, #32]; ldp x23, x24, [sp, #48]",
        "ldp x25, x26, [sp, #64]; ldp x27, x28, [sp, #80]",
        "ldp d8, d9, [sp, #96]; ldp d10, d11, [sp, #112]; ldp d12, d13, [sp, #128]; ldp d14, d15, [sp, #144]",
        "ldp x29, x30, [sp], #160",
        "ret",
    );
}
