//! The back end of `wcc`: from the lowered form to machine code, run at once or linked.
//!
//! [`Code::generate`] has `emit` translate each function to Cranelift's IR, has Cranelift compile it,
//! and has `polish` improve the bytes. [`Jit::new`] or [`link`] then places the code, together with the
//! `image`: the tables that describe the program to the runtime. `abi` and `symbols` hold the
//! conventions on which all of these agree.
//!
//! Internal to `wcc`: this API may change in any release.

mod abi;
mod compile;
mod emit;
mod image;
mod jit;
mod link;
mod options;
mod polish;
mod symbols;

pub use compile::Code;
pub use jit::Jit;
pub use link::link;
pub use options::{Listing, Options, Target};
pub use wcc_runtime::{Ending, LastWords, Settings};

/// Why no code could be made.
#[derive(Debug)]
pub enum Error {
    /// Cranelift refused, for instance because a function is past its limits.
    Codegen(String),
    /// The linker could not be started.
    NoLinker { linker: &'static str, cause: std::io::Error },
    /// The linker failed, and said this.
    Linker { linker: &'static str, output: String },
    /// A scratch file could not be written.
    Io(std::io::Error),
}

impl Error {
    fn codegen(cause: impl std::fmt::Display) -> Self {
        Self::Codegen(cause.to_string())
    }
}
