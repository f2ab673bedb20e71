//! A command that can be run again and again, and what one run of it costs.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufRead, BufReader, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};

use wait4::Wait4;

use crate::Result;

#[derive(Clone)]
pub struct Job {
    /// The program, then its arguments.
    words: Vec<OsString>,
    environment: Vec<(&'static str, String)>,
    folder: PathBuf,
    input: String,
}

pub struct Run {
    pub elapsed: Duration,
    pub cpu: Duration,
    pub peak_bytes: u64,
    pub answer: Answer,
}

/// What a run wrote. Long output is not kept: a child's peak memory starts from its parent's.
#[derive(Clone, PartialEq, Eq)]
pub struct Answer {
    pub beginning: String,
    digest: u64,
}

impl Job {
    pub fn new(program: impl AsRef<OsStr>) -> Self {
        let words = vec![program.as_ref().to_owned()];
        Self { words, environment: Vec::new(), folder: ".".into(), input: String::new() }
    }

    pub fn arg(self, argument: impl AsRef<OsStr>) -> Self {
        self.args([argument])
    }

    pub fn args(mut self, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        self.words.extend(arguments.into_iter().map(|argument| argument.as_ref().to_owned()));
        self
    }

    pub fn env(mut self, name: &'static str, value: &str) -> Self {
        self.environment.push((name, value.to_owned()));
        self
    }

    pub fn inside(self, folder: &Path) -> Self {
        Self { folder: folder.to_owned(), ..self }
    }

    pub fn input(self, text: &str) -> Self {
        Self { input: format!("{text}\n"), ..self }
    }

    /// Runs the job, which must succeed.
    pub fn run(&self) -> Result<Run> {
        let (status, run, errors) = self.attempt()?;
        if status.success() { Ok(run) } else { Err(format!("`{self}` ended with {status}\n{errors}").into()) }
    }

    /// Runs the job, or gives `None` if it fails or takes longer than `limit`.
    pub fn run_within(&self, limit: Duration) -> Result<Option<Run>> {
        let mut limited = self.clone();
        let timeout = ["timeout", "--foreground", "--signal=KILL", &format!("{:.3}", limit.as_secs_f64())];
        limited.words.splice(0..0, timeout.map(OsString::from));
        let (status, run, _) = limited.attempt()?;
        Ok(status.success().then_some(run))
    }

    fn attempt(&self) -> Result<(ExitStatus, Run, String)> {
        let [mut stdin, stdout, stderr] =
            [tempfile::tempfile()?, tempfile::tempfile()?, tempfile::tempfile()?];
        stdin.write_all(self.input.as_bytes())?;
        stdin.rewind()?;
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]).envs(self.environment.iter().cloned()).current_dir(&self.folder);
        command.stdin(stdin).stdout(stdout.try_clone()?).stderr(stderr.try_clone()?);

        let start = Instant::now();
        let ended = command.spawn().map_err(|error| format!("cannot run `{self}`: {error}"))?.wait4()?;
        let elapsed = start.elapsed();

        let cpu = ended.rusage.utime + ended.rusage.stime;
        let run = Run { elapsed, cpu, peak_bytes: ended.rusage.maxrss, answer: Answer::read(stdout)? };
        Ok((ended.status, run, Answer::read(stderr)?.beginning))
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (name, value) in &self.environment {
            write!(f, "{name}={value} ")?;
        }
        self.words.join(OsStr::new(" ")).display().fmt(f)
    }
}

impl Answer {
    fn read(mut file: File) -> Result<Self> {
        let mut beginning = Vec::new();
        file.rewind()?;
        (&file).take(8192).read_to_end(&mut beginning)?;
        let mut hasher = DefaultHasher::new();
        for line in BufReader::new(file).split(b'\n') {
            line?.hash(&mut hasher);
        }
        Ok(Self { beginning: String::from_utf8_lossy(&beginning).into_owned(), digest: hasher.finish() })
    }
}

pub fn installed(tool: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    std::env::split_paths(&path).any(|folder| folder.join(tool).is_file())
}
