//! A run that is taken one chosen step at a time, and can be taken back.

use wcc_reference::epi::{Choice, Event, Integers, Semantics, State, Tape};
use wcc_reference::world::Disconnected;

pub struct Walk<'a> {
    pub semantics: &'a Semantics<'a>,
    pub open: Option<Integers>,
    /// `None` after an error.
    state: Option<State>,
    choices: Vec<Choice>,
    events: Vec<Event>,
}

impl<'a> Walk<'a> {
    pub fn new(semantics: &'a Semantics<'a>, open: Option<Integers>) -> Self {
        let mut state = semantics.initial();
        semantics.collect(&mut state);
        Self { semantics, open, state: Some(state), choices: Vec::new(), events: Vec::new() }
    }

    /// The same walk before its first step.
    pub fn restarted(&self) -> Self {
        Self::new(self.semantics, self.open.clone())
    }

    pub fn state(&self) -> Option<&State> {
        self.state.as_ref()
    }

    /// The steps taken so far, as they were chosen and as they turned out.
    pub fn taken(&self) -> &[Choice] {
        &self.choices
    }

    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The steps that can come next.
    pub fn choices(&self) -> impl Iterator<Item = Choice> {
        self.state.iter().flat_map(|state| self.semantics.choices(state, self.open.clone()))
    }

    /// Takes one of [`Self::choices`].
    pub fn take(&mut self, choice: Choice, tape: &mut Tape) -> Result<&Event, Disconnected> {
        let state = self.state.as_ref().expect("there is no choice after an error");
        let transition = self.semantics.take(state, &choice, tape)?;
        self.state = transition.target;
        self.state.iter_mut().for_each(|state| self.semantics.collect(state));
        self.choices.push(choice);
        Ok(self.events.push_mut(transition.event))
    }

    /// Takes back the last step, by taking all the others again.
    pub fn undo(&mut self, tape: &mut Tape) -> Result<(), Disconnected> {
        let mut choices = std::mem::replace(self, self.restarted()).choices;
        choices.pop();
        choices.into_iter().try_for_each(|choice| self.take(choice, tape).map(drop))
    }
}
