//! What each part can do, worked out once by the reference semantics and then looked up; and, from
//! that, the steps and the garbage of a whole state.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::equal_groups::Standing;
use super::multiset::Multiset;
use super::parts::{NEW_NAMES, NameId, PartId, PartTable};
use crate::store::{Rows, ScratchMap};
use wcc_reference::epi::process::{LeafIndex, Polarity};
use wcc_reference::epi::{MOST_REDEXES, Redex, Subject, redexes};

/// A step of a state.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Move {
    /// A step within one part.
    Own(u32),
    /// A communication between two offers: the output, then the input.
    Pair(u32, u32),
}

/// What one part can do. The ranges index `Offers::own` and `Offers::offers`.
#[derive(Clone)]
struct Abilities {
    own: Range<u32>,
    offers: Range<u32>,
    /// Whether it has a step of its own, or an offer on free names, and so is never garbage.
    rooted: bool,
    /// Whether it makes an end stuck.
    waits: bool,
}

#[derive(Clone, Copy)]
struct PartOffer {
    part: PartId,
    channel: u32,
    polarity: Polarity,
    leaf: u32,
    /// How many leaves its part has.
    leaves: u32,
}

#[derive(Default)]
pub struct Offers {
    /// For each part, one more than its place in `abilities`, or zero.
    places: Vec<u32>,
    abilities: Vec<Abilities>,
    own: Vec<(PartId, Redex)>,
    offers: Vec<PartOffer>,
    channels: FxHashMap<Subject, u32>,
    /// The restricted names of each channel.
    channel_names: Rows<NameId>,
    /// For each channel and polarity: in `moves` the head of a list in `links`, and in `collect` the
    /// place of the first part with such an offer.
    offered: ScratchMap<u32>,
    /// The offers of the state at hand, each with its part's place in the state and the next in its list.
    links: Vec<(u32, usize, Option<u32>)>,
    /// The names that live parts hold, and the places of the parts not yet known to be live.
    held: ScratchMap<()>,
    doubtful: Vec<usize>,
    /// Whether some part has had more steps than the reference lists.
    pub overflowed: bool,
}

impl Offers {
    #[inline]
    fn abilities(&mut self, part: PartId, parts: &PartTable) -> Abilities {
        match self.places.get(part as usize) {
            Some(&place) if place > 0 => self.abilities[place as usize - 1].clone(),
            _ => self.learn(part, parts),
        }
    }

    #[cold]
    fn learn(&mut self, part: PartId, parts: &PartTable) -> Abilities {
        let process = parts.process(part, &mut { NEW_NAMES });
        let (first_own, first_offer) = (self.own.len() as u32, self.offers.len() as u32);
        self.own.extend(redexes(std::slice::from_ref(&process)).into_iter().map(|redex| (part, redex)));
        self.overflowed |= self.own.len() - first_own as usize >= MOST_REDEXES;
        let mut rooted = self.own.len() as u32 > first_own;
        process.each_offer(|leaf, polarity, subject| {
            // A subject with a name that a replication makes for its next copy can meet no other part.
            // Such a name is one whose serial number is too large for a `NameId`.
            let names = subject.iter().filter_map(|value| value.serial()).map(NameId::try_from);
            let Ok(names) = names.collect::<Result<SmallVec<[_; 4]>, _>>() else { return };
            let channel =
                *self.channels.entry(subject.clone()).or_insert_with(|| self.channel_names.push(&names));
            self.offers.push(PartOffer {
                part,
                channel,
                polarity,
                leaf: leaf as u32,
                leaves: process.leaves() as u32,
            });
            rooted |= names.is_empty();
        });
        let (own, offers) = (first_own..self.own.len() as u32, first_offer..self.offers.len() as u32);
        let abilities = Abilities { own, offers, rooted, waits: parts.semantics.waits(&process) };
        self.abilities.push(abilities.clone());
        self.places.resize(self.places.len().max(part as usize + 1), 0);
        self.places[part as usize] = self.abilities.len() as u32;
        abilities
    }

    /// Replaces `moves` by the steps of `state` that `standings` leave, which are all if it is empty.
    /// May stop early once there are more than `enough`.
    pub fn moves(
        &mut self,
        state: &Multiset,
        parts: &PartTable,
        standings: &[Standing],
        enough: usize,
        moves: &mut Vec<Move>,
    ) {
        let standing = |place| standings.get(place).copied().unwrap_or(Standing::Ungrouped);
        moves.clear();
        self.offered.clear();
        self.links.clear();
        for (place, &(part, copies)) in state.parts.iter().enumerate() {
            if moves.len() > enough {
                return;
            }
            if standing(place) == Standing::Spare {
                continue;
            }
            let abilities = self.abilities(part, parts);
            if standing(place).moves_alone() {
                moves.extend(abilities.own.map(Move::Own));
            }
            for id in abilities.offers {
                if moves.len() > enough {
                    return;
                }
                let offer = self.offers[id as usize];
                let mut link = self.offered.get(offer.partners());
                while let Some((partner, its_place, next)) = link.map(|link| self.links[link as usize]) {
                    if (its_place != place || copies > 1) && standing(place).meets(standing(its_place)) {
                        moves.push(match offer.polarity {
                            Polarity::Sender => Move::Pair(id, partner),
                            Polarity::Receiver => Move::Pair(partner, id),
                        });
                    }
                    link = next;
                }
                self.links.push((id, place, self.offered.get(offer.peers())));
                self.offered.set(offer.peers(), self.links.len() as u32 - 1);
            }
        }
    }

