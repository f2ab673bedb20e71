//! Splits text into code, comments and strings.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextKind {
    Code,
    Comment,
    /// A `/*` with no `*/`, to the end of the text.
    UnclosedComment,
    /// With its quotes.
    String,
    /// A `"` with no partner, to the end of its line.
    UnclosedString,
}

impl TextKind {
    pub fn is_comment(self) -> bool {
        matches!(self, Self::Comment | Self::UnclosedComment)
    }
}

/// The regions of `text` in order. Together they cover it.
pub fn regions(text: &str) -> impl Iterator<Item = (TextKind, Range<usize>)> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let (region, length) = first_region(&text[start..])?;
        start += length;
        Some((region, start - length..start))
    })
}

/// The region that `text` starts with, and its length.
pub fn first_region(text: &str) -> Option<(TextKind, usize)> {
    let line_end = || text.find(['\n', '\r', '\u{85}', '\u{2028}', '\u{2029}']).unwrap_or(text.len());
    Some(match text.as_bytes() {
        [] => return None,
        [b'/', b'/', ..] => (TextKind::Comment, line_end()),
        [b'/', b'*', ..] => match text[2..].find("*/") {
            Some(inside) => (TextKind::Comment, inside + "/**/".len()),
            None => (TextKind::UnclosedComment, text.len()),
        },
        [b'"', ..] => string(text.as_bytes()),
        bytes => {
            let ends_code = |&at: &usize| matches!(bytes[at..], [b'"', ..] | [b'/', b'/' | b'*', ..]);
            (TextKind::Code, memchr::memchr2_iter(b'"', b'/', bytes).find(ends_code).unwrap_or(bytes.len()))
        }
    })
}

fn string(bytes: &[u8]) -> (TextKind, usize) {
    let mut at = 1;
    loop {
        match bytes[at..] {
            [b'"', ..] => return (TextKind::String, at + 1),
            [] | [b'\n' | b'\r', ..] => return (TextKind::UnclosedString, at),
            [b'\\', b'"' | b'\\', ..] => at += 2,
            _ => at += 1,
        }
    }
}
