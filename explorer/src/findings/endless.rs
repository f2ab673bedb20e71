//! Whether some run never ends.
//!
//! In a finite graph, that is so exactly when there is a cycle. Fairness is not taken into account: a
//! loop that could be left at any time still gives such a run. A state from which no end can be reached
//! at all is the stronger finding, since no scheduler can end a run that has come there.

use crate::search::Exploration;
use crate::system::{StateId, TransitionSystem};

/// Some run never ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Endless {
    /// A nearest state from which no end can be reached, if there is one.
    pub no_end_from: Option<StateId>,
}

impl<S: TransitionSystem> Exploration<S> {
    /// Whether [`Self::endless`] needs the transitions. Without an end or a cycle, its answer is plain.
    pub(crate) fn may_both_end_and_loop(&self) -> bool {
        self.limit.is_none() && self.goes_back && !self.ends.is_empty()
    }

    /// `None` if every run ends, or if the search was cut short.
    pub fn endless(&self) -> Option<Endless> {
        if !self.may_both_end_and_loop() {
            return (self.limit.is_none() && self.ends.is_empty())
                .then_some(Endless { no_end_from: Some(0) });
        }
        let (mut has_cycle, mut no_end_from) = (false, None);
        self.solve_components(|members, can_end| {
            let mut successors = members.iter().flat_map(|&state| self.edges_from(state)).peekable();
            let mut reaches_end = successors.peek().is_none();
            for edge in successors {
                match can_end.get(edge.target) {
                    Some(it_can) => reaches_end |= it_can,
                    None => has_cycle = true,
                }
            }
            if !reaches_end {
                no_end_from = members.iter().copied().chain(no_end_from).min();
            }
            Some(reaches_end)
        })?;
        has_cycle.then_some(Endless { no_end_from })
    }
}
