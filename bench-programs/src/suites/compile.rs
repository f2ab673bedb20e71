//! How long the compiler takes, and how its time and memory grow with the source.

use std::fs;

use super::Bench;
use crate::job::Job;
use crate::{Result, generate, table};

const LINES: usize = 10_000;

pub fn run(bench: &Bench) -> Result<()> {
    table::heading("Compile time", &["Source", "`wcc run`", "`wcc -o`"]);
    if bench.wants("one line") {
        let scores = bench.race.run(&run_and_build(bench, "line", "print(6 * 7)\n")?)?;
        table::row("one line", scores.iter().map(table::cost));
    }
    measure_growth(bench, "many classes", generate::many_classes)?;
    measure_growth(bench, "one method", generate::huge_method)
}

fn measure_growth(bench: &Bench, shape: &str, generate: fn(usize) -> String) -> Result<()> {
    if !bench.wants(shape) {
        return Ok(());
    }
    let small = run_and_build(bench, "small", &generate(LINES))?;
    let large = run_and_build(bench, "large", &generate(10 * LINES))?;
    let scores = bench.race.run(&[small, large].concat())?;
    let (small, large) = scores.split_at(2);
    table::row(&format!("{shape}, {LINES} lines"), small.iter().map(table::cost));
    table::row(&format!("{shape}, {} lines", 10 * LINES), large.iter().map(table::cost));
    let growth = small.iter().zip(large).map(|(small, large)| {
        let memory = large.peak_bytes as f64 / small.peak_bytes as f64;
        format!("{:.1}×, {memory:.1}×", large.seconds / small.seconds)
    });
    table::row(&format!("{shape}, growth"), growth);
    Ok(())
}

/// The generated programs do next to nothing when they read a 3, so running one times the compiler.
fn run_and_build(bench: &Bench, name: &str, source: &str) -> Result<[Job; 2]> {
    let path = bench.scratch_file(name).with_extension("wc");
    fs::write(&path, source)?;
    let run = bench.wcc().arg("run").arg(&path).input("3");
    Ok([run, bench.wcc().arg(&path).arg("-o").arg(bench.scratch_file(name))])
}
