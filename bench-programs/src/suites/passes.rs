//! What each optional pass buys: how much longer the benchmarks take when they are built without it.

use std::fs;

use super::Bench;
use crate::job::Job;
use crate::program::Program;
use crate::race::geometric_mean;
use crate::{Result, table};

/// Without some passes a benchmark takes minutes, so a run is stopped at this many times the usual.
const LONGEST: f64 = 20.0;

pub fn run(bench: &Bench) -> Result<()> {
    let columns = ["Without", "WC: geometric mean", "WC: most", "ePi: geometric mean", "ePi: most"];
    table::heading("Time without a pass, over time with it", &columns);
    let languages = [bench.programs("wc", "wc")?, bench.programs("epi", "epi")?];
    for pass in wcc_passes::optional_stages() {
        let mut cells = Vec::new();
        for programs in &languages {
            let slowdowns = programs.iter().map(|program| slowdown(bench, program, pass));
            cells.extend(sum_up(programs, &slowdowns.collect::<Result<Vec<_>>>()?));
        }
        table::row(&format!("`{pass}`"), cells);
    }
    table::note(&format!(
        "A run that reaches a cap or takes over {LONGEST} times as long counts as {LONGEST}."
    ));
    Ok(())
}

fn slowdown(bench: &Bench, program: &Program, pass: &str) -> Result<f64> {
    // Both are built under one name, so that a pass that changes nothing gives the same bytes.
    let with = bench.scratch_file("with");
    fs::rename(bench.build(bench.wcc(), &program.path, "program")?, &with)?;
    let without = bench.build(bench.wcc().env("WCC_SKIP_PASSES", pass), &program.path, "program")?;
    if fs::read(&with)? == fs::read(&without)? {
        return Ok(1.0);
    }
    let size = program.full_size()?;
    let jobs = [with, without].map(|executable| Job::new(executable).input(&size));
    let usual = jobs[0].run()?.elapsed;
    if jobs[1].run_within(usual.mul_f64(LONGEST))?.is_none() {
        return Ok(LONGEST);
    }
    let scores = bench.race.run_rivals(&jobs)?;
    Ok(scores[1].seconds / scores[0].seconds)
}

fn sum_up(programs: &[Program], slowdowns: &[f64]) -> [String; 2] {
    match programs.iter().zip(slowdowns).max_by(|a, b| a.1.total_cmp(b.1)) {
        Some((program, &most)) => {
            [table::ratio(geometric_mean(slowdowns)), format!("{} ({})", table::ratio(most), program.name)]
        }
        None => Default::default(),
    }
}
