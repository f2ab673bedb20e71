//! The breadth-first search of a transition system.
//!
//! A system numbers its states in the order they are found, so the queue of the search is just the
//! range of numbers that are found and not yet expanded.

use std::ops::ControlFlow;

use wcc_reference::world::Disconnected;

use crate::Options;
use crate::edges::Edges;
use crate::system::{Cost, Cutoff, ERROR, Edge, End, Limit, StateId, TransitionSystem};

/// How many transitions of one state are taken between two looks at the memory and the work done.
const CHECK_EVERY: usize = 32;
/// How much [work](Cost::work) is done between two reports of progress.
const REPORT_EVERY: u64 = 1 << 18;

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    pub states: usize,
    /// How many of them are yet to be expanded.
    pub waiting: usize,
    pub bytes: usize,
    /// Whether a stuck end has been found, and whether a run-time error has.
    pub stuck: bool,
    pub error: bool,
}

/// Hears of the progress many times a second, and may stop the search.
pub type Watcher<'w> = dyn FnMut(Progress) -> ControlFlow<()> + 'w;

/// A system, and what a search has found of it.
pub struct Exploration<S> {
    pub(crate) system: S,
    pub(crate) options: Options,
    /// `None` if every state was visited.
    pub limit: Option<Limit>,
    /// Steps with the same source, label and target count once.
    pub transitions: u64,
    /// For each state, the one it was first reached from. These links give shortest runs.
    pub(crate) parents: Vec<StateId>,
    /// In order of state, and so of distance, once the search is over.
    pub(crate) ends: Vec<(StateId, End)>,
    /// The states before this one have had all their steps taken.
    pub(crate) expanded: usize,
    /// Whether some transition leads to a state with no higher number. Without one there is no cycle.
    pub(crate) goes_back: bool,
    /// `None` if the transitions were not kept.
    pub(crate) edges: Option<Edges>,
}

/// Visits the states of `system` within the limits of `options`.
pub fn search<S: TransitionSystem>(
    system: S,
    options: Options,
    watch: &mut dyn FnMut(&S, Progress) -> ControlFlow<()>,
) -> Result<Exploration<S>, Disconnected> {
    let mut found = Exploration {
        system,
        options,
        limit: None,
        transitions: 0,
        parents: vec![0],
        ends: Vec::new(),
        expanded: 0,
        goes_back: false,
        edges: options.keep_graph.then(Edges::default),
    };
    found.expand_all(watch)?;
    Ok(found)
}

impl<S: TransitionSystem> Exploration<S> {
    /// The number of states found.
    pub fn states(&self) -> usize {
        self.parents.len()
    }

    /// The states in which a run ends in this way, nearest first.
    pub fn ends(&self, end: End) -> impl Iterator<Item = StateId> {
        self.ends.iter().filter(move |&&(_, other)| other == end).map(|&(state, _)| state)
    }

    /// Whether some run ends in this way.
    pub fn reaches(&self, end: End) -> bool {
        self.ends(end).next().is_some()
    }

    pub fn system(&self) -> &S {
        &self.system
    }

    /// How a run ends in `state`, if it does.
    pub(crate) fn end_at(&self, state: StateId) -> Option<End> {
        let place = self.ends.binary_search_by_key(&state, |&(state, _)| state).ok()?;
        Some(self.ends[place].1)
    }

    /// The transitions of `state`, in order, if they were kept.
    pub(crate) fn edges_from(&self, state: StateId) -> impl Iterator<Item = Edge> {
        self.edges.iter().flat_map(move |edges| edges.from(state))
    }

    /// The states of a shortest run to `last`, from the initial one on.
    pub(crate) fn path_to(&self, last: StateId) -> Vec<StateId> {
        let parent = |&state: &StateId| (state != 0).then(|| self.parents[state as usize]);
        let mut path: Vec<_> = std::iter::successors(Some(last), parent).collect();
        path.reverse();
        path
    }

    /// Goes over a complete search once more to keep its transitions, unless they are kept already.
    /// If that meets a limit, the search counts as cut short, since its findings are then incomplete.
    pub(crate) fn record_graph(&mut self, watch: &mut Watcher) -> Result<(), Disconnected> {
        if self.edges.is_some() {
            return Ok(());
        }
        let (ends, transitions) = (std::mem::take(&mut self.ends), self.transitions);
        (self.edges, self.expanded) = (Some(Edges::default()), 0);
        self.expand_all(&mut |_, progress| watch(progress))?;
        (self.ends, self.transitions, self.expanded) = (ends, transitions, self.states());
        self.edges.take_if(|_| self.limit.is_some());
        Ok(())
    }

