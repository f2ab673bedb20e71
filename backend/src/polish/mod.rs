//! A last pass over Cranelift's x86-64 code, for three things that its IR cannot ask for: a jump on the
//! overflow flag, two-byte jumps, and loops that lie in as few cache lines as they can.
//!
//! ```text
//! before                      after
//! imul rcx                    imul rax, rcx
//! seto dl
//! test dl, dl
//! jne fail     (6 bytes)      jo fail     (2 bytes)
//! ```
//!
//! | Step | Does |
//! | --- | --- |
//! | `decode` | Splits the bytes into instructions, and finds where each jump goes |
//! | `usage` | Says which registers an instruction reads and writes |
//! | `liveness` | Finds the registers whose values may still be read after each instruction |
//! | `peephole` | Shortens sequences such as the one above, if no register that it stops writing is live |
//! | `placement` | Gives each instruction its new offset, and writes the code out |
//!
//! The pass assumes that the code follows its calling conventions, and that only its jumps and jump tables
//! refer to its instructions. It declines a function with any instruction or table that it does not
//! know, and that function is used as Cranelift made it. So another version of Cranelift may make the
//! pass find less to do, which its tests would show.

mod decode;
mod liveness;
mod peephole;
mod placement;
#[cfg(all(test, target_arch = "x86_64"))]
mod tests;
mod usage;

use cranelift_codegen::ir::Function;
use cranelift_module::ModuleReloc;

use self::liveness::Conventions;
pub use self::placement::CACHE_LINE;
use self::placement::Placement;

/// Gives the new code and moves the relocations, or gives `None` and changes nothing.
///
/// `code` was compiled from `function`, which is read only for its signatures and jump tables.
/// The new code must be placed at a multiple of [`CACHE_LINE`].
pub fn polish(function: &Function, code: &[u8], relocations: &mut [ModuleReloc]) -> Option<Vec<u8>> {
    let tables: Vec<usize> =
        function.dfg.jump_tables.values().map(|table| table.all_branches().len()).collect();
    let (mut instructions, end) = decode::decode(code, relocations, &tables)?;
    let live_after = liveness::live_after(&instructions, &Conventions::of(function, relocations));
    peephole::shorten(&mut instructions, &live_after);
    let placement = Placement::new(&instructions);
    placement.move_relocations(relocations);
    Some(placement.write(&code[end..], end))
}