    /// The parts that take a step, and its redex in their composition.
    pub fn redex(&self, step: Move) -> (SmallVec<[PartId; 2]>, Redex) {
        match step {
            Move::Own(id) => {
                let (part, redex) = self.own[id as usize];
                (smallvec![part], redex)
            }
            Move::Pair(sender, receiver) => {
                let (sender, receiver) = (self.offers[sender as usize], self.offers[receiver as usize]);
                let redex =
                    Redex::pair(sender.leaf as LeafIndex, (sender.leaves + receiver.leaf) as LeafIndex);
                (smallvec![sender.part, receiver.part], redex)
            }
        }
    }

    /// Whether `state`, having no step, is stuck.
    pub fn is_stuck(&mut self, state: &Multiset, parts: &PartTable) -> bool {
        state.header.abandoned || state.parts.iter().any(|&(part, _)| self.abilities(part, parts).waits)
    }

    /// Drops the garbage of `state`, as the reference defines it, and says whether there was any.
    pub fn collect(&mut self, state: &mut Multiset, parts: &PartTable) -> bool {
        if state.parts.iter().all(|&(part, _)| self.abilities(part, parts).rooted) {
            return false;
        }
        let mut doubtful = std::mem::take(&mut self.doubtful);
        doubtful.clear();
        self.held.clear();
        self.offered.clear();
        for (place, &(part, copies)) in state.parts.iter().enumerate() {
            let abilities = self.abilities(part, parts);
            if self.meets_earlier(abilities.offers, place as u32, copies) || abilities.rooted {
                parts.get(part).1.iter().for_each(|&name| self.held.set(name, ()));
            } else {
                doubtful.push(place);
            }
        }
        // Passes go to and fro, so that a chain of waiting parts is done in two, whichever way it runs.
        let mut before = usize::MAX;
        while doubtful.len() < std::mem::replace(&mut before, doubtful.len()) {
            doubtful.retain(|&place| !self.revive(state.parts[place].0, parts));
            doubtful.reverse();
        }
        for &place in &doubtful {
            state.header.abandoned |= self.abilities(state.parts[place].0, parts).waits;
            state.parts[place].1 = 0;
        }
        let found = !doubtful.is_empty();
        if found {
            state.parts.retain(|&(_, copies)| copies > 0);
        }
        self.doubtful = doubtful;
        found
    }

    /// Notes the offers of the part at `place`, and says whether one matches an offer noted before.
    #[inline]
    fn meets_earlier(&mut self, offers: Range<u32>, place: u32, copies: i64) -> bool {
        let mut meets = false;
        for offer in &self.offers[offers.start as usize..offers.end as usize] {
            meets |= self.offered.get(offer.partners()).is_some_and(|first| first != place || copies > 1);
            if self.offered.get(offer.peers()).is_none() {
                self.offered.set(offer.peers(), place);
            }
        }
        meets
    }

    /// Whether `part` waits on a subject whose names live parts hold. If so it is live, and its names are held.
    fn revive(&mut self, part: PartId, parts: &PartTable) -> bool {
        let live = self.abilities(part, parts).offers.any(|id| {
            let names = self.channel_names.get(self.offers[id as usize].channel);
            names.iter().all(|&name| self.held.get(name).is_some())
        });
        if live {
            parts.get(part).1.iter().for_each(|&name| self.held.set(name, ()));
        }
        live
    }

    /// The memory that [`Self::forget`] gives back.
    pub fn bytes(&self) -> usize {
        let lists = size_of_val(&*self.abilities) + size_of_val(&*self.own) + size_of_val(&*self.offers);
        lists + self.channels.len() * 3 * size_of::<Subject>()
    }

    pub fn forget(&mut self) {
        self.places.fill(0);
        self.own.clear();
        self.offers.clear();
        self.abilities.clear();
        self.channels.clear();
        self.channel_names = Rows::default();
    }
}

impl PartOffer {
    /// The key of the offers with this channel and polarity.
    fn peers(self) -> u32 {
        2 * self.channel + self.polarity as u32
    }

    /// The key of the offers that match this one.
    fn partners(self) -> u32 {
        self.peers() ^ 1
    }
}
