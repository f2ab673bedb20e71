//! `wcc check FILE…`: reports errors, for people or as JSON, and runs nothing.

use std::path::{Path, PathBuf};

use clap::ValueHint;
use serde_json::{Value, json};
use wcc_driver::render;

use crate::failure::{Failure, Status};
use crate::timings::Timings;
use crate::{load, output};

/// Parse and type-check programs; silent when all is well
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  wcc check tour.wc race.epi\n  wcc check --json answers/*.wc")]
pub struct Args {
    /// .wc or .epi sources
    #[arg(required = true, value_name = "FILE", value_hint = ValueHint::FilePath)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    defines: load::Defines,
    /// Print the errors as JSON, on standard output
    #[arg(long)]
    json: bool,
}

/// Every file is checked, and the status is the worst.
pub fn run(args: &Args) -> Result<Status, Failure> {
    let (mut status, mut errors) = (Status::Done, Vec::new());
    for file in &args.files {
        let Err(failure) = load::checked(file, &args.defines, false, &Timings::default(), |_| Ok(())) else {
            continue;
        };
        status = status.max(failure.status());
        if args.json {
            errors.extend(entries(file, &failure));
        } else {
            failure.report();
        }
    }
    if args.json {
        let report = json!({ "ok": status == Status::Done, "errors": errors });
        output::report(&format!("{report}\n"))?;
    }
    Ok(status)
}

fn entries(file: &Path, failure: &Failure) -> Vec<Value> {
    match failure {
        Failure::Rejected { source, errors } => {
            errors.iter().map(|error| render::json(source, error)).collect()
        }
        Failure::Call { message, help } => vec![json!({
            "file": file.to_string_lossy(),
            "line": null, "column": null, "end_line": null, "end_column": null, "label": null,
            "message": message, "help": help, "notes": [],
        })],
        Failure::Fault { .. } | Failure::ClosedPipe | Failure::Reported(_) => {
            unreachable!("loading runs and writes nothing")
        }
    }
}
