//! What both fuzz targets demand, beyond the absence of panics.

use wcc_ir::term::Program;
use wcc_ir::{Diagnostic, Source, print};

/// The decoded source, unless the bytes are refused.
pub fn decode(bytes: &[u8]) -> Option<Source> {
    wcc_frontend::decode("fuzz", bytes).map_err(|refusal| well_placed(&refusal.source, &refusal.error)).ok()
}

/// What a stage made of `source`. A refusal must say why, and point into the source.
pub fn accepted<T>(source: &Source, result: Result<T, Vec<Diagnostic>>) -> Option<T> {
    let check = |errors: Vec<Diagnostic>| {
        assert!(!errors.is_empty(), "a refusal with no error");
        errors.iter().for_each(|error| well_placed(source, error));
    };
    result.map_err(check).ok()
}

fn well_placed(source: &Source, error: &Diagnostic) {
    for span in error.notes.iter().map(|note| note.span).chain([error.span]) {
        assert!(source.text().get(span.range()).is_some(), "{error:?} points outside the source");
    }
}

/// The printed program must parse, get the same verdict, and print as the same text.
pub fn survives_printing(program: &Program, well_typed: bool) {
    let text = print::program(program);
    let parsed = wcc_frontend::epi::parse(&Source::new("printed", text.as_str()));
    let parsed = parsed.unwrap_or_else(|errors| panic!("{text}\ndoes not parse: {errors:?}"));
    assert_eq!(wcc_passes::typecheck::check(&parsed).is_ok(), well_typed, "{text}");
    assert_eq!(print::program(&parsed), text);
}
