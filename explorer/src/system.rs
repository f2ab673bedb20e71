//! The interface between what has states and what looks at them.
//!
//! The search knows a system only through [`TransitionSystem`], and so do the outcomes, the test for
//! endless runs and the graphs. Transitions are made on demand, so a system may be infinite.

use wcc_ir::Span;
use wcc_reference::world::Disconnected;

/// The initial state is 0. Every other state gets the next number when an [`Edge`] first leads to it.
pub type StateId = u32;

/// Within one system, labels have the same number exactly when an observer sees the same.
pub type LabelId = u32;

/// The label of a communication, a `tau` and an `assert` that holds.
pub const SILENT: LabelId = 0;
/// The label of a run-time error. All such steps lead to one state, which has no steps.
pub const ERROR: LabelId = 1;

/// A transition, seen from its source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub target: StateId,
    pub label: LabelId,
}

/// What an observer sees of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Observation<'l> {
    Nothing,
    /// A printed line.
    Line(&'l str),
    /// Any other visible step, such as `a!(1)`, `read(2)` or `error`.
    Action(&'l str),
}

/// How a run ends.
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

/// A labelled transition system whose states are found as they are asked for.
pub trait TransitionSystem {
    /// Calls `visit` on the transitions of `source`, until it returns an error. One transition may
    /// come more than once. Asking again gives the same transitions.
    fn successors(
        &mut self,
        source: StateId,
        visit: &mut impl FnMut(&Self, Edge) -> Result<(), Cutoff>,
    ) -> Result<(), Cutoff>;

    /// How a run ends in `state`, which has no transitions.
    fn end(&mut self, state: StateId) -> End;

    fn observation(&self, label: LabelId) -> Observation<'_>;

    fn cost(&self) -> Cost;
}

/// What a system has used so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub bytes: usize,
    /// Stands in for a clock. A unit is at most about a microsecond.
    pub work: u64,
}

/// Why not all transitions of a state were visited.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cutoff {
    Limit(Limit),
    /// A step needs standard input that cannot be had.
    Disconnected,
}

impl From<Disconnected> for Cutoff {
    fn from(_: Disconnected) -> Self {
        Self::Disconnected
    }
}

/// What cut a search short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    States,
    Memory,
    /// The environment has too many values to send to the input at this place.
    Values(Span),
    /// The caller asked for the search to stop.
    Interrupted,
}
