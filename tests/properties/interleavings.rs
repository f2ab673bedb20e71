//! Every run of a concurrent program ends in a way that the explorer has found.

use wcc_ir::term::Program;
use wcc_reference::explore::{self, End, Outcome};

use crate::engines::{Ending, checked_epi, interpret_epi};
use crate::generate::{self, Case};
use crate::harness::{Property, Tally, Verdict, ensure};

/// The states after which a program is given up as too large to judge.
const STATES: u32 = 2000;

/// Every way in which a program may end.
pub struct Allowed(Vec<Outcome>);

impl Allowed {
    pub fn find(program: &Program, input: &str, tally: &Tally) -> Option<Self> {
        let outcomes = explore::outcomes(program, input, STATES);
        tally.note(match outcomes.as_deref() {
            None => "too many states",
            Some([Outcome { end: End::Finished, .. }]) => "one ending, finished",
            Some([Outcome { end: End::Stuck, .. }]) => "one ending, stuck",
            Some([Outcome { end: End::Error, .. }]) => "one ending, an error",
            Some(_) => "several endings",
        });
        outcomes.map(Self)
    }

    /// A run does not say whether it was stuck.
    pub fn admits(&self, ending: &Ending) -> Verdict {
        let matches = |outcome: &Outcome| {
            outcome.output == ending.output && (outcome.end == End::Error) == ending.fault.is_some()
        };
        ensure(self.0.iter().any(matches), || {
            format!("{ending:?}\nis not among\n{:#?}", &self.0[..self.0.len().min(8)])
        })
    }
}

#[test]
fn the_epi_interpreter_ends_as_the_explorer_allows() {
    let holds = |case: &Case, tally: &Tally| {
        let (program, input) = (checked_epi(&case.source())?, &case.inputs[0]);
        let Some(allowed) = Allowed::find(&program, input, tally) else { return Ok(()) };
        (0..3).try_for_each(|run| allowed.admits(&interpret_epi(&program, input, run * case.seed)))
    };
    Property { name: "epi-interpreter", generate: generate::epi::program, quick: 150, thinning: 1, holds }
        .check()
        .expect(&["one ending, finished", "one ending, stuck", "several endings"]);
}
