//! Prepares text for the grammar: comments, every kind of space and the insides of strings become
//! plain spaces, byte for byte, so that offsets stay true.

use std::ops::Range;

use wcc_ir::{Diagnostic, Span};

use super::mistake::COMMENTS;
use super::regions::{Region, regions};
use crate::errors::Errors;

const CURLY_QUOTES: [char; 8] = ['“', '”', '„', '‟', '‘', '’', '«', '»'];

/// The blanked text, unless an unclosed comment or string leaves it unclear what is code.
pub fn blank(text: &str, errors: &mut Errors) -> Option<String> {
    let mut blanker = Blanker { text, blanked: String::with_capacity(text.len()), errors, clear: true };
    while blanker.blanked.len() < text.len() {
        blanker.run();
    }
    blanker.clear.then_some(blanker.blanked)
}

/// Unicode's spaces, and the invisible ones that come with pasted or joined text.
fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{180E}' | '\u{200B}' | '\u{2060}' | '\u{FEFF}')
}

struct Blanker<'a> {
    text: &'a str,
    blanked: String,
    errors: &'a mut Errors,
    clear: bool,
}

impl Blanker<'_> {
    /// Goes on to the end, or past a foreign comment or string that overlaps the next region.
    fn run(&mut self) {
        let base = self.blanked.len();
        for (region, range) in regions(&self.text[base..]) {
            let (start, end) = (base + range.start, base + range.end);
            match region {
                Region::Code => self.code(start..end),
                Region::Comment => self.spaces_to(end),
                Region::String => self.string_to(end),
                Region::UnclosedComment => self.unclosed(start..end, "comment", "/*", "no `*/` follows"),
                Region::UnclosedString => {
                    self.unclosed(start..end, "string", "\"", "no `\"` follows on this line")
                }
            }
            if self.blanked.len() > end {
                return;
            }
        }
    }

    fn code(&mut self, range: Range<usize>) {
        while self.blanked.len() < range.end {
            let rest = &self.text[self.blanked.len()..range.end];
            let plain = rest.bytes().position(|byte| !matches!(byte, b' '..=b'~') || byte == b'#');
            let (plain, rest) = rest.split_at(plain.unwrap_or(rest.len()));
            self.blanked.push_str(plain);
            match rest.chars().next() {
                None => {}
                Some('\x1B') => self.colour_code(),
                Some('#') => self.hash_comment(),
                Some(quote) if CURLY_QUOTES.contains(&quote) => self.curly_string(quote),
                Some(space) if is_space(space) => self.spaces_to(self.blanked.len() + space.len_utf8()),
                Some(other) => self.blanked.push(other),
            }
        }
    }

    fn spaces_to(&mut self, end: usize) {
        self.blanked.extend(std::iter::repeat_n(' ', end - self.blanked.len()));
    }

    fn string_to(&mut self, end: usize) {
        self.blanked.push('"');
        self.spaces_to(end - 1);
        self.blanked.push('"');
    }

    fn unclosed(&mut self, range: Range<usize>, what: &str, opener: &str, label: &str) {
        let span = Span::new(range.start, range.start + opener.len());
        self.errors.skipping(Diagnostic::new(format!("this {what} is never closed"), span, label));
        self.clear = false;
        self.spaces_to(range.end);
    }

    fn hash_comment(&mut self) {
        let start = self.blanked.len();
        let error = Diagnostic::new("unexpected `#`", Span::new(start, start + 1), "not a comment");
        self.errors.skipping(error.help(COMMENTS));
        self.spaces_to(self.text[start..].find('\n').map_or(self.text.len(), |length| start + length));
    }

    /// Such codes hold brackets, and never come alone, so the rest of the text is given up.
    fn colour_code(&mut self) {
        let span = Span::new(self.blanked.len(), self.blanked.len() + 1);
        let error = Diagnostic::new("the file holds a terminal's colour codes", span, "an escape character");
        self.errors.skipping(error.help("copy the program as plain text"));
        self.clear = false;
        self.spaces_to(self.text.len());
    }

    fn curly_string(&mut self, quote: char) {
        let start = self.blanked.len();
        let inside = start + quote.len_utf8();
        let error =
            Diagnostic::new("curly quotes", Span::new(start, inside), format!("`{quote}` is not `\"`"));
        self.errors
            .skipping(error.help("word processors and PDFs curl quotes; type a plain `\"` or `'` instead"));
        let single = |character: char| matches!(character, '‘' | '’');
        let partner =
            |other: char| other == '"' || CURLY_QUOTES.contains(&other) && single(other) == single(quote);
        let mut rest = self.text[inside..].char_indices();
        match rest.find(|&(_, other)| other == '\n' || partner(other)) {
            Some((at, closer)) if closer != '\n' && quote != '’' => {
                self.string_to(inside + at + closer.len_utf8())
            }
            stop => {
                self.clear = false;
                self.spaces_to(stop.map_or(self.text.len(), |(at, _)| inside + at));
            }
        }
    }
}
