//! The leaves that the syntax trees of both languages share.

use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::SmallVec;
use wcc_ir::Span;

/// One occurrence of an identifier in the source.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct IdentId(u32);
entity_impl!(IdentId, "ident");

/// A spelling, in NFC and without backticks. Identifiers that are spelled alike share one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SpellingId(u32);
entity_impl!(SpellingId, "spelling");

#[derive(Clone, Copy, Debug)]
pub struct Ident {
    pub spelling: SpellingId,
    pub span: Span,
}

/// The children of a node, of which there are seldom many.
pub type List<Id> = SmallVec<[Id; 4]>;

/// Every identifier of a source, in source order.
#[derive(Clone, Debug, Default)]
pub struct Identifiers {
    pub(super) occurrences: PrimaryMap<IdentId, Ident>,
    pub(super) spellings: PrimaryMap<SpellingId, String>,
}

impl Identifiers {
    pub fn iter(&self) -> impl Iterator<Item = (IdentId, &Ident)> {
        self.occurrences.iter()
    }

    pub(crate) fn len(&self) -> usize {
        self.occurrences.len()
    }

    pub fn text(&self, ident: IdentId) -> &str {
        self.text_of(self[ident].spelling)
    }

    pub fn text_of(&self, spelling: SpellingId) -> &str {
        &self.spellings[spelling]
    }
}

impl std::ops::Index<IdentId> for Identifiers {
    type Output = Ident;

    fn index(&self, ident: IdentId) -> &Ident {
        &self.occurrences[ident]
    }
}

/// Text that the parser skipped to get past a syntax error.
#[derive(Clone, Debug)]
pub struct Skipped {
    pub span: Span,
    /// Its identifiers and keywords. The text may be meant to declare any of them.
    pub words: Vec<IdentId>,
}
