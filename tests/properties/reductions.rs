//! The explorer, with its reductions, against a plain search of the reference semantics.

use std::collections::{BTreeSet, HashMap};
use std::ops::ControlFlow;

use wcc_explorer::model::Model;
use wcc_explorer::{
    Edge, End, Exploration, Options, Reductions, StateId, StateSpace, TransitionSystem, explore, search,
};
use wcc_reference::epi::Semantics;

use crate::engines::{checked_epi, world};
use crate::generate::{self, Case};
use crate::harness::{Property, Tally, Verdict, ensure};
use crate::plain::{Plain, end_of};

const STATES: u32 = 200;
/// The most steps for which two systems are compared.
const DEPTH: usize = 12;

/// Every reduction, wherever it applies.
const EAGER: Reductions = Reductions { absorb: true, equal_groups_above: 0, one_order: false };

fn options(reductions: Reductions) -> Options {
    Options { reductions, ..Options::up_to(STATES) }
}

/// Runs `check` on the program of `case`, of which one in four is open.
fn with_model(case: &Case, check: impl for<'a> FnOnce(&'a Model<'a>) -> Verdict) -> Verdict {
    let program = checked_epi(&case.source())?;
    let (semantics, mut world) = (Semantics::new(&program), world(&case.inputs[0]));
    check(&Model::new(&semantics, (case.seed % 4 == 3).then_some(0..=0), &mut world))
}

fn explored<'a>(model: &'a Model<'a>, reductions: Reductions) -> Exploration<StateSpace<'a>> {
    explore(model, options(reductions), &mut |_| ControlFlow::Continue(())).expect("a recording never fails")
}

fn edges(system: &mut impl TransitionSystem, state: StateId) -> Option<Vec<Edge>> {
    let mut edges = Vec::new();
    let mut visit = |_: &_, edge| {
        edges.push(edge);
        Ok(())
    };
    system.successors(state, &mut visit).ok().map(|()| edges)
}

/// What a state can do for some number of steps: its end, or its labels and what comes after each.
type Behaviour = Result<End, BTreeSet<(String, usize)>>;

/// Numbers behaviours, so that two states get one number exactly when they are bisimilar to that depth.
#[derive(Default)]
struct Behaviours(HashMap<Behaviour, usize>);

impl Behaviours {
    /// `None` if the system gives up. `known` is for one system only.
    fn of(
        &mut self,
        system: &mut impl TransitionSystem,
        (state, depth): (StateId, usize),
        known: &mut HashMap<(StateId, usize), usize>,
    ) -> Option<usize> {
        if let Some(&number) = known.get(&(state, depth)) {
            return Some(number);
        }
        let (edges, mut steps) = (edges(system, state)?, BTreeSet::new());
        for edge in &edges {
            let after = if depth == 0 { 0 } else { self.of(system, (edge.target, depth - 1), known)? };
            steps.insert((format!("{:?}", system.observation(edge.label)), after));
        }
        let next = self.0.len();
        let number =
            *self.0.entry(if edges.is_empty() { Ok(system.end(state)) } else { Err(steps) }).or_insert(next);
        known.insert((state, depth), number);
        Some(number)
    }
}

/// Absorption matters most where the plain system is infinite, so the two are compared step by step,
/// as deep as the plain one can go.
#[test]
fn a_reduced_system_is_bisimilar_to_the_plain_one_and_ends_alike() {
    let holds = |case: &Case, tally: &Tally| {
        with_model(case, |model| {
            let (mut plain, mut reduced) = (Plain::new(model), StateSpace::new(model, &options(EAGER)));
            let (mut behaviours, mut of_plain, mut of_reduced) =
                (Behaviours::default(), HashMap::new(), HashMap::new());
            for depth in 0..DEPTH {
                let Some(expected) = behaviours.of(&mut plain, (0, depth), &mut of_plain) else { break };
                let found = behaviours.of(&mut reduced, (0, depth), &mut of_reduced);
                ensure(found == Some(expected), || format!("they differ within {} steps", depth + 1))?;
            }
            tally.add("states compared", of_plain.len());
            let (with, without) =
                (explored(model, EAGER), explored(model, Reductions { absorb: false, ..EAGER }));
            match (with.limit, without.limit) {
                (None, Some(_)) => tally.note("absorption makes the space small"),
                (None, None) if with.states() < without.states() && with.reaches(End::Stuck) => {
                    tally.note("absorption beside a stuck end");
                }
                _ => {}
            }
            Ok(())
        })
    };
    let property = Property {
        name: "explorer-bisimilar",
        generate: generate::repetitive::program,
        quick: 150,
        thinning: 5,
        holds,
    };
    property.on("explorer-bisimilar-models", generate::repetitive::model, 50).check();
    property.check().expect(&["absorption makes the space small", "absorption beside a stuck end"]);
}

