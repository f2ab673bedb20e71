//! The reference semantics as a transition system, with no reduction: the judge of the explorer's.
//!
//! Two states are one only if they have the same parts from the same places in the source, once garbage
//! is dropped and restricted names are numbered as they come.

use std::collections::{BTreeSet, HashMap};

use wcc_explorer::model::{Configuration, Model, Narrator};
use wcc_explorer::{
    Cost, Cutoff, ERROR, Edge, End, LabelId, Limit, Observation, SILENT, StateId, TransitionSystem,
};
use wcc_ir::Fault;
use wcc_reference::epi::process::{NextAction, Process};
use wcc_reference::epi::{Event, Name, Semantics, Value};

/// A plain system gives up after so many steps.
const MOST_STEPS: u64 = 3000;

pub struct Plain<'a> {
    model: &'a Model<'a>,
    /// `None` is the state after an error.
    states: Vec<Option<Configuration>>,
    numbers: HashMap<Option<String>, StateId>,
    /// For each label after the two fixed ones, whether it is a printed line, and its text.
    labels: Vec<(bool, String)>,
    edges: HashMap<StateId, Vec<Edge>>,
    steps: u64,
    /// Every run-time error met.
    pub faults: BTreeSet<Fault>,
}

impl<'a> Plain<'a> {
    pub fn new(model: &'a Model<'a>) -> Self {
        let (states, numbers, labels, edges, faults) = Default::default();
        let mut plain = Self { model, states, numbers, labels, edges, steps: 0, faults };
        plain.number(Some(model.initial()));
        plain
    }

    fn number(&mut self, mut configuration: Option<Configuration>) -> StateId {
        let semantics = self.model.semantics;
        configuration.iter_mut().for_each(|configuration| semantics.collect(&mut configuration.state));
        let key = configuration.as_ref().map(|configuration| key(semantics, configuration));
        *self.numbers.entry(key).or_insert_with(|| {
            self.states.push(configuration);
            self.states.len() as StateId - 1
        })
    }

    fn label(&mut self, event: Event) -> LabelId {
        let label = match event {
            Event::Communication { .. } | Event::Tau { .. } | Event::Assert { .. } => return SILENT,
            Event::Error(error) => {
                self.faults.insert(error.fault);
                return ERROR;
            }
            Event::Print { line, .. } => (true, line),
            _ => (false, Narrator::new(self.model.semantics).event(&event)),
        };
        let known = self.labels.iter().position(|known| *known == label).unwrap_or_else(|| {
            self.labels.push(label);
            self.labels.len() - 1
        });
        ERROR + 1 + known as LabelId
    }

    fn edges(&mut self, source: StateId) -> Result<Vec<Edge>, Cutoff> {
        let (Some(from), mut edges) = (self.states[source as usize].clone(), Vec::new()) else {
            return Ok(Vec::new());
        };
        for choice in self.model.choices(&from) {
            self.steps += 1;
            if self.steps > MOST_STEPS {
                return Err(Cutoff::Limit(Limit::States));
            }
            let (event, next) = self.model.take(&from, &choice)?;
            edges.push(Edge { label: self.label(event), target: self.number(next) });
        }
        Ok(edges)
    }
}

impl TransitionSystem for Plain<'_> {
    fn successors(
        &mut self,
        source: StateId,
        visit: &mut impl FnMut(&Self, Edge) -> Result<(), Cutoff>,
    ) -> Result<(), Cutoff> {
        if !self.edges.contains_key(&source) {
            let edges = self.edges(source)?;
            self.edges.insert(source, edges);
        }
        self.edges[&source].iter().try_for_each(|&edge| visit(self, edge))
    }

    fn end(&mut self, state: StateId) -> End {
        end_of(self.model.semantics, self.states[state as usize].as_ref())
    }

    fn observation(&self, label: LabelId) -> Observation<'_> {
        match label {
            SILENT => Observation::Nothing,
            ERROR => Observation::Action("error"),
            _ => match &self.labels[(label - ERROR - 1) as usize] {
                (true, line) => Observation::Line(line),
                (false, action) => Observation::Action(action),
            },
        }
    }

    fn cost(&self) -> Cost {
        Cost { bytes: 0, work: self.steps }
    }
}

/// How a run ends that has come to `last`, where no step is left.
pub fn end_of(semantics: &Semantics, last: Option<&Configuration>) -> End {
    match last {
        None => End::Error,
        Some(last) if semantics.waiters(&last.state).is_empty() => End::Finished,
        Some(_) => End::Stuck,
    }
}

fn key(semantics: &Semantics, Configuration { state, position }: &Configuration) -> String {
    let mut parts: Vec<_> = state.parts.iter().collect();
    parts.sort_by_cached_key(|part| text(semantics, part, &mut |_| 0));
    let mut numbers = HashMap::new();
    let mut number = |serial| {
        let next = numbers.len();
        *numbers.entry(serial).or_insert(next)
    };
    let parts: Vec<_> = parts.into_iter().map(|part| text(semantics, part, &mut number)).collect();
    format!("{position} {} {parts:?}", state.abandoned.is_empty())
}

fn text(semantics: &Semantics, part: &Process, number: &mut dyn FnMut(u64) -> usize) -> String {
    let (mut values, mut failing) = (Vec::new(), None);
    let (code, needed) = match part {
        Process::Sum(sum) => {
            let summand = |parts: &Vec<_>| {
                Vec::from_iter(parts.iter().map(|part| text(semantics, part, number))).join("|")
            };
            return format!("({})", Vec::from_iter(sum.summands.iter().map(summand)).join("+"));
        }
        Process::Repl(repl) => (&repl.body, semantics.scopes.free(repl.body.at)),
        Process::Leaf(leaf) => {
            match &leaf.head {
                NextAction::Output(subject, sent) => values.extend(subject.iter().chain(sent)),
                NextAction::Input(subject) => values.extend(subject),
                NextAction::Failing(_, expr) => failing = Some(*expr),
                NextAction::Ready | NextAction::Oversized => {}
            }
            (&leaf.code, semantics.needed(leaf))
        }
    };
    values.extend(needed.iter().map(|&var| semantics.look_up(&code.env, var)));
    let values = values.into_iter().map(|value| match value {
        Value::Name(Name::Restricted(_, serial)) => format!("#{}", number(serial)),
        _ => format!("{value:?}"),
    });
    let mark = if matches!(part, Process::Repl(_)) { "!" } else { "" };
    format!("{mark}{} {} {failing:?} {}", code.at, code.idle, Vec::from_iter(values).join(" "))
}
