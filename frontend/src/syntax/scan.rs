//! The pass over the characters that comes before the grammar.
//!
//! It notes where the comments are, and how much stack and heap the parse will take. It also reports
//! the mistakes that would put the grammar out of step for the rest of the file, such as a string
//! that is never closed, and mends them in a copy of the text. A mend moves no other character, so
//! offsets in the copy are offsets in the source. A source with no such mistake is parsed as it is.

use std::borrow::Cow;
use std::ops::{Range, RangeInclusive};

use wcc_ir::{Diagnostic, Source, Span};

use super::mistake::COMMENTS;
use super::regions::{TextKind, first_region};
use super::{Dialect, brackets};
use crate::errors::{Errors, Hides};

/// The stack that the grammar, or a walk over its tree, takes for one level of nesting.
const STACK_PER_LEVEL: usize = 2048;
/// The most heap that the pest tree takes for a byte of code.
const HEAP_PER_BYTE: usize = 96;

const CURLY_QUOTES: [char; 8] = ['“', '”', '„', '‟', '‘', '’', '«', '»'];

/// A source that is ready for its parser.
pub struct Scan<'s> {
    pub(super) source: &'s Source,
    pub(super) dialect: &'static Dialect,
    /// The source's text, with its mends if it needs any.
    pub(super) text: Cow<'s, str>,
    pub(super) comments: Vec<Span>,
    pub(super) errors: Errors,
    /// Whether an error leaves nothing worth parsing.
    pub(super) is_refused: bool,
    has_unclosed_comment: bool,
    /// The bytes outside comments and strings that are not spaces.
    code_bytes: usize,
    bracket_depth: usize,
}

impl<'s> Scan<'s> {
    pub(crate) fn new(source: &'s Source, dialect: &'static Dialect) -> Self {
        let mut scan = Self {
            source,
            dialect,
            text: Cow::Borrowed(source.text()),
            comments: Vec::new(),
            errors: Errors::default(),
            is_refused: false,
            has_unclosed_comment: false,
            code_bytes: 0,
            bracket_depth: 0,
        };
        scan.characters();
        if !scan.is_refused {
            scan.bracket_depth = brackets::pair(&mut scan);
        }
        scan
    }

    /// The bytes of stack that parsing, resolving and expanding this source may take.
    pub fn stack(&self) -> usize {
        let words = self
            .dialect
            .nesting_words
            .iter()
            .map(|word| memchr::memmem::find_iter(self.text.as_bytes(), word).count());
        let levels = self.bracket_depth + words.sum::<usize>().min(self.dialect.depth_limit);
        (1 << 20) + if self.is_refused { 0 } else { STACK_PER_LEVEL * levels }
    }

    /// The bytes of heap that parsing this source may take.
    pub fn heap(&self) -> usize {
        if self.is_refused { 0 } else { HEAP_PER_BYTE.saturating_mul(self.code_bytes) }
    }

    pub(super) fn refuse(&mut self, error: Diagnostic) {
        self.errors.refuse(error);
        self.is_refused = true;
    }

    /// Overwrites `range` with `start`, and spaces after it.
    pub(super) fn overwrite(&mut self, range: Range<usize>, start: &str) {
        let padded = start.to_owned() + &" ".repeat(range.len() - start.len());
        self.text.to_mut().replace_range(range, &padded);
    }

    /// Overwrites `range` with a character that is in no token, so that the item around it is skipped.
    pub(super) fn strike_out(&mut self, range: Range<usize>) {
        self.overwrite(range, "$");
    }

    /// Reports a mistake at `at` that leaves the text `around` it unclear, unless it lies in such text.
    /// After a comment that is never closed nothing is reported, since that may hold any bracket.
    pub(super) fn unclear(
        &mut self,
        at: usize,
        error: impl FnOnce() -> Diagnostic,
        around: fn(&str, usize) -> RangeInclusive<usize>,
    ) {
        if !self.errors.is_full() && !self.errors.is_unclear(at) {
            if !self.has_unclosed_comment {
                self.errors.syntax(error);
            }
            self.excuse(at, around);
        }
    }

    /// Hides the syntax errors in the text `around` a mistake at `at` that has been reported.
    pub(super) fn excuse(&mut self, at: usize, around: fn(&str, usize) -> RangeInclusive<usize>) {
        if !self.errors.is_full() && !self.errors.is_unclear(at) {
            self.errors.mark_unclear(around(self.source.text(), at), Hides::SyntaxErrors);
        }
    }

    fn characters(&mut self) {
        let text = self.source.text();
        let mut at = 0;
        while at < text.len() && !self.is_refused {
            at = match text.as_bytes()[at..] {
                [b'/', b'*', ..] if self.has_unclosed_comment => self.unclosed_comment(at),
                [b'/', b'/' | b'*', ..] | [b'"', ..] => match first_region(&text[at..]) {
                    Some((TextKind::Comment, length)) => {
                        self.comments.push(Span::new(at, at + length));
                        at + length
                    }
                    Some((TextKind::String, length)) => {
                        self.code_bytes += 2;
                        at + length
                    }
                    Some((TextKind::UnclosedString, length)) => self.unclosed_string(at..at + length),
                    Some((TextKind::UnclosedComment | TextKind::Code, _)) | None => self.unclosed_comment(at),
                },
                [b'#', ..] => self.hash_comment(at),
                [0x1B, ..] => self.colour_code(at),
                [0xC2 | 0xE2, ..] if text[at..].starts_with(CURLY_QUOTES) => self.curly_string(at),
                _ => self.plain_code(at),
            };
        }
    }

