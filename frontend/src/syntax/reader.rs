//! Reads the leaves of the pest tree, and words the errors in the text that the grammar skipped.

use std::borrow::Cow;
use std::ops::Range;

use pest::Parser;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;
use wcc_ir::{Diagnostic, Source, Span};

use super::code::TokenText;
use super::leaves::{Ident, IdentId, Identifiers, Skipped, SpellingId};
use super::mistake::Mistake;
use super::{Dialect, Grammar, Pair, Pairs, Rule, expectation};
use crate::errors::Errors;

/// The next child, which the grammar says is there.
pub fn next<'a>(pairs: &mut Pairs<'a>) -> Pair<'a> {
    pairs.next().expect("the grammar requires another child")
}

/// The last child, which the grammar says is there.
pub fn last<'a>(pairs: &mut Pairs<'a>) -> Pair<'a> {
    pairs.next_back().expect("the grammar requires another child")
}

/// The offsets of `pair`, with the spaces and comments after it.
pub fn extent(pair: &Pair) -> Range<usize> {
    let span = pair.as_span();
    span.start()..span.end()
}

/// A mend that the scan made may lie past the end of the source, or inside a character of it.
fn within(source: &Source, range: Range<usize>) -> Span {
    Span::new(source.text().floor_char_boundary(range.start), source.text().floor_char_boundary(range.end))
}

pub struct LeafReader<'a> {
    source: &'a Source,
    dialect: &'static Dialect,
    code: TokenText<'a>,
    identifiers: Identifiers,
    interned: FxHashMap<Cow<'a, str>, SpellingId>,
    pub errors: Errors,
}

impl<'a> LeafReader<'a> {
    pub(super) fn new(
        source: &'a Source,
        dialect: &'static Dialect,
        text: &'a str,
        comments: &'a [Span],
        errors: Errors,
    ) -> Self {
        let (identifiers, interned) = Default::default();
        Self { source, dialect, code: TokenText { text, comments }, identifiers, interned, errors }
    }

    pub(super) fn finish(self) -> (Identifiers, Errors) {
        (self.identifiers, self.errors)
    }

    /// From the first token of `pair` to its last.
    pub fn span(&self, pair: &Pair) -> Span {
        self.span_of(extent(pair))
    }

    /// `extent` without the spaces and comments at its end.
    pub fn span_of(&self, Range { start, end }: Range<usize>) -> Span {
        within(self.source, start..self.code.end_before(end).max(start))
    }

    /// The empty span at which `pair` starts.
    pub fn start(&self, pair: &Pair) -> Span {
        let start = pair.as_span().start();
        within(self.source, start..start)
    }

