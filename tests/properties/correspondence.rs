//! Operational correspondence, the paper's open conjecture: a WC program and its translation end
//! alike, with the same output and final state, on every engine.

use wcc_ir::term::Program;
use wcc_ir::{FaultKind, Source};

use crate::engines::{Ending, checked_wc, interpret_epi, interpret_wc};
use crate::generate::{self, Case};
use crate::harness::{Property, Tally, Verdict, ensure};
use crate::native::{Build, check_executable, expect_every_pass};

/// A translated program, and how the WC interpreter ends on the inputs that do not take too long.
struct Judged<'c> {
    source: Source,
    translation: Program,
    endings: Vec<(&'c str, Ending)>,
}

impl<'c> Judged<'c> {
    fn new(case: &'c Case, tally: &Tally) -> Result<Self, String> {
        let source = case.source();
        let (program, translation) = checked_wc(&source)?;
        let mut endings = Vec::new();
        for input in &case.inputs {
            let Some(ending) = interpret_wc(&source, &program, input) else {
                tally.note("inputs given up as too long");
                continue;
            };
            tally.note(ending.error.as_ref().map_or("finished", |(message, _)| message));
            endings.push((input.as_str(), ending));
        }
        Ok(Self { translation, source, endings })
    }

    fn check(&self, build: &Build, tally: &Tally) -> Verdict {
        build.check((&self.source, &self.translation), &self.endings, tally, ends_alike)
    }
}

/// Where several operands of a statement fail, any one may be reported. A statement has its own line.
fn ends_alike(expected: &Ending, found: &Ending) -> Verdict {
    let errors_agree = match (&expected.error, &found.error) {
        (Some((_, expected)), Some((_, found))) if expected != found => expected.line == found.line,
        (expected, found) => expected == found,
    };
    ensure(errors_agree && expected.output == found.output, || {
        format!("expected {expected:?}\n   found {found:?}")
    })
}

#[test]
fn the_epi_interpreter_agrees_with_the_wc_interpreter() {
    let holds = |case: &Case, tally: &Tally| {
        let Judged { source, translation, endings } = Judged::new(case, tally)?;
        let Some((input, expected)) = endings.last() else { return Ok(()) };
        ends_alike(expected, &interpret_epi(&source, &translation, input, case.seed))
    };
    Property { name: "wc-interpreters", generate: generate::wc::program, quick: 150, thinning: 1, holds }
        .check();
}

#[test]
fn optimised_code_agrees_with_the_wc_interpreter() {
    let holds = |case: &Case, tally: &Tally| Judged::new(case, tally)?.check(&Build::optimised(), tally);
    let tally =
        Property { name: "wc-optimised", generate: generate::wc::program, quick: 400, thinning: 1, holds }
            .check();
    tally.expect(&["finished", FaultKind::Overflow.message(), FaultKind::ZeroDivisor.message()]);
    // A WC program has one thread, which never waits. Huge functions have a test of their own.
    expect_every_pass(&tally, &["expose", "frames", "split"]);
}

#[test]
fn huge_functions_agree_with_the_wc_interpreter() {
    let holds = |case: &Case, tally: &Tally| Judged::new(case, tally)?.check(&Build::optimised(), tally);
    Property { name: "wc-huge", generate: generate::wc::huge, quick: 1, thinning: 1000, holds }
        .check()
        .expect(&["pass split"]);
}

#[test]
fn other_builds_agree_with_the_wc_interpreter() {
    let holds = |case: &Case, tally: &Tally| {
        let judged = Judged::new(case, tally)?;
        let builds = [Build::unoptimised(), Build::partial(case.seed), Build::optimised().seeded(case.seed)];
        builds.iter().try_for_each(|build| judged.check(build, tally))
    };
    Property { name: "wc-other-builds", generate: generate::wc::program, quick: 5, thinning: 100, holds }
        .check();
}

#[test]
fn executables_agree_with_the_wc_interpreter() {
    let holds = |case: &Case, tally: &Tally| {
        let flags: &[_] = if case.seed % 8 < 2 { &["--state", "-O0"] } else { &["--state"] };
        check_executable(case, flags, &Judged::new(case, tally)?.endings, ends_alike)
    };
    Property { name: "wc-executables", generate: generate::wc::program, quick: 3, thinning: 200, holds }
        .check();
}
