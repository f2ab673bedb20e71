//! Writes results so that a failure loses nothing: a file is replaced whole or not at all.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustix::fs::{Access, AtFlags, CWD, accessat};
use tempfile::NamedTempFile;

use crate::console::streams;
use crate::failure::Failure;

/// Makes a write past `ulimit -f` fail like any other, where it would kill the process.
pub fn survive_file_size_limit() {
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
}

pub fn to_stdout(bytes: &[u8]) -> Result<(), Failure> {
    streams::write_all(io::stdout(), bytes).map_err(|error| Failure::of_stdout(&error))
}

/// Prints a report. Its reader may stop early, but the status and any files are still due.
pub fn report(text: &str) -> Result<(), Failure> {
    match to_stdout(text.as_bytes()) {
        Err(Failure::ClosedPipe) => Ok(()),
        written => written,
    }
}

/// Where a result goes. It is known not to be the source.
pub struct OutputTarget<'a> {
    /// `None` for standard output.
    path: Option<&'a Path>,
}

impl<'a> OutputTarget<'a> {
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
        if let Some(path) = path {
            probe(path).map_err(|error| Failure::of_file("write", path, &error))?;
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

/// Fails where writing to `path` is bound to, and leaves what is there as it is.
fn probe(path: &Path) -> io::Result<()> {
    // A path such as `out/` has no file name of its own at its end, and so must be a folder.
    let names_a_file = path
        .file_name()
        .is_some_and(|name| path.as_os_str().as_encoded_bytes().ends_with(name.as_encoded_bytes()));
    match path.metadata() {
        Err(error) if error.kind() != io::ErrorKind::NotFound || !names_a_file => return Err(error),
        Ok(_) | Err(_) => {}
    }
    match regular_file(path) {
        Some(file) => temporary_beside(&file, 0o600).map(drop),
        // Opening a pipe would wait for its reader, and closing it would end that reader's input.
        None => Ok(accessat(CWD, path, Access::WRITE_OK, AtFlags::EACCESS)?),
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
    let mut new = temporary_beside(path, mode & (readers | readers >> 1 | readers >> 2))?;
    new.as_file_mut().write_all(bytes)?;
    new.persist(path).map(drop).map_err(|failure| failure.error)
}

fn temporary_beside(path: &Path, mode: u32) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(".wcc-")
        .permissions(Permissions::from_mode(mode))
        .tempfile_in(folder_of(path))
}
