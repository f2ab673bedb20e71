//! The other languages: how to build a twin, and the settings under which it may run best.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use crate::Result;
use crate::job::Job;

#[derive(Clone, Copy)]
pub enum Peer {
    C,
    Java,
    Go,
    Erlang,
    Haskell,
}

/// One way to run a twin.
pub struct Setting {
    pub label: String,
    pub job: Job,
}

impl Peer {
    pub fn name(self) -> &'static str {
        match self {
            Self::C => "C",
            Self::Java => "Java",
            Self::Go => "Go",
            Self::Erlang => "Erlang",
            Self::Haskell => "Haskell",
        }
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::C => "c",
            Self::Java => "java",
            Self::Go => "go",
            Self::Erlang => "erl",
            Self::Haskell => "hs",
        }
    }

    pub fn compiler(self) -> &'static str {
        match self {
            Self::C => "gcc",
            Self::Java => "javac",
            Self::Go => "go",
            Self::Erlang => "erlc",
            Self::Haskell => "ghc",
        }
    }

    /// Builds `source`, unless `cache` holds it already, and lists its settings, the likely best first.
    pub fn prepare(self, source: &Path, cache: &Path) -> Result<Vec<Setting>> {
        let builds = self.builds(source);
        let mut hasher = DefaultHasher::new();
        (fs::read(source)?, builds.iter().map(Job::to_string).collect::<Vec<_>>()).hash(&mut hasher);
        let folder = cache.join(format!("{:016x}", hasher.finish()));
        if !folder.exists() {
            fs::create_dir_all(cache)?;
            let unfinished = tempfile::tempdir_in(cache)?;
            for build in builds {
                build.inside(unfinished.path()).run()?;
            }
            fs::rename(unfinished.keep(), &folder)?;
        }
        Ok(self.settings(source, &folder))
    }

    fn builds(self, source: &Path) -> Vec<Job> {
        let compile = |flags: &str| Job::new(self.compiler()).args(flags.split_whitespace()).arg(source);
        match self {
            Self::C => vec![compile("-O2 -o twin")],
            Self::Java => vec![compile("-d .").arg("-sourcepath").arg(source.with_file_name(""))],
            Self::Go => vec![compile("build -o twin")],
            Self::Erlang => vec![compile("")],
            Self::Haskell => vec![
                compile("-O2 -rtsopts -outputdir objects -o twin"),
                compile("-O2 -rtsopts -outputdir objects -threaded -o threaded"),
            ],
        }
    }

    fn settings(self, source: &Path, folder: &Path) -> Vec<Setting> {
        let twin = Job::new(folder.join("twin"));
        let flagged =
            |job: Job, flags: &str| Setting { label: flags.to_owned(), job: job.args(flags.split(' ')) };
        match self {
            Self::C => vec![Setting { label: "-O2".to_owned(), job: twin }],
            Self::Java => {
                let job = Job::new("java").arg("-cp").arg(folder).arg("Main");
                vec![Setting { label: "default".to_owned(), job }]
            }
            Self::Go => {
                let setting = |(cores, growth)| Setting {
                    label: format!("GOMAXPROCS={cores} GOGC={growth}"),
                    job: twin.clone().env("GOMAXPROCS", cores).env("GOGC", growth),
                };
                [("1", "100"), ("1", "800"), ("2", "100"), ("2", "800")].map(setting).into()
            }
            Self::Erlang => {
                let module = source.file_stem().unwrap_or_default();
                let erl = Job::new("erl").inside(folder).args(["-noshell", "-s"]).arg(module).arg("main");
                let erl = erl.args(["+P", "2000000"]).env("ERL_CRASH_DUMP_SECONDS", "0");
                ["+S 1", "+S 2", "+S 1 +hms 2000", "+S 2 +hms 2000"]
                    .map(|flags| flagged(erl.clone(), flags))
                    .into()
            }
            Self::Haskell => {
                let threaded = Job::new(folder.join("threaded"));
                let one_core =
                    ["-A1m", "-A16m", "-A256m"].map(|flags| flagged(twin.clone().arg("+RTS"), flags));
                let two =
                    ["-N2 -A16m", "-N2 -A256m"].map(|flags| flagged(threaded.clone().arg("+RTS"), flags));
                one_core.into_iter().chain(two).collect()
            }
        }
    }
}
