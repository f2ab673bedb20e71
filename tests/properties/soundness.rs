//! The paper's theorems about types: safety, subject reduction and type correspondence.

use wcc_driver::{Language, Parsed};
use wcc_explorer::model::Model;
use wcc_frontend::wc::TypeTables;
use wcc_frontend::wc::ast::{self, MemberType, Type};
use wcc_ir::term::Program;
use wcc_ir::{Source, print};
use wcc_passes::typecheck;
use wcc_reference::derive::{self, Options, ProofEnd};
use wcc_reference::epi::{Event, Semantics};
use wcc_reference::wc::{self, Goal, Interest, Observer, Outcome, State, Value, VariableEnv};
use wcc_reference::world::{Caps, Disconnected, Stop};

use crate::choices::Choices;
use crate::engines::{Budget, accepted, checked_epi, well_formed, world};
use crate::generate::mutation::mutate;
use crate::generate::{self, Case};
use crate::harness::{Property, Tally, Verdict, ensure};

/// The steps of one walk through an ePi program's transitions.
const WALK: usize = 40;

#[test]
fn epi_is_safe_and_labelled_steps_keep_types() {
    let holds = |case: &Case, tally: &Tally| walk(&checked_epi(&case.source())?, case, tally);
    let property = Property {
        name: "epi-subject-reduction",
        generate: generate::epi::program,
        quick: 300,
        thinning: 1,
        holds,
    };
    for property in [property, property.on("epi-model-subject-reduction", generate::epi::model, 150)] {
        property.check().expect(&["communication", "free output", "bound output", "input"]);
    }
}

/// Follows random transitions, with an environment that sends only well-typed labels.
pub fn walk(program: &Program, case: &Case, tally: &Tally) -> Verdict {
    let (c, semantics) = (Choices::random(case.seed), Semantics::new(program));
    let mut world = world(&case.inputs[0]);
    let mut model = Model::new(&semantics, None, &mut world);
    let mut here = model.initial();
    for _ in 0..WALK {
        let remaining = semantics.to_program(&here.state);
        if let Some(rules) = derive::wrong(&remaining) {
            return Err(format!(
                "reached a process that is wrong by {rules:?}:\n{}",
                print::program(&remaining)
            ));
        }
        ensure(typecheck::check(&remaining).is_ok(), || {
            format!("reached the ill-typed\n{}", print::program(&remaining))
        })?;
        model.open = c.percent(25).then_some(0..=0);
        let choices: Vec<_> = model.choices(&here).collect();
        let Some(choice) = c.recent(&choices) else { continue };
        let (event, next) = model.take(&here, &choice).expect("a recording never fails");
        tally.note(match event {
            Event::Communication { .. } => "communication",
            Event::Output { bound, .. } if bound.is_empty() => "free output",
            Event::Output { .. } => "bound output",
            Event::Input { .. } => "input",
            _ => "other step",
        });
        let Some(next) = next else { break };
        here = next;
    }
    Ok(())
}

#[test]
fn the_epi_checker_follows_the_papers_rules() {
    let holds = |case: &Case, tally: &Tally| {
        let mut program = checked_epi(&case.source())?;
        mutate(&mut program, &Choices::random(case.seed));
        let accepts = typecheck::check(&program).is_ok();
        let proved = derive::epi_typing(&program, &shallow())
            .is_ok_and(|derivation| derivation.end == ProofEnd::Proved);
        ensure(accepts == proved, || format!("the checker says {accepts} of\n{}", print::program(&program)))?;
        derive::wrong(&program).into_iter().flatten().for_each(|rule| tally.note(rule));
        tally.note(if accepts { "accepted" } else { "rejected" });
        if accepts { walk(&program, case, &Tally::default()) } else { Ok(()) }
    };
    let property =
        Property { name: "epi-mutants", generate: generate::epi::program, quick: 400, thinning: 1, holds };
    property.check().expect(&["accepted", "rejected", "w-in", "w-out", "w-par", "w-res", "w-rep"]);
    let models = property.on("epi-model-mutants", generate::epi::model, 250);
    models.check().expect(&["accepted", "rejected", "w-call", "w-range"]);
}

fn shallow() -> Options {
    Options { depth: Some(1), ..Options::default() }
}

/// Checks `Γ ⊢ env_SV` before every statement, and the type of every value that is computed.
struct Agreement<'p> {
    program: &'p ast::Program,
    types: &'p TypeTables,
    budget: Budget,
    /// A value that was met, with the type that `Γ` gives its place.
    mismatch: Option<(Value, Type)>,
    checks: usize,
    /// The number of changes to the state when it was last checked.
    checked: Option<u64>,
}

/// `sub <: sup`.
fn is_subtype(program: &ast::Program, sub: Type, sup: Type) -> bool {
    let Type::Interface(interface) = sub else { return sub == sup };
    let above = &program.interfaces[interface].supertypes;
    sub == sup || above.iter().any(|&above| is_subtype(program, Type::Interface(above), sup))
}

