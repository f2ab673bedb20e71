//! The set of states found so far, each stored once up to garbage and renaming.
//!
//! Most steps lead to a state that is already stored with the very same numbers for its names, and
//! cost one look-up. Only when that fails is garbage dropped. Only when that does not help, and
//! another state has the same patterns, are names made canonical.

use super::bag::{Bag, Change, Header};
use super::offers::Offers;
use super::parts::Parts;
use super::store::{Index, Rows};
use super::symmetry::Symmetry;

/// States are numbered in the order they are found, from the initial state's zero.
pub type StateId = u32;

pub struct Space<'a> {
    pub parts: Parts<'a>,
    pub offers: Offers,
    states: Rows<u8>,
    as_numbered: Index,
    /// Of the states that have restricted names, the first with each multiset of patterns.
    by_patterns: Index,
    /// All the others, and those first ones that have company, by a hash that no renaming changes.
    up_to_renaming: Index,
    /// For each state, whether it is in `by_patterns` only.
    alone: Vec<bool>,
    /// The state being looked for, as bytes and as a bag.
    bytes: Vec<u8>,
    bag: Bag,
    symmetry: Symmetry,
    /// A stored state that it is compared with, and the forms of the two.
    stored: Bag,
    forms: [Vec<u64>; 2],
}

/// Where the state that was last looked for, in vain, would go.
pub struct Vacancy {
    hash: u64,
    filing: Filing,
}

enum Filing {
    Nameless,
    ByPatterns(u64),
    UpToRenaming(u64),
}

impl<'a> Space<'a> {
    pub fn new(parts: Parts<'a>) -> Self {
        let (offers, states, as_numbered, by_patterns, up_to_renaming, alone) = Default::default();
        let (bytes, bag, symmetry, stored, forms) = Default::default();
        Self {
            parts,
            offers,
            states,
            as_numbered,
            by_patterns,
            up_to_renaming,
            alone,
            bytes,
            bag,
            symmetry,
            stored,
            forms,
        }
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn read(&self, state: StateId, bag: &mut Bag) {
        bag.read(self.states.get(state));
    }

    pub fn touch(&self, hash: u64) -> u64 {
        self.as_numbered.touch(hash)
    }

    pub fn find(&mut self, bag: &Bag) -> Result<StateId, Vacancy> {
        self.find_changed(bag, bag.header, &[], bag.hash_of_parts().wrapping_add(bag.header.hash()))
    }

    /// Finds `bag` with another header and some changes. `hash` is that of the result's parts and header.
    #[inline]
    pub fn find_changed(
        &mut self,
        bag: &Bag,
        header: Header,
        changes: &[Change],
        hash: u64,
    ) -> Result<StateId, Vacancy> {
        bag.write(header, changes, &mut self.bytes);
        self.find_as_numbered(hash).map_or_else(|| self.find_equivalent(hash), Ok)
    }

    fn find_as_numbered(&self, hash: u64) -> Option<StateId> {
        self.as_numbered.find(hash, |state| self.states.get(state) == self.bytes)
    }

    fn find_equivalent(&mut self, mut hash: u64) -> Result<StateId, Vacancy> {
        self.bag.read(&self.bytes);
        if self.offers.collect(&mut self.bag, &self.parts) {
            self.bag.write(self.bag.header, &[], &mut self.bytes);
            hash = self.bag.hash_of_parts().wrapping_add(self.bag.header.hash());
            if let Some(state) = self.find_as_numbered(hash) {
                return Ok(state);
            }
        }
        let vacant = |filing| Vacancy { hash, filing };
        let patterns = self.bag.hash_of_patterns(&self.parts).ok_or(vacant(Filing::Nameless))?;
        let first = self.by_patterns.find(patterns, |_| true).ok_or(vacant(Filing::ByPatterns(patterns)))?;
        if std::mem::take(&mut self.alone[first as usize]) {
            self.stored.read(self.states.get(first));
            self.up_to_renaming.insert(self.symmetry.colour(&self.stored, &self.parts), first);
        }
        let invariant = self.symmetry.colour(&self.bag, &self.parts);
        self.find_renamed(invariant).ok_or(vacant(Filing::UpToRenaming(invariant)))
    }

    fn find_renamed(&mut self, invariant: u64) -> Option<StateId> {
        let Self { parts, bag, stored, symmetry, forms: [sought, found], .. } = self;
        sought.clear();
        self.up_to_renaming.find(invariant, |state| {
            if sought.is_empty() {
                symmetry.form(sought);
            }
            stored.read(self.states.get(state));
            let is_nameless = |&&(part, _): &&Change| parts.get(part).1.is_empty();
            stored.header == bag.header
                && stored.parts.iter().filter(is_nameless).eq(bag.parts.iter().filter(is_nameless))
                && symmetry.colour(stored, parts) == invariant
                && {
                    symmetry.form(found);
                    found == sought
                }
        })
    }

    pub fn insert(&mut self, vacancy: Vacancy) -> StateId {
        let state = self.states.push(&self.bytes);
        self.as_numbered.insert(vacancy.hash, state);
        self.alone.push(matches!(vacancy.filing, Filing::ByPatterns(_)));
        match vacancy.filing {
            Filing::Nameless => {}
            Filing::ByPatterns(hash) => self.by_patterns.insert(hash, state),
            Filing::UpToRenaming(hash) => self.up_to_renaming.insert(hash, state),
        }
        state
    }

    pub fn bytes(&self) -> usize {
        let indices = self.as_numbered.bytes() + self.by_patterns.bytes() + self.up_to_renaming.bytes();
        self.parts.bytes() + self.states.bytes() + indices + self.alone.len()
    }
}
