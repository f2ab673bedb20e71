//! Pairs up brackets before the grammar runs, which bounds its recursion and lets it skip a bracket whole.
//!
//! A bracket with no partner is reported and struck out, so the grammar skips just the item around it:
//! in `print((1 + 2); print(3)` the second statement is still read. The braces of blocks get more
//! care, in `braces`.

use std::ops::RangeInclusive;

use wcc_ir::{Diagnostic, Span};

use super::code::TokenText;
use super::regions::{TextKind, regions};
use super::scan::{Scan, line_around};
use super::{Dialect, braces};
use crate::limits::too_deep;

/// Makes the brackets of `scan` balance, and returns how deep they nest.
pub fn pair(scan: &mut Scan) -> usize {
    let limit = scan.dialect.bracket_limit;
    let mut measured = measure(scan);
    if let Ok(Nesting { is_balanced: false, .. }) = measured {
        if scan.dialect.has_blocks {
            braces::balance(scan);
        }
        strike_out_unpaired(scan);
        measured = measure(scan);
    }
    measured.map(|nesting| nesting.depth).unwrap_or_else(|at| {
        let at = scan.source.text().floor_char_boundary(at);
        scan.refuse(too_deep("brackets", limit, Span::new(at, at)));
        0
    })
}

/// Calls `visit` with each bracket and `;` outside comments and strings, and its offset.
pub fn for_each_delimiter(text: &str, mut visit: impl FnMut(usize, u8)) {
    for (_, code) in regions(text).filter(|(region, _)| *region == TextKind::Code) {
        for (at, &byte) in code.clone().zip(&text.as_bytes()[code]) {
            if matches!(byte, b'(' | b'[' | b'{' | b')' | b']' | b'}' | b';') {
                visit(at, byte);
            }
        }
    }
}

/// The bracket that closes `bracket`, unless that is itself a closing one.
fn closer(bracket: u8) -> Option<u8> {
    match bracket {
        b'(' => Some(b')'),
        b'[' => Some(b']'),
        b'{' => Some(b'}'),
        _ => None,
    }
}

struct Nesting {
    depth: usize,
    is_balanced: bool,
}

/// An opening bracket that waits for its partner.
struct Opener {
    at: usize,
    bracket: u8,
    /// The end of the token before it.
    after: usize,
    /// Whether an error about a wrong partner points to it already.
    is_blamed: bool,
}

impl Opener {
    fn new(code: TokenText, at: usize, bracket: u8) -> Self {
        Self { at, bracket, after: code.end_before(at), is_blamed: false }
    }

    /// Whether a `;` at the offset `semicolon` shows that its partner is missing. Without this test, one
    /// statement's missing `)` would be made up for by a `)` too many in a later one.
    fn is_left_open(&self, code: TokenText, dialect: &Dialect, semicolon: usize) -> bool {
        self.bracket != b'{' && (dialect.is_left_open)(&code.text[..self.after], &code.text[semicolon + 1..])
    }
}

/// Fails with the offset of the first bracket that is deeper than the limit.
fn measure(scan: &Scan) -> Result<Nesting, usize> {
    let (code, dialect) = (TokenText { text: &scan.text, comments: &scan.comments }, scan.dialect);
    let (mut open, mut depth, mut has_unpaired, mut too_deep) = (Vec::<Opener>::new(), 0, false, None);
    for_each_delimiter(code.text, |at, delimiter| match closer(delimiter) {
        Some(_) if open.len() == dialect.bracket_limit => _ = too_deep.get_or_insert(at),
        Some(_) => {
            open.push(Opener::new(code, at, delimiter));
            depth = depth.max(open.len());
        }
        None if delimiter == b';' => {
            has_unpaired |= open.last().is_some_and(|opener| opener.is_left_open(code, dialect, at));
        }
        None => has_unpaired |= open.pop_if(|opener| closer(opener.bracket) == Some(delimiter)).is_none(),
    });
    too_deep.map_or(Ok(Nesting { depth, is_balanced: !has_unpaired && open.is_empty() }), Err)
}

