//! Any bytes as a WC source: the parser, the checker, the translation and the type correspondence.

#![no_main]

use wcc_frontend::wc;
use wcc_fuzz::{accepted, decode, survives_printing};
use wcc_reference::derive::{self, End, Format, Options};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(source) = decode(bytes) else { return };
    let Some(program) = accepted(&source, wc::parse(&source)) else { return };
    let well_typed = accepted(&source, wc::check(&program)).is_some();
    let derivation =
        derive::wc_typing(&program, &Options { format: Format::Latex, depth: Some(4), method: None });
    assert_eq!(derivation.unwrap().end == End::Proved, well_typed);
    survives_printing(&wc::translate(&program, true), well_typed);
});
