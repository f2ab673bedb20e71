//! The outcomes of a state graph: what is printed along each path to an end.
//!
//! The *futures* of a state are the outcomes of the runs from it. States on a common cycle have
//! the same futures, unless the cycle prints, and then they have none or infinitely many. So
//! futures are worked out for each strongly connected component, last first. Equal futures and
//! equal sets of them are stored once, and most states share the set of their successors.

use rustc_hash::FxHashMap;

use super::components::Solutions;
use crate::search::Exploration;
use crate::store::Interner;
use crate::system::{Edge, End, LabelId, Observation, SILENT, StateId, TransitionSystem};

/// Outcomes are too many to list beyond this number, or when listing them takes this much memory.
const MOST_OUTCOMES: usize = 10_000;
const MOST_BYTES: usize = 256 << 20;

const ENDS: [End; 3] = [End::Finished, End::Stuck, End::Error];

/// What some run prints, and how it ends.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Outcome {
    pub end: End,
    pub output: String,
}

type FutureSet = u32;
const EMPTY: FutureSet = 0;

impl<S: TransitionSystem> Exploration<S> {
    /// The outcomes found, in order; `None` when there are too many to list. The search must have
    /// kept its graph if the system can print.
    pub fn outcomes(&self) -> Option<Vec<Outcome>> {
        let mut outcomes = match &self.edges {
            Some(_) if !self.ends.is_empty() => {
                let mut futures = Futures::new(&self.system);
                let all =
                    self.solve_components(|members, solved| self.futures_of(members, solved, &mut futures))?;
                futures.spell_out(all)?
            }
            _ => {
                let reached = ENDS.into_iter().filter(|&end| self.reaches(end));
                reached.map(|end| Outcome { output: String::new(), end }).collect()
            }
        };
        outcomes.sort_unstable();
        // A line may hold a line break, so different lines can be the same output.
        outcomes.dedup();
        Some(outcomes)
    }

    /// The futures that the states of one component share.
    fn futures_of(
        &self,
        members: &[StateId],
        solved: &Solutions<FutureSet>,
        futures: &mut Futures<S>,
    ) -> Option<FutureSet> {
        let mut edges = members.iter().flat_map(|&state| self.edges_from(state)).peekable();
        if edges.peek().is_none() {
            return Some(self.end_at(members[0]).map_or(EMPTY, |end| futures.ending(end)));
        }
        let (mut all, mut cycle_prints) = (EMPTY, false);
        for Edge { target, label } in edges {
            match solved.get(target) {
                Some(set) => {
                    let some = futures.after(label, set)?;
                    all = futures.union(all, some)?;
                }
                None => cycle_prints = cycle_prints || futures.prints(label),
            }
        }
        (all == EMPTY || !cycle_prints).then_some(all)
    }
}

/// Numbers for futures and for sets of them. Methods give `None` when there are too many.
struct Futures<'e, S> {
    system: &'e S,
    /// An end alone, or a printed line and the future after it.
    futures: Interner<u32>,
    sets: Interner<u32>,
    prefixed: FxHashMap<(LabelId, FutureSet), FutureSet>,
    unions: FxHashMap<(FutureSet, FutureSet), FutureSet>,
}

impl<'e, S: TransitionSystem> Futures<'e, S> {
    fn new(system: &'e S) -> Self {
        let (futures, mut sets, prefixed, unions): (_, Interner<u32>, _, _) = Default::default();
        sets.intern(&[]);
        Self { system, futures, sets, prefixed, unions }
    }

    fn prints(&self, label: LabelId) -> bool {
        label != SILENT && matches!(self.system.observation(label), Observation::Line(_))
    }

    fn set(&mut self, mut futures: Vec<u32>) -> Option<FutureSet> {
        futures.sort();
        futures.dedup();
        let fits = futures.len() <= MOST_OUTCOMES && self.sets.bytes() + self.futures.bytes() <= MOST_BYTES;
        fits.then(|| self.sets.intern(&futures))
    }

    fn ending(&mut self, end: End) -> FutureSet {
        let future = self.futures.intern(&[end as u32]);
        self.sets.intern(&[future])
    }

    /// The futures that take a step with `label` and go on as one of `set`.
    fn after(&mut self, label: LabelId, set: FutureSet) -> Option<FutureSet> {
        if set == EMPTY || !self.prints(label) {
            return Some(set);
        }
        if let Some(&known) = self.prefixed.get(&(label, set)) {
            return Some(known);
        }
        let longer = self.sets.get(set).iter().map(|&rest| self.futures.intern(&[label, rest])).collect();
        let longer = self.set(longer)?;
        self.prefixed.insert((label, set), longer);
        Some(longer)
    }

    fn union(&mut self, one: FutureSet, other: FutureSet) -> Option<FutureSet> {
        let (one, other) = (one.min(other), one.max(other));
        if one == EMPTY || one == other {
            return Some(other);
        }
        if let Some(&known) = self.unions.get(&(one, other)) {
            return Some(known);
        }
        let both = self.set([self.sets.get(one), self.sets.get(other)].concat())?;
        self.unions.insert((one, other), both);
        Some(both)
    }

    fn spell_out(&self, set: FutureSet) -> Option<Vec<Outcome>> {
        let mut room = MOST_BYTES;
        let spell = |&future| {
            let (mut output, mut future) = (String::new(), self.futures.get(future));
            while let &[label, rest] = future {
                if let Observation::Line(line) = self.system.observation(label) {
                    room = room.checked_sub(line.len() + 1)?;
                    output.extend([line, "\n"]);
                }
                future = self.futures.get(rest);
            }
            Some(Outcome { output, end: ENDS[future[0] as usize] })
        };
        self.sets.get(set).iter().map(spell).collect()
    }
}
