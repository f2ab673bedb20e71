//! The front end of ePi: from text to a term with its scopes resolved.

mod declarations;
mod depth;
mod mistakes;
mod processes;

use wcc_ir::term::Program;
use wcc_ir::{Diagnostic, Source};

pub use self::depth::depth;
use crate::errors::Partial;
use crate::limits::EPI_DEPTH;
use crate::syntax::{self, Dialect, Rule};

const DIALECT: Dialect = Dialect {
    file: Rule::epi_file,
    keyword: Rule::epi_keyword,
    bracket_limit: EPI_DEPTH,
    depth_limit: EPI_DEPTH,
    nesting_words: &["if", "new", "ν"],
    diagnose: mistakes::diagnose,
    repair: mistakes::repair,
};

/// The program in `source`, which may be ill typed.
pub fn parse(source: &Source) -> Result<Program, Vec<Diagnostic>> {
    parse_partial(source).complete()
}

/// As [`parse`], but goes on after errors. A name in error is a received one that no input binds.
pub fn parse_partial(source: &Source) -> Partial<Program> {
    syntax::parse(source, &DIALECT, |tree, errors| processes::Builder::new(source, errors).program(tree))
}
