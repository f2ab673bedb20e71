//! Runs every case, example and benchmark on every engine. Adding a case takes a file and no Rust.
//!
//! A case is a program with notes, each a comment on a line of its own:
//!
//! | Note | Meaning |
//! | --- | --- |
//! | `// may end: END [at line N] ["OUTPUT"]` | One allowed ending: `finished`, `stuck`, `error` or `rejected` |
//! | `// stdin: TEXT` | Its standard input |
//! | `// flags: FLAG…` | Flags for the compiler; a case with any but `-D` is not explored |
//! | `// environment: NAME=VALUE` | A variable for each run, such as a cap on the heap |
//! | `// native only` | Too much work for the reference interpreters and the explorer |
//! | `// infinite state space` | Not explored |
//! | `// long run` | Too much work for a collection at every chance |
//!
//! Each run must end in one of the allowed ways, and the explorer must find exactly those.

mod deadline;

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use datatest_stable::Result;
use deadline::Finished;

datatest_stable::harness! {
    { test = case, root = "tests/cases", pattern = r"\.(wc|epi)$" },
    { test = case, root = "tests/stages", pattern = r"\.(wc|epi)$" },
    { test = example, root = "examples", pattern = r"\.(wc|epi)$" },
    { test = benchmark, root = "bench-programs", pattern = r"^(wc|objects|epi)/.*\.(wc|epi)$" },
}

fn case(path: &Path, text: String) -> Result<()> {
    Case::parse(path, &text)?.check(EVERY_WAY)
}

fn example(path: &Path, text: String) -> Result<()> {
    case(path, text)
}

/// A benchmark's notes give a small size, at which the interpreters can vouch for native code.
fn benchmark(path: &Path, text: String) -> Result<()> {
    Case::parse(path, &text)?.check(&[
        Way::Interpreter("wc"),
        Way::Interpreter("epi"),
        Way::Jit(&[]),
        Way::Stressed(&[]),
    ])
}

#[derive(Clone, Copy, Debug)]
enum Way {
    /// `wcc run` with these flags.
    Jit(&'static [&'static str]),
    /// The same, with a collection at every chance.
    Stressed(&'static [&'static str]),
    Executable,
    /// `wcc run` of the text that `--emit-ir` prints.
    PrintedIr,
    Interpreter(&'static str),
    Explorer,
}

const EVERY_WAY: &[Way] = &[
    Way::Interpreter("wc"),
    Way::Interpreter("epi"),
    Way::Explorer,
    Way::Jit(&[]),
    Way::Jit(&["-O0"]),
    Way::Jit(&["--seed", "1"]),
    Way::Jit(&["--seed", "2", "-O0"]),
    Way::Stressed(&[]),
    Way::Stressed(&["-O0"]),
    Way::Executable,
    Way::PrintedIr,
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum End {
    Finished,
    Stuck,
    Error,
    Rejected,
}

impl End {
    fn parse(word: &str) -> Result<Self> {
        match word {
            "finished" => Ok(Self::Finished),
            "stuck" => Ok(Self::Stuck),
            "error" => Ok(Self::Error),
            "rejected" => Ok(Self::Rejected),
            _ => Err(format!("`{word}` is not a way to end").into()),
        }
    }

    fn status(self) -> i32 {
        match self {
            Self::Finished | Self::Stuck => 0,
            Self::Rejected => 1,
            Self::Error => 3,
        }
    }
}

struct Ending {
    end: End,
    line: Option<u32>,
    output: String,
}

impl Ending {
    fn parse(note: &str) -> Result<Self> {
        let (head, quoted) = note.split_at(note.find('"').unwrap_or(note.len()));
        let (word, line) = match head.trim().split_once(" at line ") {
            Some((word, line)) => (word, Some(line.parse()?)),
            None => (head.trim(), None),
        };
        let output = if quoted.is_empty() { String::new() } else { serde_json::from_str(quoted)? };
        Ok(Self { end: End::parse(word)?, line, output })
    }

    /// `file` is the source that an error must point into, if its lines are those of the case.
    fn describes(&self, run: &Finished, file: Option<&Path>) -> bool {
        let placed = self
            .line
            .zip(file)
            .is_none_or(|(line, file)| run.stderr.contains(&format!("{}:{line}:", file.display())));
        let reported = match self.end {
            End::Finished | End::Stuck => run.stderr.is_empty(),
            End::Error | End::Rejected => run.stderr.starts_with("error") && placed,
        };
        reported && run.status.code() == Some(self.end.status()) && run.stdout == self.output
    }
}

struct Case<'a> {
    path: &'a Path,
    endings: Vec<Ending>,
    stdin: String,
    flags: Vec<&'a str>,
    environment: Vec<(&'a str, &'a str)>,
    native_only: bool,
    infinite: bool,
    long: bool,
}

