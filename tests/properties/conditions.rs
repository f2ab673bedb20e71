//! The three conditions on type declarations are enough, and none of them can be dropped.

use wcc_driver::Language;
use wcc_explorer::model::Model;
use wcc_ir::term::{Program, Typing};
use wcc_ir::types::Base;
use wcc_passes::typecheck::{self, Condition};
use wcc_reference::epi::process::{Leaf, NextAction};
use wcc_reference::epi::{Semantics, State, Value};

use crate::choices::Choices;
use crate::engines::{accepted, well_formed, world};
use crate::generate::{self, Case};
use crate::harness::{Property, Tally, ensure};
use crate::soundness::walk;

/// More steps than a run of the generated programs takes.
const STEPS: usize = 200;

/// Whether an output and an input in `state` have one subject, and disagree on how many values it carries or
/// on which are integers, booleans or names. No reading of the rules can excuse that.
fn is_confused(semantics: &Semantics, typing: &Typing, state: &State) -> bool {
    let mut leaves: Vec<&Leaf> = Vec::new();
    state.parts.iter().for_each(|part| part.each_leaf(&mut |leaf| leaves.push(leaf)));
    let clash = |sender: &Leaf, receiver: &Leaf| {
        let (NextAction::Output(to, sent), NextAction::Input(from)) = (&sender.head, &receiver.head) else {
            return false;
        };
        let params = semantics.prefix(receiver.code.at).0.binders();
        let fits = |(value, &param): (&Value, _)| {
            matches!(
                (value, typing[param]),
                (Value::Int(_), Base::Int) | (Value::Bool(_), Base::Bool) | (Value::Name(_), Base::Name(_))
            )
        };
        to == from && (sent.len() != params.len() || !sent.iter().zip(params).all(fits))
    };
    leaves.iter().any(|sender| leaves.iter().any(|receiver| clash(sender, receiver)))
}

/// Whether a random run comes to such a state.
fn goes_wrong(program: &Program, typing: &Typing, case: &Case) -> bool {
    let (c, semantics, mut world) =
        (Choices::random(case.seed), Semantics::new(program), world(&case.inputs[0]));
    let model = Model::new(&semantics, None, &mut world);
    let mut here = model.initial();
    for _ in 0..STEPS {
        if is_confused(&semantics, typing, &here.state) {
            return true;
        }
        let Some(choice) = c.recent(&Vec::from_iter(model.choices(&here))) else { break };
        let Some(next) = model.take(&here, &choice).expect("a recording never fails").1 else { break };
        here = next;
    }
    false
}

fn needed(condition: Condition) -> String {
    format!("goes wrong with only {condition:?} broken")
}

#[test]
fn programs_go_wrong_without_any_one_condition_and_never_with_all_three() {
    let holds = |case: &Case, tally: &Tally| {
        let source = case.source();
        let program = well_formed(&source, Language::Epi, |well_formed| well_formed.to_epi(false))?;
        let broken = Vec::from_iter(typecheck::broken_conditions(&program.types));
        let typing = accepted(&source, typecheck::check_processes(&program));
        match (&broken[..], typing) {
            ([], typing) => {
                tally.note("all three hold");
                ensure(!goes_wrong(&program, &typing?, case), || "it goes wrong".into())?;
                walk(&program, case, &Tally::default())?;
            }
            (&[only], Ok(typing)) if goes_wrong(&program, &typing, case) => tally.note(&needed(only)),
            _ => tally.note("refused, and not seen to go wrong for one reason"),
        }
        Ok(())
    };
    let tally =
        Property { name: "conditions", generate: generate::epi::careless, quick: 400, thinning: 2, holds }
            .check();
    tally.expect(&["all three hold"]);
    tally.expect(&[Condition::SmallerTree, Condition::MonotoneKeys, Condition::LeastKey].map(needed));
}