    /// The text of the token at `span`.
    pub fn text(&self, span: Span) -> &'a str {
        &self.code.text[span.range()]
    }

    /// The text from the token at `offset` to the end.
    pub fn text_from(&self, offset: usize) -> &'a str {
        &self.code.text[offset..]
    }

    /// Whether the text of `pair` starts with a `token`.
    pub fn starts_with(&self, token: Rule, pair: &Pair) -> bool {
        !self.errors.is_full() && Grammar::parse(token, pair.as_str()).is_ok()
    }

    /// Whether the last token of `pair` is a `}`.
    pub fn ends_with_brace(&self, pair: &Pair) -> bool {
        let extent = extent(pair);
        // The scan may have written its own brace over the start of a comment.
        let end = self.code.end_before(extent.end);
        self.code.text[..end].ends_with('}') || self.code.text[end..extent.end].starts_with('}')
    }

    pub fn identifier(&mut self, pair: &Pair) -> IdentId {
        let span = self.span(pair);
        let written = self.text(span).trim_matches('`');
        let text: Cow<str> =
            if written.is_ascii() { written.into() } else { written.nfc().collect::<String>().into() };
        let spellings = &mut self.identifiers.spellings;
        let spelling = *self.interned.entry(text).or_insert_with_key(|new| spellings.push(new.to_string()));
        self.identifiers.occurrences.push(Ident { spelling, span })
    }

    pub fn span_of_identifier(&self, ident: IdentId) -> Span {
        self.identifiers[ident].span
    }

    pub fn boolean(&self, pair: &Pair) -> bool {
        pair.as_str().starts_with("true")
    }

    /// The value of a literal, with its sign if it has one.
    pub fn integer(&mut self, pair: &Pair) -> i64 {
        let span = self.span(pair);
        let literal = self.text(span);
        let sign = if literal.starts_with(|first: char| first.is_ascii_digit()) { 1 } else { -1 };
        // A comment between the sign and the digits may hold digits too.
        let before = literal.trim_end_matches(|part: char| part.is_ascii_digit() || part == '_');
        let digits = literal[before.len()..].bytes().filter(u8::is_ascii_digit);
        let mut digits = digits.map(|digit| sign * i64::from(digit - b'0'));
        digits.try_fold(0_i64, |value, digit| value.checked_mul(10)?.checked_add(digit)).unwrap_or_else(
            || {
                self.errors.syntax(|| {
                    Diagnostic::new("this integer is too large", span, "it does not fit in 64 bits")
                        .help(format!("integers run from {} to {}", i64::MIN, i64::MAX))
                });
                0
            },
        )
    }

    /// The characters that a string literal stands for.
    pub fn string(&mut self, pair: &Pair) -> String {
        let extent = extent(pair);
        let (start, end) = (extent.start + 1, self.code.end_before(extent.end) - 1);
        let (mut value, mut characters) = (String::new(), self.code.text[start..end].char_indices());
        while let Some((at, character)) = characters.next() {
            let escaped = if character == '\\' { characters.next() } else { None };
            match escaped {
                None => value.push(character),
                Some((_, 'n')) => value.push('\n'),
                Some((_, 't')) => value.push('\t'),
                Some((_, itself @ ('\\' | '"'))) => value.push(itself),
                Some((_, other)) => self.errors.syntax(|| {
                    let place = Span::new(start + at, start + characters.offset());
                    Diagnostic::new(format!("unknown escape `\\{other}`"), place, "not an escape")
                        .help(r#"the escapes are `\n`, `\t`, `\\` and `\"`"#)
                }),
            }
        }
        value
    }

    /// The text of a `broken_…` rule that holds nothing but skipped words.
    pub fn skipped(&mut self, pair: Pair) -> Skipped {
        let span = self.span(&pair);
        Skipped { span, words: pair.into_inner().map(|word| self.identifier(&word)).collect() }
    }

    /// Reports why the text in `extent` is not what the rule `probe` reads.
    ///
    /// A probe does not see the text around. So `complete` may change the rules that it expected, and
    /// is told whether the probe failed at the very first token.
    pub fn explain(
        &mut self,
        probe: Rule,
        extent: Range<usize>,
        complete: impl FnOnce(&mut Vec<Rule>, bool),
    ) {
        let mut found = (0, Vec::new());
        if !self.errors.is_full() {
            found = Grammar::parse(probe, &self.code.text[extent.clone()]).err().map_or(found, expectation);
        }
        let (at, mut expected) = found;
        complete(&mut expected, at == 0);
        self.unexpected(extent.start + at, &expected);
    }

    /// Reports that one of the rules `expected` should stand at the offset `at`.
    pub fn unexpected(&mut self, at: usize, expected: &[Rule]) {
        let mistake =
            Mistake { source: self.source, code: self.code, at, expected, keyword: self.dialect.keyword };
        if !self.errors.is_full() && self.errors.is_unclear(at) {
            return self.errors.count_hidden();
        }
        self.errors.syntax(|| {
            let error = (self.dialect.diagnose)(&mistake).unwrap_or_else(|| mistake.plain());
            Diagnostic { span: within(self.source, error.span.range()), ..error }
        });
    }

    /// Reports the error for which the source is given up.
    pub fn refuse(&mut self, error: Diagnostic) {
        let at = error.span.start as usize;
        self.errors.refuse(Diagnostic { span: within(self.source, at..at), ..error });
    }
}
