//! ePi against Go, Erlang and Haskell, each under the setting that suits it best.

use std::time::Duration;

use super::{Bench, available};
use crate::Result;
use crate::job::Job;
use crate::peers::{Peer, Setting};
use crate::program::Program;
use crate::table::{self, or_dash};

/// How long a peer's first setting may take. Each later one is stopped once it can no longer win.
const PATIENCE: Duration = Duration::from_secs(120);

pub fn run(bench: &Bench) -> Result<()> {
    let mut peers = vec![Peer::Go, Peer::Erlang, Peer::Haskell];
    peers.retain(|peer| available(peer.name(), peer.compiler()));
    let names: Vec<_> = peers.iter().map(|peer| peer.name()).collect();
    table::heading(
        "ePi against its peers",
        &[&["Benchmark", "wcc"], &names[..], &["wcc / fastest"]].concat(),
    );

    let (mut ratios, mut chosen) = (Vec::new(), Vec::new());
    for program in bench.programs("epi", "epi")? {
        let settings =
            peers.iter().map(|&peer| best_setting(bench, peer, &program)).collect::<Result<Vec<_>>>()?;
        let ours = Job::new(bench.build(bench.wcc(), &program.path, &program.name)?);
        let ([ours], theirs) = bench.measure(&program, [ours], &settings)?;
        let fastest = theirs.iter().flatten().map(|score| score.seconds).reduce(f64::min);
        let ratio = fastest.map(|fastest| ours.seconds / fastest);
        let costs = theirs.iter().map(|score| or_dash(score.as_ref().map(table::cost)));
        let cells = [table::cost(&ours)].into_iter().chain(costs).chain([or_dash(ratio.map(table::ratio))]);
        table::row(&program.name, cells);
        ratios.extend(ratio);
        chosen.push((program.name, settings));
    }
    table::summary("wcc / fastest", &ratios);
    table::note("A peer's time leaves out its start-up, and wcc's does not. A dash: there is no twin.");

    table::heading("The peers' best settings", &[&["Benchmark"], &names[..]].concat());
    for (name, settings) in chosen {
        table::row(
            &name,
            settings.into_iter().map(|setting| or_dash(setting.map(|s| format!("`{}`", s.label)))),
        );
    }
    Ok(())
}

/// Tries each setting once, if the program has a twin in this language.
fn best_setting(bench: &Bench, peer: Peer, program: &Program) -> Result<Option<Setting>> {
    let Some(twin) = program.twin(peer.extension()) else { return Ok(None) };
    let size = program.full_size()?;
    let (mut best, mut record) = (None, PATIENCE);
    for setting in peer.prepare(&twin, &bench.cache)? {
        if let Some(run) = setting.job.clone().input(&size).run_within(record)? {
            (best, record) = (Some(setting), run.elapsed);
        }
    }
    Ok(Some(best.ok_or_else(|| format!("{} fails or is too slow under every setting", twin.display()))?))
}
