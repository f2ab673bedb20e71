//! The states found so far, each stored once up to garbage, absorption and renaming.
//!
//! A state is looked for in three stages, of which each is dearer than the last and needed less often:
//!
//! 1. As it is. Most steps lead to a state that is stored with the very same numbers for its names.
//! 2. Without its garbage and the copies that its replications absorb.
//! 3. Up to renaming. That takes a canonical form, so it is done only if some stored state has the
//!    same multiset of patterns, as any renaming of the state must.

use super::absorption::Absorber;
use super::multiset::{Change, Header, Multiset};
use super::offers::Offers;
use super::parts::PartTable;
use super::symmetry::Symmetry;
use crate::store::{HashIndex, Rows};
use crate::system::StateId;

pub struct StateSet<'a> {
    pub parts: PartTable<'a>,
    pub offers: Offers,
    pub symmetry: Symmetry,
    absorber: Option<Absorber>,
    states: Rows<u8>,
    /// Every state, by the hash of its parts as they are numbered.
    as_numbered: HashIndex,
    /// For each multiset of patterns with restricted names in it, the first state that has it.
    by_patterns: HashIndex,
    /// The states that share their multiset of patterns with another, by a hash that no renaming changes.
    up_to_renaming: HashIndex,
    /// For each state, whether it is the only one with its patterns, and so is not in `up_to_renaming`.
    alone: Vec<bool>,
    /// The state being looked for, as bytes and as a multiset.
    bytes: Vec<u8>,
    sought: Multiset,
    /// A stored state that it is compared with, and the canonical forms of the two.
    stored: Multiset,
    forms: [Vec<u64>; 2],
}

/// The hashes under which a state that was not found is to be stored.
struct Vacancy {
    hash: u64,
    filing: Filing,
}

/// Which index gets the state beside `as_numbered`.
enum Filing {
    /// None, since it has no restricted names.
    Nameless,
    ByPatterns(u64),
    UpToRenaming(u64),
}

impl<'a> StateSet<'a> {
    /// `absorb` turns absorption on, and `open` says that there is an environment.
    pub fn new(parts: PartTable<'a>, absorb: bool, open: bool) -> Self {
        Self {
            parts,
            offers: Offers::default(),
            symmetry: Symmetry::default(),
            absorber: absorb.then(|| Absorber::new(open)),
            states: Rows::default(),
            as_numbered: HashIndex::default(),
            by_patterns: HashIndex::default(),
            up_to_renaming: HashIndex::default(),
            alone: Vec::new(),
            bytes: Vec::new(),
            sought: Multiset::default(),
            stored: Multiset::default(),
            forms: Default::default(),
        }
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn read(&self, state: StateId, multiset: &mut Multiset) {
        multiset.read(self.states.get(state));
    }

    /// Starts to fetch the memory that looking up a state with this hash will need.
    pub fn touch(&self, hash: u64) -> u64 {
        self.as_numbered.touch(hash)
    }

    pub fn find(&mut self, state: &Multiset) -> Option<StateId> {
        state.write(state.header, &[], &mut self.bytes);
        self.find_as_numbered(state.hash()).or_else(|| self.find_equivalent(state.hash()).ok())
    }

    /// The number of `state`, which is stored if it is new.
    pub fn intern(&mut self, state: &Multiset) -> StateId {
        self.intern_changed(state, state.header, &[], state.hash())
    }

    /// The same for `state` with another header and some changes. `hash` is that of the result.
    #[inline]
    pub fn intern_changed(
        &mut self,
        state: &Multiset,
        header: Header,
        changes: &[Change],
        hash: u64,
    ) -> StateId {
        state.write(header, changes, &mut self.bytes);
        self.find_as_numbered(hash)
            .unwrap_or_else(|| self.find_equivalent(hash).unwrap_or_else(|vacancy| self.insert(vacancy)))
    }

    /// Drops the garbage and the absorbed copies of `state`, and says whether there were any.
    pub fn simplify(&mut self, state: &mut Multiset) -> bool {
        let Self { parts, offers, absorber, .. } = self;
        offers.collect(state, parts)
            | absorber.as_mut().is_some_and(|absorber| absorber.absorb(state, parts, offers))
    }

    fn find_as_numbered(&self, hash: u64) -> Option<StateId> {
        self.as_numbered.find(hash, |state| self.states.get(state) == self.bytes)
    }

    /// Stages 2 and 3.
    fn find_equivalent(&mut self, mut hash: u64) -> Result<StateId, Vacancy> {
        let mut sought = std::mem::take(&mut self.sought);
        sought.read(&self.bytes);
        let simplified = self.simplify(&mut sought);
        self.sought = sought;
        if simplified {
            self.sought.write(self.sought.header, &[], &mut self.bytes);
            hash = self.sought.hash();
            if let Some(state) = self.find_as_numbered(hash) {
                return Ok(state);
            }
        }
        let vacant = |filing| Vacancy { hash, filing };
        if !self.parts.any_has_names() {
            return Err(vacant(Filing::Nameless));
        }
        let patterns = self.sought.hash_of_patterns(&self.parts).ok_or(vacant(Filing::Nameless))?;
        let first = self.by_patterns.find(patterns, |_| true).ok_or(vacant(Filing::ByPatterns(patterns)))?;
        if std::mem::take(&mut self.alone[first as usize]) {
            self.stored.read(self.states.get(first));
            self.up_to_renaming.insert(self.symmetry.colour(&self.stored, &self.parts), first);
        }
        let invariant = self.symmetry.colour(&self.sought, &self.parts);
        self.find_renamed(invariant).ok_or(vacant(Filing::UpToRenaming(invariant)))
    }

    /// `self.symmetry` must hold the colouring of the sought state, whose hash is `invariant`.
    fn find_renamed(&mut self, invariant: u64) -> Option<StateId> {
        let Self { parts, sought, stored, symmetry, forms: [sought_form, stored_form], .. } = self;
        sought_form.clear();
        self.up_to_renaming.find(invariant, |state| {
            if sought_form.is_empty() {
                symmetry.form(sought_form);
            }
            stored.read(self.states.get(state));
            let is_nameless = |&&(part, _): &&Change| parts.get(part).1.is_empty();
            stored.header == sought.header
                && stored.parts.iter().filter(is_nameless).eq(sought.parts.iter().filter(is_nameless))
                && symmetry.colour(stored, parts) == invariant
                && {
                    symmetry.form(stored_form);
                    stored_form == sought_form
                }
        })
    }

    /// Stores the state that was last looked for.
    fn insert(&mut self, vacancy: Vacancy) -> StateId {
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
        let absorber = self.absorber.as_ref().map_or(0, Absorber::bytes);
        self.parts.bytes() + self.states.bytes() + indices + self.alone.len() + absorber
    }
}
