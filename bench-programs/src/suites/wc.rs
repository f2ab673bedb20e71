//! WC against `gcc -O2`, built from the source and from the text that `--emit-ir` prints. The programs with
//! objects meet Java too.

use super::{Bench, MEMOISING_PASS, available};
use crate::Result;
use crate::job::Job;
use crate::peers::{Peer, Setting};
use crate::program::Program;
use crate::table::{self, or_dash};

pub fn run_kernels(bench: &Bench) -> Result<()> {
    compare(bench, "WC against C", "wc", Vec::new())
}

pub fn run_objects(bench: &Bench) -> Result<()> {
    compare(bench, "WC with objects and arrays against C and Java", "objects", vec![Peer::Java])
}

/// Every program in `folder` has a C twin, and may have one for each of the other `peers`.
fn compare(bench: &Bench, title: &str, folder: &str, mut peers: Vec<Peer>) -> Result<()> {
    if !available(Peer::C.name(), Peer::C.compiler()) {
        return Ok(());
    }
    peers.retain(|peer| available(peer.name(), peer.compiler()));
    let names: Vec<_> = peers.iter().map(|peer| peer.name()).collect();
    let over_peers: Vec<_> = names.iter().map(|name| format!("wcc / {name}")).collect();
    let quotients: Vec<_> =
        ["IR / wcc", "wcc / C"].into_iter().chain(over_peers.iter().map(String::as_str)).collect();
    table::heading(
        title,
        &[&["Benchmark", "wcc", "From the IR", "gcc -O2"], &names[..], &quotients].concat(),
    );

    let mut columns = vec![Vec::new(); quotients.len()];
    for program in bench.programs(folder, "wc")? {
        let twins = peers.iter().map(|&peer| twin(bench, peer, &program)).collect::<Result<Vec<_>>>()?;
        let ([ours, from_ir, c], others) = bench.measure(&program, executables(bench, &program)?, &twins)?;
        let rivals = || [Some(&c)].into_iter().chain(others.iter().map(Option::as_ref));
        let costs = [Some(&ours), Some(&from_ir)].into_iter().chain(rivals()).map(|it| it.map(table::cost));
        let over_rivals = rivals().map(|rival| rival.map(|rival| ours.seconds / rival.seconds));
        let ratios: Vec<_> = [Some(from_ir.seconds / ours.seconds)].into_iter().chain(over_rivals).collect();
        table::row(&program.name, costs.chain(ratios.iter().map(|it| it.map(table::ratio))).map(or_dash));
        for (column, ratio) in columns.iter_mut().zip(ratios) {
            column.extend(ratio);
        }
    }
    for (quotient, column) in quotients.iter().zip(&columns) {
        table::summary(quotient, column);
    }
    table::note(&format!("The programs are built without the `{MEMOISING_PASS}` pass."));
    for name in names {
        table::note(&format!("{name}'s time leaves out its start-up. A dash: there is no twin."));
    }
    Ok(())
}

/// The program built from its source, the same built from its printed IR, and its C twin.
fn executables(bench: &Bench, program: &Program) -> Result<[Job; 3]> {
    let compiler = || bench.wcc_without(MEMOISING_PASS);
    let direct = bench.build(compiler(), &program.path, &program.name)?;
    let printed = bench.build(bench.wcc().arg("--emit-ir"), &program.path, "printed.epi")?;
    let from_ir = bench.build(compiler(), &printed, &format!("{}-from-ir", program.name))?;
    let c = twin(bench, Peer::C, program)?.ok_or_else(|| format!("{} has no C twin", program.name))?;
    Ok([Job::new(direct), Job::new(from_ir), c.job])
}

/// The program's twin in this language, if it has one, under its usual setting.
fn twin(bench: &Bench, peer: Peer, program: &Program) -> Result<Option<Setting>> {
    let Some(source) = program.twin(peer.extension()) else { return Ok(None) };
    Ok(Some(peer.prepare(&source, &bench.cache)?.remove(0)))
}
