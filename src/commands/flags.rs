//! What building and running share: their flags, and the way to a checked program.

use std::path::Path;

use crate::failure::{Failure, Status};
use crate::load::{self, Checked};
use crate::native::Job;
use crate::timings::Timings;

#[derive(clap::Args)]
pub struct Flags {
    #[command(flatten)]
    defines: load::Defines,
    /// -O0 turns off every optional pass
    #[arg(short = 'O', value_name = "0", value_parser = level)]
    unoptimised: Option<bool>,
    /// After the program's own output, print every field (WC only)
    #[arg(long)]
    pub state: bool,
    /// Pick the schedule; one seed gives one run
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Show the time that each stage takes, on standard error
    #[arg(long)]
    timings: bool,
}

fn level(text: &str) -> Result<bool, &'static str> {
    if text == "0" { Ok(true) } else { Err("programs are optimised unless you give -O0") }
}

impl Flags {
    /// Loads the file at `path` and runs `work` on it.
    pub fn with_program(
        &self,
        path: &Path,
        work: impl FnOnce(&Checked, &Job) -> Result<Status, Failure> + Send,
    ) -> Result<Status, Failure> {
        let timings = Timings::default();
        let outcome = load::checked(path, &self.defines, self.state, &timings, |checked| {
            let &Checked { source, program, typing, .. } = checked;
            let optimise = self.unoptimised.is_none();
            work(checked, &Job { source, program, typing, optimise, seed: self.seed, timings: &timings })
        });
        let status = outcome.unwrap_or_else(|failure| failure.report());
        if self.timings && matches!(status, Status::Done | Status::RunTimeError) {
            timings.report();
        }
        Ok(status)
    }
}
