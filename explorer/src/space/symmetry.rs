//! Canonical names: tells whether two states are the same up to a renaming of restricted names.
//!
//! This is colour refinement with individualisation, as in tools for graph isomorphism. Every name gets
//! a colour that depends only on how the state uses it, never on its number. In each round a name's
//! colour is hashed with the colours of the names that it shares a part with. A name is *settled* once
//! no other has its colour. Unsettled names are split into groups that share no part. Within a group,
//! each name of one colour is given a new colour in turn, refinement goes on, and the least result is
//! kept. A name is skipped if a symmetry is seen to map it to one that has been tried.
//!
//! Colours are hashes, but they only propose a renaming: two states count as equal when their
//! [`Symmetry::form`]s are equal word for word.

use std::ops::Range;

use super::multiset::Multiset;
use super::parts::{NameNumbers, PartTable};
use crate::store::{ScratchMap, mix};

/// With more unsettled names than this, [`Symmetry::follow_chains`] runs between rounds.
const MANY: usize = 24;

/// A part that holds restricted names.
#[derive(Clone)]
struct NameHolder {
    pattern: u32,
    copies: i64,
    /// A hash of the pattern and the copies.
    seed: u64,
    /// Where its names are in `Symmetry::held`.
    names: Range<usize>,
}

/// Names whose colours do not yet tell them apart, and the holders of any of them.
#[derive(Clone, Default)]
struct NameGroup {
    names: Vec<u32>,
    holders: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
struct Colour {
    value: u64,
    /// What the holders have added in this round.
    pending: u64,
    settled: bool,
}

/// Whether ties may be broken by taking the first name, which gives a colouring but no canonical one.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Ties {
    Guess,
    Search,
}

/// A state with its names coloured. Here names are numbered from zero.
#[derive(Default)]
pub struct Symmetry {
    numbers: ScratchMap<u32>,
    holders: Vec<NameHolder>,
    held: Vec<u32>,
    colours: Vec<Colour>,
    whole: NameGroup,
    /// For each name its holders, once they are needed.
    holders_of: Vec<Vec<u32>>,
    /// Whether a tie was broken by [`Ties::Guess`].
    guessed: bool,
    /// A union-find forest over names, for splitting groups.
    leaders: Vec<u32>,
}

/// Parts that are tied together by names which no other part holds.
pub struct PrivateGroup {
    /// Where they are in the state.
    pub places: Vec<usize>,
    /// The parts written out, with the private names numbered as they appear. Groups of one state that
    /// have the same text are equal up to their private names.
    pub text: Vec<u64>,
}

impl Symmetry {
    /// The groups of `state` that may be equal to others, in order of their first parts. The private
    /// names are those that refinement leaves unsettled.
    pub fn private_groups(&mut self, state: &Multiset, parts: &PartTable) -> Vec<PrivateGroup> {
        self.load(state, parts);
        let (names, holders) = (0..self.colours.len() as u32, 0..self.holders.len() as u32);
        let mut whole = NameGroup { names: names.collect(), holders: holders.collect() };
        self.refine(&mut whole);
        if whole.names.is_empty() {
            return Vec::new();
        }
        let is_named = |&place: &usize| !parts.get(state.parts[place].0).1.is_empty();
        let places: Vec<_> = (0..state.parts.len()).filter(is_named).collect();
        let mut groups = self.split(&whole);
        groups.sort_unstable_by_key(|group| group.holders.first().copied());
        let describe = |NameGroup { mut holders, .. }| {
            holders.sort_by_key(|&holder| self.signature(holder));
            let (mut text, mut private) = (Vec::with_capacity(4 * holders.len()), NameNumbers::default());
            for &holder in &holders {
                let NameHolder { pattern, copies, .. } = self.holders[holder as usize];
                text.extend([pattern.into(), copies as u64]);
                text.extend(self.names(holder).iter().map(
                    |&name| match self.colours[name as usize].settled {
                        true => u64::from(name) << 1,
                        false => (private.number(name.into()) as u64) << 1 | 1,
                    },
                ));
            }
            PrivateGroup { places: holders.into_iter().map(|holder| places[holder as usize]).collect(), text }
        };
        groups.into_iter().map(describe).collect()
    }

    /// Colours the names of `state`, and returns a hash that no renaming changes.
    pub fn colour(&mut self, state: &Multiset, parts: &PartTable) -> u64 {
        let nameless = self.load(state, parts);
        let mut whole = std::mem::take(&mut self.whole);
        whole.names.splice(.., 0..self.colours.len() as u32);
        whole.holders.splice(.., 0..self.holders.len() as u32);
        self.settle(&mut whole, Ties::Search);
        self.whole = whole;
        self.certificate(0..self.holders.len() as u32).wrapping_add(nameless)
    }

