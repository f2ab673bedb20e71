//! Source text, and places in it.

/// A range of bytes in a [`Source`]'s text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// Sources are capped far below 4 GiB, so offsets fit.
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    /// The smallest span that covers both.
    pub fn to(self, other: Self) -> Self {
        Self { start: self.start.min(other.start), end: self.end.max(other.end) }
    }

    pub fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// A line and a column, both from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

impl std::fmt::Display for Position {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.line, self.column)
    }
}

/// A decoded source file, in which every line ends in `\n`.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    flags: String,
    text: String,
    line_starts: Vec<u32>,
    /// How many characters come before each multiple of [`STRIDE`] bytes. A column is counted from the
    /// nearest of those, so it is cheap to find even on a very long line.
    stride_chars: Vec<u32>,
}

const STRIDE: usize = 256;

fn count_chars(bytes: &[u8]) -> u32 {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u32
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        let text = text.into();
        let after_newlines = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(after_newlines).collect();
        let totals = text.as_bytes().chunks(STRIDE).scan(0, |total, stride| {
            *total += count_chars(stride);
            Some(*total)
        });
        let stride_chars = std::iter::once(0).chain(totals).collect();
        Self { name: name.into(), flags: String::new(), text, line_starts, stride_chars }
    }

    /// The file's name as the user gave it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The flags that change what the text means, each after a space, as in ` -D N=7`. A hint that names
    /// a command for this source repeats them.
    pub fn flags(&self) -> &str {
        &self.flags
    }

    pub fn set_flags(&mut self, flags: String) {
        self.flags = flags;
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// Where `span` starts.
    pub fn position(&self, span: Span) -> Position {
        let offset = span.start.min(self.text.len() as u32);
        let line = self.line_starts.partition_point(|&start| start <= offset);
        let column = self.chars_before(offset) - self.chars_before(self.line_starts[line - 1]);
        Position { line: line as u32, column: column + 1 }
    }

    fn chars_before(&self, offset: u32) -> u32 {
        let stride = offset as usize / STRIDE;
        self.stride_chars[stride] + count_chars(&self.text.as_bytes()[stride * STRIDE..offset as usize])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_on_long_lines() {
        let source = Source::new("a.epi", format!("τ\n{}x", "ν".repeat(300)));
        let at = source.text().find('x').unwrap();
        assert_eq!(source.position(Span::new(at, at + 1)), Position { line: 2, column: 301 });
        assert_eq!(source.position(Span::default()), Position { line: 1, column: 1 });
    }
}
