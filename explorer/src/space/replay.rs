//! Finds the runs of the reference semantics that stored transitions stand for.
//!
//! A stored state has forgotten the places of its parts and the spellings of its names. A replay
//! starts from the program itself, and at each step tries the choices until one leads to the stored
//! state that it wants.
//!
//! The replay's process also holds the copies that the search has absorbed. It sets them aside: they
//! never move, and are left out when states are compared. Absorbing them anew at each step would not do,
//! since a copy that has lost a part as garbage is no longer recognised.

use std::iter::repeat_n;

use rustc_hash::FxHashMap;
use wcc_reference::epi::process::{Process, locate};
use wcc_reference::epi::{Event, Redex};

use super::StateSpace;
use super::equal_groups::{self, Standing};
use super::multiset::{Header, Multiset, tally};
use super::parts::{NameId, NameNumbers, PatternId, Serials};
use crate::model::{Choice, Configuration, Walk};
use crate::search::Exploration;
use crate::system::{Edge, StateId};

/// Parts by their patterns and the serial numbers of their names, each with its number of copies.
type SetAside = FxHashMap<(PatternId, Serials), i64>;

/// How a configuration of a replay relates to a stored state.
#[derive(Clone, Default)]
pub struct Correspondence {
    pub state: StateId,
    abandoned: bool,
    set_aside: SetAside,
}

/// A step of a replay, and the stored transition that it is.
pub struct ReplayedStep {
    pub choice: Choice,
    pub event: Event,
    pub edge: Edge,
    /// `None` after an error.
    pub next: Option<(Configuration, Correspondence)>,
}

impl<'a> StateSpace<'a> {
    /// How the initial configuration relates to state 0.
    pub(crate) fn initial_correspondence(&mut self) -> Correspondence {
        self.identify(&self.model.initial(), &SetAside::default(), false).unwrap_or_default()
    }

    /// The steps of `from` that lead to a stored state. One that needs more of standard input than
    /// can be had is passed over: the search cannot have taken it.
    pub(crate) fn replay_steps(
        &mut self,
        from: &Configuration,
        known: &Correspondence,
    ) -> impl Iterator<Item = ReplayedStep> {
        let is_aside = self.which_are_set_aside(&from.state.parts, known.set_aside.clone());
        let standings = self.standings_of_leaves(&from.state.parts, &is_aside);
        let choices = self.model.choices(from).filter(move |choice| is_needed(choice, &standings));
        choices.filter_map(move |choice| {
            let (event, next) = self.model.take(from, &choice).ok()?;
            let (target, next) = match next {
                None => (self.set.find(&Multiset::FAILED)?, None),
                Some(next) => {
                    let renamed = self.set_aside_after_exchange(&choice, from, &is_aside, &next);
                    let known =
                        self.identify(&next, renamed.as_ref().unwrap_or(&known.set_aside), known.abandoned)?;
                    (known.state, Some((next, known)))
                }
            };
            Some(ReplayedStep { edge: Edge { target, label: self.labels.of(&event) }, choice, event, next })
        })
    }

    /// Of equal parts, the last ones are set aside, so that a replay shows the first one moving.
    fn which_are_set_aside(&mut self, processes: &[Process], mut left: SetAside) -> Vec<bool> {
        let mut is_aside = vec![false; processes.len()];
        if left.is_empty() {
            return is_aside;
        }
        for (process, is_aside) in processes.iter().zip(&mut is_aside).rev() {
            if let Some(copies @ 1..) = left.get_mut(&self.set.parts.describe(process)) {
                (*copies, *is_aside) = (*copies - 1, true);
            }
        }
        is_aside
    }

