//! Any bytes as a WC source: the parser, the checker, the translation and the type correspondence.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| wcc_fuzz::judge(wcc_driver::Language::Wc, bytes));
