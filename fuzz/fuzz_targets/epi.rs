//! Any bytes as an ePi source: the parser, the checker and the printer.

#![no_main]

use wcc_fuzz::{accepted, decode, survives_printing};
use wcc_reference::derive::{self, End, Options};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(source) = decode(bytes) else { return };
    let Some(program) = accepted(&source, wcc_frontend::epi::parse(&source)) else { return };
    let well_typed = accepted(&source, wcc_passes::typecheck::check(&program)).is_some();
    let derivation = derive::epi_typing(&program, &Options { depth: Some(4), ..Options::default() });
    assert_eq!(derivation.unwrap().end == End::Proved, well_typed);
    survives_printing(&program, well_typed);
});
