//! Reads the leaves of the pest tree: identifiers, integers and strings.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use wcc_ir::{Diagnostic, Source, Span};

use super::{Pair, Pairs};
use crate::errors::Errors;

/// An identifier in NFC and without backticks, where it stands.
#[derive(Clone, Debug)]
pub struct Ident<'a> {
    pub name: Cow<'a, str>,
    pub span: Span,
}

/// The next child, which the grammar says is there.
pub fn next<'a>(pairs: &mut Pairs<'a>) -> Pair<'a> {
    pairs.next().expect("the grammar requires another child")
}

/// The last child, which the grammar says is there.
pub fn last<'a>(pairs: &mut Pairs<'a>) -> Pair<'a> {
    pairs.next_back().expect("the grammar requires another child")
}

/// The pair's text without the spaces after it.
pub fn text<'a>(pair: &Pair<'a>) -> &'a str {
    pair.as_str().trim_ascii_end()
}

/// The span of [`text`].
pub fn span(pair: &Pair) -> Span {
    let span = pair.as_span();
    Span::new(span.start(), span.start() + span.as_str().trim_ascii_end().len())
}

/// The empty span at which the pair starts.
pub fn start(pair: &Pair) -> Span {
    Span::new(pair.as_span().start(), pair.as_span().start())
}

pub fn identifier<'a>(pair: &Pair<'a>) -> Ident<'a> {
    let spelling = text(pair).trim_matches('`');
    let name = if spelling.is_ascii() { spelling.into() } else { spelling.nfc().collect::<String>().into() };
    Ident { name, span: span(pair) }
}

/// The value of a literal, with its sign if it has one.
pub fn integer(pair: &Pair, errors: &mut Errors) -> i64 {
    let literal = text(pair);
    let sign = if literal.starts_with(|first: char| first.is_ascii_digit()) { 1 } else { -1 };
    let mut digits = literal.bytes().filter(u8::is_ascii_digit).map(|digit| sign * i64::from(digit - b'0'));
    digits.try_fold(0_i64, |value, digit| value.checked_mul(10)?.checked_add(digit)).unwrap_or_else(|| {
        let error = Diagnostic::new("this integer is too large", span(pair), "it does not fit in 64 bits");
        errors.syntax(error.help(format!("integers run from {} to {}", i64::MIN, i64::MAX)));
        0
    })
}

/// The characters that a string literal stands for.
pub fn string(pair: &Pair, source: &Source, errors: &mut Errors) -> String {
    let literal = &source.text()[span(pair).range()];
    // A string in curly quotes has been reported already.
    let inside = literal.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or_default();
    let (start, mut characters) = (span(pair).start as usize + 1, inside.char_indices());
    let mut value = String::new();
    while let Some((at, character)) = characters.next() {
        let escaped = if character == '\\' { characters.next() } else { None };
        match escaped {
            None => value.push(character),
            Some((_, 'n')) => value.push('\n'),
            Some((_, 't')) => value.push('\t'),
            Some((_, itself @ ('\\' | '"'))) => value.push(itself),
            Some((_, other)) => {
                let place = Span::new(start + at, start + characters.offset());
                let error = Diagnostic::new(format!("unknown escape `\\{other}`"), place, "not an escape");
                errors.syntax(error.help(r#"the escapes are `\n`, `\t`, `\\` and `\"`"#));
            }
        }
    }
    value
}