impl<'a> Case<'a> {
    fn parse(path: &'a Path, text: &'a str) -> Result<Self> {
        let notes = |key| text.lines().filter_map(move |line| line.strip_prefix("// ")?.strip_prefix(key));
        let endings = notes("may end: ").map(Ending::parse).collect::<Result<Vec<_>>>()?;
        if endings.is_empty() {
            return Err("the case has no `// may end:` note".into());
        }
        let environment: Option<_> = notes("environment: ").map(|note| note.split_once('=')).collect();
        Ok(Self {
            path,
            endings,
            stdin: notes("stdin: ").collect::<Vec<_>>().join("\n"),
            flags: notes("flags: ").flat_map(str::split_whitespace).collect(),
            environment: environment.ok_or("an `// environment:` note has no `=`")?,
            native_only: notes("native only").any(str::is_empty),
            infinite: notes("infinite state space").any(str::is_empty),
            long: notes("long run").any(str::is_empty),
        })
    }

    fn check(&self, ways: &[Way]) -> Result<()> {
        let mut failed = Vec::new();
        for &way in ways.iter().filter(|&&way| self.suits(way)) {
            if let Err(problem) = self.check_way(way) {
                eprintln!("{} as {way:?}: {problem}", self.path.display());
                failed.push(way);
            }
        }
        if failed.is_empty() { Ok(()) } else { Err(format!("failed as {failed:?}").into()) }
    }

    fn suits(&self, way: Way) -> bool {
        match way {
            Way::Jit(_) | Way::Executable | Way::PrintedIr => true,
            Way::Stressed(_) => !self.long,
            Way::Interpreter(engine) => {
                !self.native_only && (engine == "epi" || self.path.extension() == Some(engine.as_ref()))
            }
            Way::Explorer => !self.native_only && !self.infinite && self.flags.iter().all(is_override),
        }
    }

    fn check_way(&self, way: Way) -> Result<()> {
        match way {
            Way::Jit(flags) => self.check_run(wcc().arg("run").args(flags)),
            Way::Stressed(flags) => self.check_run(wcc().arg("run").args(flags).env("WCC_GC_STRESS", "1")),
            Way::Interpreter(engine) => self.check_run(wcc().args(["run", "--engine", engine])),
            Way::Executable => self.check_executable(),
            Way::PrintedIr => self.check_printed_ir(),
            Way::Explorer => self.check_exploration(),
        }
    }

    fn check_run(&self, command: &mut Command) -> Result<()> {
        self.judge(&self.give_to(command)?, Some(self.path))
    }

    fn check_executable(&self) -> Result<()> {
        let scratch = tempfile::tempdir()?;
        let executable = scratch.path().join("program");
        let mut last = self.give_to(wcc().arg("-o").arg(&executable))?;
        if last.status.success() {
            last = self.run(&mut Command::new(executable))?;
        }
        self.judge(&last, Some(self.path))
    }

    fn check_printed_ir(&self) -> Result<()> {
        let scratch = tempfile::tempdir()?;
        let printed = scratch.path().join("program.epi");
        let printing = self.give_to(wcc().args(["--emit-ir", "-o"]).arg(&printed))?;
        if !printing.status.success() {
            return self.judge(&printing, Some(self.path));
        }
        self.judge(&self.run(wcc().arg("run").arg(printed))?, None)
    }

    fn check_exploration(&self) -> Result<()> {
        let run = self.give_to(wcc().args(["explore", "--json"]))?;
        if run.stdout.is_empty() && run.status.code() == Some(End::Rejected.status()) {
            return self.judge(&run, Some(self.path));
        }
        let allowed: BTreeSet<_> =
            self.endings.iter().map(|ending| (ending.end, ending.output.clone())).collect();
        let status = if allowed.iter().all(|(end, _)| *end == End::Finished) { 0 } else { 4 };
        match outcomes(&run.stdout) {
            Ok(found) if found == allowed && run.status.code() == Some(status) => Ok(()),
            Ok(_) | Err(_) => Err(surprise(&run)),
        }
    }

    fn give_to(&self, command: &mut Command) -> Result<Finished> {
        self.run(command.arg(self.path).args(&self.flags))
    }

    fn run(&self, command: &mut Command) -> Result<Finished> {
        Ok(deadline::run(command.envs(self.environment.iter().copied()), &self.stdin)?)
    }

    fn judge(&self, run: &Finished, file: Option<&Path>) -> Result<()> {
        if self.endings.iter().any(|ending| ending.describes(run, file)) {
            Ok(())
        } else {
            Err(surprise(run))
        }
    }
}

/// Whether `word` is all or part of a flag `-D NAME=VALUE`.
fn is_override(word: &&str) -> bool {
    word.starts_with("-D") || !word.starts_with('-') && word.contains('=')
}

fn wcc() -> Command {
    Command::new(env!("CARGO_BIN_EXE_wcc"))
}

fn outcomes(report: &str) -> Result<BTreeSet<(End, String)>> {
    let report: serde_json::Value = serde_json::from_str(report)?;
    let listed = report["outcomes"].as_array().ok_or("no outcomes are listed")?;
    let outcome = |entry: &serde_json::Value| {
        let (end, output) =
            entry["end"].as_str().zip(entry["output"].as_str()).ok_or("a malformed outcome")?;
        Ok((End::parse(end)?, output.to_owned()))
    };
    listed.iter().map(outcome).collect()
}

fn surprise(run: &Finished) -> Box<dyn std::error::Error> {
    format!("{}\n--- stdout\n{:.2000}\n--- stderr\n{:.2000}", run.status, run.stdout, run.stderr).into()
}