fn strike_out_unpaired(scan: &mut Scan) {
    let (text, comments, dialect) = (scan.text.clone(), scan.comments.clone(), scan.dialect);
    let code = TokenText { text: &text, comments: &comments };
    let (mut open, mut open_braces) = (Vec::<Opener>::new(), 0_usize);
    for_each_delimiter(code.text, |at, delimiter| {
        if closer(delimiter).is_some() {
            open_braces += usize::from(delimiter == b'{');
            return open.push(Opener::new(code, at, delimiter));
        }
        let closes_brace = delimiter == b'}' && open_braces > 0;
        open_braces -= usize::from(closes_brace);
        let has_ended = |opener: &mut Opener| match delimiter {
            b';' => opener.is_left_open(code, dialect, at),
            _ => closes_brace && opener.bracket != b'{',
        };
        while let Some(opener) = open.pop_if(has_ended) {
            strike_out_opener(scan, opener);
        }
        if delimiter != b';' && open.pop_if(|opener| closer(opener.bracket) == Some(delimiter)).is_none() {
            strike_out_closer(scan, at, delimiter, open.last_mut());
        }
    });
    open.into_iter().rev().for_each(|opener| strike_out_opener(scan, opener));
}

fn strike_out_closer(scan: &mut Scan, at: usize, bracket: u8, still_open: Option<&mut Opener>) {
    let error = || match still_open {
        Some(opener) => {
            opener.is_blamed = true;
            unexpected(at, bracket).note(Span::new(opener.at, opener.at + 1), "this is still open")
        }
        None => unexpected(at, bracket),
    };
    scan.unclear(at, error, lines_closed_by);
    scan.strike_out(at..at + 1);
}

fn strike_out_opener(scan: &mut Scan, Opener { at, bracket, is_blamed, .. }: Opener) {
    match is_blamed {
        true => scan.excuse(at, lines_opened_by),
        false => scan.unclear(at, || unclosed(at, bracket), lines_opened_by),
    }
    scan.strike_out(at..at + 1);
}

pub fn unclosed(at: usize, bracket: u8) -> Diagnostic {
    let label = format!("no `{}` matches it", char::from(closer(bracket).unwrap_or(bracket)));
    Diagnostic::new(format!("this `{}` is never closed", char::from(bracket)), Span::new(at, at + 1), label)
}

pub fn unexpected(at: usize, bracket: u8) -> Diagnostic {
    let message = format!("unexpected `{}`", char::from(bracket));
    Diagnostic::new(message, Span::new(at, at + 1), "it matches no open bracket")
}

fn indentation(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

/// The bytes in the first of `lines` that are blank, or indented deeper than `line`.
fn indented_under<'a>(line: &str, lines: impl Iterator<Item = &'a str>) -> usize {
    let is_under = |other: &&str| other.trim().is_empty() || indentation(other) > indentation(line);
    lines.take_while(is_under).map(|other| other.len() + 1).sum()
}

/// What an opening bracket at `at` seems meant to hold: its line, and the lines indented under that.
fn lines_opened_by(text: &str, at: usize) -> RangeInclusive<usize> {
    let (start, end) = line_around(text, at).into_inner();
    start..=end + indented_under(&text[start..end], text[end..].split('\n').skip(1))
}

/// What a closing bracket at `at` seems meant to hold: its line, and if it comes first on that, the
/// more indented lines above, with the line that they stand under.
pub fn lines_closed_by(text: &str, at: usize) -> RangeInclusive<usize> {
    let (start, end) = line_around(text, at).into_inner();
    if !text[start..at].trim().is_empty() {
        return start..=end;
    }
    match indented_under(&text[start..end], text[..start].rsplit('\n').skip(1)) {
        0 => start..=end,
        inside => *line_around(text, (start - inside).saturating_sub(1)).start()..=end,
    }
}