    fn expand_all(
        &mut self,
        watch: &mut dyn FnMut(&S, Progress) -> ControlFlow<()>,
    ) -> Result<(), Disconnected> {
        let (progress, max_bytes) = (Progress::default(), self.options.max_bytes);
        let mut monitor = Monitor { watch, progress, max_bytes, own_bytes: 0, next_report: REPORT_EVERY };
        let mut edges = Vec::new();
        while self.expanded < self.states() && self.limit.is_none() {
            match self.expand(&mut edges, &mut monitor) {
                Ok(()) => self.expanded += 1,
                Err(Cutoff::Limit(limit)) => self.limit = Some(limit),
                // The caller may have ended a wait for standard input in order to stop the search.
                Err(Cutoff::Disconnected) => match (monitor.watch)(&self.system, monitor.progress) {
                    ControlFlow::Break(()) => self.limit = Some(Limit::Interrupted),
                    ControlFlow::Continue(()) => return Err(Disconnected),
                },
            }
        }
        self.ends.sort_unstable();
        Ok(())
    }

    /// Takes the steps of the next state. `edges` is room to work in.
    fn expand(&mut self, edges: &mut Vec<Edge>, monitor: &mut Monitor<S>) -> Result<(), Cutoff> {
        let source = self.expanded as StateId;
        let lists = size_of_val(&*self.parents) + size_of_val(&*self.ends);
        monitor.own_bytes = lists + self.edges.as_ref().map_or(0, Edges::bytes);
        monitor.check(&self.system, self.parents.len(), source, 0)?;

        edges.clear();
        let Self { system, parents, ends, options, .. } = self;
        let visited = system.successors(source, &mut |system, edge| {
            if edge.target as usize >= parents.len() {
                if edge.target >= options.max_states {
                    return Err(Cutoff::Limit(Limit::States));
                }
                parents.push(source);
                // Noted now, so that the error is not lost if a limit comes before its state's turn.
                if edge.label == ERROR {
                    ends.push((edge.target, End::Error));
                    monitor.progress.error = true;
                }
            }
            edges.push(edge);
            match edges.len() % CHECK_EVERY {
                0 => monitor.check(system, parents.len(), source, edges.len()),
                _ => Ok(()),
            }
        });
        self.record(source, edges);
        visited?;
        if edges.is_empty() {
            let end = self.system.end(source);
            self.ends.extend((end != End::Error).then_some((source, end)));
            monitor.progress.stuck |= end == End::Stuck;
        }
        Ok(())
    }

    fn record(&mut self, source: StateId, edges: &mut Vec<Edge>) {
        edges.sort_unstable();
        edges.dedup();
        self.transitions += edges.len() as u64;
        self.goes_back |= edges.first().is_some_and(|edge| edge.target <= source);
        if let Some(kept) = &mut self.edges {
            kept.push(edges);
        }
    }
}

/// Holds a search to its cap on memory, and tells the caller of its progress.
struct Monitor<'w, S> {
    watch: &'w mut dyn FnMut(&S, Progress) -> ControlFlow<()>,
    progress: Progress,
    max_bytes: usize,
    /// The memory that the search takes beside the system's.
    own_bytes: usize,
    next_report: u64,
}

impl<S: TransitionSystem> Monitor<'_, S> {
    /// So many `states` are found, and so many `edges` of `source`.
    fn check(&mut self, system: &S, states: usize, source: StateId, edges: usize) -> Result<(), Cutoff> {
        let Cost { bytes, work } = system.cost();
        let bytes = bytes + self.own_bytes + edges * size_of::<Edge>();
        if bytes > self.max_bytes {
            return Err(Cutoff::Limit(Limit::Memory));
        }
        if work >= self.next_report {
            self.next_report = work + REPORT_EVERY;
            self.progress = Progress { states, waiting: states - source as usize, bytes, ..self.progress };
            if (self.watch)(system, self.progress).is_break() {
                return Err(Cutoff::Limit(Limit::Interrupted));
            }
        }
        Ok(())
    }
}
