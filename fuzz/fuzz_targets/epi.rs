//! Any bytes as an ePi source: the parser, the checker and the printer.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| wcc_fuzz::judge(wcc_driver::Language::Epi, bytes));
