//! Drops a copy that stands beside its own replication: `!P | P` becomes `!P`, and so does `!P | !P`.
//!
//! `!a!() | !a?().a!()` gains an `a!()` at each step, and so has infinitely many states. With
//! absorption it has one.
//!
//! A *piece* of `P` is a set of its parts that the names made by `P` tie together. Each piece is
//! absorbed by itself, so `!(a!() | b!()) | b!()` loses its `b!()`. The pieces of a replication that is
//! itself a part of `P` count too.
//!
//! **Why it is sound.** Whatever step a piece takes, `!P` can take by unfolding a copy and using the
//! same piece of that. The two results differ only in whole pieces of `P`. So states that differ in
//! such pieces are strongly bisimilar: they print the same, fail alike, and end after the same steps.
//!
//! **But they may end differently.** `!a?()` is finished and `!a?() | a?()` is stuck. A piece is
//! therefore absorbed only if
//!
//! - nothing waits in it, nor in the rest of the copy that `!P` would unfold in its place; or
//! - no run from the state can finish anyway: stuck garbage has been dropped, or the replications alone
//!   have a step. Replications stay, so in that case a step is always left.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use wcc_reference::epi::process::{Closure, Leaf, Process, Repl};

use super::multiset::Multiset;
use super::offers::Offers;
use super::parts::{NEW_NAMES, NameId, NameNumbers, PartId, PartTable, PatternId, Serials};

/// The names in the holes of a piece's part. Those of the replication come first, by their order in it.
/// Higher numbers are the piece's private names.
type HoleVariables = SmallVec<[usize; 4]>;

struct CopyPiece {
    /// Each with its number of copies. Every part but the first shares a private name with an earlier one.
    parts: Vec<(PatternId, HoleVariables, i64)>,
    /// How many variables the parts use, the replication's names included.
    variables: usize,
    /// Whether absorbing it could turn a stuck end into a finished one, or the reverse.
    affects_end: bool,
}

#[derive(Default)]
pub struct Absorber {
    /// Whether there is an environment, and the patterns of the replications that it can meet.
    open: bool,
    exposed: FxHashSet<PatternId>,
    /// The parts before this one have been looked at.
    next_part: PartId,
    /// Whether each pattern has occurred as a part.
    occurs: Vec<bool>,
    /// The pieces of each replication's pattern.
    pieces: FxHashMap<PatternId, Vec<CopyPiece>>,
    /// The patterns with which a piece begins.
    beginnings: FxHashSet<PatternId>,
    /// Whether one of those has occurred as a part. In most programs none ever does.
    may_match: bool,
    bytes: usize,
}

impl Absorber {
    pub fn new(open: bool) -> Self {
        Self { open, ..Self::default() }
    }

    pub fn bytes(&self) -> usize {
        self.bytes + self.occurs.len()
    }

    /// Drops the copies in `state` that its replications absorb, and says whether there were any.
    pub fn absorb(&mut self, state: &mut Multiset, parts: &mut PartTable, offers: &mut Offers) -> bool {
        while self.next_part < parts.len() {
            self.learn(self.next_part, parts);
            self.next_part += 1;
        }
        let mut changed = false;
        for (part, copies) in &mut state.parts {
            if *copies > 1 && parts.is_replication(parts.get(*part).0) {
                (*copies, changed) = (1, true);
            }
        }
        // What is left of a group, once its own replications have absorbed their copies, may be a piece.
        while self.may_match && self.absorb_pieces(state, parts, offers) {
            state.parts.retain(|&(_, copies)| copies > 0);
            changed = true;
        }
        changed
    }

    /// Sets the copies of the absorbed parts to zero.
    fn absorb_pieces(&self, state: &mut Multiset, parts: &PartTable, offers: &mut Offers) -> bool {
        let (mut changed, mut cannot_finish, mut holders) = (false, None, None);
        for place in 0..state.parts.len() {
            let (pattern, names) = parts.get(state.parts[place].0);
            let Some(pieces) = self.pieces.get(&pattern).filter(|_| state.parts[place].1 > 0) else {
                continue;
            };
            for piece in pieces.iter().filter(|piece| self.has_occurred(piece.parts[0].0)) {
                let places = match piece.variables == names.len() {
                    true => piece.find_part(names, state, parts).into_iter().collect(),
                    false => {
                        let holders = holders.get_or_insert_with(|| NameHolders::of(state, parts));
                        piece.find_groups(names, state, parts, holders)
                    }
                };
                if places.is_empty()
                    || piece.affects_end
                        && !*cannot_finish.get_or_insert_with(|| self.cannot_finish(state, parts, offers))
                {
                    continue;
                }
                for place in places {
                    changed |= std::mem::take(&mut state.parts[place].1) > 0;
                }
            }
        }
        changed
    }

