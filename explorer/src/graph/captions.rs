//! Gives a picture the program's own words, by replaying every transition in the reference semantics.

use std::collections::{BTreeMap, VecDeque};

use wcc_reference::epi::Event;
use wcc_reference::world::RunError;

use super::{Picture, shortened};
use crate::model::{Model, Narrator, on_one_line};
use crate::search::Exploration;
use crate::space::StateSpace;

/// States carry their process as a tooltip, cut at this length, in graphs up to this size.
const TOOLTIP_BYTES: usize = 400;
const MOST_TOOLTIPS: usize = 2000;

impl Exploration<StateSpace<'_>> {
    /// The [`Picture`] of the search, in which a silent step is captioned with a communication that
    /// makes it, and a state has its process as a tooltip.
    pub fn narrated_picture(&mut self) -> Picture {
        let (mut picture, model) = (Picture::of(self), self.system.model);
        let mut reached = vec![false; self.states()];
        reached[0] = true;
        let mut waiting = VecDeque::from([(model.initial(), self.system.initial_correspondence())]);
        while let Some((mut here, known)) = waiting.pop_front() {
            let from = known.state as usize;
            model.semantics.collect(&mut here.state);
            if self.states() <= MOST_TOOLTIPS {
                picture.nodes[from].process =
                    Narrator::new(model.semantics).process(&here.state, TOOLTIP_BYTES);
            }
            let first_arrow = picture.arrows.partition_point(|arrow| arrow.from < from);
            let mut uncaptioned: BTreeMap<_, _> = self.edges_from(known.state).zip(first_arrow..).collect();
            let mut steps = self.system.replay_steps(&here, &known);
            while !uncaptioned.is_empty()
                && let Some(step) = steps.next()
            {
                let Some(arrow) = uncaptioned.remove(&step.edge) else { continue };
                picture.arrows[arrow].caption = caption(model, &step.event);
                if !std::mem::replace(&mut reached[step.edge.target as usize], true) {
                    waiting.extend(step.next);
                }
            }
        }
        picture
    }
}

fn caption(model: &Model, event: &Event) -> String {
    let text = Narrator::without_ordinals(model.semantics).event(event);
    shortened(match event {
        Event::Tau { .. } => "τ".into(),
        Event::Communication { .. } if model.open.is_some() => format!("τ: {text}"),
        Event::Error(RunError { words: Some(words), .. }) => on_one_line(words),
        Event::Error(error) => error.message().split(':').take(1).collect(),
        _ => text,
    })
}
