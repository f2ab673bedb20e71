//! Tests of the command as its users meet it: its calls, its errors, its streams and its limits.

mod calls;
mod constants;
#[path = "../deadline/mod.rs"]
mod deadline;
mod derive;
mod derive_wc;
mod diagnostics;
mod docs;
mod explore;
mod files;
mod findings;
mod limits;
mod memory;
mod models;
mod optimiser;
mod pieces;
mod running;
mod signals;
mod stored;
mod streams;
mod subtyping;
mod terminal;
mod trace;
mod wc_interpreter;

use std::path::PathBuf;
use std::process::Command;

use deadline::Finished;

const WCC: &str = env!("CARGO_BIN_EXE_wcc");
const ENGINES: [&str; 3] = ["jit", "epi", "wc"];

/// A folder in which a test keeps its files and runs its commands.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let scratch = Self::new();
        scratch.write(name, contents);
        scratch
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    /// Copies the files of one of the repository's folders to `to`.
    fn copy(&self, folder: &str, to: &str) {
        std::fs::create_dir_all(self.path(to)).unwrap();
        for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
            std::fs::copy(entry.path(), self.path(to).join(entry.file_name())).unwrap();
        }
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The names of its files, sorted.
    fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// A shell that runs `script` here, with `wcc` on its path.
    fn command(&self, script: &str) -> Command {
        let folder = std::path::Path::new(WCC).parent().unwrap();
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).current_dir(self.0.path());
        shell.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()));
        shell.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        shell
    }

    fn run(&self, script: &str) -> Finished {
        deadline::run(&mut self.command(script), "").unwrap()
    }

    /// Checks that `script` succeeds, with `output` and no message.
    #[track_caller]
    fn prints(&self, script: &str, output: &str) {
        let Finished { status, stdout, stderr } = self.run(script);
        assert_eq!((status.code(), &*stdout, &*stderr), (Some(0), output, ""), "{script}");
    }

    /// The output of `script`, which must end with `status` and no message.
    #[track_caller]
    fn ends(&self, script: &str, status: i32) -> String {
        let run = self.run(script);
        assert_eq!((run.status.code(), &*run.stderr), (Some(status), ""), "{script}\n{}", run.stdout);
        run.stdout
    }

    /// Checks that `script` ends with `status` and an error that names `cause`.
    #[track_caller]
    fn fails(&self, script: &str, status: i32, cause: &str) {
        let Finished { status: found, stderr, .. } = self.run(script);
        let explained = stderr.starts_with("error") && stderr.contains(cause);
        assert!(found.code() == Some(status) && explained, "{script}\n{found}\n{stderr:.2000}");
    }
}
