//! Operational correspondence, the paper's open conjecture: a WC program and its translation end alike.

use wcc_ir::Source;

use crate::engines::{Ending, checked_wc, interpret_epi, interpret_wc};
use crate::generate::{self, Case};
use crate::harness::{Property, Tally, Verdict, ensure};

/// Where several operands of a statement fail, any one may be reported. A statement has its own line.
pub fn ends_alike(source: &Source, expected: &Ending, found: &Ending) -> Verdict {
    let faults_agree = match (expected.fault, found.fault) {
        (Some(expected), Some(found)) if expected.span == found.span => expected.kind == found.kind,
        (Some(expected), Some(found)) => {
            source.position(expected.span).line == source.position(found.span).line
        }
        (expected, found) => expected == found,
    };
    let show = |ending: &Ending| {
        let fault = ending.fault.map(|fault| format!("{:?} at {}", fault.kind, source.position(fault.span)));
        format!("{:?}, {}", ending.output, fault.as_deref().unwrap_or("finished"))
    };
    ensure(faults_agree && expected.output == found.output, || {
        format!("expected {}\n   found {}", show(expected), show(found))
    })
}

#[test]
fn the_wc_and_epi_interpreters_agree() {
    let holds = |case: &Case, tally: &Tally| {
        let source = case.source();
        let program = checked_wc(&source)?;
        let translation = wcc_frontend::wc::translate(&program, true);
        let input = case.inputs.last().expect("a case has an input");
        let Some(expected) = interpret_wc(&program, input) else {
            tally.note("too long");
            return Ok(());
        };
        tally.note(&expected.fault.map_or("Finished".into(), |fault| format!("{:?}", fault.kind)));
        ends_alike(&source, &expected, &interpret_epi(&translation, input, case.seed))
    };
    Property { name: "wc-interpreters", generate: generate::wc::program, quick: 300, thinning: 1, holds }
        .check()
        .expect(&["Finished", "Overflow", "ZeroDivisor", "Assertion"]);
}
