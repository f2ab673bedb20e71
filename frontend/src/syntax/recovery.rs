//! Cuts the item around a syntax error out of blanked text whose brackets are balanced.

use std::ops::Range;

/// Text to cut out, and what to leave in its place.
pub struct Repair {
    pub range: Range<usize>,
    pub filler: &'static str,
}

impl Repair {
    /// Keeps every offset as it was, and returns the last one that the cut may have disturbed.
    pub fn apply(self, text: &mut String) -> usize {
        let Self { range, filler } = self;
        if let Some(padding) = range.len().checked_sub(filler.len()) {
            text.replace_range(range.clone(), &(filler.to_owned() + &" ".repeat(padding)));
        }
        range.end.saturating_sub(1)
    }
}

/// The item around `at` in the innermost row that has a boundary before it.
///
/// `is_boundary` tells whether the byte at an offset parts two items. The item stops short of its
/// boundaries, and of the bracket that closes the row.
pub fn item_around(text: &str, at: usize, is_boundary: impl Fn(usize) -> bool) -> Range<usize> {
    let bytes = text.as_bytes();
    let (mut start, mut skipped, mut depth) = (at, 0_usize, 0_usize);
    while start > 0 && !(skipped == 0 && is_boundary(start - 1)) {
        start -= 1;
        match bytes[start] {
            b')' | b']' | b'}' => skipped += 1,
            b'(' | b'[' | b'{' if skipped > 0 => skipped -= 1,
            b'(' | b'[' | b'{' => depth += 1,
            _ => {}
        }
    }
    for (end, byte) in bytes.iter().enumerate().skip(at) {
        match byte {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' if depth == 0 => return start..end,
            b')' | b']' | b'}' => {
                depth -= 1;
                if depth == 0 && is_boundary(end) {
                    return start..end + 1;
                }
            }
            _ if depth == 0 && is_boundary(end) => return start..end,
            _ => {}
        }
    }
    start..bytes.len()
}

/// Cuts out `range` with the `;` after it, if there is one.
pub fn cut_through_semicolon(text: &str, range: Range<usize>) -> Repair {
    let end = text[range.end..]
        .trim_ascii_start()
        .strip_prefix(';')
        .map_or(range.end, |rest| text.len() - rest.len());
    Repair { range: range.start..end, filler: "" }
}
