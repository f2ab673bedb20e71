//! The front end of WC: [`parse`] to a well-formed program, [`check`] its types, [`translate`] it to ePi.

pub mod ast;
mod bodies;
mod conformance;
mod declarations;
mod mistakes;
mod translate;
mod typing;

use wcc_ir::{Diagnostic, Source};

use self::ast::Program;
pub use self::translate::translate;
pub use self::typing::check;
use crate::errors::Partial;
use crate::limits::{WC_BRACKETS, WC_DEPTH};
use crate::syntax::{self, Dialect, Rule};

const DIALECT: Dialect = Dialect {
    file: Rule::wc_file,
    keyword: Rule::wc_keyword,
    bracket_limit: WC_BRACKETS,
    depth_limit: WC_DEPTH,
    nesting_words: &["if", "while"],
    diagnose: mistakes::diagnose,
    repair: mistakes::repair,
};

/// The program in `source`, which is well formed but may be ill typed.
pub fn parse(source: &Source) -> Result<Program, Vec<Diagnostic>> {
    parse_partial(source).complete()
}

/// As [`parse`], but goes on after errors. A name in error is a variable with no type.
pub fn parse_partial(source: &Source) -> Partial<Program> {
    syntax::parse(source, &DIALECT, |tree, errors| declarations::Builder::new(source, errors).program(tree))
}
