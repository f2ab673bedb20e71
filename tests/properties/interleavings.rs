//! Every run of a concurrent program ends in a way that the explorer has found.

use std::collections::HashSet;

use wcc_explorer::{self as explore, End, Outcome};
use wcc_ir::Source;
use wcc_ir::term::{Join, ProcId, ProcKind, Program};

use crate::engines::{Ending, checked_epi, checked_wc, interpret_epi, interpret_wc_with};
use crate::generate::{self, Case};
use crate::harness::{Property, Tally, Verdict, ensure};
use crate::native::{Build, OBJECT_PASSES, check_executable, executable_by_rota, expect_every_pass};

/// The states after which an input is given up as too large to judge.
const STATES: u32 = 2000;

/// A program, and every way in which it may end on the inputs that are not too large.
struct Explored<'c> {
    source: Source,
    program: Program,
    outcomes: Vec<(&'c str, Vec<Outcome>)>,
}

impl<'c> Explored<'c> {
    fn new(case: &'c Case, tally: &Tally) -> Result<Self, String> {
        Self::of(checked_epi(&case.source())?, case, tally)
    }

    fn of(program: Program, case: &'c Case, tally: &Tally) -> Result<Self, String> {
        let source = case.source();
        let inputs = if case.text.contains("read?") { &case.inputs } else { &case.inputs[..1] };
        let outcomes = inputs.iter().filter_map(|input| {
            let outcomes = explore::outcomes(&program, input, STATES);
            tally.note(match outcomes.as_deref() {
                None => "inputs given up for too many states",
                Some([Outcome { end: End::Finished, .. }]) => "one ending, finished",
                Some([Outcome { end: End::Stuck, .. }]) => "one ending, stuck",
                Some([Outcome { end: End::Error, .. }]) => "one ending, an error",
                Some(_) => "several endings",
            });
            Some((input.as_str(), outcomes?))
        });
        Ok(Self { outcomes: outcomes.collect(), source, program })
    }

    fn interpret(&self, seed: u64) -> Verdict {
        self.outcomes.iter().try_for_each(|(input, outcomes)| {
            is_among(outcomes, &interpret_epi(&self.source, &self.program, input, seed))
        })
    }

    /// The interpreter, the optimised JIT, and now and then another build or an executable.
    fn check_every_engine(&self, case: &Case, flags: &[&str], tally: &Tally) -> Verdict {
        self.interpret(case.seed)?;
        self.check(&Build::rota(case.seed), tally)?;
        executable_by_rota(case, flags, &self.outcomes, tally, is_among)
    }

    fn check(&self, builds: &[Build], tally: &Tally) -> Verdict {
        let may_keep_quiet = replicates_a_composition(&self.program);
        let judge = |outcomes: &Vec<Outcome>, ending: &Ending| {
            let fits = |it: &&Outcome| {
                (it.end == End::Stuck) == ending.says_stuck || (may_keep_quiet && !ending.says_stuck)
            };
            is_among(&outcomes.iter().filter(fits).cloned().collect::<Vec<_>>(), ending)
        };
        builds
            .iter()
            .try_for_each(|build| build.check((&self.source, &self.program), &self.outcomes, tally, judge))
    }
}

/// `!(P | Q)` runs as `!P | !Q`, so native code does not see what is left waiting of a half-used copy.
fn replicates_a_composition(program: &Program) -> bool {
    let bodies = program
        .procs
        .values()
        .filter_map(|it| if let ProcKind::Repl(body) = it.kind { Some(body) } else { None });
    let mut work: Vec<ProcId> = bodies.collect();
    let mut called = HashSet::new();
    while let Some(proc) = work.pop() {
        match &program.procs[proc].kind {
            ProcKind::Par(_) | ProcKind::Range { join: Join::Par, .. } => return true,
            &ProcKind::Call { callee, .. } => {
                work.extend(called.insert(callee).then_some(program.constants[callee].body));
            }
            ProcKind::Idle(body) | ProcKind::Range { body, .. } => work.push(*body),
            ProcKind::If { then, otherwise, .. } => work.extend([*then, *otherwise]),
            ProcKind::Sum(summands) => work.extend(summands.iter().map(|summand| summand.body)),
            ProcKind::Nil | ProcKind::Prefix { .. } | ProcKind::New { .. } | ProcKind::Repl(_) => {}
        }
    }
    false
}

