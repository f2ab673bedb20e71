//! Works out a value for each strongly connected component of a state graph, from those after it.
//!
//! This is Gabow's path-based search, without recursion.

use crate::search::Exploration;
use crate::system::{StateId, TransitionSystem};

#[derive(Clone, Copy)]
enum Visit<T> {
    Unseen,
    /// In no finished component yet, at this height on the stack.
    Stacked(u32),
    Solved(T),
}

/// The values of the components that are solved.
pub struct Solutions<T>(Vec<Visit<T>>);

impl<T: Copy> Solutions<T> {
    /// For a successor of the component being solved, `None` means that it lies within that component.
    pub fn get(&self, state: StateId) -> Option<T> {
        match self.0[state as usize] {
            Visit::Solved(value) => Some(value),
            Visit::Unseen | Visit::Stacked(_) => None,
        }
    }
}

impl<S: TransitionSystem> Exploration<S> {
    /// Calls `solve` on the states of each component, after all the components that it leads to.
    /// Returns the value of the initial state's, or `None` as soon as `solve` does.
    pub(super) fn solve_components<T: Copy>(
        &self,
        mut solve: impl FnMut(&[StateId], &Solutions<T>) -> Option<T>,
    ) -> Option<T> {
        let edges = self.edges.as_ref()?;
        let mut visits = Solutions(vec![Visit::Unseen; self.states()]);
        // The states in no finished component, and the heights among them at which one may begin.
        let (mut stack, mut boundaries) = (Vec::new(), Vec::new());
        let (mut path, mut next) = (Vec::new(), Some(0));
        loop {
            match next.map(|state| (state, visits.0[state as usize])) {
                Some((state, Visit::Unseen)) => {
                    let height = stack.len() as u32;
                    visits.0[state as usize] = Visit::Stacked(height);
                    boundaries.push(height);
                    path.push((height, edges.from(state)));
                    stack.push(state);
                }
                Some((_, Visit::Stacked(height))) => {
                    boundaries.truncate(boundaries.partition_point(|&boundary| boundary <= height));
                }
                Some((_, Visit::Solved(value))) if path.is_empty() => return Some(value),
                Some((_, Visit::Solved(_))) => {}
                None => {
                    let (height, _) = path.pop()?;
                    if boundaries.pop_if(|boundary| *boundary == height).is_some() {
                        let value = solve(&stack[height as usize..], &visits)?;
                        stack
                            .drain(height as usize..)
                            .for_each(|state| visits.0[state as usize] = Visit::Solved(value));
                    }
                }
            }
            next = path.last_mut().map_or(Some(0), |(_, edges)| edges.next().map(|edge| edge.target));
        }
    }
}
