//! The state graph, for other tools and for people.

mod aldebaran;
mod dot;
mod layout;
mod svg;

pub use aldebaran::Aldebaran;

use std::collections::{BTreeMap, VecDeque};

use super::labels::SILENT;
use super::{End, Exploration};
use wcc_reference::epi::{Event, Narrator, State, Tape};
use wcc_reference::world::Disconnected;

/// States carry their process as a tooltip, cut at this length, in graphs up to this size.
const TOOLTIP_BYTES: usize = 400;
const MOST_TOOLTIPS: usize = 2000;
/// Longer captions are cut.
const CAPTION_CHARS: usize = 48;

/// A graph with captions in the program's own words. State 0 is the initial one.
pub struct Picture {
    nodes: Vec<Node>,
    arrows: Vec<Arrow>,
}

struct Node {
    kind: Kind,
    /// The distance from the initial state.
    depth: usize,
    process: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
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

impl Kind {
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

impl Exploration<'_> {
    /// Replays every transition in the reference semantics, to caption it. The search must have
    /// kept its graph.
    pub fn picture(&mut self, tape: &mut Tape) -> Result<Picture, Disconnected> {
        let semantics = self.space.parts.semantics;
        let mut picture = Picture { nodes: self.nodes(), arrows: Vec::new() };
        let mut reached = vec![false; self.states()];
        reached[0] = true;
        let mut waiting = VecDeque::from([(0, semantics.initial())]);
        while let Some((from, mut state)) = waiting.pop_front() {
            semantics.collect(&mut state);
            if self.states() <= MOST_TOOLTIPS {
                picture.nodes[from].process = Narrator::new(semantics).process(&state, TOOLTIP_BYTES);
            }
            for (arrow, target) in self.arrows(from, &state, tape)? {
                if !std::mem::replace(&mut reached[arrow.to], true) {
                    waiting.extend(target.map(|target| (arrow.to, target)));
                }
                picture.arrows.push(arrow);
            }
        }
        Ok(picture)
    }

    fn nodes(&self) -> Vec<Node> {
        let mut nodes: Vec<Node> = Vec::with_capacity(self.states());
        for (state, &parent) in self.parents.iter().enumerate() {
            let kind = if state < self.expanded { Kind::Running } else { Kind::Unexplored };
            let depth = nodes.get(parent as usize).map_or(0, |parent| parent.depth + 1);
            nodes.push(Node { kind, depth, process: String::new() });
        }
        self.ends.iter().for_each(|&(state, end)| nodes[state as usize].kind = Kind::End(end));
        nodes
    }

    /// The transitions that the search recorded for `state`, each with a state it leads to.
    fn arrows(&mut self, from: usize, state: &State, tape: &mut Tape) -> Result<Vec<Step>, Disconnected> {
        let semantics = self.space.parts.semantics;
        let recorded = self.edges.iter().flat_map(|edges| edges.from(from as u32));
        let mut steps: BTreeMap<_, Option<Step>> = recorded.map(|edge| (edge, None)).collect();
        let mut missing = steps.len();
        for choice in semantics.choices(state, self.options.open.clone()) {
            if missing == 0 {
                break;
            }
            let transition = semantics.take(state, &choice, tape)?;
            let Some(to) = self.identify(transition.target.as_ref()) else { continue };
            let label = self.labels.of(&transition.event);
            if let Some(step @ None) = steps.get_mut(&(to, label)) {
                let caption = self.caption(&transition.event);
                *step = Some((
                    Arrow { from, to: to as usize, caption, silent: label == SILENT },
                    transition.target,
                ));
                missing -= 1;
            }
        }
        Ok(steps.into_values().flatten().collect())
    }

    fn caption(&self, event: &Event) -> String {
        let text = Narrator::without_ordinals(self.space.parts.semantics).event(event);
        let text = match event {
            Event::Tau { .. } => "τ".into(),
            Event::Communication { .. } if self.options.open.is_some() => format!("τ: {text}"),
            Event::Error(fault) => fault.kind.message().split(':').take(1).collect(),
            _ => text,
        };
        match text.char_indices().nth(CAPTION_CHARS) {
            Some((cut, _)) => format!("{}…", &text[..cut]),
            None => text,
        }
    }
}

type Step = (Arrow, Option<State>);
