//! The command line: its subcommands, its help, and the dispatch to each.

mod mistakes;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;

use crate::commands::{build, check, derive, explore, run, trace};
use crate::failure::{Failure, Status};
use crate::output;

const EXAMPLES: &str = "\
Examples:
  wcc run tour.wc           Compile and run a program
  wcc tour.wc -o tour       Build a standalone executable
  wcc tour.wc --emit-ir     Print its translation to ePi
  wcc check *.wc *.epi      Report errors, and run nothing
  wcc explore race.epi      Visit every interleaving
  wcc trace race.epi        Show one run, step by step
  wcc derive tour.wc        Print its typing derivation

Exit status:
  0  done                   3  run-time error
  1  program rejected       4  explore found a stuck end or a run-time error
  2  wrong call or file     5  explore reached its limit with nothing found";

/// Compiles, runs and explores programs in WC (.wc) and ePi (.epi).
/// With a file and no command, it builds an executable.
#[derive(Parser)]
#[command(name = "wcc", version, after_help = EXAMPLES, verbatim_doc_comment)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true, args_override_self = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    build: build::Args,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Args),
    Check(check::Args),
    Explore(explore::Args),
    Trace(trace::Args),
    Derive(derive::Args),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  wcc completions bash > ~/.local/share/bash-completion/completions/wcc"
    )]
    Completions {
        shell: Shell,
    },
}

/// Does what `arguments` ask. The first of them is the command's own name.
pub fn run(mut arguments: Vec<OsString>) -> Result<Status, Failure> {
    if arguments.len() < 2 {
        let help = Cli::command().render_help();
        return Err(Failure::call(format!("no file is given\n\n{}", help.to_string().trim_end())));
    }
    hoist_subcommand(&mut arguments);
    if let Some(failure) = mistakes::unknown_command(&arguments[1]) {
        return Err(failure);
    }
    let cli = match Cli::try_parse_from(&arguments) {
        Ok(cli) => cli,
        Err(error) => return mistakes::reword(&error, &arguments[1]).map_or_else(|| show(&error), Err),
    };
    match &cli.command {
        None => build::run(&cli.build),
        Some(Command::Run(args)) => run::run(args),
        Some(Command::Check(args)) => check::run(args),
        Some(Command::Explore(args)) => explore::run(args),
        Some(Command::Trace(args)) => trace::run(args),
        Some(Command::Derive(args)) => derive::run(args),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "wcc", &mut script);
            output::to_stdout(&script).map(|()| Status::Done)
        }
    }
}

fn is_subcommand(word: &str) -> bool {
    word == "help" || Command::has_subcommand(word)
}

/// Lets flags stand before the subcommand too, as in `wcc -O0 run FILE`.
/// No source can be mistaken for a subcommand, since a source has an extension.
fn hoist_subcommand(arguments: &mut [OsString]) {
    if !arguments[1].as_encoded_bytes().starts_with(b"-") {
        return;
    }
    let mut pairs = arguments.windows(2).take_while(|pair| pair[0] != "--");
    let is_output = |flag: &OsString| flag == "-o" || flag == "--output";
    if let Some(at) =
        pairs.position(|pair| !is_output(&pair[0]) && pair[1].to_str().is_some_and(is_subcommand))
    {
        arguments[1..=at + 1].rotate_right(1);
    }
}

/// Shows what clap has to say, which includes the help and the version.
fn show(error: &clap::Error) -> Result<Status, Failure> {
    let printed = error.print();
    if error.use_stderr() {
        return Ok(Status::WrongCall);
    }
    printed.map(|()| Status::Done).map_err(|error| Failure::of_stdout(&error))
}