    /// The coloured state's holders, with each name replaced by its rank among the colours, in order.
    pub fn form(&self, form: &mut Vec<u64>) {
        let mut order: Vec<_> = self.colours.iter().map(|colour| colour.value).zip(0..).collect();
        order.sort_unstable();
        let mut ranks = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&(_, name), rank)| ranks[name] = rank);
        order.splice(.., (0..self.holders.len()).map(|holder| (self.signature(holder as u32), holder)));
        order.sort_unstable();
        form.clear();
        for (_, holder) in order {
            let NameHolder { pattern, copies, .. } = self.holders[holder];
            form.extend([pattern.into(), copies as u64]);
            form.extend(self.names(holder as u32).iter().map(|&name| ranks[name as usize]));
        }
    }

    /// Makes `state` the one at hand, with all names of one colour. Returns the hash of its other parts.
    fn load(&mut self, state: &Multiset, parts: &PartTable) -> u64 {
        self.numbers.clear();
        self.holders.clear();
        self.held.clear();
        self.colours.clear();
        self.holders_of.clear();
        let mut nameless = state.header.hash();
        for &(part, copies) in &state.parts {
            let (pattern, names) = parts.get(part);
            let seed = mix(u64::from(pattern) ^ (copies as u64).rotate_left(32));
            if names.is_empty() {
                nameless = nameless.wrapping_add(seed);
                continue;
            }
            let first = self.held.len();
            for &name in names {
                let number = self.numbers.get(name).unwrap_or_else(|| {
                    self.numbers.set(name, self.colours.len() as u32);
                    self.colours.push(Colour::default());
                    self.colours.len() as u32 - 1
                });
                self.held.push(number);
            }
            self.holders.push(NameHolder { pattern, copies, seed, names: first..self.held.len() });
        }
        nameless
    }

    fn names(&self, holder: u32) -> &[u32] {
        &self.held[self.holders[holder as usize].names.clone()]
    }

    /// A hash of a holder and the colours of its names.
    #[inline]
    fn signature(&self, holder: u32) -> u64 {
        let colours = self.names(holder).iter().map(|&name| self.colours[name as usize].value);
        colours.fold(self.holders[holder as usize].seed, |hash, colour| {
            let product = u128::from(hash ^ colour) * 0x9E37_79B9_7F4A_7C15;
            product as u64 ^ (product >> 64) as u64
        })
    }

    /// A hash of these holders under the present colours, in any order.
    fn certificate(&self, holders: impl IntoIterator<Item = u32>) -> u64 {
        holders.into_iter().fold(0, |sum, holder| sum.wrapping_add(self.signature(holder)))
    }

    /// Gives all names of `group` different colours, and leaves `group` in no useful condition.
    fn settle(&mut self, group: &mut NameGroup, ties: Ties) {
        self.refine(group);
        if group.names.is_empty() {
            return;
        }
        let groups = self.split(group);
        if groups.len() == 1 {
            return self.break_tie(group, ties);
        }
        // Each group is settled by itself and ranked by its certificate. Groups with equal certificates
        // can be swapped without changing the state, so any order among those will do.
        let mut certified: Vec<_> = groups
            .into_iter()
            .map(|group| {
                if group.names.len() > 1 {
                    self.settle(&mut group.clone(), ties);
                }
                (self.certificate(group.holders), group.names)
            })
            .collect();
        certified.sort_unstable_by_key(|&(certificate, _)| certificate);
        for ((_, names), rank) in certified.iter().zip(1..) {
            for &name in names {
                let colour = &mut self.colours[name as usize];
                *colour = Colour { value: mix(colour.value ^ mix(rank)), pending: 0, settled: true };
            }
        }
    }

    /// Refines colours until that tells no more names apart. The names left are in order of colour.
    fn refine(&mut self, group: &mut NameGroup) {
        let mut alike = 0;
        while !group.names.is_empty() {
            group.holders.iter().for_each(|&holder| self.spread(holder));
            let classes = self.recolour(&mut group.names);
            if std::mem::replace(&mut alike, classes.alike) == classes.alike && classes.settled == 0 {
                return;
            }
            if classes.alike == 0 {
                return group.names.clear();
            }
            if classes.settled > 0 {
                if group.names.len() - classes.settled > MANY {
                    self.follow_chains(group);
                    alike = 0;
                }
                let is_open = |&name: &u32| !self.colours[name as usize].settled;
                group.names.retain(is_open);
                group.holders.retain(|&holder| self.names(holder).iter().any(is_open));
            }
        }
    }

    /// Tells each name of `holder` what holds it, and at which place.
    #[inline]
    fn spread(&mut self, holder: u32) {
        let mut share = self.signature(holder);
        for &name in &self.held[self.holders[holder as usize].names.clone()] {
            let pending = &mut self.colours[name as usize].pending;
            *pending = pending.wrapping_add(share);
            share = share.wrapping_mul(0xD6E8_FEB8_6659_FD93).rotate_left(29);
        }
    }

    /// Gives `names` their next colours, sorts them by colour, and settles those that are alone in theirs.
    fn recolour(&mut self, names: &mut [u32]) -> ColourCounts {
        for &name in &*names {
            let colour = &mut self.colours[name as usize];
            colour.value = mix(colour.value.wrapping_add(std::mem::take(&mut colour.pending)));
        }
        names.sort_unstable_by_key(|&name| self.colours[name as usize].value);
        let (mut classes, mut rest) = (ColourCounts::default(), &*names);
        while let [first, ..] = *rest {
            let value = self.colours[first as usize].value;
            let size = rest.iter().take_while(|&&name| self.colours[name as usize].value == value).count();
            self.colours[first as usize].settled = size == 1;
            *if size == 1 { &mut classes.settled } else { &mut classes.alike } += 1;
            rest = &rest[size..];
        }
        classes
    }

    /// Refines only next to newly settled names, so that a long chain takes linear time.
    fn follow_chains(&mut self, group: &NameGroup) {
        if self.holders_of.is_empty() {
            self.holders_of.resize(self.colours.len(), Vec::new());
            for (holder, id) in self.holders.iter().zip(0..) {
                self.held[holder.names.clone()]
                    .iter()
                    .for_each(|&name| self.holders_of[name as usize].push(id));
            }
        }
        let (mut frontier, mut holders) = (group.names.clone(), Vec::new());
        while !frontier.is_empty() {
            holders.clear();
            for name in frontier.drain(..).filter(|&name| self.colours[name as usize].settled) {
                holders.extend(&self.holders_of[name as usize]);
            }
            holders.sort_unstable();
            holders.dedup();
            for &holder in &holders {
                self.spread(holder);
                frontier
                    .extend(self.names(holder).iter().filter(|&&name| !self.colours[name as usize].settled));
            }
            frontier.sort_unstable();
            frontier.dedup();
            self.recolour(&mut frontier);
        }
    }

    /// The connected pieces of `group`.
    fn split(&mut self, group: &NameGroup) -> Vec<NameGroup> {
        let mut leaders = std::mem::take(&mut self.leaders);
        leaders.resize(self.colours.len(), 0);
        group.names.iter().for_each(|&name| leaders[name as usize] = name);
        let open =
            |holder| self.names(holder).iter().copied().filter(|&name| !self.colours[name as usize].settled);
        for &holder in &group.holders {
            open(holder).map(|name| name as usize).reduce(|one, other| {
                let (one, other) = (leader(&mut leaders, one), leader(&mut leaders, other));
                leaders[other] = one as u32;
                one
            });
        }
        let mut heads: Vec<_> =
            group.names.iter().copied().filter(|&name| leaders[name as usize] == name).collect();
        heads.sort_unstable();
        let mut groups = vec![NameGroup::default(); heads.len()];
        let mut place = |name: u32| {
            let head = leader(&mut leaders, name as usize) as u32;
            heads.partition_point(|&other| other < head)
        };
        group.names.iter().for_each(|&name| groups[place(name)].names.push(name));
        for &holder in &group.holders {
            open(holder).take(1).for_each(|name| groups[place(name)].holders.push(holder));
        }
        self.leaders = leaders;
        groups
    }

    /// Settles a connected group by singling out a name of its first colour.
    fn break_tie(&mut self, group: &NameGroup, ties: Ties) {
        let before = self.snapshot(group);
        let tied = before.iter().take_while(|colour| colour.value == before[0].value).count();
        if ties == Ties::Guess {
            self.guessed = true;
            self.single_out(group.names[0], group, &before, ties);
            return;
        }
        let (mut tried, mut least) = (Vec::new(), None::<(u64, Vec<Colour>)>);
        for &name in &group.names[..tied] {
            self.guessed = false;
            let mut certificate = self.single_out(name, group, &before, Ties::Guess);
            // If an earlier name gave the same result, some symmetry of the state maps that name to this
            // one, and searching on from here would find nothing new.
            if tried.contains(&certificate) {
                continue;
            }
            tried.push(certificate);
            if self.guessed {
                certificate = self.single_out(name, group, &before, Ties::Search);
            }
            if least.as_ref().is_none_or(|(least, _)| certificate < *least) {
                least = Some((certificate, self.snapshot(group)));
            }
        }
        self.restore(group, &least.expect("the first name is always tried").1);
    }

    /// From the colours `before`, gives `name` a colour of its own and settles the group.
    fn single_out(&mut self, name: u32, group: &NameGroup, before: &[Colour], ties: Ties) -> u64 {
        self.restore(group, before);
        self.colours[name as usize].value = !before[0].value;
        self.settle(&mut group.clone(), ties);
        self.certificate(group.holders.iter().copied())
    }

    fn snapshot(&self, group: &NameGroup) -> Vec<Colour> {
        group.names.iter().map(|&name| self.colours[name as usize]).collect()
    }

    fn restore(&mut self, group: &NameGroup, colours: &[Colour]) {
        group.names.iter().zip(colours).for_each(|(&name, &colour)| self.colours[name as usize] = colour);
    }
}

/// How many colours a round gave to one name, and how many to several.
#[derive(Default)]
struct ColourCounts {
    settled: usize,
    alike: usize,
}

fn leader(leaders: &mut [u32], mut name: usize) -> usize {
    while leaders[name] as usize != name {
        leaders[name] = leaders[leaders[name] as usize];
        name = leaders[name] as usize;
    }
    name
}
