//! Native code for a generated program: in this process through the JIT, or as an executable.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::os::fd::AsRawFd;
use std::process::Command;

use wcc_backend::{Code, Jit, Settings, Target};
use wcc_ir::term::Program;
use wcc_ir::{Position, Source};
use wcc_passes::{Options, optional_stages, typecheck};

use crate::choices::Choices;
use crate::deadline;
use crate::engines::{Ending, accepted};
use crate::generate::Case;
use crate::harness::{Tally, Verdict, ensure};

/// A way to compile.
#[derive(Clone, Debug, Default)]
pub struct Build {
    skip: Vec<&'static str>,
    seed: Option<u64>,
}

impl Build {
    pub fn optimised() -> Self {
        Self::default()
    }

    pub fn unoptimised() -> Self {
        Self { skip: optional_stages(), seed: None }
    }

    pub fn without(passes: &[&'static str]) -> Self {
        Self { skip: passes.to_vec(), seed: None }
    }

    /// Some of the passes, since none may rely on another to hide its mistakes.
    pub fn partial(seed: u64) -> Self {
        let c = Choices::random(seed);
        Self { skip: optional_stages().into_iter().filter(|_| c.percent(25)).collect(), seed: None }
    }

    /// The optimised build, and for one program in ten another, so that a long run meets them all.
    pub fn rota(seed: u64) -> Vec<Self> {
        let others = [Self::unoptimised(), Self::partial(seed), Self::optimised().seeded(seed)];
        std::iter::once(Self::optimised()).chain(others.into_iter().nth(seed as usize % 30)).collect()
    }

    pub fn seeded(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Compiles with the verifier after every pass, and Cranelift's. Then `judge` sees the ending on each of `inputs`,
    /// with and without a preemption and a collection at every chance.
    pub fn check<T>(
        &self,
        (source, program): (&Source, &Program),
        inputs: &[(&str, T)],
        tally: &Tally,
        judge: impl Fn(&T, &Ending) -> Verdict,
    ) -> Verdict {
        let jit = self.compile(source, program, tally).map_err(|reason| format!("{self:?}: {reason}"))?;
        for (input, expected) in inputs {
            for stress in [false, true] {
                tally.note("native runs");
                // Low caps end a miscompiled runaway soon.
                let settings =
                    Settings { stress, stack_bytes: 64 << 20, heap_bytes: 256 << 20, ..Settings::default() };
                let verdict = run(&jit, input, settings).and_then(|ending| judge(expected, &ending));
                verdict.map_err(|reason| format!("{self:?}, stress {stress}, input {input:?}:\n{reason}"))?;
            }
        }
        Ok(())
    }

    pub fn compile(&self, source: &Source, program: &Program, tally: &Tally) -> Result<Jit, String> {
        let typing = accepted(source, typecheck::check(program))?;
        let options = Options { skip: self.skip.clone(), seed: self.seed, verify: true };
        let counted = self.skip.is_empty() && self.seed.is_none();
        let module = wcc_passes::compile(program, &typing, &options, &mut |report| {
            if counted {
                tally.add(&fired(report.stage), report.fired);
            }
        });
        let optimise = self.skip != optional_stages();
        let options = wcc_backend::Options {
            target: Target::Jit,
            optimise,
            polish: optimise,
            verify: true,
            listing: None,
        };
        Code::generate(&module, source, options)
            .and_then(|code| Jit::new(&code))
            .map_err(|error| format!("{error:?}"))
    }
}

pub fn fired(stage: &str) -> String {
    format!("pass {stage}")
}

/// The passes that the programs with objects and arrays are there to reach.
pub const OBJECT_PASSES: [&str; 8] =
    ["unfold", "unbox", "hoist", "bounds", "switches", "counters", "fills", "minima"];

/// Fails if a pass has never fired, other than those that the programs are not meant to reach.
pub fn expect_every_pass(tally: &Tally, except: &[&str]) {
    let stages = wcc_passes::stages().into_iter().filter(|stage| !except.contains(stage));
    tally.expect(&stages.map(fired).collect::<Vec<_>>());
}

pub fn run(jit: &Jit, input: &str, settings: Settings) -> Result<Ending, String> {
    let [mut stdin, stdout, stderr] = [(); 3].map(|()| tempfile::tempfile().expect("a scratch file"));
    stdin.write_all(input.as_bytes()).and_then(|()| stdin.rewind()).expect("a scratch file is writable");
    let [input, output, errors] = [&stdin, &stdout, &stderr].map(File::as_raw_fd);
    let settings = Settings { input, output, errors, reports_stuck: true, ..settings };
    let status = jit.run(&settings) as i32;
    let [output, errors] = [stdout, stderr].map(|mut file| {
        let mut bytes = Vec::new();
        file.rewind().and_then(|()| file.read_to_end(&mut bytes)).expect("a scratch file is readable");
        String::from_utf8_lossy(&bytes).into_owned()
    });
    ending(Some(status), output, &errors)
}

/// What a native run has reported.
fn ending(status: Option<i32>, output: String, errors: &str) -> Result<Ending, String> {
    let parse = || {
        let (message, place) = errors.strip_prefix("error: ")?.split_once("\n --> ")?;
        let mut numbers = place.trim_end().rsplit(':').map(str::parse);
        let (column, line) = (numbers.next()?.ok()?, numbers.next()?.ok()?);
        Some((message.to_owned(), Position { line, column }))
    };
    let says_stuck = errors.starts_with("warning: the run ended stuck");
    match (status, parse()) {
        (Some(0), None) if errors.is_empty() || says_stuck => Ok(Ending { output, error: None, says_stuck }),
        (Some(3), error @ Some(_)) => Ok(Ending { output, error, says_stuck }),
        _ => Err(format!("ended with status {status:?}, after {output:?} and {errors:?}")),
    }
}

/// Builds an executable with the command and these `flags`, and lets `judge` see its ending on each
/// of `inputs`. `WCC_TEST_RUNNER` names a tool to run it under, such as Valgrind.
pub fn check_executable<T>(
    case: &Case,
    flags: &[&str],
    inputs: &[(&str, T)],
    judge: impl Fn(&T, &Ending) -> Verdict,
) -> Verdict {
    let folder = tempfile::tempdir().expect("a scratch folder");
    let executable = folder.path().join("case");
    let source = executable.with_extension(case.extension);
    std::fs::write(&source, &case.text).expect("a scratch folder is writable");
    let mut build = Command::new(env!("CARGO_BIN_EXE_wcc"));
    let built = deadline::run(build.arg(&source).args(flags).arg("-o").arg(&executable), "")
        .map_err(|error| error.to_string())?;
    ensure(built.status.success(), || format!("the build with {flags:?} failed: {}", built.stderr))?;
    let runner = std::env::var("WCC_TEST_RUNNER").unwrap_or_default();
    let words: Vec<_> =
        runner.split_whitespace().map(AsRef::as_ref).chain([executable.as_os_str()]).collect();
    for (input, expected) in inputs {
        let mut command = Command::new(words[0]);
        command.args(&words[1..]).env("WCC_GC_STRESS", (case.seed % 2).to_string());
        let run = deadline::run(&mut command, input).map_err(|error| error.to_string())?;
        let verdict =
            ending(run.status.code(), run.stdout, &run.stderr).and_then(|ending| judge(expected, &ending));
        verdict
            .map_err(|reason| format!("the executable built with {flags:?}, input {input:?}:\n{reason}"))?;
    }
    Ok(())
}

/// [`check_executable`], for one program in two hundred.
pub fn executable_by_rota<T>(
    case: &Case,
    flags: &[&str],
    inputs: &[(&str, T)],
    tally: &Tally,
    judge: impl Fn(&T, &Ending) -> Verdict,
) -> Verdict {
    if !(case.seed / 2).is_multiple_of(200) {
        return Ok(());
    }
    tally.note("executables");
    check_executable(case, flags, inputs, judge)
}
