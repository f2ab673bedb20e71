//! The way from a checked program to machine code: the passes, the JIT and the linker.

use std::path::Path;

use wcc_ir::Source;
use wcc_ir::term::{Program, Typing};

use crate::failure::{Failure, Status};
use crate::timings::Timings;

/// A program to compile, and how.
#[expect(dead_code)]
pub struct Job<'a> {
    pub source: &'a Source,
    pub program: &'a Program,
    pub typing: &'a Typing,
    /// False under `-O0`.
    pub optimise: bool,
    pub seed: Option<u64>,
    pub timings: &'a Timings,
}

/// The stages that `--emit-ir` can print after the plain translation, in order.
pub fn stages() -> Vec<&'static str> {
    vec!["clif", "asm"]
}

/// The text of `stage`, which is one of [`stages`].
pub fn emit(_job: &Job, _stage: &str) -> Result<String, Failure> {
    Err(Failure::call("there is no native back end yet"))
}

/// Compiles the program and runs it in this process.
pub fn run(_job: &Job) -> Result<Status, Failure> {
    Err(Failure::call("there is no native back end yet"))
}

/// Makes an executable at `path`, which is a new file in a scratch folder.
pub fn build(_job: &Job, _path: &Path) -> Result<(), Failure> {
    Err(Failure::call("there is no native back end yet"))
}
