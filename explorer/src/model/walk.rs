//! A run that is taken one chosen step at a time, and can be taken back.

use wcc_reference::epi::Event;
use wcc_reference::world::Disconnected;

use super::{Choice, Configuration, Model};

/// Garbage is dropped at the start and after each step, so a long walk stays small.
pub struct Walk<'a> {
    pub model: &'a Model<'a>,
    here: Option<Configuration>,
    choices: Vec<Choice>,
    events: Vec<Event>,
}

impl<'a> Walk<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        let mut initial = model.initial();
        model.semantics.collect(&mut initial.state);
        Self { model, here: Some(initial), choices: Vec::new(), events: Vec::new() }
    }

    /// Where the walk stands; `None` after an error.
    pub fn here(&self) -> Option<&Configuration> {
        self.here.as_ref()
    }

    /// The steps taken so far, as they were chosen.
    pub fn taken(&self) -> &[Choice] {
        &self.choices
    }

    /// The steps taken so far, as they turned out.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The steps that can come next.
    pub fn choices(&self) -> impl Iterator<Item = Choice> {
        self.here.iter().flat_map(|here| self.model.choices(here))
    }

    /// Takes one of [`Self::choices`].
    pub fn take(&mut self, choice: Choice) -> Result<&Event, Disconnected> {
        let here = self.here.as_ref().expect("there is no choice after an error");
        let (event, next) = self.model.take(here, &choice)?;
        self.here = next;
        self.here.iter_mut().for_each(|here| self.model.semantics.collect(&mut here.state));
        self.choices.push(choice);
        Ok(self.events.push_mut(event))
    }

    /// Takes back the last step, by taking all the others again.
    pub fn undo(&mut self) -> Result<(), Disconnected> {
        let mut choices = std::mem::replace(self, Self::new(self.model)).choices;
        choices.pop();
        choices.into_iter().try_for_each(|choice| self.take(choice).map(drop))
    }
}