#[test]
fn stepping_one_of_equal_groups_leaves_the_graph_as_it_is() {
    let holds = |case: &Case, tally: &Tally| {
        with_model(case, |model| {
            let never = Reductions { equal_groups_above: usize::MAX, ..EAGER };
            let one = explored(model, EAGER);
            // Where equal groups pile up without end, taking every step of each is very slow.
            let max_states = if one.limit.is_some() { STATES / 4 } else { STATES };
            let all =
                explore(model, Options { max_states, ..options(never) }, &mut |_| ControlFlow::Continue(()))
                    .expect("a recording never fails");
            if one.limit.is_some() && all.limit.is_some() {
                return Ok(());
            }
            if one.system().cost().work < all.system().cost().work {
                tally.note(if model.open.is_some() { "steps saved, open" } else { "steps saved, closed" });
            }
            let [one, all] = [one, all].map(|found| (found.states(), found.transitions, found.outcomes()));
            ensure(one == all, || format!("{one:?}\nbut with every step {all:?}"))
        })
    };
    let property = Property {
        name: "explorer-equal-groups",
        generate: generate::repetitive::program,
        quick: 200,
        thinning: 1,
        holds,
    };
    property.on("explorer-equal-groups-models", generate::repetitive::model, 50).check();
    property.check().expect(&["steps saved, open", "steps saved, closed"]);
}

/// Whether some run never ends, and after how few steps no end can be reached, by the definitions.
fn never_ends(graph: &[Vec<Edge>]) -> (bool, Option<usize>) {
    let least_set = |belongs: &dyn Fn(&[Edge], &[bool]) -> bool| {
        (0..graph.len())
            .fold(vec![false; graph.len()], |set, _| graph.iter().map(|edges| belongs(edges, &set)).collect())
    };
    let must_end = least_set(&|edges, set| edges.iter().all(|edge| set[edge.target as usize]));
    let can_end =
        least_set(&|edges, set| edges.is_empty() || edges.iter().any(|edge| set[edge.target as usize]));
    let next = |states: &BTreeSet<usize>| {
        Some(states.iter().flat_map(|&state| &graph[state]).map(|edge| edge.target as usize).collect())
    };
    let mut after_each_step = std::iter::successors(Some(BTreeSet::from([0])), next).take(graph.len());
    (!must_end[0], after_each_step.position(|states| states.iter().any(|&state| !can_end[state])))
}

fn findings_agree<'a>(model: &'a Model<'a>, tally: &Tally) -> Verdict {
    let mut found = explored(model, EAGER);
    // An infinite space may have no end, but it has a last state found.
    ensure(found.run_to(found.states() as StateId - 1).is_some(), || "no run to the last state".into())?;
    for end in [End::Finished, End::Stuck, End::Error] {
        for state in Vec::from_iter(found.ends(end).take(3)) {
            let walk = found.run_to(state).ok_or(format!("no run to the {end:?} end {state}"))?;
            let ends_so = walk.choices().next().is_none() && end_of(model.semantics, walk.here()) == end;
            ensure(ends_so, || format!("the run to a {end:?} end is {:?}", walk.events()))?;
        }
    }
    let keeping = Options { keep_graph: true, ..options(EAGER) };
    let plain = search(Plain::new(model), keeping, &mut |_, _| ControlFlow::Continue(()))
        .expect("a recording never fails");
    if plain.limit.is_some() {
        return Ok(());
    }
    ensure(found.outcomes() == plain.outcomes(), || {
        format!("{:?}\nis not {:?}", found.outcomes(), plain.outcomes())
    })?;

    let (failing, expected) =
        (found.failing_places(&mut |_| ControlFlow::Continue(())), &plain.system().faults);
    let agree = !failing.may_be_more
        && BTreeSet::from_iter(failing.errors.iter().map(|error| error.fault)) == *expected;
    ensure(agree, || format!("{failing:?}\nis not {expected:?}"))?;
    tally.add("several places fail", usize::from(expected.len() > 1));

    let mut again = Plain::new(model);
    let graph: Option<Vec<_>> =
        (0..plain.states() as StateId).map(|state| edges(&mut again, state)).collect();
    let (endless, expected) = (found.endless(), never_ends(&graph.expect("it has been searched")));
    let steps =
        endless.and_then(|endless| found.run_to(endless.no_end_from?)).map(|walk| walk.events().len());
    tally.note(match expected {
        (false, _) => "every run ends",
        (true, None) => "a loop that can be left",
        (true, Some(0)) => "no run ends",
        (true, Some(_)) => "a way to where no run ends",
    });
    ensure((endless.is_some(), steps) == expected, || {
        format!("{endless:?} after {steps:?} is not {expected:?}")
    })
}

#[test]
fn the_findings_are_those_of_a_plain_search() {
    let holds = |case: &Case, tally: &Tally| with_model(case, |model| findings_agree(model, tally));
    let property = Property {
        name: "explorer-findings",
        generate: generate::repetitive::program,
        quick: 300,
        thinning: 5,
        holds,
    };
    property.on("explorer-findings-models", generate::repetitive::model, 80).check();
    property.on("explorer-findings-idioms", generate::epi::model, 20).check();
    property.check().expect(&[
        "several places fail",
        "every run ends",
        "a loop that can be left",
        "no run ends",
        "a way to where no run ends",
    ]);
}
