//! Collects the errors of one source, and words what both languages share.

use std::ops::RangeInclusive;

use wcc_ir::{Diagnostic, Span};

/// Wording an error may search every name in scope, so only this many are kept.
const MOST_KEPT: usize = 100;
/// An error must be worded to learn whether it lies in unclear text, and only this many are.
const MOST_WORDED: usize = 10 * MOST_KEPT;

/// What the steps have found wrong with a source so far.
#[derive(Clone, Debug, Default)]
pub struct Errors {
    kept: Vec<Diagnostic>,
    unclear: Vec<(RangeInclusive<usize>, Hides)>,
    /// How many errors there have been, whether or not they were kept.
    met: usize,
    worded: usize,
    malformed: bool,
}

/// Which errors in a stretch of unclear text are taken for effects of the mistake that made it unclear.
/// Each kind takes in the ones before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Hides {
    SyntaxErrors,
    /// Any identifier there may be meant as a declaration, so it is not unknown anywhere.
    UnknownNames,
    AllErrors,
}

impl Errors {
    pub fn is_empty(&self) -> bool {
        self.met == 0
    }

    /// Whether there is no error but of type. Such a program can be translated and derived.
    pub fn is_well_formed(&self) -> bool {
        !self.malformed
    }

    /// The errors, with `more` among them, in source order.
    pub fn sorted_with(mut self, more: impl IntoIterator<Item = Diagnostic>) -> Vec<Diagnostic> {
        self.kept.extend(more);
        self.kept.sort_by_key(|error| error.span.start);
        self.kept
    }

    /// The errors in source order.
    pub fn sorted(self) -> Vec<Diagnostic> {
        self.sorted_with([])
    }

    pub(crate) fn syntax(&mut self, word: impl FnOnce() -> Diagnostic) {
        self.malformed = true;
        self.add(true, word);
    }

    /// Counts a syntax error that is known, without wording it, to follow from an earlier one.
    pub(crate) fn count_hidden(&mut self) {
        self.met += 1;
        self.worded += 1;
    }

    /// Records the error for which the source is given up. Nothing hides it.
    pub(crate) fn refuse(&mut self, error: Diagnostic) {
        (self.met, self.malformed) = (self.met + 1, true);
        self.kept.push(error);
    }

    /// Records a breach of well-formedness, such as a name that is not in scope.
    pub(crate) fn malformed(&mut self, word: impl FnOnce() -> Diagnostic) {
        self.malformed = true;
        self.add(false, word);
    }

    pub(crate) fn ill_typed(&mut self, word: impl FnOnce() -> Diagnostic) {
        self.add(false, word);
    }

    fn add(&mut self, is_syntax: bool, word: impl FnOnce() -> Diagnostic) {
        self.met += 1;
        if self.is_full() {
            return;
        }
        self.worded += 1;
        let error = word();
        let is_hidden = self.unclear.iter().any(|(text, hides)| {
            (is_syntax || *hides == Hides::AllErrors) && text.contains(&(error.span.start as usize))
        });
        if !is_hidden {
            self.kept.push(error);
        }
    }

    /// How many errors there have been. It grows even when an error is not kept.
    pub(crate) fn met(&self) -> usize {
        self.met
    }

    pub(crate) fn is_full(&self) -> bool {
        self.kept.len() >= MOST_KEPT || self.worded >= MOST_WORDED
    }

    /// After an error that leaves the structure of `text` a guess, such as a bracket with no partner.
    pub(crate) fn mark_unclear(&mut self, text: RangeInclusive<usize>, hides: Hides) {
        if !self.is_full() && self.unclear.len() < MOST_WORDED {
            self.unclear.push((text, hides));
        }
    }

    pub(crate) fn is_unclear(&self, offset: usize) -> bool {
        self.unclear.iter().any(|(text, _)| text.contains(&offset))
    }

    /// Whether an identifier at `offset` may be meant as a declaration.
    pub(crate) fn may_declare(&self, offset: usize) -> bool {
        self.unclear.iter().any(|(text, hides)| *hides >= Hides::UnknownNames && text.contains(&offset))
    }

    pub(crate) fn has_unclear_text(&self) -> bool {
        !self.unclear.is_empty()
    }
}

/// A second declaration of `name`, which is a `what`.
pub(crate) fn duplicate(what: &str, name: &str, span: Span, first: Span) -> Diagnostic {
    Diagnostic::new(format!("the {what} `{name}` is declared twice"), span, "declared again here")
        .note(first, "first declared here")
}

/// A use of `name`, which is no declared `what`, though it may be a slip for one of `known`.
pub(crate) fn unknown<'a>(
    what: &str,
    name: &str,
    span: Span,
    known: impl IntoIterator<Item = &'a str>,
) -> Diagnostic {
    let error = Diagnostic::new(format!("unknown {what} `{name}`"), span, "not found in this scope");
    Diagnostic { help: suggestion(name, known), ..error }
}

/// Asks whether the nearest of `known` was meant, if one is near enough to be a slip.
pub fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    const LONGEST: usize = 64;
    if name.len() > LONGEST {
        return None;
    }
    let (length, lower) = (name.chars().count(), name.to_lowercase());
    let (_, nearest) = known
        .into_iter()
        .filter(|&other| other != name && other.len().abs_diff(name.len()) <= length)
        .map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other))
        .filter(|&(distance, _)| distance <= length / 3)
        .min()?;
    Some(format!("did you mean `{nearest}`?"))
}

/// `count` with `noun`, in the plural if need be.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
