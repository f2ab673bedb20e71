//! The explorer: every reachable state of a program, up to the renaming of restricted names, the
//! order of parallel parts, and garbage.
//!
//! Internal to `wcc`: this API may change in any release.
//!
//! It has no rules of its own. `parts` numbers the processes of the reference semantics, a `bag` of
//! such numbers is a state, `offers` and `effects` remember what the rules said of each part, and
//! `space` holds each state once. Stored states forget where in the source their parts came from,
//! so whatever is shown to the user is first replayed in the reference semantics.

mod bag;
mod edges;
mod effects;
pub mod graph;
mod labels;
mod offers;
mod outcomes;
mod parts;
mod search;
mod shape;
mod space;
mod store;
mod symmetry;
#[cfg(test)]
mod tests;

pub use search::explore;

use wcc_ir::term::Program;

use bag::Bag;
use edges::Edges;
use labels::Labels;
use space::{Space, StateId};
use wcc_reference::epi::{Choice, Integers, Semantics, State, Tape};
use wcc_reference::world::{Caps, Disconnected, Recording};

#[derive(Clone, Debug)]
pub struct Options {
    pub max_states: u32,
    pub max_bytes: usize,
    /// Lets free names talk to an environment, which sends these integers.
    pub open: Option<Integers>,
    /// Keeps every transition, as the functions of [`graph`] need.
    pub keep_graph: bool,
    /// Takes only one step from each state of a closed program. That finds every outcome of a WC
    /// program, where steps are only ever ready together when operands are read side by side.
    pub one_order: bool,
}

impl Options {
    /// A closed search within the default heap cap.
    pub fn closed(max_states: u32) -> Self {
        Self { max_states, max_bytes: Caps::default().heap, open: None, keep_graph: false, one_order: false }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub states: usize,
    /// How many of them are yet to be expanded.
    pub waiting: usize,
    pub bytes: usize,
}

/// What cut a search short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    States,
    Memory,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum End {
    Finished,
    Stuck,
    Error,
}

impl End {
    pub fn word(self) -> &'static str {
        match self {
            Self::Finished => "finished",
            Self::Stuck => "stuck",
            Self::Error => "error",
        }
    }
}

/// What some run prints, and how it ends.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Outcome {
    pub end: End,
    pub output: String,
}

/// The result of a search.
pub struct Exploration<'a> {
    pub transitions: u64,
    /// `None` if every state was visited.
    pub limit: Option<Limit>,
    options: Options,
    space: Space<'a>,
    labels: Labels<'a>,
    /// For each state, the one it was first reached from.
    parents: Vec<StateId>,
    /// Those of one kind are in order of distance.
    ends: Vec<(StateId, End)>,
    /// The states before this one have had all their steps taken.
    expanded: usize,
    /// Kept for a graph, or for the outcomes of a program that prints.
    edges: Option<Edges>,
}

impl Exploration<'_> {
    /// The number of states. All run-time errors lead to one state.
    pub fn states(&self) -> usize {
        self.space.len()
    }

    /// How many states end a run in this way.
    pub fn count(&self, end: End) -> usize {
        self.ends.iter().filter(|&&(_, other)| other == end).count()
    }

    /// A shortest run to such an end, if there is one. Each choice is one of the state that the
    /// earlier ones lead to, when garbage is collected at the start and after each step.
    pub fn shortest_run(&mut self, end: End, tape: &mut Tape) -> Result<Option<Vec<Choice>>, Disconnected> {
        let Some(&(last, _)) = self.ends.iter().find(|&&(_, other)| other == end) else { return Ok(None) };
        let back = std::iter::successors(Some(last), |&state| Some(self.parents[state as usize]));
        let path: Vec<_> = back.take_while(|&state| state != 0).collect();
        let semantics = self.space.parts.semantics;
        let (mut state, mut run) = (semantics.initial(), Vec::with_capacity(path.len()));
        for &next in path.iter().rev() {
            semantics.collect(&mut state);
            for choice in semantics.choices(&state, self.options.open.clone()) {
                let target = semantics.take(&state, &choice, tape)?.target;
                if self.identify(target.as_ref()) == Some(next) {
                    run.push(choice);
                    state = target.unwrap_or_default();
                    break;
                }
            }
        }
        assert_eq!(run.len(), path.len(), "the reference semantics has every step that the search took");
        Ok(Some(run))
    }

    /// The number of a state of the reference semantics, or of the state after an error.
    fn identify(&mut self, state: Option<&State>) -> Option<StateId> {
        let bag = Bag::of(state, &mut self.space.parts);
        self.space.find(&bag).ok()
    }
}

/// The outcomes of a well-typed program on `input`; `None` if it has too many states or outcomes.
pub fn outcomes(program: &Program, input: &str, max_states: u32) -> Option<Vec<Outcome>> {
    let semantics = Semantics::new(program);
    let mut world = Recording { input: input.bytes().collect(), ..Recording::default() };
    let found =
        explore(&semantics, Options::closed(max_states), &mut Tape::new(&mut world), &mut |_| {}).ok()?;
    found.limit.is_none().then(|| found.outcomes())?
}
