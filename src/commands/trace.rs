//! `wcc trace FILE`.

use std::path::PathBuf;

use crate::failure::{Failure, Status};
use crate::load;

/// Show a run step by step
#[derive(clap::Args)]
pub struct Args {
    /// A .wc or .epi source
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    load::checked(&args.file, false, &Default::default(), |_checked| {
        Err(Failure::call("`trace` is not written yet"))
    })
}
