//! WC against `gcc -O2`, built from the source and from the text that `--emit-ir` prints.

use super::{Bench, MEMOISING_PASS, available};
use crate::job::Job;
use crate::peers::Peer;
use crate::program::Program;
use crate::{Result, table};

pub fn run(bench: &Bench) -> Result<()> {
    if !available(Peer::C.name(), Peer::C.compiler()) {
        return Ok(());
    }
    table::heading("WC against C", &["Benchmark", "wcc", "From the IR", "gcc -O2", "IR / wcc", "wcc / C"]);
    let (mut detours, mut ratios) = (Vec::new(), Vec::new());
    for program in bench.programs("wc", "wc")? {
        let scores = bench.race.run_rivals(&contenders(bench, &program)?)?;
        let detour = scores[1].seconds / scores[0].seconds;
        let ratio = scores[0].seconds / scores[2].seconds;
        table::row(&program.name, scores.iter().map(table::cost).chain([detour, ratio].map(table::ratio)));
        detours.push(detour);
        ratios.push(ratio);
    }
    table::summary("wcc / C", &ratios);
    table::summary("IR / wcc", &detours);
    table::note(&format!("The programs are built without the `{MEMOISING_PASS}` pass."));
    Ok(())
}

fn contenders(bench: &Bench, program: &Program) -> Result<[Job; 3]> {
    let compiler = || bench.wcc_without(MEMOISING_PASS);
    let direct = bench.build(compiler(), &program.path, &program.name)?;
    let printed = bench.build(bench.wcc().arg("--emit-ir"), &program.path, "printed.epi")?;
    let from_ir = bench.build(compiler(), &printed, &format!("{}-from-ir", program.name))?;
    let twin = program.twin(Peer::C.extension()).ok_or_else(|| format!("{} has no C twin", program.name))?;
    let twin = Peer::C.prepare(&twin, &bench.cache)?.remove(0).job;
    let size = program.full_size()?;
    Ok([Job::new(direct), Job::new(from_ir), twin].map(|job| job.input(&size)))
}
