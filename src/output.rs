//! Writes results so that a failure loses nothing: a file is replaced whole or not at all.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::failure::Failure;

/// Makes a write past `ulimit -f` fail like any other, where it would kill the process.
pub fn survive_file_size_limit() {
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

pub fn to_stdout(bytes: &[u8]) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(bytes).and_then(|()| stdout.flush()).map_err(|error| Failure::of_stdout(&error))
}

/// Prints a report. Its reader may stop early, but the status and any files are still due.
pub fn report(text: &str) -> Result<(), Failure> {
    match to_stdout(text.as_bytes()) {
        Err(Failure::ClosedPipe) => Ok(()),
        written => written,
    }
}

/// Where a result goes. It is known not to be the source.
pub struct Output<'a> {
    /// `None` for standard output.
    path: Option<&'a Path>,
}

impl<'a> Output<'a> {
    /// The file at `path`, or standard output if that is `-` or there is none.
    /// Call this before the work, so that a wrong path is refused at once.
    pub fn new(path: Option<&'a Path>, source: &Path) -> Result<Self, Failure> {
        let path = path.filter(|path| path.as_os_str() != "-");
        if let Some(path) = path
            && let Ok(existing) = path.metadata()
        {
            let refuse = |why| {
                Failure::call(format!("cannot write `{}`: {why}", path.display())).help("name another output")
            };
            if existing.is_dir() {
                return Err(refuse("it is a directory"));
            }
            if source
                .metadata()
                .is_ok_and(|source| (source.dev(), source.ino()) == (existing.dev(), existing.ino()))
            {
                return Err(refuse("it is the source file"));
            }
        }
        Ok(Self { path })
    }

    pub fn write(&self, bytes: impl AsRef<[u8]>) -> Result<(), Failure> {
        self.write_with_mode(bytes.as_ref(), 0o666)
    }

    pub fn write_executable(&self, bytes: &[u8]) -> Result<(), Failure> {
        self.write_with_mode(bytes, 0o777)
    }

    fn write_with_mode(&self, bytes: &[u8], mode: u32) -> Result<(), Failure> {
        let Some(path) = self.path else { return to_stdout(bytes) };
        let written = match regular_file(path) {
            Some(file) => replace(&file, bytes, mode),
            None => File::options().append(true).open(path).and_then(|mut stream| stream.write_all(bytes)),
        };
        written.map_err(|error| Failure::of_file("write", path, &error))
    }
}

/// The regular file, present or yet to be made, to which `path` leads through any links.
/// A device, a pipe or an open descriptor such as `/dev/stdout` is none.
fn regular_file(path: &Path) -> Option<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else {
            return path.metadata().map_or(true, |found| found.is_file()).then_some(path);
        };
        let folder = folder_of(&path).canonicalize().ok().filter(|folder| !folder.starts_with("/proc"))?;
        path = folder.join(target);
    }
    None
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Writes a new file beside `path`, then renames it. A file that was private stays so.
fn replace(path: &Path, bytes: &[u8], mode: u32) -> io::Result<()> {
    let readers = path.metadata().map_or(0o444, |old| old.mode() & 0o444 | 0o400);
    let permissions = Permissions::from_mode(mode & (readers | readers >> 1 | readers >> 2));
    let mut new =
        tempfile::Builder::new().prefix(".wcc-").permissions(permissions).tempfile_in(folder_of(path))?;
    new.as_file_mut().write_all(bytes)?;
    new.persist(path).map(drop).map_err(|failure| failure.error)
}
