//! Collects the errors of one run, and words what all of them share.

use wcc_ir::{Diagnostic, Span};

/// A parse that went on after errors.
#[derive(Clone, Debug)]
pub struct Partial<P> {
    /// With errors, a program that is fit only for type checking, if that would give no cascade:
    /// whatever was in error has no type in it.
    pub program: Option<P>,
    /// In source order.
    pub errors: Vec<Diagnostic>,
}

impl<P> Partial<P> {
    pub(crate) fn failed(errors: Vec<Diagnostic>) -> Self {
        Self { program: None, errors }
    }

    /// The program, if there was no error.
    pub fn complete(self) -> Result<P, Vec<Diagnostic>> {
        self.checked(|_| Ok(())).map(|(program, ())| program)
    }

    /// The program with the result of `check`, or the errors of both in source order.
    pub fn checked<T>(
        self,
        check: impl FnOnce(&P) -> Result<T, Vec<Diagnostic>>,
    ) -> Result<(P, T), Vec<Diagnostic>> {
        let Self { program, mut errors } = self;
        if let Some(program) = program {
            match check(&program) {
                Ok(result) if errors.is_empty() => return Ok((program, result)),
                Ok(_) => {}
                Err(more) => errors.extend(more),
            }
        }
        errors.sort_by_key(|error| error.span.start);
        Err(errors)
    }
}

/// Wording an error may search every name in scope, so only this many are worded.
const MOST: usize = 100;

#[derive(Default)]
pub(crate) struct Errors {
    found: Vec<Diagnostic>,
    /// Part of the text was skipped, so what seems undeclared may well be declared.
    skipped_text: bool,
}

impl Errors {
    /// Records an error of syntax.
    pub fn syntax(&mut self, error: Diagnostic) {
        if self.found.len() < MOST {
            self.found.push(error);
        }
    }

    /// Records an error of syntax that the parser gets past by skipping some text.
    pub fn skipping(&mut self, error: Diagnostic) {
        self.skipped_text = true;
        self.syntax(error);
    }

    /// Records an error of scope or type.
    pub fn add(&mut self, word: impl FnOnce() -> Diagnostic) {
        if !self.skipped_text && self.found.len() < MOST {
            self.found.push(word());
        }
    }

    pub fn count(&self) -> usize {
        self.found.len()
    }

    pub fn finish<P>(mut self, program: Option<P>) -> Partial<P> {
        self.found.sort_by_key(|error| error.span.start);
        Partial { program: program.filter(|_| !self.skipped_text), errors: self.found }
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
