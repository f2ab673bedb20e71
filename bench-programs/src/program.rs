//! A benchmark is a source file, with twins of the same name beside it and its sizes in comments.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Result;

pub struct Program {
    pub name: String,
    pub path: PathBuf,
}

impl Program {
    /// The programs in `folder` with this extension, by name.
    pub fn all(folder: &Path, extension: &str) -> Result<Vec<Self>> {
        let mut programs = Vec::new();
        for entry in fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))? {
            let path = entry?.path();
            if let Some(stem) = path.file_stem().filter(|_| path.extension() == Some(extension.as_ref())) {
                programs.push(Self { name: stem.display().to_string(), path });
            }
        }
        programs.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(programs)
    }

    pub fn twin(&self, extension: &str) -> Option<PathBuf> {
        Some(self.path.with_extension(extension)).filter(|twin| twin.exists())
    }

    /// The standard input to measure with.
    pub fn full_size(&self) -> Result<String> {
        self.note("// full size: ")
    }

    /// The standard input for about a fiftieth of that work, with which the passes are measured.
    pub fn short_size(&self) -> Result<String> {
        self.note("// short size: ")
    }

    /// The standard input that the tests use, which takes no time to speak of.
    pub fn test_size(&self) -> Result<String> {
        self.note("// stdin: ")
    }

    fn note(&self, prefix: &str) -> Result<String> {
        let text = fs::read_to_string(&self.path)?;
        let note = text.lines().find_map(|line| line.strip_prefix(prefix));
        Ok(note.ok_or_else(|| format!("{} has no `{prefix}` line", self.path.display()))?.to_owned())
    }
}
