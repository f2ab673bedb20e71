//! `wcc FILE`: builds an executable, or prints a stage on the way to one.

use std::path::{Path, PathBuf};

use clap::ValueHint;
use clap::builder::PossibleValuesParser;

use super::flags::Flags;
use super::silence;
use crate::failure::{Failure, Status};
use crate::load::Checked;
use crate::native::{self, Job};
use crate::output::OutputTarget;

/// The stage of the plain translation.
const PLAIN: &str = "epi";

#[derive(clap::Args)]
pub struct Args {
    /// A .wc or .epi source
    #[arg(required = true, value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    /// Where to write [default: the file's stem; standard output for --emit-ir]
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// Print the program as ePi, or as it is after a later stage
    #[arg(long, value_name = "STAGE", num_args = 0..=1, require_equals = true, default_missing_value = PLAIN)]
    #[arg(value_parser = PossibleValuesParser::new([PLAIN].into_iter().chain(native::stages())))]
    emit_ir: Option<String>,
    #[command(flatten)]
    flags: Flags,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    let file = args.file.as_deref().expect("clap requires a file when there is no subcommand");
    args.flags.with_program(file, |checked, job| {
        if let Some(stage) = &args.emit_ir {
            OutputTarget::new(args.output.as_deref(), file)?.write(text_of(stage, checked, job)?)?;
        } else {
            let stem = Path::new(".").join(file.file_stem().unwrap_or_default());
            OutputTarget::new(Some(args.output.as_ref().unwrap_or(&stem)), file)?
                .write_executable(&executable(job)?)?;
            silence::explain(checked, args.flags.state);
        }
        Ok(Status::Done)
    })
}

fn text_of(stage: &str, checked: &Checked, job: &Job) -> Result<String, Failure> {
    match stage {
        PLAIN => Ok(job.timings.time("print", || checked.epi_text())),
        _ => native::emit(job, stage),
    }
}

/// The linker writes in a scratch folder, so that its failure cannot harm an old output.
fn executable(job: &Job) -> Result<Vec<u8>, Failure> {
    let scratch = tempfile::tempdir()
        .map_err(|error| Failure::of_file("make a folder in", &std::env::temp_dir(), &error))?;
    let path = scratch.path().join("program");
    native::build(job, &path)?;
    std::fs::read(&path).map_err(|error| Failure::of_io("read what the linker made", &error))
}
