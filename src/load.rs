//! Reads a source file, and hands it to the driver.

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub use wcc_driver::Checked;
use wcc_driver::{Document, Language, Override, SOURCE_BYTES, WellFormed};
use wcc_ir::Source;

use crate::failure::Failure;
use crate::host::NativeHost;
use crate::timings::Timings;

/// The flag `-D`, which every command that reads a source has.
#[derive(Clone, clap::Args)]
pub struct Defines {
    /// Replace the value of a `const`
    #[arg(short = 'D', value_name = "NAME=VALUE")]
    pub overrides: Vec<Override>,
}

/// Runs `work` on the program at `path`, if it is well typed. `state` is the flag `--state`.
pub fn checked<R: Send>(
    path: &Path,
    defines: &Defines,
    state: bool,
    timings: &Timings,
    work: impl FnOnce(&Checked) -> Result<R, Failure> + Send,
) -> Result<R, Failure> {
    let document = timings.time("read", || read(path, defines))?;
    if state && document.language == Language::Epi {
        return Err(Failure::call("`--state` is for WC programs: ePi has no fields to print"));
    }
    let outcome = document.checked(&NativeHost { timings }, state, work);
    outcome.map_err(|errors| Failure::rejected(&document.source, errors))?
}

/// Runs `work` on the program at `path`, if it is well formed.
pub fn well_formed<R: Send>(
    path: &Path,
    defines: &Defines,
    work: impl FnOnce(&Source, WellFormed) -> Result<R, Failure> + Send,
) -> Result<R, Failure> {
    let (document, host) = (read(path, defines)?, NativeHost { timings: &Timings::default() });
    let outcome = document.well_formed(&host, |program| work(&document.source, program));
    outcome.map_err(|errors| Failure::rejected(&document.source, errors))?
}

fn read(path: &Path, defines: &Defines) -> Result<Document, Failure> {
    let unreadable = |error| Failure::of_file("read", path, &error);
    let with_extension = Language::ALL.map(|language| path.with_added_extension(language.extension()));
    let missing = |error| match with_extension.iter().find(|other| other.is_file()) {
        Some(other) => unreadable(error).help(format!("did you mean `{}`?", other.display())),
        None => unreadable(error),
    };
    if path.metadata().map_err(missing)?.is_dir() {
        return Err(Failure::call(format!(
            "cannot read `{}`: it is a directory, not a file",
            path.display()
        )));
    }
    let language = language(path)?;
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    let document = Document::new(&path.to_string_lossy(), language, bytes)
        .map_err(|undecodable| Failure::rejected(&undecodable.source, vec![undecodable.error]))?;
    let host = NativeHost { timings: &Timings::default() };
    document
        .with_overrides(&host, defines.overrides.iter().cloned().collect())
        .map_err(|bad| Failure::call(format!("{}: {}", path.display(), bad.message)).help(bad.help))
}

fn language(path: &Path) -> Result<Language, Failure> {
    path.extension().and_then(|extension| Language::of_extension(extension.to_str()?)).ok_or_else(|| {
        Failure::call(format!("cannot tell the language of `{}` from its extension", path.display()))
            .help("the name of a source ends in `.wc` or `.epi`")
    })
}
