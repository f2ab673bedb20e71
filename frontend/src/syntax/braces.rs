//! Makes the braces of blocks balance, by what the indentation shows to be meant.
//!
//! ```text
//! method f() {
//!   if c then {      Counting alone would blame the first `{`, and leave the next method inside `f`.
//!     skip           But the `}` is indented like the first line, so it is this `{` that is open,
//! }                  and a `}` is supplied after `skip`.
//! ```
//!
//! The indentation is trusted only if it calls for just as many mends as counting does. Otherwise the
//! braces are balanced by counting, and all the text that may be misread is marked as unclear.

use std::ops::Range;

use super::brackets::{for_each_delimiter, lines_closed_by, unclosed, unexpected};
use super::code::is_space;
use super::regions::{TextKind, regions};
use super::scan::{Scan, line_around};
use crate::errors::Hides;

/// The offsets of the braces that have no partner.
#[derive(Default)]
struct Unpaired {
    /// Each `{`, the innermost first, with the gap between two tokens where its `}` belongs.
    unclosed: Vec<(usize, Range<usize>)>,
    stray: Vec<usize>,
}

impl Unpaired {
    fn count(&self) -> usize {
        self.unclosed.len() + self.stray.len()
    }

    /// The gaps that need braces, and how many each needs.
    fn gaps(&self) -> impl Iterator<Item = (Range<usize>, usize)> {
        self.unclosed.chunk_by(|one, other| one.1 == other.1).map(|same| (same[0].1.clone(), same.len()))
    }
}

pub fn balance(scan: &mut Scan) {
    let end = scan.text.len();
    let (counted, indented) = (by_counting(&scan.text), by_indentation(&scan.text));
    let has_room = indented.gaps().all(|(gap, braces)| gap.start == end || gap.len() >= braces);
    let unpaired = if has_room && indented.count() == counted.count() {
        indented.stray.iter().for_each(|&at| scan.unclear(at, || unexpected(at, b'}'), lines_closed_by));
        indented.unclosed.iter().for_each(|&(at, _)| scan.unclear(at, || unclosed(at, b'{'), line_around));
        indented
    } else {
        give_up_between(scan, &counted);
        counted
    };
    unpaired.stray.iter().for_each(|&at| scan.overwrite(at..at + 1, ""));
    for (gap, braces) in unpaired.gaps() {
        // An error that is found at a supplied brace is about the mend, not about the source.
        if gap.start == end {
            // The line end closes any comment on the last line.
            scan.text.to_mut().push_str(&format!("\n{}", "}".repeat(braces)));
            scan.errors.mark_unclear(end..=usize::MAX, Hides::SyntaxErrors);
        } else {
            scan.overwrite(gap.clone(), &"}".repeat(braces));
            scan.errors.mark_unclear(gap.start..=gap.start + braces - 1, Hides::SyntaxErrors);
        }
    }
}

/// Reports one brace of each kind, and marks all the text where the real mistake may lie.
fn give_up_between(scan: &mut Scan, Unpaired { unclosed: open, stray }: &Unpaired) {
    if let (Some(&first), Some(&last)) = (stray.first(), stray.last()) {
        scan.errors.syntax(|| unexpected(first, b'}'));
        scan.errors.mark_unclear(0..=last, Hides::AllErrors);
    }
    if let (Some(&(innermost, _)), Some(&(outermost, _))) = (open.first(), open.last()) {
        scan.errors.syntax(|| unclosed(innermost, b'{'));
        scan.errors.mark_unclear(outermost..=usize::MAX, Hides::AllErrors);
    }
}

/// Each `}` closes the last open `{`.
fn by_counting(text: &str) -> Unpaired {
    let (mut open, mut stray) = (Vec::new(), Vec::new());
    for_each_delimiter(text, |at, bracket| match bracket {
        b'{' => open.push(at),
        b'}' if open.pop().is_none() => stray.push(at),
        _ => {}
    });
    Unpaired { unclosed: open.into_iter().rev().map(|at| (at, text.len()..text.len())).collect(), stray }
}

/// A block's lines are indented deeper than the line of its `{`, and its `}` is not.
fn by_indentation(text: &str) -> Unpaired {
    let mut unpaired = Unpaired::default();
    // Each open `{`, with the indentation of its line.
    let mut open = Vec::<(usize, usize)>::new();
    let (mut indentation, mut previous_end) = (0, 0);
    // The last brace of this line, if it is a `}` that does not come first, with the `{` that it closed.
    let mut closed_midway = None;
    for (place, character) in characters_of_code(text) {
        let gap = previous_end..place.start;
        let line_start = text[gap.clone()].rfind('\n').map(|at| gap.start + at + 1);
        if let Some(line_start) = line_start.or((gap.start == 0).then_some(0)) {
            indentation = place.start - line_start;
            let least_outside = indentation + usize::from(character == '}');
            // If the block goes on in this line, that `}` cannot have been its end.
            if let Some((closer, opener)) =
                closed_midway.take().filter(|&(_, (_, outer))| outer < least_outside)
            {
                unpaired.stray.push(closer);
                open.push(opener);
            }
            while let Some((at, _)) = open.pop_if(|&mut (_, outer)| outer >= least_outside) {
                unpaired.unclosed.push((at, gap.clone()));
            }
        }
        let closes = |&mut (_, outer): &mut (usize, usize)| line_start.is_none() || outer == indentation;
        match character {
            '{' => {
                open.push((place.start, indentation));
                closed_midway = None;
            }
            '}' => match open.pop_if(closes) {
                Some(opener) => closed_midway = line_start.is_none().then_some((place.start, opener)),
                None => unpaired.stray.push(place.start),
            },
            _ => {}
        }
        previous_end = place.end;
    }
    unpaired.unclosed.extend(open.into_iter().rev().map(|(at, _)| (at, text.len()..text.len())));
    unpaired
}

/// The characters outside comments that are not spaces. A string counts as one `"`.
fn characters_of_code(text: &str) -> impl Iterator<Item = (Range<usize>, char)> {
    regions(text).flat_map(move |(region, range)| {
        let string = (region == TextKind::String).then(|| (range.clone(), '"'));
        let code = if region == TextKind::Code { &text[range.clone()] } else { "" };
        let placed = code.char_indices().map(move |(at, character)| {
            (range.start + at..range.start + at + character.len_utf8(), character)
        });
        placed.filter(|&(_, character)| !is_space(character)).chain(string)
    })
}
