//! What the two parsers share: from a source to a pest tree, and the leaves of a syntax tree.
//!
//! A parser never fails. `scan` first deals with the mistakes that a grammar cannot get past, which are
//! brackets and quotes with no partner. The grammar then accepts any text: where no statement, member,
//! process or declaration fits, a `broken_…` rule skips to the end of that item.
//!
//! pest says what it expected only when a parse fails. So to word an error, a `probe_…` rule, which has
//! no `broken_…` alternative, is run on the skipped text alone. `mistake` puts its failure into words.

mod braces;
mod brackets;
mod code;
pub mod expression;
pub mod leaves;
pub mod mistake;
pub mod reader;
pub mod regions;
mod scan;

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};
use wcc_ir::{Diagnostic, Span};

use self::leaves::Identifiers;
use self::mistake::Mistake;
use self::reader::LeafReader;
pub use self::scan::Scan;
use crate::errors::Errors;
use crate::limits::too_deep;

#[derive(pest_derive::Parser)]
#[grammar = "syntax/common.pest"]
#[grammar = "epi/parse/grammar.pest"]
#[grammar = "wc/parse/grammar.pest"]
struct Grammar;

pub type Pair<'a> = pest::iterators::Pair<'a, Rule>;
pub type Pairs<'a> = pest::iterators::Pairs<'a, Rule>;

/// What sets one language's syntax apart from the other's.
pub struct Dialect {
    pub file: Rule,
    pub keyword: Rule,
    /// Whether braces hold rows of statements, whose indentation shows where a missing one belongs.
    pub has_blocks: bool,
    /// Whether a `(` or `[` that is open at a `;` has no partner, by the text before the bracket and the
    /// text after the `;`. It never holds in a source with no errors.
    pub is_left_open: fn(&str, &str) -> bool,
    pub bracket_limit: usize,
    pub depth_limit: usize,
    /// The words of the constructs on which the grammar recurs with no bracket.
    pub nesting_words: &'static [&'static str],
    /// A better error than "expected …, found …", where the mistake is a known one.
    pub diagnose: fn(&Mistake) -> Option<Diagnostic>,
}

/// A syntax tree's nodes `N`, with all that is the same in both languages.
pub struct Parse<N> {
    /// `None` if the source is past a limit, and is not read at all.
    pub nodes: Option<N>,
    pub identifiers: Identifiers,
    pub comments: Vec<Span>,
    pub errors: Errors,
}

/// Runs the grammar, and has `build` make the nodes of a syntax tree from pest's.
pub fn parse<N>(
    scan: Scan,
    build: impl for<'a> FnOnce(Pair<'a>, &mut LeafReader<'a>) -> Option<N>,
) -> Parse<N> {
    let Scan { source, dialect, text, comments, errors, is_refused, .. } = scan;
    let mut reader = LeafReader::new(source, dialect, &text, &comments, errors);
    let nodes = match (!is_refused).then(|| Grammar::parse(dialect.file, &text)) {
        None => None,
        Some(Ok(mut file)) => build(reader::next(&mut file), &mut reader),
        // The grammar accepts any text, so pest ran out of stack. Within the limit there is enough.
        Some(Err(failure)) => {
            let (at, _) = expectation(failure);
            reader.refuse(too_deep("constructs", dialect.depth_limit, Span::new(at, at)));
            None
        }
    };
    let (identifiers, errors) = reader.finish();
    Parse { nodes, identifiers, comments, errors }
}

/// Where a parse failed, and the rules that were tried there.
fn expectation(failure: pest::error::Error<Rule>) -> (usize, Vec<Rule>) {
    let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = failure.location;
    match failure.variant {
        ErrorVariant::ParsingError { positives, .. } => (at, positives),
        ErrorVariant::CustomError { .. } => (at, Vec::new()),
    }
}

/// Whether all of `text` is one `rule`.
fn is_all(rule: Rule, text: &str) -> bool {
    Grammar::parse(rule, text).is_ok_and(|pairs| pairs.as_str().len() == text.len())
}