    fn cannot_finish(&self, state: &Multiset, parts: &PartTable, offers: &mut Offers) -> bool {
        let mut replications = state.clone();
        replications.parts.retain(|&(part, _)| parts.is_replication(parts.get(part).0));
        let mut moves = Vec::new();
        offers.moves(&replications, parts, &[], 0, &mut moves);
        state.header.abandoned
            || !moves.is_empty()
            || replications.parts.iter().any(|&(part, _)| self.exposed.contains(&parts.get(part).0))
    }

    fn has_occurred(&self, pattern: PatternId) -> bool {
        self.occurs.get(pattern as usize) == Some(&true)
    }

    #[cold]
    fn learn(&mut self, part: PartId, parts: &mut PartTable) {
        let (pattern, names) = parts.get(part);
        self.occurs.resize(self.occurs.len().max(pattern as usize + 1), false);
        if std::mem::replace(&mut self.occurs[pattern as usize], true) {
            return;
        }
        self.may_match |= self.beginnings.contains(&pattern);
        if parts.is_replication(pattern)
            && let Process::Repl(repl) = parts.process(part, &mut { NEW_NAMES })
        {
            if self.open && !parts.semantics.open_offers(&repl.copy).is_empty() {
                self.exposed.insert(pattern);
            }
            let (names, mut pieces) = (names.iter().map(|&name| name.into()).collect(), Vec::new());
            pieces_of(&repl, &names, false, parts, &mut pieces);
            for piece in &pieces {
                self.beginnings.insert(piece.parts[0].0);
                self.may_match |= self.has_occurred(piece.parts[0].0);
                self.bytes += 2 * size_of::<CopyPiece>() + size_of_val(&*piece.parts);
            }
            self.pieces.insert(pattern, pieces);
        }
    }
}

/// Adds the pieces of `repl`, which is the replication that holds `names` or lies within it.
/// `outer_waits` says whether something waits in the copies that must be unfolded to get at `repl`.
fn pieces_of(
    repl: &Repl,
    names: &Serials,
    outer_waits: bool,
    parts: &mut PartTable,
    pieces: &mut Vec<CopyPiece>,
) {
    let semantics = parts.semantics;
    let waiting = repl.copy.iter().filter(|part| semantics.waits(part)).count();
    let described: Vec<_> = repl.copy.iter().map(|part| parts.describe(part)).collect();
    // A name that an enclosing copy makes is held by no part of the state.
    let in_reach = |serial: &u64| *serial < NEW_NAMES.0 || repl.locals.contains(serial);
    for members in tied_together(&described) {
        if !members.iter().all(|&member| described[member].1.iter().all(in_reach)) {
            continue;
        }
        let own = members.iter().map(|&member| &described[member]);
        pieces.push(CopyPiece::new(own, names, outer_waits || waiting > 0));
        // `idle` makes no difference to a part that is gone after its step, so `!a?()` absorbs `idle a?()`.
        if let [only] = members[..] {
            let others_wait = outer_waits || waiting > usize::from(semantics.waits(&repl.copy[only]));
            for variant in [false, true].into_iter().filter_map(|idle| with_idle(&repl.copy[only], idle)) {
                let other = parts.describe(&variant);
                if other.0 != described[only].0 {
                    pieces.push(CopyPiece::new([&other], names, others_wait || semantics.waits(&variant)));
                }
            }
        }
    }
    for part in &repl.copy {
        if let Process::Repl(inner) = part {
            pieces_of(inner, names, outer_waits || waiting > 0, parts, pieces);
        }
    }
}

/// The indices of the parts of a copy, split into pieces. Each piece is in breadth-first order.
fn tied_together(copy: &[(PatternId, Serials)]) -> Vec<Vec<usize>> {
    let private = |part: usize| copy[part].1.iter().copied().filter(|&serial| serial >= NEW_NAMES.0);
    let mut holders: FxHashMap<u64, Vec<usize>> = FxHashMap::default();
    for part in 0..copy.len() {
        private(part).for_each(|serial| holders.entry(serial).or_default().push(part));
    }
    let (mut placed, mut pieces) = (vec![false; copy.len()], Vec::new());
    for first in 0..copy.len() {
        let mut is_new = |part: &usize| !std::mem::replace(&mut placed[*part], true);
        let (mut members, mut next) = (Vec::from_iter(Some(first).filter(&mut is_new)), 0);
        while let Some(&member) = members.get(next) {
            members.extend(
                private(member).filter_map(|serial| holders.remove(&serial)).flatten().filter(&mut is_new),
            );
            next += 1;
        }
        pieces.extend((!members.is_empty()).then_some(members));
    }
    pieces
}

