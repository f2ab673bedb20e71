//! The state graph of any search that kept it, for other tools and for people.

mod aldebaran;
mod captions;
mod dot;
mod layering;
mod svg;

use crate::model::quoted;
use crate::search::Exploration;
use crate::system::{Edge, End, Observation, SILENT, StateId, TransitionSystem};

/// Longer captions are cut.
const CAPTION_CHARS: usize = 48;

/// A graph with captions, to be written as DOT or SVG. State 0 is the initial one.
pub struct Picture {
    nodes: Vec<StateNode>,
    /// In order of source, then of target.
    arrows: Vec<Arrow>,
}

struct StateNode {
    kind: StateKind,
    /// The distance from the initial state.
    depth: usize,
    /// The tooltip, which may be empty.
    process: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum StateKind {
    Running,
    /// The search stopped before it took all the steps of this state.
    Unexplored,
    End(End),
}

struct Arrow {
    from: usize,
    to: usize,
    caption: String,
    silent: bool,
}

/// The colours of arrows and their captions.
const SILENT_INK: &str = "#57606a";
const VISIBLE_INK: &str = "#0550ae";

impl StateKind {
    /// The colours of the fill and of the outline.
    fn colours(self) -> (&'static str, &'static str) {
        match self {
            Self::Running | Self::Unexplored => ("#f6f8fa", "#24292f"),
            Self::End(End::Finished) => ("#c8f0d0", "#1a7f37"),
            Self::End(End::Stuck) => ("#ffe2a8", "#9a6700"),
            Self::End(End::Error) => ("#ffd1d1", "#cf222e"),
        }
    }

    /// What is written under a state.
    fn word(self) -> Option<&'static str> {
        match self {
            Self::Running => None,
            Self::Unexplored => Some("…"),
            Self::End(end) => Some(end.word()),
        }
    }
}

impl Arrow {
    fn ink(&self) -> &'static str {
        if self.silent { SILENT_INK } else { VISIBLE_INK }
    }
}

impl Picture {
    /// The graph of a search, captioned with what an observer sees.
    pub fn of<S: TransitionSystem>(found: &Exploration<S>) -> Self {
        let (mut nodes, mut arrows) = (Vec::<StateNode>::with_capacity(found.states()), Vec::new());
        for (from, &parent) in found.parents.iter().enumerate() {
            let unended = if from < found.expanded { StateKind::Running } else { StateKind::Unexplored };
            let kind = found.end_at(from as StateId).map_or(unended, StateKind::End);
            let depth = nodes.get(parent as usize).map_or(0, |parent| parent.depth + 1);
            nodes.push(StateNode { kind, depth, process: String::new() });
            for Edge { target, label } in found.edges_from(from as StateId) {
                let caption = shortened(match found.system.observation(label) {
                    Observation::Nothing => "τ".into(),
                    Observation::Line(line) => format!("print {}", quoted(line)),
                    Observation::Action(action) => action.into(),
                });
                arrows.push(Arrow { from, to: target as usize, caption, silent: label == SILENT });
            }
        }
        Self { nodes, arrows }
    }
}

fn shortened(caption: String) -> String {
    match caption.char_indices().nth(CAPTION_CHARS) {
        Some((cut, _)) => format!("{}…", &caption[..cut]),
        None => caption,
    }
}
