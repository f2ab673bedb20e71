//! The wrong calls that newcomers make, where clap's own words would mislead.

use std::ffi::OsStr;
use std::path::Path;

use clap::CommandFactory;
use clap::error::{ContextKind, ErrorKind};

use super::{Cli, is_subcommand};
use crate::failure::Failure;
use crate::native;

/// `first` is a word that is neither a command nor a file, nor the stem of a source.
pub fn unknown_command(first: &OsStr) -> Option<Failure> {
    let word = first.to_str().filter(|word| !word.is_empty() && word.chars().all(char::is_alphabetic))?;
    if is_subcommand(word) || ["", "wc", "epi"].iter().any(|it| Path::new(word).with_extension(it).is_file())
    {
        return None;
    }
    let cli = Cli::command();
    let names = cli.get_subcommands().map(clap::Command::get_name);
    let help = wcc_driver::suggestion(word, names).unwrap_or_else(|| {
        "`wcc FILE` builds an executable; the commands are run, check, explore, trace and derive".into()
    });
    Some(Failure::call(format!("unknown command `{word}`")).help(help))
}

/// Better words for an argument that clap has no place for, in a call that starts with `first`.
pub fn reword(error: &clap::Error, first: &OsStr) -> Option<Failure> {
    // With no command, clap takes any word after the file for one.
    let context = match error.kind() {
        ErrorKind::ArgumentConflict | ErrorKind::InvalidSubcommand => ContextKind::InvalidSubcommand,
        ErrorKind::UnknownArgument => ContextKind::InvalidArg,
        _ => return None,
    };
    let stray = error.get(context)?.to_string();
    let is_build = !first.to_str().is_some_and(is_subcommand);
    let help = match &*stray {
        flag if flag.starts_with('-') => {
            let owners = commands_with(flag);
            (!owners.is_empty()).then(|| format!("it is a flag of {}", owners.join(" and ")))?
        }
        command if is_build && is_subcommand(command) => {
            format!("the command comes first: `wcc {command} FILE`")
        }
        stage if is_build && (stage == "epi" || native::stages().contains(&stage)) => {
            format!("a stage is joined to its flag: `--emit-ir={stage}`")
        }
        number if number.parse::<i64>().is_ok() => {
            format!("a program takes no arguments, but reads standard input: `echo {number} | wcc run FILE`")
        }
        _ => "a program is one file, and only `wcc check` takes several".into(),
    };
    Some(Failure::call(format!("unexpected argument `{stray}`")).help(help))
}

/// The calls that take a long flag.
fn commands_with(flag: &str) -> Vec<String> {
    let cli = Cli::command();
    let takes = |command: &clap::Command| {
        command
            .get_arguments()
            .filter_map(clap::Arg::get_long)
            .any(|long| flag.strip_prefix("--") == Some(long))
    };
    let commands = cli.get_subcommands().filter(|command| takes(command)).map(clap::Command::get_name);
    takes(&cli).then_some("FILE").into_iter().chain(commands).map(|name| format!("`wcc {name}`")).collect()
}