/// A prefix or a sum of prefixes, with or without `idle` over it; `None` for any other part.
fn with_idle(part: &Process, idle: bool) -> Option<Process> {
    match part {
        Process::Leaf(Leaf { head, code, .. }) => {
            Some(Process::leaf(head.clone(), Closure { idle, ..code.clone() }))
        }
        Process::Sum(sum) => {
            let summand = |parts: &Vec<Process>| match &parts[..] {
                [only] => Some(vec![with_idle(only, idle)?]),
                _ => None,
            };
            sum.summands.iter().map(summand).collect::<Option<_>>().map(Process::sum)
        }
        Process::Repl(_) => None,
    }
}

impl CopyPiece {
    fn new<'d>(
        described: impl IntoIterator<Item = &'d (PatternId, Serials)>,
        names: &Serials,
        affects_end: bool,
    ) -> Self {
        let mut numbers = NameNumbers::default();
        names.iter().for_each(|&name| _ = numbers.number(name));
        let (mut parts, mut indices) = (Vec::<(PatternId, HoleVariables, i64)>::new(), FxHashMap::default());
        for part @ (pattern, serials) in described {
            let index = *indices.entry(part).or_insert(parts.len());
            if index == parts.len() {
                parts.push((*pattern, serials.iter().map(|&serial| numbers.number(serial)).collect(), 0));
            }
            parts[index].2 += 1;
        }
        Self { parts, variables: numbers.serials().len(), affects_end }
    }

    /// The place of this piece in `state`. It has no private names, and so is a single part.
    fn find_part(&self, names: &[NameId], state: &Multiset, parts: &PartTable) -> Option<usize> {
        let (pattern, variables, _) = &self.parts[0];
        let part = parts.find(*pattern, variables.iter().map(|&variable| names[variable]))?;
        state.parts.binary_search_by_key(&part, |&(part, _)| part).ok()
    }

    /// The places of all groups in `state` that are this piece, with any private names.
    fn find_groups(
        &self,
        names: &[NameId],
        state: &Multiset,
        parts: &PartTable,
        holders: &NameHolders,
    ) -> Vec<usize> {
        let begins = |&place: &usize| parts.get(state.parts[place].0).0 == self.parts[0].0;
        let groups = (0..state.parts.len()).filter(begins);
        groups.filter_map(|first| self.match_from(first, names, state, parts, holders)).flatten().collect()
    }

    /// The places of a group that is this piece and begins at `first`. Each part takes the first
    /// candidate that fits. That can overlook a group, which then merely stays.
    fn match_from(
        &self,
        first: usize,
        names: &[NameId],
        state: &Multiset,
        parts: &PartTable,
        holders: &NameHolders,
    ) -> Option<Vec<usize>> {
        let (mut values, mut places) = (names.to_vec(), Vec::with_capacity(self.parts.len()));
        for (pattern, variables, copies) in &self.parts {
            let shared = variables.iter().find(|variable| (names.len()..values.len()).contains(variable));
            let candidates =
                shared.map_or(std::slice::from_ref(&first), |&shared| holders.get(values[shared]));
            // HoleVariables are numbered in order of appearance, so one without a value takes the next.
            let fits = |&&place: &&usize| {
                let ((its_pattern, held), its_copies) =
                    (parts.get(state.parts[place].0), state.parts[place].1);
                let agrees = |(&variable, name)| {
                    values.get(variable).map_or(!values.contains(name), |value| value == name)
                };
                (its_pattern, its_copies) == (*pattern, *copies) && variables.iter().zip(held).all(agrees)
            };
            let place = *candidates.iter().find(fits)?;
            let (known, held) = (values.len(), parts.get(state.parts[place].0).1);
            values.extend(
                variables.iter().zip(held).filter(|&(&variable, _)| variable >= known).map(|(_, name)| name),
            );
            places.push(place);
        }
        places.sort_unstable();
        let is_private = |&name| holders.get(name).iter().all(|holder| places.binary_search(holder).is_ok());
        values[names.len()..].iter().all(is_private).then_some(places)
    }
}

/// For each restricted name of a state, the places of the parts that hold it.
struct NameHolders(FxHashMap<NameId, SmallVec<[usize; 2]>>);

impl NameHolders {
    fn of(state: &Multiset, parts: &PartTable) -> Self {
        let mut holders: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        for (place, &(part, _)) in state.parts.iter().enumerate() {
            parts.get(part).1.iter().for_each(|&name| holders.entry(name).or_default().push(place));
        }
        Self(holders)
    }

    fn get(&self, name: NameId) -> &[usize] {
        self.0.get(&name).map_or(&[], |places| places)
    }
}
