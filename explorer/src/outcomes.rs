//! The outcomes of a state graph: what is printed along each path to an end.
//!
//! The *futures* of a state are the outcomes of the runs from it. States on a common cycle have
//! the same futures, unless the cycle prints, and then they have none or infinitely many. So
//! futures are worked out for each strongly connected component, last first. Equal futures and
//! equal sets of them are stored once, and most states share the set of their successors.

use rustc_hash::FxHashMap;

use super::edges::Edges;
use super::labels::{Label, Labels, SILENT, Seen};
use super::space::StateId;
use super::store::Interner;
use super::{End, Exploration, Outcome};

/// Outcomes are too many to list beyond this number, or when listing them takes this much memory.
const MOST_OUTCOMES: usize = 10_000;
const MOST_BYTES: usize = 256 << 20;

const ENDS: [End; 3] = [End::Finished, End::Stuck, End::Error];

/// A set of futures.
type Set = u32;
const EMPTY: Set = 0;

impl Exploration<'_> {
    /// The outcomes found, in order; `None` when there are too many to list.
    pub fn outcomes(&self) -> Option<Vec<Outcome>> {
        let mut outcomes = match &self.edges {
            Some(edges) if !self.ends.is_empty() => {
                let mut futures = Futures::new(&self.labels);
                let all = Components::new(self, edges, &mut futures).solve()?;
                futures.spell_out(all)?
            }
            _ => {
                let reached = ENDS.into_iter().filter(|&end| self.count(end) > 0);
                reached.map(|end| Outcome { output: String::new(), end }).collect()
            }
        };
        outcomes.sort_unstable();
        // A line may hold a line break, so different lines can be the same output.
        outcomes.dedup();
        Some(outcomes)
    }
}

/// Methods give `None` when there are too many.
struct Futures<'e> {
    labels: &'e Labels<'e>,
    /// An end alone, or a printed line and the future after it.
    futures: Interner<u32>,
    sets: Interner<u32>,
    prefixed: FxHashMap<(Label, Set), Set>,
    unions: FxHashMap<(Set, Set), Set>,
}

impl<'e> Futures<'e> {
    fn new(labels: &'e Labels<'e>) -> Self {
        let (futures, mut sets, prefixed, unions): (_, Interner<u32>, _, _) = Default::default();
        sets.intern(&[]);
        Self { labels, futures, sets, prefixed, unions }
    }

    fn prints(&self, label: Label) -> bool {
        label != SILENT && matches!(self.labels.get(label), Seen::Line(_))
    }

    fn set(&mut self, mut futures: Vec<u32>) -> Option<Set> {
        futures.sort();
        futures.dedup();
        let fits = futures.len() <= MOST_OUTCOMES && self.sets.bytes() + self.futures.bytes() <= MOST_BYTES;
        fits.then(|| self.sets.intern(&futures))
    }

    fn ending(&mut self, end: End) -> Set {
        let future = self.futures.intern(&[end as u32]);
        self.sets.intern(&[future])
    }

    /// The futures that take a step with `label` and go on as one of `set`.
    fn after(&mut self, label: Label, set: Set) -> Option<Set> {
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

    fn union(&mut self, one: Set, other: Set) -> Option<Set> {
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

    fn spell_out(&self, set: Set) -> Option<Vec<Outcome>> {
        let mut room = MOST_BYTES;
        let spell = |&future| {
            let (mut output, mut future) = (String::new(), self.futures.get(future));
            while let &[label, rest] = future {
                if let Seen::Line(line) = self.labels.get(label) {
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

#[derive(Clone, Copy)]
enum Mark {
    Unseen,
    /// In no finished component yet, at this height on the stack.
    Stacked(u32),
    Solved(Set),
}

/// The path-based search for strongly connected components, without recursion.
struct Components<'c, 'e> {
    edges: &'c Edges,
    futures: &'c mut Futures<'e>,
    marks: Vec<Mark>,
    stack: Vec<StateId>,
    /// The heights on the stack at which a component may begin.
    boundaries: Vec<u32>,
}

impl<'c, 'e> Components<'c, 'e> {
    fn new(exploration: &Exploration, edges: &'c Edges, futures: &'c mut Futures<'e>) -> Self {
        let mut marks = vec![Mark::Unseen; exploration.states()];
        for &(state, end) in &exploration.ends {
            marks[state as usize] = Mark::Solved(futures.ending(end));
        }
        Self { edges, futures, marks, stack: Vec::new(), boundaries: Vec::new() }
    }

    /// The futures of the initial state.
    fn solve(mut self) -> Option<Set> {
        let mut path = Vec::new();
        let mut next = Some(0);
        loop {
            match next.map(|state| (state, self.marks[state as usize])) {
                Some((state, Mark::Unseen)) => {
                    self.marks[state as usize] = Mark::Stacked(self.stack.len() as u32);
                    self.boundaries.push(self.stack.len() as u32);
                    path.push((self.stack.len() as u32, self.edges.from(state)));
                    self.stack.push(state);
                }
                Some((_, Mark::Stacked(height))) => {
                    self.boundaries.truncate(self.boundaries.partition_point(|&boundary| boundary <= height));
                }
                Some((_, Mark::Solved(set))) if path.is_empty() => return Some(set),
                Some((_, Mark::Solved(_))) => {}
                None => {
                    let (height, _) = path.pop()?;
                    if self.boundaries.pop_if(|boundary| *boundary == height).is_some() {
                        self.solve_component(height as usize)?;
                    }
                }
            }
            next = path.last_mut().map_or(Some(0), |(_, edges)| edges.next().map(|(target, _)| target));
        }
    }

    /// Solves the states on the stack from `height` up, all of whose other successors are solved.
    fn solve_component(&mut self, height: usize) -> Option<()> {
        let (mut all, mut cycle_prints) = (EMPTY, false);
        for (target, label) in self.stack[height..].iter().flat_map(|&state| self.edges.from(state)) {
            match self.marks[target as usize] {
                Mark::Solved(set) => {
                    let some = self.futures.after(label, set)?;
                    all = self.futures.union(all, some)?;
                }
                Mark::Stacked(_) | Mark::Unseen => cycle_prints = cycle_prints || self.futures.prints(label),
            }
        }
        self.stack.drain(height..).for_each(|state| self.marks[state as usize] = Mark::Solved(all));
        (all == EMPTY || !cycle_prints).then_some(())
    }
}