/// By its output and whether it failed.
fn is_among(outcomes: &impl AsRef<[Outcome]>, ending: &Ending) -> Verdict {
    let outcomes = outcomes.as_ref();
    let matches = |outcome: &Outcome| {
        outcome.output == ending.output && (outcome.end == End::Error) == ending.error.is_some()
    };
    ensure(outcomes.iter().any(matches), || {
        format!("{ending:?}\nis not among {:?}", &outcomes[..outcomes.len().min(8)])
    })
}

#[test]
fn the_epi_interpreter_ends_as_the_explorer_allows() {
    let holds = |case: &Case, tally: &Tally| {
        let explored = Explored::new(case, tally)?;
        (0..3).try_for_each(|run| explored.interpret(run * case.seed))
    };
    Property { name: "epi-interpreter", generate: generate::epi::program, quick: 150, thinning: 1, holds }
        .check();
}

#[test]
fn optimised_code_ends_as_the_explorer_allows() {
    let holds = |case: &Case, tally: &Tally| Explored::new(case, tally)?.check(&[Build::optimised()], tally);
    let tally =
        Property { name: "epi-optimised", generate: generate::epi::program, quick: 300, thinning: 1, holds }
            .check();
    tally.expect(&["one ending, finished", "one ending, stuck", "several endings"]);
    // Huge threads have a test of their own, and so have constants and arrays.
    expect_every_pass(&tally, &[&["split"][..], &OBJECT_PASSES].concat());
}

#[test]
fn every_engine_ends_a_model_as_the_explorer_allows() {
    let holds = |case: &Case, tally: &Tally| Explored::new(case, tally)?.check_every_engine(case, &[], tally);
    Property { name: "epi-models", generate: generate::epi::model, quick: 200, thinning: 1, holds }
        .check()
        .expect(&["one ending, finished", "one ending, stuck", "several endings", "pass unfold"]);
}

#[test]
fn every_engine_ends_wc_threads_as_the_explorer_allows() {
    let holds = |case: &Case, tally: &Tally| {
        let (program, translation) = checked_wc(&case.source())?;
        let explored = Explored::of(translation, case, tally)?;
        for (input, outcomes) in &explored.outcomes {
            for run in 0..6 {
                let ending = interpret_wc_with(&explored.source, &program, input, run * case.seed);
                let fits = |outcome: &&Outcome| (outcome.end == End::Stuck) == ending.says_stuck;
                is_among(&Vec::from_iter(outcomes.iter().filter(fits).cloned()), &ending)?;
            }
        }
        explored.check(&[Build::optimised().seeded(case.seed + 1)], tally)?;
        explored.check_every_engine(case, &["--state"], tally)
    };
    Property { name: "wc-threads", generate: generate::objects::threads, quick: 20, thinning: 20, holds }
        .check()
        .expect(&["several endings"]);
}

#[test]
fn huge_threads_end_as_the_explorer_allows() {
    let holds = |case: &Case, tally: &Tally| Explored::new(case, tally)?.check(&[Build::optimised()], tally);
    Property { name: "epi-huge", generate: generate::epi::huge, quick: 2, thinning: 1000, holds }
        .check()
        .expect(&["pass split", "native runs"]);
}

#[test]
fn other_builds_and_seeds_end_as_the_explorer_allows() {
    let holds = |case: &Case, tally: &Tally| {
        let builds = [
            Build::unoptimised(),
            Build::partial(case.seed),
            Build::optimised().seeded(case.seed),
            Build::optimised().seeded(case.seed + 1),
            Build::unoptimised().seeded(case.seed + 2),
        ];
        Explored::new(case, tally)?.check(&builds, tally)
    };
    Property { name: "epi-other-builds", generate: generate::epi::program, quick: 20, thinning: 25, holds }
        .check();
}

#[test]
fn executables_end_as_the_explorer_allows() {
    let holds = |case: &Case, tally: &Tally| {
        let flags: &[_] = if case.seed % 8 < 2 { &["-O0"] } else { &[] };
        check_executable(case, flags, &Explored::new(case, tally)?.outcomes, is_among)
    };
    Property { name: "epi-executables", generate: generate::epi::program, quick: 3, thinning: 200, holds }
        .check();
}