impl Agreement<'_> {
    fn value(&mut self, state: &State, value: Value, ty: Type) {
        self.checks += 1;
        if !is_subtype(self.program, state.type_of(value), ty) {
            self.mismatch = Some((value, ty));
        }
    }

    fn state(&mut self, state: &State) {
        if self.checked.replace(state.changes()) == Some(state.changes()) {
            return;
        }
        let program = self.program;
        for object in state.objects() {
            match state.type_of(Value::Object(object.id)) {
                Type::Array(array) => {
                    object.cells.iter().for_each(|&value| self.value(state, value, program.arrays[array]));
                }
                Type::Interface(interface) => {
                    for member in &program.interfaces[interface].members {
                        let ty = match member.ty {
                            MemberType::Field(ty) => ty,
                            MemberType::Part(part) => Type::Interface(part),
                            MemberType::Method { .. } => continue,
                        };
                        self.value(state, state.get(object.id, member.name.label), ty);
                    }
                }
                Type::Int | Type::Bool | Type::Unknown => unreachable!("it is an object"),
            }
        }
    }
}

impl Observer for Agreement<'_> {
    fn step(&mut self) -> Result<(), Disconnected> {
        self.budget.step()
    }

    fn begin(&mut self, goal: Goal, state: &State, variables: &VariableEnv) -> Interest {
        if let Goal::Expr(_) = goal {
            return Interest::Both;
        }
        self.state(state);
        variables.in_scope().for_each(|(var, value)| self.value(state, value, self.types.vars[var]));
        Interest::Premises
    }

    fn end(&mut self, outcome: Outcome, state: &State, _: &VariableEnv) {
        let Outcome::Value(expr, value) = outcome else { unreachable!("only expressions are awaited") };
        self.value(state, value, self.types.exprs[expr]);
    }
}

/// A well-formed WC program, its types, the WC checker's verdict, and its translation, as yet unchecked.
fn checked_apart(source: &Source) -> Result<(ast::Program, TypeTables, Verdict, Program), String> {
    well_formed(source, Language::Wc, |well_formed| {
        let Parsed::Wc(program, types) = well_formed.parsed else { unreachable!("the source is WC") };
        let verdict = well_formed.type_errors.first().map_or(Ok(()), |error| Err(error.message.clone()));
        (program.clone(), types.clone(), verdict, well_formed.to_epi(false))
    })
}

/// A stuck run panics, and so fails too.
fn wc_keeps_types(program: &ast::Program, types: &TypeTables, case: &Case, tally: &Tally) -> Verdict {
    let mut agreement =
        Agreement { program, types, budget: Budget::default(), checked: None, mismatch: None, checks: 0 };
    match wc::observe(program, &mut world(&case.inputs[0]), Caps::default(), 0, &mut agreement) {
        Ok((_, state)) => {
            agreement.state(&state);
            tally.note("runs to the end");
        }
        Err(Stop::Fault(_)) => tally.note("runs to an error"),
        Err(Stop::Disconnected) => tally.note("runs cut short"),
    }
    tally.add("values checked", agreement.checks);
    agreement.mismatch.map_or(Ok(()), |(value, ty)| Err(format!("{value:?} stands where {ty:?} should")))
}

#[test]
fn wc_runs_keep_types() {
    let holds = |case: &Case, tally: &Tally| {
        let (program, types, verdict, _) = checked_apart(&case.source())?;
        verdict.and_then(|()| wc_keeps_types(&program, &types, case, tally))
    };
    let property = Property {
        name: "wc-subject-reduction",
        generate: generate::wc::program,
        quick: 300,
        thinning: 1,
        holds,
    };
    for property in [property, property.on("wc-object-subject-reduction", generate::objects::program, 100)] {
        property.check().expect(&["runs to the end", "values checked"]);
    }
}

fn types_correspond(case: &Case, tally: &Tally) -> Verdict {
    let source = case.source();
    let (program, types, in_wc, translation) = checked_apart(&source)?;
    let in_epi = accepted(&source, typecheck::check(&translation).map(drop));
    ensure(in_wc.is_ok() == in_epi.is_ok(), || format!("in WC: {in_wc:?}\nin ePi: {in_epi:?}"))?;
    let by_the_rules = derive::wc_typing(&program, &shallow()).map(|derivation| derivation.end);
    ensure(in_wc.is_ok() == (by_the_rules == Ok(ProofEnd::Proved)), || {
        format!("{in_wc:?}, yet {by_the_rules:?}")
    })?;
    tally.note(if in_wc.is_ok() { "accepted by both" } else { "rejected by both" });
    if in_wc.is_ok() { wc_keeps_types(&program, &types, case, &Tally::default()) } else { Ok(()) }
}

#[test]
fn a_wc_program_is_well_typed_exactly_when_its_translation_is() {
    // A mutant with objects may call what is a field in the type that its receiver has now.
    let if_well_formed = |case: &Case, tally: &Tally| match well_formed(&case.source(), Language::Wc, |_| ())
    {
        Ok(()) => types_correspond(case, tally),
        Err(_) => {
            tally.note("not well formed");
            Ok(())
        }
    };
    let holds = types_correspond;
    let plain = Property {
        name: "type-correspondence",
        generate: generate::wc::mutant,
        quick: 500,
        thinning: 1,
        holds,
    };
    let objects = plain.on("object-type-correspondence", generate::objects::mutant, 150);
    for property in [plain, Property { holds: if_well_formed, ..objects }] {
        property.check().expect(&["accepted by both", "rejected by both"]);
    }
}
