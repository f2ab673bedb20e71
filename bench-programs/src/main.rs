//! Builds the benchmarks of `wcc` beside their peers, checks that the answers agree, and prints
//! Markdown tables from interleaved runs.

mod generate;
mod job;
mod peers;
mod program;
mod race;
mod suites;
mod table;

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::{Parser, ValueEnum};

use crate::race::Race;
use crate::suites::Bench;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Compares wcc with C, Java, Go, Erlang, Haskell and SPIN. A peer that is not installed is skipped.
#[derive(Parser)]
struct Arguments {
    /// The suites to run
    #[arg(default_values = ["wc", "objects", "epi", "explore", "compile"])]
    suites: Vec<Suite>,
    /// The command to measure [default: build it in release mode]
    #[arg(long, value_name = "PATH")]
    wcc: Option<PathBuf>,
    /// Run only the benchmarks whose name holds one of these texts
    #[arg(long, value_name = "TEXT", value_delimiter = ',')]
    only: Vec<String>,
    /// How often each contender runs [default: as for the suite's published figures]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: Option<u16>,
    /// Count processor time, which is steadier on a busy machine, in place of elapsed time
    #[arg(long)]
    cpu_time: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Suite {
    /// WC programs against C
    Wc,
    /// WC programs with objects and arrays against C and Java
    Objects,
    /// ePi programs against Go, Erlang and Haskell
    Epi,
    /// The explorer against SPIN
    Explore,
    /// Compile time and memory, and how they grow with the source
    Compile,
    /// What each optional pass buys
    Passes,
}

impl Suite {
    fn usual_rounds(self) -> u16 {
        match self {
            Self::Wc => 5,
            Self::Objects => 11,
            Self::Epi => 3,
            Self::Explore | Self::Compile => 1,
            Self::Passes => 15,
        }
    }
}

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: Arguments) -> Result<()> {
    let programs = Path::new(env!("CARGO_MANIFEST_DIR"));
    let workspace = programs.join("..");
    let wcc = match arguments.wcc {
        Some(path) => path.canonicalize().map_err(|error| format!("{}: {error}", path.display()))?,
        None => build_release(&workspace)?,
    };
    let mut bench = Bench {
        wcc,
        programs: programs.to_owned(),
        cache: workspace.join("target/bench-peers"),
        scratch: tempfile::tempdir()?,
        only: arguments.only,
        race: Race { rounds: 1, cpu_time: arguments.cpu_time },
    };
    for suite in arguments.suites {
        bench.race.rounds = arguments.rounds.unwrap_or(suite.usual_rounds());
        match suite {
            Suite::Wc => suites::wc::run_kernels(&bench)?,
            Suite::Objects => suites::wc::run_objects(&bench)?,
            Suite::Epi => suites::epi::run(&bench)?,
            Suite::Explore => suites::explore::run(&bench)?,
            Suite::Compile => suites::compile::run(&bench)?,
            Suite::Passes => suites::passes::run(&bench)?,
        }
    }
    Ok(())
}

fn build_release(workspace: &Path) -> Result<PathBuf> {
    let build = ["build", "--release", "--package", "wcc", "--target-dir", "target"];
    if !Command::new(env!("CARGO")).args(build).current_dir(workspace).status()?.success() {
        return Err("could not build wcc".into());
    }
    Ok(workspace.join("target/release/wcc"))
}
