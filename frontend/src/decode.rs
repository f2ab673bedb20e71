//! Turns the bytes of a file into text whose lines end in `\n`.

use std::char::REPLACEMENT_CHARACTER;

use wcc_ir::{Diagnostic, Source, Span};

use crate::limits::SOURCE_BYTES;
use crate::syntax::regions::{TextKind, regions};

/// Why a file is not a source, with as much text as could be read from it.
#[derive(Debug)]
pub struct Undecodable {
    pub source: Source,
    pub error: Diagnostic,
}

const SAVE_AS_UTF8: &str = "save the file as UTF-8";

/// Reads UTF-8, with or without a byte-order mark, or UTF-16 with one.
pub fn decode(name: &str, bytes: &[u8]) -> Result<Source, Box<Undecodable>> {
    if let Some(error) = whole_file_error(bytes) {
        return Err(Box::new(Undecodable { source: Source::new(name, ""), error }));
    }
    let (encoding, text) = match bytes {
        [0xFF, 0xFE, rest @ ..] => ("UTF-16", Decoded::from_utf16(rest, u16::from_le_bytes)),
        [0xFE, 0xFF, rest @ ..] => ("UTF-16", Decoded::from_utf16(rest, u16::from_be_bytes)),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => ("UTF-8", Decoded::from_utf8(rest)),
    };
    let (text, damage) = text.finish();
    let source = Source::new(name, text);
    let Some(at) = damage else { return Ok(source) };
    let span = Span::new(at, at + REPLACEMENT_CHARACTER.len_utf8());
    let error = Diagnostic::new(format!("the file is not valid {encoding}"), span, "in some other encoding");
    Err(Box::new(Undecodable { source, error: error.help(SAVE_AS_UTF8) }))
}

/// What the size or the first bytes of a file show to be wrong with all of it.
fn whole_file_error(bytes: &[u8]) -> Option<Diagnostic> {
    let error = |message: &str| Diagnostic::new(message, Span::default(), "");
    if bytes.len() > SOURCE_BYTES {
        return Some(error(&format!("the file is too large: the limit is {} MiB", SOURCE_BYTES >> 20)));
    }
    let message = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => "the file's encoding is UTF-32",
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => return None,
        [1..=0x7E, 0, 1..=0x7E, 0, ..] | [0, 1..=0x7E, 0, 1..=0x7E, ..] => {
            "the file's encoding seems to be UTF-16 with no byte-order mark"
        }
        _ if holds_binary_data(bytes) => return Some(error("the file is binary, not UTF-8 or UTF-16 text")),
        _ => return None,
    };
    Some(error(message).help(SAVE_AS_UTF8))
}

/// Whether a zero byte stands outside comments and strings near the start.
fn holds_binary_data(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(8192)];
    start.contains(&0) && {
        let text = String::from_utf8_lossy(start);
        regions(&text).any(|(region, range)| region == TextKind::Code && text[range].contains('\0'))
    }
}

/// Text in which each undecodable sequence has become U+FFFD.
#[derive(Default)]
struct Decoded {
    text: String,
    /// Where those sequences are, in order.
    damaged: Vec<u32>,
}

impl Decoded {
    fn from_utf8(bytes: &[u8]) -> Self {
        let mut decoded = Self::default();
        for chunk in bytes.utf8_chunks() {
            decoded.text.push_str(chunk.valid());
            if !chunk.invalid().is_empty() {
                decoded.push_damage();
            }
        }
        decoded
    }

    fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Self {
        let mut decoded = Self::default();
        let (pairs, odd_byte) = bytes.as_chunks();
        for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
            match character {
                Ok(character) => decoded.text.push(character),
                Err(_) => decoded.push_damage(),
            }
        }
        if !odd_byte.is_empty() {
            decoded.push_damage();
        }
        decoded
    }

    fn push_damage(&mut self) {
        self.damaged.push(self.text.len() as u32);
        self.text.push(REPLACEMENT_CHARACTER);
    }

    /// The text with its line ends unified, and the place in it of the first damage outside a comment.
    fn finish(self) -> (String, Option<usize>) {
        let Self { text, damaged } = self;
        if damaged.is_empty() && !OTHER_LINE_ENDS.iter().any(|&end| text.contains(end)) {
            return (text, None);
        }
        let mut unified = String::with_capacity(text.len());
        let mut harmful = None;
        for (region, range) in regions(&text) {
            let next = damaged.get(damaged.partition_point(|&at| (at as usize) < range.start));
            let damage = next.map(|&at| at as usize).filter(|at| range.contains(at));
            if let Some(at) = damage.filter(|_| harmful.is_none() && !region.is_comment()) {
                harmful = Some(unified.len() + unify(region, &text[range.start..at]).len());
            }
            unified.push_str(&unify(region, &text[range]));
        }
        (unified, harmful)
    }
}

const OTHER_LINE_ENDS: [char; 4] = ['\r', '\u{85}', '\u{2028}', '\u{2029}'];

/// A string keeps the characters that it holds.
fn unify(region: TextKind, text: &str) -> String {
    match region {
        TextKind::String => text.to_owned(),
        _ => text.replace("\r\n", "\n").replace(OTHER_LINE_ENDS, "\n"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(bytes: &[u8]) -> String {
        decode("a.wc", bytes).unwrap().text().to_owned()
    }

    fn place_of_error(bytes: &[u8]) -> String {
        let Undecodable { source, error } = *decode("a.wc", bytes).unwrap_err();
        source.position(error.span).to_string()
    }

    #[test]
    fn line_ends_become_newlines_except_in_strings() {
        let mixed = "a\r\nb\rc// x\u{2028}\"\u{2028}\"\u{85}";
        assert_eq!(text(mixed.as_bytes()), "a\nb\nc// x\n\"\u{2028}\"\n");
    }

    #[test]
    fn byte_order_marks_pick_the_encoding() {
        assert_eq!(text(b"\xEF\xBB\xBFa"), "a");
        assert_eq!(text(b"\xFF\xFE\xC4\x03\r\0\n\0"), "τ\n");
        assert_eq!(text(b"\xFE\xFF\x03\xC4"), "τ");
    }

    #[test]
    fn bad_bytes_are_harmless_only_in_comments() {
        assert_eq!(text(b"// caf\xE9\r\n/* \xFF */"), "// caf\u{FFFD}\n/* \u{FFFD} */");
        assert_eq!(place_of_error(b"// \xE9\r\n\r\nx\xE9"), "3:2");
        assert_eq!(place_of_error(b"print(\"// \xE9\")"), "1:11");
        assert_eq!(text("\"\u{FFFD}\"".as_bytes()), "\"\u{FFFD}\"");
    }
}
