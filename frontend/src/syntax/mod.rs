//! What the two parsers share: from a source to a pest tree, with recovery from syntax errors.
//!
//! The text is blanked, its brackets are paired, and the grammar runs. Where the grammar fails,
//! the failure is put in the user's words, the item around it is cut out, and the grammar runs again.

mod blank;
mod brackets;
pub mod expression;
pub mod mistake;
pub mod recovery;
pub mod regions;
pub mod tokens;

use pest::Parser;
use pest::error::{ErrorVariant, InputLocation};
use wcc_ir::{Diagnostic, Source, Span};

use self::mistake::Mistake;
use self::recovery::Repair;
use crate::errors::{Errors, Partial};
use crate::limits::too_deep;
use crate::memory::{expect_heap, with_stack};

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
    pub bracket_limit: usize,
    pub depth_limit: usize,
    /// The words of the constructs on which the grammar recurs with no bracket.
    pub nesting_words: &'static [&'static str],
    /// A better error than "expected …, found …", where the mistake is a known one.
    pub diagnose: fn(&Mistake) -> Option<Diagnostic>,
    /// How to cut out the item that holds the offset of a mistake.
    pub repair: fn(&str, usize) -> Repair,
}

/// The stack that the grammar, or a walk over its tree, takes for one level of nesting.
const STACK_PER_LEVEL: usize = 2048;
/// The most heap that the pest tree takes for a byte of code.
const HEAP_PER_BYTE: usize = 96;
/// Each syntax error costs one more parse, so recovery ends after this many errors or bytes.
const RECOVERY_ERRORS: usize = 20;
const RECOVERY_BYTES: usize = 8 << 20;

/// Parses `source` and gives the tree to `build`, with stack enough for both.
pub fn parse<P: Send>(
    source: &Source,
    dialect: &Dialect,
    build: impl FnOnce(Pair, &mut Errors) -> Option<P> + Send,
) -> Partial<P> {
    let mut errors = Errors::default();
    let Some(text) = blank::blank(source.text(), &mut errors) else { return errors.finish(None) };
    let bracket_depth = match brackets::depth(source, &text, dialect.bracket_limit) {
        Ok(depth) => depth,
        Err(error) => {
            errors.skipping(error);
            return errors.finish(None);
        }
    };
    let nesting_words: usize = dialect.nesting_words.iter().map(|word| text.matches(word).count()).sum();
    let stack = (1 << 20) + STACK_PER_LEVEL * (bracket_depth + nesting_words.min(dialect.depth_limit));
    let heap = HEAP_PER_BYTE * text.bytes().filter(|&byte| byte != b' ').count();
    let work = || {
        expect_heap(heap)?;
        let program = parse_blanked(source, text, dialect, &mut errors, build);
        Ok(errors.finish(program))
    };
    with_stack(stack, work).flatten().unwrap_or_else(|shortage| Partial::failed(vec![shortage.into()]))
}

fn parse_blanked<P>(
    source: &Source,
    mut text: String,
    dialect: &Dialect,
    errors: &mut Errors,
    build: impl FnOnce(Pair, &mut Errors) -> Option<P>,
) -> Option<P> {
    let mut repaired_to = None;
    loop {
        let failure = match Grammar::parse(dialect.file, &text) {
            Ok(mut tree) => return build(tokens::next(&mut tree), errors),
            Err(failure) => failure,
        };
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = failure.location;
        let ErrorVariant::ParsingError { positives: expected, .. } = failure.variant else {
            // pest ran out of stack, of which there is enough for any source within the limit.
            errors.skipping(too_deep("constructs", dialect.depth_limit, Span::new(at, at)));
            return None;
        };
        let mistake = Mistake { source, text: &text, at, expected: &expected, keyword: dialect.keyword };
        let error = (dialect.diagnose)(&mistake).unwrap_or_else(|| mistake.plain());
        // An error that is found or placed in repaired text is about the repair, not about the source.
        if repaired_to.is_some_and(|end| at.min(error.span.start as usize) <= end) {
            return None;
        }
        errors.skipping(error);
        if errors.count() >= RECOVERY_ERRORS || errors.count() * text.len() > RECOVERY_BYTES {
            return None;
        }
        let repair = (dialect.repair)(&text, at);
        repaired_to = Some(repair.apply(&mut text).max(at));
    }
}

/// Whether all of `text` is one `rule`.
fn is_all(rule: Rule, text: &str) -> bool {
    Grammar::parse(rule, text).is_ok_and(|pairs| pairs.as_str().len() == text.len())
}
