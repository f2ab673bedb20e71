//! What each optional pass buys: how much longer the benchmarks take when they are built without it.
//!
//! Without some passes a program is hundreds of times slower. So these runs use each program's short
//! size, at which even that is bearable, and none is cut off.

use std::fs;
use std::path::PathBuf;

use super::{Bench, MEMOISING_PASS};
use crate::job::Job;
use crate::program::Program;
use crate::race::geometric_mean;
use crate::{Result, table};

pub fn run(bench: &Bench) -> Result<()> {
    let columns = ["Without", "WC: changed", "Mean", "Most", "ePi: changed", "Mean", "Most"];
    table::heading("Time without a pass, over time with it", &columns);
    let languages = [subjects(bench, &["wc", "objects"], "wc")?, subjects(bench, &["epi"], "epi")?];
    for pass in wcc_passes::optional_stages().into_iter().chain(["polish"]) {
        let mut cells = Vec::new();
        for subjects in &languages {
            let mut slowdowns = Vec::new();
            for subject in subjects {
                slowdowns
                    .extend(subject.slowdown(bench, pass)?.map(|it| (subject.program.name.as_str(), it)));
            }
            cells.extend(sum_up(&slowdowns));
        }
        table::row(&format!("`{pass}`"), cells);
    }
    table::note(
        "Changed: the programs whose code differs without the pass. The mean is geometric, over those.",
    );
    Ok(())
}

/// A benchmark, and its executable as the `wc` suite builds it.
struct Subject {
    program: Program,
    usual: PathBuf,
}

fn subjects(bench: &Bench, folders: &[&str], extension: &str) -> Result<Vec<Subject>> {
    let mut subjects = Vec::new();
    for folder in folders {
        for program in bench.programs(folder, extension)? {
            let usual = build(bench, &program, MEMOISING_PASS, &format!("{}.{folder}", program.name))?;
            subjects.push(Subject { program, usual });
        }
    }
    Ok(subjects)
}

/// Every executable is linked under one name, so that the same code gives the same bytes.
fn build(bench: &Bench, program: &Program, skipped: &str, name: &str) -> Result<PathBuf> {
    let made = bench.scratch_file(name);
    fs::rename(bench.build(bench.wcc_without(skipped), &program.path, "program")?, &made)?;
    Ok(made)
}

impl Subject {
    /// `None` if the pass makes no difference to the code.
    fn slowdown(&self, bench: &Bench, pass: &str) -> Result<Option<f64>> {
        let other = |skipped: &str| build(bench, &self.program, skipped, "other");
        let [with, without] = if pass == MEMOISING_PASS {
            [other("")?, self.usual.clone()]
        } else {
            [self.usual.clone(), other(&format!("{MEMOISING_PASS},{pass}"))?]
        };
        if fs::read(&with)? == fs::read(&without)? {
            return Ok(None);
        }
        let size = self.program.short_size()?;
        let [with, without] =
            bench.race.best_cpu_times([with, without].map(|it| Job::new(it).input(&size)))?;
        Ok(Some(without / with))
    }
}

fn sum_up(slowdowns: &[(&str, f64)]) -> [String; 3] {
    let rounded = |ratio: f64| if ratio < 10.0 { table::ratio(ratio) } else { format!("{ratio:.0}") };
    let ratios: Vec<f64> = slowdowns.iter().map(|&(_, ratio)| ratio).collect();
    match slowdowns.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some(&(name, most)) => [
            ratios.len().to_string(),
            rounded(geometric_mean(&ratios)),
            format!("{} ({name})", rounded(most)),
        ],
        None => ["0", "–", "–"].map(str::to_owned),
    }
}
