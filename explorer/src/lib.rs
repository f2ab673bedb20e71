//! The explorer: every reachable state of a program, and what follows from them.
//!
//! | Module | Holds |
//! | --- | --- |
//! | [`model`] | Single runs, straight from the reference semantics: to step through, to replay and to tell |
//! | `system` | [`TransitionSystem`], the interface between what has states and what looks at them |
//! | `space` | [`StateSpace`], a program as such a system: compact states, and the reductions |
//! | `search` | The breadth-first [`search`] of any system, which gives an [`Exploration`] |
//! | `findings` | What an exploration shows: outcomes, endless runs, places that fail, parts that grow |
//! | [`graph`] | An exploration as `.aut`, `.dot` and `.svg` |
//!
//! The explorer has no rules of its own: every step comes from `wcc_reference`. It does no I/O, and
//! has no clock or threads. The caller supplies standard input, and is called back with the progress.
//!
//! Internal to `wcc`: this API may change in any release.

mod edges;
mod findings;
pub mod graph;
pub mod model;
mod search;
mod space;
mod store;
mod system;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod textbook;

pub use findings::{Endless, FailingPlaces, Growth, OpenServer, Outcome};
pub use search::{Exploration, Progress, Watcher, search};
pub use space::{Reductions, StateSpace, WideInput};
pub use system::{
    Cost, Cutoff, ERROR, Edge, End, LabelId, Limit, Observation, SILENT, StateId, TransitionSystem,
};

use std::ops::ControlFlow;

use wcc_ir::term::{Action, ProcKind, Program};
use wcc_reference::epi::Semantics;
use wcc_reference::world::{Caps, Disconnected, Recording};

use model::Model;

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub max_states: u32,
    pub max_bytes: usize,
    /// Keeps every transition, as the functions of [`graph`] need.
    pub keep_graph: bool,
    pub reductions: Reductions,
}

impl Options {
    /// A search with the usual reductions, within the default heap cap.
    pub fn up_to(max_states: u32) -> Self {
        Self {
            max_states,
            max_bytes: Caps::default().heap,
            keep_graph: false,
            reductions: Reductions::default(),
        }
    }
}

/// Visits the states of a well-typed program, and keeps what the findings need.
///
/// Transitions take more room than states, so they are kept only where they will be of use: for a
/// graph, for the outcomes of a program that prints, and to tell whether some run never ends.
pub fn explore<'a>(
    model: &'a Model<'a>,
    options: Options,
    watch: &mut Watcher,
) -> Result<Exploration<StateSpace<'a>>, Disconnected> {
    let is_print = |kind: &_| matches!(kind, ProcKind::Prefix { action: Action::Print(_), .. });
    let prints = model.semantics.program().procs.values().any(|process| is_print(&process.kind));
    let options = Options { keep_graph: options.keep_graph || prints, ..options };
    let mut found = search(StateSpace::new(model, &options), options, &mut |_, progress| watch(progress))?;
    if found.may_both_end_and_loop() {
        found.record_graph(watch)?;
    }
    Ok(found)
}

/// The outcomes of a well-typed program on `input`; `None` if it has too many states or outcomes.
pub fn outcomes(program: &Program, input: &str, max_states: u32) -> Option<Vec<Outcome>> {
    let semantics = Semantics::new(program);
    let mut world = Recording { input: input.bytes().collect(), ..Recording::default() };
    let model = Model::new(&semantics, None, &mut world);
    let found = explore(&model, Options::up_to(max_states), &mut |_| ControlFlow::Continue(())).ok()?;
    found.limit.is_none().then(|| found.outcomes())?
}
