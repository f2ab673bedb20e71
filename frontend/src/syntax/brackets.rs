//! Pairs up brackets before the grammar runs, to bound its recursion and to place a missing one well.

use wcc_ir::{Diagnostic, Source, Span};

use crate::limits::too_deep;

/// How deep the brackets of the blanked `text` nest.
pub fn depth(source: &Source, text: &str, limit: usize) -> Result<usize, Diagnostic> {
    let bytes = text.as_bytes();
    let mut open = Vec::new();
    let mut deepest = 0;
    for (at, &byte) in bytes.iter().enumerate() {
        match byte {
            b'(' | b'[' | b'{' if open.len() == limit => return Err(too_deep("brackets", limit, span(at))),
            b'(' | b'[' | b'{' => {
                open.push(at);
                deepest = deepest.max(open.len());
            }
            b')' | b']' | b'}' => match open.pop() {
                Some(opener) if closer(bytes[opener]) == byte => {}
                Some(opener) if byte == b'}' => return Err(unclosed(text, opener)),
                Some(opener) => return Err(unexpected(text, at).note(span(opener), "this is still open")),
                None => return Err(unexpected(text, at)),
            },
            _ => {}
        }
    }
    match open.pop() {
        None => Ok(deepest),
        Some(opener) if bytes[opener] == b'{' => {
            Err(unclosed(text, misaligned_brace(source, text, opener).unwrap_or(opener)))
        }
        Some(opener) => Err(unclosed(text, opener)),
    }
}

fn span(at: usize) -> Span {
    Span::new(at, at + 1)
}

fn closer(opener: u8) -> u8 {
    match opener {
        b'(' => b')',
        b'[' => b']',
        _ => b'}',
    }
}

fn unclosed(text: &str, at: usize) -> Diagnostic {
    let label = format!("no `{}` matches it", char::from(closer(text.as_bytes()[at])));
    Diagnostic::new(format!("this `{}` is never closed", &text[at..=at]), span(at), label)
}

fn unexpected(text: &str, at: usize) -> Diagnostic {
    Diagnostic::new(format!("unexpected `{}`", &text[at..=at]), span(at), "it matches no open bracket")
}

/// The first `{` from `start` on that is closed on a line indented less than its own.
/// It most likely took the `}` of an outer one.
fn misaligned_brace(source: &Source, text: &str, start: usize) -> Option<usize> {
    let mut open = Vec::new();
    let mut line_start = 0;
    for line in source.text().split_inclusive('\n') {
        let indent = line.len() - line.trim_start().len();
        for at in start.max(line_start)..line_start + line.len() {
            match text.as_bytes()[at] {
                b'{' => open.push((at, indent)),
                b'}' => match open.pop()? {
                    (opener, outer) if outer > indent => return Some(opener),
                    _ => {}
                },
                _ => {}
            }
        }
        line_start += line.len();
    }
    None
}
