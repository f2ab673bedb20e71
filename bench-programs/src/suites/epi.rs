//! ePi against Go, Erlang and Haskell, each under the setting that suits it best.

use std::time::Duration;

use super::{Bench, available};
use crate::job::Job;
use crate::peers::{Peer, Setting};
use crate::program::Program;
use crate::race::Score;
use crate::{Result, table};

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
        let (ours, theirs) = measure(bench, &program, &settings)?;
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

fn or_dash(cell: Option<String>) -> String {
    cell.unwrap_or_else(|| "–".to_owned())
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

/// Our score, and one for each setting that is there.
fn measure(
    bench: &Bench,
    program: &Program,
    settings: &[Option<Setting>],
) -> Result<(Score, Vec<Option<Score>>)> {
    let ours = Job::new(bench.build(bench.wcc(), &program.path, &program.name)?);
    let jobs: Vec<_> =
        [&ours].into_iter().chain(settings.iter().flatten().map(|setting| &setting.job)).collect();
    let race = |size: String| {
        bench.race.run_rivals(&jobs.iter().map(|&job| job.clone().input(&size)).collect::<Vec<_>>())
    };
    let start_ups = race(program.test_size()?)?;
    let mut scores = race(program.full_size()?)?;
    let ours = scores.remove(0);
    let net =
        |(score, start_up): (Score, &Score)| Score { seconds: score.seconds - start_up.seconds, ..score };
    let mut theirs = scores.into_iter().zip(&start_ups[1..]).map(net);
    Ok((ours, settings.iter().map(|setting| setting.as_ref().and_then(|_| theirs.next())).collect()))
}
