//! What both fuzz targets demand, beyond the absence of panics.

use wcc_driver::{CurrentStack, Document, Language, WellFormed, render};
use wcc_ir::{Diagnostic, Source, print};
use wcc_reference::derive::{ProofEnd, Format, Options};

/// libFuzzer calls a target on the main thread, which has 8 MiB. A deeper program is refused.
const HOST: CurrentStack = CurrentStack(7 << 20);

/// Any `bytes` are refused with a reason, or are a program on which the checker and the rules agree.
pub fn judge(language: Language, bytes: &[u8]) {
    let document = match Document::new("fuzz", language, bytes) {
        Ok(document) => document,
        Err(refusal) => return well_placed(&refusal.source, &refusal.error),
    };
    let outcome = document.well_formed(&HOST, |program| {
        program.type_errors.iter().for_each(|error| well_placed(&document.source, error));
        agrees_with_the_rules(&program);
        survives_printing(&program);
    });
    if let Err(errors) = outcome {
        assert!(!errors.is_empty(), "a refusal with no error");
        errors.iter().for_each(|error| well_placed(&document.source, error));
    }
}

/// An error must point into the source, and can be shown.
fn well_placed(source: &Source, error: &Diagnostic) {
    for span in error.notes.iter().map(|note| note.span).chain([error.span]) {
        assert!(source.text().get(span.range()).is_some(), "{error:?} points outside the source");
    }
    assert!(render::plain(source, error).starts_with("error"));
}

fn agrees_with_the_rules(program: &WellFormed) {
    let derivation = program.derivation(&Options { format: Format::Latex, depth: Some(4), method: None });
    assert_eq!(derivation.unwrap().end == ProofEnd::Proved, program.type_errors.is_empty());
}

/// Printed as ePi, the program must parse, get the same verdict, and print as the same text.
fn survives_printing(program: &WellFormed) {
    let text = print::program(&program.to_epi(true));
    let printed = Document::of_source(Language::Epi, Source::new("printed", text.as_str()));
    let outcome = printed.well_formed(&CurrentStack::AMPLE, |parsed| {
        assert_eq!(parsed.type_errors.is_empty(), program.type_errors.is_empty(), "{text}");
        assert_eq!(print::program(&parsed.to_epi(false)), text);
    });
    outcome.unwrap_or_else(|errors| panic!("{text}\ndoes not parse: {errors:?}"));
}