    /// Passes over the byte at `at`, and on to the next that is notable.
    fn plain_code(&mut self, at: usize) -> usize {
        let rest = &self.source.text().as_bytes()[at..];
        let length = 1 + rest[1..].iter().take_while(|&&byte| !is_notable(byte)).count();
        self.code_bytes += rest[..length].iter().filter(|&&byte| byte > b' ').count();
        at + length
    }
}

/// Whether `byte` may start a comment, a string, or one of the mistakes below.
fn is_notable(byte: u8) -> bool {
    const NOTABLE: [bool; 256] = {
        let mut table = [false; 256];
        (table[b'/' as usize], table[b'"' as usize], table[b'#' as usize]) = (true, true, true);
        (table[0x1B], table[0xC2], table[0xE2]) = (true, true, true);
        table
    };
    NOTABLE[usize::from(byte)]
}

/// The mistakes. Each function returns the offset at which the scan goes on.
impl Scan<'_> {
    /// The rest of the text may well be code, so it is read for what it declares, but is not judged.
    fn unclosed_comment(&mut self, at: usize) -> usize {
        self.errors.syntax(|| never_closed("comment", Span::new(at, at + 2), "no `*/` follows"));
        self.errors.mark_unclear(at..=usize::MAX, Hides::AllErrors);
        self.strike_out(at..at + 2);
        self.has_unclosed_comment = true;
        at + 2
    }

    /// The rest of the line is read as code, since it holds the brackets that close the statement.
    fn unclosed_string(&mut self, rest_of_line: Range<usize>) -> usize {
        let at = rest_of_line.start;
        let error = || never_closed("string", Span::new(at, at + 1), "no `\"` follows on this line");
        self.unclear(at, error, line_around);
        // A comment at the end of the line is kept. Nothing before it may open another string or a comment.
        let rest = &self.source.text()[rest_of_line];
        let code = rest.split(" //").next().unwrap_or(rest);
        code.match_indices(['"', '/']).for_each(|(offset, _)| self.strike_out(at + offset..at + offset + 1));
        self.code_bytes += code.len();
        at + code.len()
    }

    fn hash_comment(&mut self, at: usize) -> usize {
        let error = || Diagnostic::new("unexpected `#`", Span::new(at, at + 1), "not a comment");
        self.errors.syntax(|| error().help(COMMENTS));
        let end = end_of_line(self.source.text(), at);
        self.overwrite(at..end, "");
        end
    }

    /// Such codes hold brackets, and never come alone, so the whole text is given up.
    fn colour_code(&mut self, at: usize) -> usize {
        let span = Span::new(at, at + 1);
        let error = Diagnostic::new("the file holds a terminal's colour codes", span, "an escape character");
        self.refuse(error.help("copy the program as plain text"));
        at + 1
    }

    fn curly_string(&mut self, at: usize) -> usize {
        let text = self.source.text();
        let quote = text[at..].chars().next().unwrap_or_default();
        let inside = at + quote.len_utf8();
        let error = || {
            Diagnostic::new("curly quotes", Span::new(at, inside), format!("`{quote}` is not `\"`"))
                .help("word processors and PDFs curl quotes; type a plain `\"` or `'` instead")
        };
        let single = |character: char| matches!(character, '‘' | '’');
        let partner =
            |other: char| other == '"' || CURLY_QUOTES.contains(&other) && single(other) == single(quote);
        // `’` opens nothing: it is an apostrophe, or the end of a string that began with `'`.
        let rest = if quote == '’' { "" } else { &text[inside..] };
        match rest.char_indices().find(|&(_, other)| other == '\n' || partner(other)) {
            Some((offset, closer)) if closer != '\n' => {
                let end = inside + offset + closer.len_utf8();
                self.errors.syntax(error);
                self.overwrite(at..end, &format!("\"{}\"", " ".repeat(end - at - 2)));
                end
            }
            _ => {
                self.unclear(at, error, line_around);
                self.strike_out(at..inside);
                inside
            }
        }
    }
}

fn never_closed(what: &str, opener: Span, label: &str) -> Diagnostic {
    Diagnostic::new(format!("this {what} is never closed"), opener, label)
}

fn end_of_line(text: &str, at: usize) -> usize {
    text[at..].find('\n').map_or(text.len(), |length| at + length)
}

/// The line that holds the offset `at`, with its line end.
pub fn line_around(text: &str, at: usize) -> RangeInclusive<usize> {
    text[..at].rfind('\n').map_or(0, |end| end + 1)..=end_of_line(text, at)
}
