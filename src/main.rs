//! The `wcc` command: it reads files and arguments, runs the stages, and shows what they say.

mod cli;
mod commands;
mod console;
mod failure;
mod host;
mod load;
mod native;
mod output;
mod render;
mod runs;
mod timings;

use std::process::ExitCode;

fn main() -> ExitCode {
    output::survive_file_size_limit();
    let status = cli::run(std::env::args_os().collect()).unwrap_or_else(|failure| failure.report());
    ExitCode::from(status as u8)
}
