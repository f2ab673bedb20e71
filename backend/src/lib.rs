//! The back end of `wcc`: from the lowered form to machine code, run at once or linked.
//!
//! Internal to `wcc`: this API may change in any release.

mod compile;
mod emit;
mod image;
mod jit;
mod link;
mod polish;
mod symbols;

pub use compile::{Code, Listing, Options, Target};
pub use jit::Jit;
pub use link::link;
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
