//! The time to a verdict: `wcc explore` against SPIN, which generates, compiles and runs a verifier.

use std::path::Path;

use super::{Bench, available};
use crate::job::Job;
use crate::race::Score;
use crate::{Result, table};

pub fn run(bench: &Bench) -> Result<()> {
    let with_spin = available("SPIN", "spin") && available("SPIN", "gcc");
    let columns = ["Model", "wcc", "States", "Bytes a state", "SPIN", "Of which verifying", "wcc / SPIN"];
    table::heading("The explorer against SPIN", if with_spin { &columns } else { &columns[..4] });
    let mut ratios = Vec::new();
    for model in bench.programs("explore", "epi")? {
        let mut jobs =
            vec![bench.wcc().args(["explore", "--json", "--max-states", "100000000"]).arg(&model.path)];
        if with_spin {
            let twin = model.twin("pml").ok_or_else(|| format!("{} has no Promela twin", model.name))?;
            jobs.extend(spin_steps(&twin, bench.scratch.path()));
        }
        let scores = bench.race.run(&jobs)?;
        let (ours, steps) = (&scores[0], &scores[1..]);
        let states = our_states(ours)?;
        let mut cells = vec![table::cost(ours), states.to_string(), (ours.peak_bytes / states).to_string()];
        if let Some(verifying) = steps.last() {
            check_spin_agrees(&verifying.answer.beginning, states)?;
            let total: f64 = steps.iter().map(|step| step.seconds).sum();
            let ratio = ours.seconds / total;
            cells.extend([table::time(total), table::cost(verifying), table::ratio(ratio)]);
            ratios.push(ratio);
        }
        table::row(&model.name, cells);
    }
    table::summary("wcc / SPIN", &ratios);
    table::note("Bytes a state are the peak memory of the whole process over the states.");
    Ok(())
}

/// SPIN at its quickest for safety alone. Its partial-order reduction is on, but the twins are written so
/// that it removes no state.
fn spin_steps(model: &Path, folder: &Path) -> [Job; 3] {
    [
        Job::new("spin").arg("-a").arg(model),
        Job::new("gcc").args(["-O2", "-w", "-DSAFETY", "-o", "pan", "pan.c"]),
        Job::new(folder.join("pan")).args(["-n", "-m3000000"]),
    ]
    .map(|step| step.inside(folder))
}

/// The explorer's status is 0 only when it is complete and has found nothing wrong.
fn our_states(score: &Score) -> Result<u64> {
    let report: serde_json::Value = serde_json::from_str(&score.answer.beginning)?;
    Ok(report["states"].as_u64().ok_or("the explorer's report has no count of states")?)
}

/// SPIN's status says nothing, so its report must show the same verdict on the same number of states.
fn check_spin_agrees(report: &str, states: u64) -> Result<()> {
    if report.contains("errors: 0") && report.contains(&format!(" {states} states, stored")) {
        Ok(())
    } else {
        Err(format!("wcc found {states} states and no error, but SPIN reports\n{report}").into())
    }
}
