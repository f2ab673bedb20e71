//! Finds the edges of tokens, across the spaces and comments between them.

use wcc_ir::Span;

use super::regions::{TextKind, first_region};

/// Unicode's spaces, and the invisible ones that come with pasted or joined text.
pub fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{180E}' | '\u{200B}' | '\u{2060}' | '\u{FEFF}')
}

/// The text that the grammar reads, with the places of its comments.
#[derive(Clone, Copy)]
pub struct TokenText<'a> {
    pub text: &'a str,
    pub comments: &'a [Span],
}

impl TokenText<'_> {
    /// The end of the last token before `offset`, which is the start of a token or the end of the text.
    pub fn end_before(self, mut offset: usize) -> usize {
        let bytes = self.text.as_bytes();
        // Most tokens are followed by one space or none, and then there is no need to look for a comment.
        if let [.., last, b' '] | [.., last] = bytes[..offset]
            && last.is_ascii_graphic()
            && last != b'/'
            && offset < bytes.len()
        {
            return offset - usize::from(bytes[offset - 1] == b' ');
        }
        let mut earlier = &self.comments[..self.comments.partition_point(|it| (it.start as usize) < offset)];
        loop {
            offset = self.text[..offset].trim_end_matches(is_space).len();
            match earlier.split_last() {
                Some((comment, others)) if comment.end as usize >= offset => {
                    (offset, earlier) = (offset.min(comment.start as usize), others);
                }
                _ => return offset,
            }
        }
    }

    /// The start of the first token from `offset` on, or the end of the text.
    pub fn start_from(self, offset: usize) -> usize {
        let mut rest = self.text[offset..].trim_start_matches(is_space);
        while rest.starts_with('/')
            && let Some((TextKind::Comment, length)) = first_region(rest)
        {
            rest = rest[length..].trim_start_matches(is_space);
        }
        self.text.len() - rest.len()
    }
}
