//! Shows errors and hints on standard error, in colour on a terminal unless `NO_COLOR` is set.

use std::io::{self, Write};

use annotate_snippets::renderer::{DEFAULT_ERROR_STYLE, DEFAULT_HELP_STYLE};
use wcc_ir::{Diagnostic, Source};

/// The most errors shown for one file.
const SHOWN: usize = 20;

/// With standard error gone there is no one left to tell, so a failure to write is ignored.
fn show(styled: &str) {
    let mut text = anstream::AutoStream::new(Vec::new(), anstream::AutoStream::choice(&io::stderr()));
    let _ = text.write_all(styled.as_bytes());
    let _ = crate::console::streams::write_all(io::stderr(), &text.into_inner());
}

pub fn error(message: &str) {
    show(&format!("{DEFAULT_ERROR_STYLE}error{DEFAULT_ERROR_STYLE:#}: {message}\n"));
}

pub fn help(message: &str) {
    show(&format!("{DEFAULT_HELP_STYLE}help{DEFAULT_HELP_STYLE:#}: {message}\n"));
}

pub fn diagnostics(source: &Source, errors: &[Diagnostic]) {
    for error in errors.iter().take(SHOWN) {
        show(&(wcc_driver::render::coloured(source, error) + "\n\n"));
    }
    if errors.len() > SHOWN {
        help(&format!("there are more errors than the first {SHOWN}, which are shown"));
    }
}
