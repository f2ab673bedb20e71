//! Long runs of native code: whatever stays ready is served, and memory follows what is live.

use wcc_backend::{Jit, Settings};

use crate::engines::{Ending, checked_epi, checked_wc};
use crate::generate::Case;
use crate::generate::workloads::{self, DEPTH};
use crate::harness::{Property, Tally, Verdict, ensure};
use crate::native::{Build, run};

const MIB: usize = 1 << 20;

fn compile(build: &Build, case: &Case, tally: &Tally) -> Result<Jit, String> {
    let source = case.source();
    let program = match case.extension {
        "wc" => checked_wc(&source)?.1,
        _ => checked_epi(&source)?,
    };
    build.compile(&source, &program, tally)
}

fn is_served(case: &Case, tally: &Tally) -> Verdict {
    let seeded = Build::optimised().seeded(case.seed);
    for build in [Build::optimised(), Build::unoptimised(), Build::partial(case.seed), seeded] {
        let settings = Settings { heap_bytes: 256 * MIB, ..Settings::default() };
        let ending = run(&compile(&build, case, tally)?, "", settings)?;
        ensure(ending.output == "served\n", || format!("{build:?}: {ending:?}"))?;
    }
    Ok(())
}

#[test]
fn every_ready_summand_is_served() {
    Property { name: "fair-sums", generate: workloads::sum, quick: 30, thinning: 100, holds: is_served }
        .check();
}

#[test]
fn every_ready_thread_is_served() {
    let generate = workloads::starvation;
    Property { name: "fair-threads", generate, quick: 16, thinning: 200, holds: is_served }.check();
}

/// A level of each generated tree, or its garbage, takes more than the largest of these caps.
const HEAP_CAPS: [usize; 4] = [4 * MIB, 8 * MIB, 16 * MIB, 32 * MIB];

#[test]
fn optimised_code_needs_little_more_heap_than_unoptimised_code_which_needs_little() {
    let holds = |case: &Case, tally: &Tally| {
        let under =
            |jit: &Jit, heap_bytes| run(jit, &case.inputs[0], Settings { heap_bytes, ..Settings::default() });
        let fits = |ending: &Result<Ending, String>| ending.as_ref().is_ok_and(|it| it.error.is_none());
        let plain = compile(&Build::unoptimised(), case, tally)?;
        let least =
            HEAP_CAPS.into_iter().map(|cap| (cap, under(&plain, cap))).find(|(_, ending)| fits(ending));
        let (cap, expected) = least.ok_or("-O0 does not finish under any of the caps")?;
        tally.note(&format!("fits {} MiB at -O0", cap / MIB));
        for build in [Build::optimised(), Build::partial(case.seed)] {
            let ending = under(&compile(&build, case, tally)?, 4 * cap);
            ensure(ending == expected, || {
                format!("{build:?}: {ending:?}\n-O0 in {cap} bytes: {expected:?}")
            })?;
        }
        Ok(())
    };
    let property = Property { name: "frugal", generate: workloads::frugal, quick: 20, thinning: 200, holds };
    property.check().expect(&["pass split", "pass polls"]);
}

#[test]
fn nested_calls_fit_their_share_of_the_stack() {
    let holds = |case: &Case, tally: &Tally| {
        let roomy = Settings::default();
        let share = Settings { stack_bytes: roomy.stack_bytes / (10_000_000 / DEPTH), ..roomy };
        let plain = Build::without(&["inline", "unroll", "registers"]);
        let expected = run(&compile(&plain, case, tally)?, &case.inputs[0], roomy)?;
        let ending = run(&compile(&Build::optimised(), case, tally)?, &case.inputs[0], share)?;
        ensure(ending == expected && ending.error.is_none(), || format!("{ending:?}\nis not {expected:?}"))
    };
    let property = Property { name: "deep", generate: workloads::recursion, quick: 30, thinning: 100, holds };
    property.check().expect(&["pass split", "pass inline"]);
}

#[test]
fn dead_arrays_and_indexed_channels_are_collected() {
    let holds = |case: &Case, tally: &Tally| {
        let settings = Settings { heap_bytes: workloads::ROOM, ..Settings::default() };
        let ending = run(&compile(&Build::optimised(), case, tally)?, "", settings)?;
        ensure(ending.output.starts_with("kept\n") && ending.error.is_none(), || format!("{ending:?}"))
    };
    Property { name: "litter", generate: workloads::litter, quick: 10, thinning: 200, holds }.check();
}
