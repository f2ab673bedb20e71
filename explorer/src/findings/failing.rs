//! Each distinct place in the source at which some run fails.
//!
//! The search takes equal code for the same, and runs one piece in place of the others. In
//!
//! ```text
//! a?(x).print!(1 / x) | b?(y).print!(1 / y) | a!(1) | b!(0)
//! ```
//!
//! it may thus meet the error at `1 / x`, where no run fails. So an error in code that was taken for
//! other code makes *suspects* of all the corresponding places. Further searches, in which the suspects
//! are equal to no other code, then show which of them do fail.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use rustc_hash::FxHashMap;
use wcc_ir::{Fault, Span};
use wcc_reference::epi::Event;
use wcc_reference::world::RunError;

use crate::Options;
use crate::model::Choice;
use crate::search::{Exploration, Watcher, search};
use crate::space::StateSpace;
use crate::system::{End, Limit, StateId, TransitionSystem};

/// The most further searches that are made, and the most runs that are replayed where those fall short.
const MOST_SEARCHES: usize = 40;
const MOST_REPLAYS: usize = 16;
/// A further search may do so many times the [work](crate::Cost::work) of the first, and so much more.
/// If the first was cut short, it gets only the latter.
const WORK_FACTOR: u64 = 4;
const WORK_EXTRA: u64 = 1 << 21;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FailingPlaces {
    /// In source order. Some run ends in each, with these words.
    pub errors: Vec<RunError>,
    /// Whether a limit left it open if there are others.
    pub may_be_more: bool,
}

/// The faults that some run is known to end in.
type Failing = BTreeMap<Fault, RunError>;

impl Exploration<StateSpace<'_>> {
    pub fn failing_places(&mut self, watch: &mut Watcher) -> FailingPlaces {
        if !self.reaches(End::Error) {
            return FailingPlaces { errors: Vec::new(), may_be_more: self.limit.is_some() };
        }
        let twins = self.corresponding_places();
        let (mut doubtful, mut failing) = (Vec::new(), Failing::new());
        for (&fault, (state, error)) in &self.system.faults {
            match twins.contains_key(&fault.span) {
                true => doubtful.push((*state, fault)),
                false => _ = failing.insert(fault, error.clone()),
            }
        }
        let suspects = suspects(doubtful.iter().map(|&(_, fault)| fault).collect(), &twins);
        let suspects = suspects.into_iter().filter(|suspect| !failing.contains_key(suspect)).collect();
        let decided = self.try_suspects(suspects, &mut failing, watch);
        if !decided {
            doubtful.sort_unstable();
            for &(state, _) in doubtful.iter().take(MOST_REPLAYS) {
                failing.extend(self.errors_on_replay(state).into_iter().map(|error| (error.fault, error)));
            }
        }
        let mut errors = Vec::from_iter(failing.into_values());
        errors.sort_by_key(|error| error.fault.span);
        FailingPlaces { errors, may_be_more: !decided || self.limit.is_some() }
    }

    /// For each place that can fail, the corresponding places in the code that was taken for the same.
    fn corresponding_places(&self) -> FxHashMap<Span, Vec<Span>> {
        let mut twins: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (one, other) in self.system.parts().classes.twins() {
            twins.entry(one).or_default().push(other);
            twins.entry(other).or_default().push(one);
        }
        twins
    }

    /// Adds the suspects that do fail to `failing`, and says whether all the others are known not to.
    ///
    /// Telling equal processes apart can multiply the states. So if a search grows too large, each half
    /// of the suspects is tried by itself.
    fn try_suspects(&self, suspects: Vec<Fault>, failing: &mut Failing, watch: &mut Watcher) -> bool {
        let (mut batches, mut searches, mut decided) = (vec![suspects], 0, true);
        while let Some(mut batch) = batches.pop() {
            if batch.is_empty() {
                continue;
            }
            searches += 1;
            let (tried, limit) = (batch.len(), self.search_for(&mut batch, failing, watch));
            match limit {
                None => {}
                Some(_) if batch.is_empty() => {}
                Some(Limit::States | Limit::Memory) if self.limit.is_none() && searches < MOST_SEARCHES => {
                    match tried {
                        1 => decided = false,
                        _ => batches.extend([batch.split_off(batch.len() / 2), batch]),
                    }
                }
                Some(_) => return false,
            }
        }
        decided
    }

    /// Searches with the `suspects` told apart, and moves those that fail to `failing`. Returns what
    /// cut that search short.
    fn search_for(
        &self,
        suspects: &mut Vec<Fault>,
        failing: &mut Failing,
        watch: &mut Watcher,
    ) -> Option<Limit> {
        let spent = self.system.cost();
        let budget = WORK_EXTRA + if self.limit.is_none() { WORK_FACTOR * spent.work } else { 0 };
        let max_bytes = self.options.max_bytes.saturating_sub(spent.bytes);
        let max_states = self.options.max_states.max(StateId::MAX / 2);
        let options = Options { max_states, max_bytes, keep_graph: false, ..self.options };
        let places = suspects.iter().map(|suspect| suspect.span).collect();
        let space = StateSpace::telling_apart(self.system.model, &options, places);
        let found = search(space, options, &mut |space, progress| {
            let all_fail = suspects.iter().all(|suspect| space.faults.contains_key(suspect));
            if all_fail || space.cost().work > budget { ControlFlow::Break(()) } else { watch(progress) }
        });
        let Ok(found) = found else { return Some(Limit::Interrupted) };
        let met = suspects.extract_if(.., |suspect| found.system.faults.contains_key(suspect));
        failing.extend(met.map(|fault| (fault, found.system.faults[&fault].1.clone())));
        found.limit.map(|limit| if found.system.cost().work > budget { Limit::States } else { limit })
    }

    /// The errors that can come right after a shortest run to `state`.
    fn errors_on_replay(&mut self, state: StateId) -> Vec<RunError> {
        let Some(walk) = self.run_to(state) else { return Vec::new() };
        let own = walk.choices().take_while(|choice| matches!(choice, Choice::Internal(_)));
        let events = own.filter_map(|choice| walk.model.take(walk.here()?, &choice).ok());
        events
            .filter_map(|(event, _)| if let Event::Error(error) = event { Some(error) } else { None })
            .collect()
    }
}

/// The errors that were `met`, and the same errors at all twins of their places, and at twins of those.
fn suspects(mut met: Vec<Fault>, twins: &FxHashMap<Span, Vec<Span>>) -> BTreeSet<Fault> {
    let mut suspects = BTreeSet::new();
    while let Some(fault) = met.pop() {
        if suspects.insert(fault) {
            met.extend(twins.get(&fault.span).into_iter().flatten().map(|&span| Fault { span, ..fault }));
        }
    }
    suspects
}
