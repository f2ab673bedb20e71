//! Finds the runs of the reference semantics that stored transitions stand for.
//!
//! A stored state has forgotten the places of its parts and the spellings of its names. A replay
//! starts from the program itself, and at each step tries the choices until one leads to the stored
//! state that it wants.

use rustc_hash::FxHashMap;
use wcc_reference::epi::{Event, Redex};

use super::StateSpace;
use super::equal_groups::{self, Standing};
use super::multiset::{Header, Multiset, tally};
use super::parts::{NameId, NameNumbers, PatternId, Serials};
use crate::model::{Choice, Configuration, Walk};
use crate::search::Exploration;
use crate::system::{Edge, StateId};

/// How a configuration of a replay relates to a stored state.
#[derive(Clone, Default)]
pub struct Correspondence {
    pub state: StateId,
    abandoned: bool,
    /// The copies that the configuration has and the stored state has absorbed. They are set aside
    /// before states are compared, since a later state might no longer absorb them.
    absorbed: FxHashMap<(PatternId, Serials), i64>,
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
        self.identify(&self.model.initial(), &Correspondence::default()).unwrap_or_default()
    }

    /// The steps of `from` that lead to a stored state. One that needs more of standard input than
    /// can be had is passed over: the search cannot have taken it.
    pub(crate) fn replay_steps(
        &mut self,
        from: &Configuration,
        known: &Correspondence,
    ) -> impl Iterator<Item = ReplayedStep> {
        let is_needed = self.needed_choices(from, known);
        self.model.choices(from).filter(is_needed).filter_map(move |choice| {
            let (event, next) = self.model.take(from, &choice).ok()?;
            let (target, next) = match next {
                None => (self.set.find(&Multiset::FAILED)?, None),
                Some(next) => {
                    let known = self.identify(&next, known)?;
                    (known.state, Some((next, known)))
                }
            };
            Some(ReplayedStep { edge: Edge { target, label: self.labels.of(&event) }, choice, event, next })
        })
    }

    /// Passes over the choices of `from` that only repeat another in an equal copy or an equal group.
    fn needed_choices(
        &mut self,
        from: &Configuration,
        known: &Correspondence,
    ) -> impl Fn(&Choice) -> bool + use<> {
        // For each leaf, the standing of its part. A part that is set aside is equal to no other.
        let mut leaves = Vec::new();
        if from.state.parts.len() > self.options.reductions.equal_groups_above && known.absorbed.is_empty() {
            let (parts, mut numbers) = (&mut self.set.parts, NameNumbers::default());
            let numbered = from.state.parts.iter().map(|process| {
                let (pattern, serials) = parts.describe(process);
                parts.fill(pattern, serials.into_iter().map(|serial| numbers.number(serial) as NameId))
            });
            let numbered: Vec<_> = numbered.collect();
            let mut state = Multiset {
                header: Header::default(),
                parts: numbered.iter().map(|&part| (part, 1)).collect(),
            };
            tally(&mut state.parts);
            let standings = equal_groups::standings(&state, parts, &mut self.set.symmetry);
            let mut copies_seen = vec![0; state.parts.len()];
            for (process, part) in from.state.parts.iter().zip(numbered) {
                let place = state.parts.partition_point(|&(other, _)| other < part);
                copies_seen[place] += 1;
                let standing = match copies_seen[place] {
                    ..=2 => standings.get(place).copied().unwrap_or(Standing::Ungrouped),
                    _ => Standing::Spare,
                };
                leaves.extend(std::iter::repeat_n(standing, process.leaves()));
            }
        }
        move |choice| {
            let standing = |leaf: usize| leaves.get(leaf).copied().unwrap_or(Standing::Ungrouped);
            match *choice {
                Choice::Internal(Redex::Alone(leaf)) | Choice::Exchange(leaf, _) => {
                    standing(leaf).moves_alone()
                }
                Choice::Internal(Redex::Pair { sender, receiver, .. }) => {
                    standing(sender).meets(standing(receiver))
                }
            }
        }
    }

    /// The stored state for `configuration`, which is one step after a configuration with this correspondence.
    fn identify(&mut self, configuration: &Configuration, before: &Correspondence) -> Option<Correspondence> {
        let (mut absorbed, mut numbers, mut parts) =
            (FxHashMap::default(), NameNumbers::default(), Vec::new());
        for process in &configuration.state.parts {
            let described = self.set.parts.describe(process);
            if absorbed.get(&described) < before.absorbed.get(&described) {
                *absorbed.entry(described).or_default() += 1;
            } else {
                let names = described.1.iter().map(|&serial| numbers.number(serial) as NameId);
                parts.push((self.set.parts.fill(described.0, names), 1));
            }
        }
        tally(&mut parts);
        let header = Header { position: configuration.position, abandoned: before.abandoned, failed: false };
        let mut state = Multiset { header, parts: parts.clone() };
        self.set.simplify(&mut state);
        parts.extend(state.parts.iter().map(|&(part, copies)| (part, -copies)));
        tally(&mut parts);
        for (dropped, copies) in parts {
            let (pattern, names) = self.set.parts.get(dropped);
            let serials = names.iter().map(|&name| numbers.serials()[name as usize]).collect();
            *absorbed.entry((pattern, serials)).or_default() += copies;
        }
        Some(Correspondence { state: self.set.find(&state)?, abandoned: state.header.abandoned, absorbed })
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
