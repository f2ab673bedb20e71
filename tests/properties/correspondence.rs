//! Operational correspondence, the paper's open conjecture: a WC program and its translation end
//! alike, with the same output and final state, on every engine.

use wcc_ir::term::Program;
use wcc_ir::{FaultKind, Source};

use crate::engines::{Ending, checked_wc, interpret_epi, interpret_wc};
use crate::generate::{self, Case};
use crate::harness::{Property, Tally, Verdict, ensure};
use crate::native::{Build, OBJECT_PASSES, check_executable, executable_by_rota, expect_every_pass, fired};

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
            tally.note(kind_of(&ending));
            endings.push((input.as_str(), ending));
        }
        Ok(Self { translation, source, endings })
    }

    fn check(&self, build: &Build, tally: &Tally) -> Verdict {
        build.check((&self.source, &self.translation), &self.endings, tally, |expected, found| {
            ensure(expected.says_stuck == found.says_stuck, || format!("{found:?} is not {expected:?}"))?;
            ends_alike(expected, found)
        })
    }

    fn interpret(&self, seed: u64) -> Verdict {
        let Some((input, expected)) = self.endings.last() else { return Ok(()) };
        ends_alike(expected, &interpret_epi(&self.source, &self.translation, input, seed))
    }
}

/// An ending, without the values in its message.
fn kind_of(ending: &Ending) -> &str {
    match &ending.error {
        None if ending.says_stuck => "stuck",
        None => "finished",
        Some((message, _)) => ["index", "an array cannot", "not so"]
            .into_iter()
            .find(|it| message.starts_with(it))
            .unwrap_or(message),
    }
}

/// Where several operands of a statement fail, any one may be reported. A statement has its own line,
/// and a place has one message.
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
    let holds = |case: &Case, tally: &Tally| Judged::new(case, tally)?.interpret(case.seed);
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
    // These programs have one thread, which never waits. Huge functions and objects have tests of their own.
    expect_every_pass(&tally, &[&["expose", "frames", "split"][..], &OBJECT_PASSES].concat());
}

#[test]
fn every_engine_agrees_on_objects_and_arrays() {
    let holds = |case: &Case, tally: &Tally| {
        let judged = Judged::new(case, tally)?;
        judged.interpret(case.seed)?;
        Build::rota(case.seed).iter().try_for_each(|build| judged.check(build, tally))?;
        executable_by_rota(case, &["--state"], &judged.endings, tally, ends_alike)
    };
    let tally =
        Property { name: "wc-objects", generate: generate::objects::program, quick: 200, thinning: 1, holds }
            .check();
    tally.expect(&["finished", "index"]);
    tally.expect(&OBJECT_PASSES.map(fired));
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
