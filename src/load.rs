//! From a path to a checked program.
//!
//! The stages recur over terms, so a program is lent to a closure that runs with stack enough for it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use wcc_frontend::limits::{SOURCE_BYTES, WC_DEPTH};
use wcc_frontend::memory::{Shortage, expect_heap, with_stack};
use wcc_frontend::{Partial, epi, wc};
use wcc_ir::term::{Program, Typing};
use wcc_ir::{Diagnostic, Source};
use wcc_passes::typecheck;

use crate::failure::Failure;
use crate::timings::Timings;

/// A well-typed program of either language.
pub struct Checked<'a> {
    pub source: &'a Source,
    /// The WC program, if `program` is the translation of one.
    pub wc: Option<&'a wc::ast::Program>,
    pub program: &'a Program,
    pub typing: &'a Typing,
}

/// A well-formed program, which may be ill typed.
#[derive(Clone, Copy)]
pub enum Parsed<'a> {
    Wc(&'a wc::ast::Program),
    Epi(&'a Program),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Language {
    Wc,
    Epi,
}

/// Reads, checks and if need be translates the file at `path`, then runs `work` on it.
/// `state` is the flag `--state`.
pub fn checked<R: Send>(
    path: &Path,
    state: bool,
    timings: &Timings,
    work: impl FnOnce(&Checked) -> Result<R, Failure> + Send,
) -> Result<R, Failure> {
    let (language, source) = &timings.time("read", || read(path))?;
    let rejected = |errors| rejection(*language, source, errors);
    let finish = |wc, partial: Partial<Program>| {
        let stack = partial.program.as_ref().map_or(0, stack_for_epi);
        on_stack(source, stack, || {
            let (program, typing) =
                &timings.time("typecheck", || partial.checked(typecheck::check)).map_err(rejected)?;
            work(&Checked { source, wc, program, typing })
        })
    };
    match language {
        Language::Epi if state => {
            Err(Failure::call("`--state` is for WC programs: ePi has no fields to print"))
        }
        Language::Epi => finish(None, timings.time("parse", || epi::parse_partial(source))),
        Language::Wc => {
            let partial = timings.time("parse", || wc::parse_partial(source));
            let (wc, ()) = &timings.time("check", || partial.checked(wc::check)).map_err(rejected)?;
            let translation = on_stack(source, stack_for_wc(wc), || {
                expect_heap(TRANSLATION_PER_NODE * nodes(wc))
                    .map_err(|shortage| short_of_memory(source, shortage))?;
                Ok(timings.time("translate", || wc::translate(wc, state)))
            })?;
            finish(Some(wc), Partial { program: Some(translation), errors: Vec::new() })
        }
    }
}

/// Reads the file at `path`, and runs `work` on it with no type checking.
pub fn parsed<R: Send>(
    path: &Path,
    work: impl FnOnce(&Source, Parsed) -> Result<R, Failure> + Send,
) -> Result<R, Failure> {
    let (language, source) = &read(path)?;
    let rejected = |errors| rejection(*language, source, errors);
    match language {
        Language::Wc => {
            let program = wc::parse(source).map_err(rejected)?;
            on_stack(source, stack_for_wc(&program), || work(source, Parsed::Wc(&program)))
        }
        Language::Epi => {
            let program = epi::parse(source).map_err(rejected)?;
            on_stack(source, stack_for_epi(&program), move || work(source, Parsed::Epi(&program)))
        }
    }
}

/// A program in the other language gets one error that says so, in place of one for each line.
fn rejection(language: Language, source: &Source, mut errors: Vec<Diagnostic>) -> Failure {
    const WORTH_PARSING_TWICE: usize = 64 << 10;
    let other = match language {
        // One slip, such as `print(1)` in ePi, is better served by its own hint.
        _ if matches!(&errors[..], [only] if only.help.is_some()) => None,
        _ if source.text().len() > WORTH_PARSING_TWICE => None,
        Language::Wc => epi::parse(source).ok().map(|_| ("ePi", ".epi")),
        Language::Epi => wc::parse(source).ok().map(|_| ("WC", ".wc")),
    };
    if let Some((name, extension)) = other {
        errors.truncate(1);
        let help = format!("this file holds a program in {name}, so its name should end in `{extension}`");
        errors[0].help = Some(help);
    }
    Failure::rejected(source, errors)
}

fn read(path: &Path) -> Result<(Language, Source), Failure> {
    let unreadable = |error| Failure::of_file("read", path, &error);
    let with_extension = ["wc", "epi"].map(|extension| path.with_added_extension(extension));
    let missing = |error| match with_extension.iter().find(|other| other.is_file()) {
        Some(other) => unreadable(error).help(format!("did you mean `{}`?", other.display())),
        None => unreadable(error),
    };
    if path.metadata().map_err(missing)?.is_dir() {
        return Err(Failure::call(format!(
            "cannot read `{}`: it is a directory, not a file",
            path.display()
        )));
    }
    let language = language(path)?;
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    match wcc_frontend::decode(&path.to_string_lossy(), &bytes) {
        Ok(source) => Ok((language, source)),
        Err(undecodable) => Err(Failure::rejected(&undecodable.source, vec![undecodable.error])),
    }
}

fn language(path: &Path) -> Result<Language, Failure> {
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("wc") => Ok(Language::Wc),
        Some("epi") => Ok(Language::Epi),
        _ => {
            Err(Failure::call(format!("cannot tell the language of `{}` from its extension", path.display()))
                .help("the name of a source ends in `.wc` or `.epi`"))
        }
    }
}

/// The stack that any program gets, and what it gets for each level of nesting.
const STACK_BASE: usize = 4 << 20;
const STACK_PER_LEVEL: usize = 2 << 10;
/// The heap that the translation of a statement or an expression may take.
const TRANSLATION_PER_NODE: usize = 1 << 10;

fn nodes(program: &wc::ast::Program) -> usize {
    program.stmts.len() + program.exprs.len()
}

/// A level of WC is at most two nodes: the construct, and the sequence in it.
fn stack_for_wc(program: &wc::ast::Program) -> usize {
    STACK_BASE + STACK_PER_LEVEL * nodes(program).min(2 * WC_DEPTH)
}

/// A long row counts as some depth too, since a pass may chain its items.
fn stack_for_epi(program: &Program) -> usize {
    let chained = (program.procs.len() / 8).min(1 << 17);
    STACK_BASE + STACK_PER_LEVEL * (epi::depth(program) + chained)
}

fn on_stack<R: Send>(
    source: &Source,
    bytes: usize,
    work: impl FnOnce() -> Result<R, Failure> + Send,
) -> Result<R, Failure> {
    with_stack(bytes, work).map_err(|shortage| short_of_memory(source, shortage))?
}

fn short_of_memory(source: &Source, shortage: Shortage) -> Failure {
    Failure::rejected(source, vec![Diagnostic::from(shortage)])
}
