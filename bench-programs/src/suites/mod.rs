//! The suites, each of which prints its own tables, and what they all work with.

pub mod compile;
pub mod epi;
pub mod explore;
pub mod passes;
pub mod wc;

use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::Result;
use crate::job::{self, Job};
use crate::peers::Setting;
use crate::program::Program;
use crate::race::{Race, Score};
use crate::table;

/// This pass reuses the answers of pure calls, so that `fib` makes far fewer calls than its twin. That would
/// say nothing about the cost of a call, so the comparison with C leaves the pass out.
const MEMOISING_PASS: &str = "repeats";

pub struct Bench {
    pub wcc: PathBuf,
    /// The folder that holds `wc/`, `objects/`, `epi/` and `explore/`.
    pub programs: PathBuf,
    /// Where built peers are kept from one call to the next.
    pub cache: PathBuf,
    pub scratch: TempDir,
    pub only: Vec<String>,
    pub race: Race,
}

impl Bench {
    fn wants(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|text| name.contains(text))
    }

    fn programs(&self, folder: &str, extension: &str) -> Result<Vec<Program>> {
        let mut programs = Program::all(&self.programs.join(folder), extension)?;
        programs.retain(|program| self.wants(&program.name));
        Ok(programs)
    }

    fn wcc(&self) -> Job {
        self.wcc_without("")
    }

    /// `passes` has commas between the names. What the caller's own environment skips has no effect.
    fn wcc_without(&self, passes: &str) -> Job {
        Job::new(&self.wcc).env("WCC_SKIP_PASSES", passes)
    }

    fn scratch_file(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// Has `compiler` make the scratch file `name` from `source`.
    fn build(&self, compiler: Job, source: &Path, name: &str) -> Result<PathBuf> {
        let made = self.scratch_file(name);
        compiler.arg(source).arg("-o").arg(&made).run()?;
        Ok(made)
    }

    /// Races `executables` and the `peers` that are there at the program's full size. A peer's score leaves out
    /// its start-up, which is its time at the test size.
    fn measure<const N: usize>(
        &self,
        program: &Program,
        executables: [Job; N],
        peers: &[Option<Setting>],
    ) -> Result<([Score; N], Vec<Option<Score>>)> {
        let jobs = executables.iter().chain(peers.iter().flatten().map(|setting| &setting.job));
        let race = |size: String| {
            self.race.run_rivals(&jobs.clone().map(|job| job.clone().input(&size)).collect::<Vec<_>>())
        };
        let start_ups = race(program.test_size()?)?;
        let scores = race(program.full_size()?)?;
        let net = |(score, start_up): (&Score, &Score)| Score {
            seconds: score.seconds - start_up.seconds,
            ..score.clone()
        };
        let mut theirs = scores.iter().zip(&start_ups).skip(N).map(net);
        let theirs = peers.iter().map(|setting| setting.as_ref().and_then(|_| theirs.next())).collect();
        Ok((std::array::from_fn(|index| scores[index].clone()), theirs))
    }
}

/// Whether a peer can take part. If not, the report says so.
fn available(peer: &str, tool: &str) -> bool {
    let installed = job::installed(tool);
    if !installed {
        table::note(&format!("Skipped {peer}: `{tool}` is not installed."));
    }
    installed
}
