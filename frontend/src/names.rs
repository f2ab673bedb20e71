//! What name resolution gives, and the scopes that it keeps on the way. Both languages share them.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use rustc_hash::FxHashSet;

use crate::errors::Errors;
use crate::syntax::leaves::{IdentId, Identifiers, SpellingId};

/// A table beside a syntax tree, which says what each identifier refers to.
#[derive(Clone, Debug, Default)]
pub struct NameTable {
    declarations: SecondaryMap<IdentId, PackedOption<IdentId>>,
    /// The spellings that text with a syntax error may be meant to declare for the whole program.
    /// That one of them is unknown is not reported.
    pub(crate) doubtful: FxHashSet<SpellingId>,
}

impl NameTable {
    /// An empty table, with every identifier in unclear text in doubt.
    pub(crate) fn new(identifiers: &Identifiers, errors: &Errors) -> Self {
        let mut names = Self::default();
        names.declarations.resize(identifiers.len());
        if errors.has_unclear_text() && !errors.is_full() {
            let unclear =
                identifiers.iter().filter(|(_, ident)| errors.may_declare(ident.span.start as usize));
            names.doubtful.extend(unclear.map(|(_, ident)| ident.spelling));
        }
        names
    }

    /// The identifier that declares `ident`, which for a declaration is itself.
    ///
    /// `None` after an error, such as a name that is unknown or declared twice. Also `None` for the use
    /// of a WC member, since only the type of its object tells which member that is.
    pub fn declaration(&self, ident: IdentId) -> Option<IdentId> {
        self.declarations[ident].expand()
    }

    pub(crate) fn declare(&mut self, ident: IdentId) {
        self.declarations[ident] = ident.into();
    }

    /// Makes `ident` refer to nothing, since it has turned out to be in error.
    pub(crate) fn retract(&mut self, ident: IdentId) {
        self.declarations[ident] = None.into();
    }

    /// Makes `ident` refer to `binder`, or to nothing if that is not a sound declaration.
    pub(crate) fn refer(&mut self, ident: IdentId, binder: IdentId) {
        self.declarations[ident] = self.declarations[binder];
    }
}

/// One name space: the binder that each spelling refers to at the place being resolved.
#[derive(Default)]
pub(crate) struct Scope {
    visible: SecondaryMap<SpellingId, PackedOption<IdentId>>,
    /// Each spelling that has been bound, with the binder that it shadowed.
    trail: Vec<(SpellingId, PackedOption<IdentId>)>,
}

impl Scope {
    pub fn get(&self, spelling: SpellingId) -> Option<IdentId> {
        self.visible[spelling].expand()
    }

    pub fn spellings<'a>(&self, identifiers: &'a Identifiers) -> impl Iterator<Item = &'a str> {
        self.trail.iter().map(|&(spelling, _)| identifiers.text_of(spelling))
    }

    /// Binds `spelling`, and returns the binder that it shadows.
    pub fn bind(&mut self, spelling: SpellingId, binder: IdentId) -> Option<IdentId> {
        let shadowed = std::mem::replace(&mut self.visible[spelling], binder.into());
        self.trail.push((spelling, shadowed));
        shadowed.expand()
    }

    /// A point to go back to with [`Self::leave`].
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Undoes every binding made since `mark`.
    pub fn leave(&mut self, mark: usize) {
        for (spelling, shadowed) in self.trail.drain(mark..).rev() {
            self.visible[spelling] = shadowed;
        }
    }
}
