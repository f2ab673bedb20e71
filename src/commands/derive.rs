//! `wcc derive FILE`.

use std::path::PathBuf;

use crate::failure::{Failure, Status};
use crate::load;

/// Print derivation trees with the paper's rule names
#[derive(clap::Args)]
pub struct Args {
    /// A .wc or .epi source
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    load::parsed(&args.file, |_source, _parsed| Err(Failure::call("`derive` is not written yet")))
}
