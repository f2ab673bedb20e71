//! A source, and the language that it is in.

use wcc_frontend::{Overrides, Undecodable};
use wcc_ir::Source;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Wc,
    Epi,
}

impl Language {
    pub const ALL: [Self; 2] = [Self::Wc, Self::Epi];

    /// The language of a file with this extension, which has no dot and may be in any letter case.
    pub fn of_extension(extension: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|language| language.extension().eq_ignore_ascii_case(extension))
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Wc => "wc",
            Self::Epi => "epi",
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Wc => "WC",
            Self::Epi => "ePi",
        }
    }
}

/// A program's text, about which questions can be asked.
#[derive(Clone, Debug)]
pub struct Document {
    pub language: Language,
    pub source: Source,
    /// Set by [`Self::with_overrides`], which checks them.
    pub(crate) overrides: Overrides,
}

impl Document {
    /// `contents` is text, or the bytes of a file in any encoding that a source may have. `name` is what
    /// errors call it.
    pub fn new(name: &str, language: Language, contents: impl AsRef<[u8]>) -> Result<Self, Box<Undecodable>> {
        Ok(Self::of_source(language, wcc_frontend::decode(name, contents.as_ref())?))
    }

    pub fn of_source(language: Language, source: Source) -> Self {
        Self { language, source, overrides: Overrides::default() }
    }
}
