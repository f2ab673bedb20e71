//! Tells someone at a terminal why a run shows nothing, or less than they may expect.

use std::io::{self, IsTerminal};

use wcc_ir::{Source, Span};

use crate::console::streams;
use crate::load::Checked;
use crate::render;

/// For a run that has ended stuck, with a process waiting `at` that place. The native runtime says the
/// same, and so this has no colour.
pub fn warn_stuck(source: &Source, at: Span) {
    if io::stderr().is_terminal() {
        let (file, flags, position) = (source.name(), source.flags(), source.position(at));
        let warning = format!(
            "warning: the run ended stuck: a process still waits at {file}:{position}\n\
             help: `wcc explore {file}{flags}` shows what waits, and how a run gets there\n"
        );
        let _ = streams::write_all(io::stderr(), warning.as_bytes());
    }
}

/// For a WC program that cannot print. `state` is the flag `--state`.
pub fn explain(checked: &Checked, state: bool) {
    if !state && io::stderr().is_terminal() {
        checked.why_silent().into_iter().for_each(render::help);
    }
}