    /// For each leaf, whether its part needs to move. One that is set aside does not, and nor does one
    /// whose steps only repeat those of an equal copy or an equal group.
    fn standings_of_leaves(&mut self, processes: &[Process], is_aside: &[bool]) -> Vec<Standing> {
        let mut standings: Vec<_> =
            is_aside.iter().map(|&aside| if aside { Standing::Spare } else { Standing::Ungrouped }).collect();
        if processes.len() > self.options.reductions.equal_groups_above {
            let (parts, mut numbers) = (&mut self.set.parts, NameNumbers::default());
            let number = |index: usize| {
                let (pattern, serials) = parts.describe(&processes[index]);
                (
                    index,
                    parts.fill(pattern, serials.into_iter().map(|serial| numbers.number(serial) as NameId)),
                )
            };
            let numbered: Vec<_> =
                (0..processes.len()).filter(|&index| !is_aside[index]).map(number).collect();
            let mut state = Multiset {
                header: Header::default(),
                parts: numbered.iter().map(|&(_, part)| (part, 1)).collect(),
            };
            tally(&mut state.parts);
            let of_groups = equal_groups::standings(&state, parts, &mut self.set.symmetry);
            let mut copies_seen = vec![0; state.parts.len()];
            for (index, part) in numbered {
                let place = state.parts.partition_point(|&(other, _)| other < part);
                copies_seen[place] += 1;
                standings[index] = match copies_seen[place] {
                    ..=2 => of_groups.get(place).copied().unwrap_or(Standing::Ungrouped),
                    _ => Standing::Spare,
                };
            }
        }
        processes
            .iter()
            .zip(standings)
            .flat_map(|(process, standing)| repeat_n(standing, process.leaves()))
            .collect()
    }

    /// A bound output renames names in the parts that are set aside too. So after an exchange they are
    /// found by their positions: just one part has moved, and what remains of it has taken its place.
    fn set_aside_after_exchange(
        &mut self,
        choice: &Choice,
        from: &Configuration,
        is_aside: &[bool],
        next: &Configuration,
    ) -> Option<SetAside> {
        let Choice::Exchange(leaf, _) = *choice else { return None };
        let (before, after) = (&from.state.parts, &next.state.parts);
        let (moved, _) = locate(before.iter().map(Process::leaves), leaf);
        let mut set_aside = SetAside::default();
        for index in (0..before.len()).filter(|&index| is_aside[index]) {
            let now = if index < moved { index } else { index + after.len() - before.len() };
            *set_aside.entry(self.set.parts.describe(&after[now])).or_default() += 1;
        }
        Some(set_aside)
    }

    /// The stored state for `configuration`, given what has been set aside and abandoned before it.
    fn identify(
        &mut self,
        configuration: &Configuration,
        earlier: &SetAside,
        abandoned: bool,
    ) -> Option<Correspondence> {
        let (mut set_aside, mut numbers, mut parts) =
            (FxHashMap::default(), NameNumbers::default(), Vec::new());
        for process in &configuration.state.parts {
            let described = self.set.parts.describe(process);
            if set_aside.get(&described) < earlier.get(&described) {
                *set_aside.entry(described).or_default() += 1;
            } else {
                let names = described.1.iter().map(|&serial| numbers.number(serial) as NameId);
                parts.push((self.set.parts.fill(described.0, names), 1));
            }
        }
        tally(&mut parts);
        let header = Header { position: configuration.position, abandoned, failed: false };
        let mut state = Multiset { header, parts: parts.clone() };
        self.set.simplify(&mut state);
        parts.extend(state.parts.iter().map(|&(part, copies)| (part, -copies)));
        tally(&mut parts);
        for (dropped, copies) in parts {
            let (pattern, names) = self.set.parts.get(dropped);
            let serials = names.iter().map(|&name| numbers.serials()[name as usize]).collect();
            *set_aside.entry((pattern, serials)).or_default() += copies;
        }
        Some(Correspondence { state: self.set.find(&state)?, abandoned: state.header.abandoned, set_aside })
    }
}

fn is_needed(choice: &Choice, leaves: &[Standing]) -> bool {
    match *choice {
        Choice::Internal(Redex::Alone(leaf)) | Choice::Exchange(leaf, _) => leaves[leaf].moves_alone(),
        Choice::Internal(Redex::Pair { sender, receiver, .. }) => leaves[sender].meets(leaves[receiver]),
    }
}

impl<'a> Exploration<StateSpace<'a>> {
    /// A shortest run to `state`, in the reference semantics; `None` if standard input fails.
    pub fn run_to(&mut self, state: StateId) -> Option<Walk<'a>> {
        let (mut walk, mut known) = (Walk::new(self.system.model), self.system.initial_correspondence());
        for &wanted in &self.path_to(state)[1..] {
            let step =
                self.system.replay_steps(walk.here()?, &known).find(|step| step.edge.target == wanted)?;
            walk.take(step.choice).ok()?;
            known = step.next.map(|(_, known)| known).unwrap_or_default();
        }
        Some(walk)
    }
}
