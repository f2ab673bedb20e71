//! Each rule at work, and the interpreter's use of memory.

use std::ops::RangeInclusive;

use wcc_ir::print::Fragments;
use wcc_ir::term::Program;
use wcc_ir::{FaultKind, Source};

use super::*;
use crate::world::{Caps, Recording, Stop};

const NAMES: &str = "name a : ch(), b : ch(), c : ch(ch()), i : ch(int);";

fn parse(process: &str) -> Program {
    wcc_frontend::epi::term(&Source::new("test.epi", format!("{NAMES} {process}"))).unwrap()
}

/// `state` on one line, with every name spelled as in the source.
fn process_text(semantics: &Semantics, state: &State) -> String {
    let program = semantics.to_program(state);
    Fragments::new(&program, &|var| program.vars[var].name.clone()).process(program.root)
}

fn label(semantics: &Semantics, event: &Event) -> String {
    let value = |&value: &Value| match value {
        Value::Name(Name::Exchanged(_, id, _)) => format!("new n{id}"),
        _ => semantics.printed(value),
    };
    let (subject, mark, values) = match event {
        Event::Communication { subject, values, .. } => (subject, "", values),
        Event::Output { subject, values, .. } => (subject, "!", values),
        Event::Input { subject, values, .. } => (subject, "?", values),
        Event::Error(error) => return format!("error: {}", error.message()),
        Event::Tau { .. } => return "tau".into(),
        _ => panic!("no rule gives {event:?}"),
    };
    let values: Vec<_> = values.iter().map(value).collect();
    format!("{}{mark}({})", value(&subject[0]), values.join(", "))
}

/// Checks the transitions of `process`, each written `label -> target`. With `open`, they include
/// those with an environment that sends these integers.
#[track_caller]
fn steps(process: &str, open: Option<RangeInclusive<i64>>, expected: &[&str]) {
    let program = parse(process);
    let semantics = Semantics::new(&program);
    let state = semantics.initial();
    let step = |redex| semantics.step(&state, redex, &mut Recording::default()).unwrap();
    let mut transitions: Vec<_> = redexes(&state.parts).into_iter().map(step).collect();
    if let Some(integers) = open {
        for OpenOffer { leaf, wanted } in semantics.open_offers(&state.parts) {
            let input = |int| semantics.exchange(&state, leaf, &[Value::Int(int)]);
            match wanted {
                [] => transitions.push(semantics.exchange(&state, leaf, &[])),
                _ => transitions.extend(integers.clone().map(input)),
            }
        }
    }
    let describe = |Transition { event, target }| match target {
        Some(target) => format!("{} -> {}", label(&semantics, &event), process_text(&semantics, &target)),
        None => label(&semantics, &event),
    };
    assert_eq!(transitions.into_iter().map(describe).collect::<Vec<_>>(), expected);
}

#[test]
fn e_out_evaluates_and_e_in_substitutes() {
    steps("i!(1 + 2).a!()", Some(0..=0), &["i!(3) -> a!()"]);
    steps("i?(n).i!(n * 2)", Some(4..=5), &["i?(4) -> i!(8)", "i?(5) -> i!(10)"]);
}

#[test]
fn e_com_moves_two_parts_and_e_par_keeps_the_rest() {
    steps("c!(a).tau | b?() | c?(x).x!()", None, &["c(a) -> tau | b?() | a!()"]);
}

#[test]
fn e_res_hides_a_subject_and_e_open_frees_a_value() {
    steps("new x : ch() in x!() | a?().x?()", Some(0..=0), &["a?() -> new x : ch() in x!() | x?()"]);
    steps("new x : ch() in c!(x).x!() | !x?()", Some(0..=0), &["c!(new n1) -> n1!() | !n1?()"]);
}

#[test]
fn e_sum_is_decided_by_a_step_of_one_summand() {
    steps("a!() + a?()", None, &[]);
    steps("(a!() | a?().b!() | b?()) + [false] tau", None, &["a() -> b!() | b?()"]);
    steps("[1 / 0 = 0] a!() + tau.b!()", None, &["error: division by zero", "tau -> b!()"]);
}

#[test]
fn e_rep_unfolds_one_copy_or_two() {
    steps("!(a!() | a?())", None, &["a() -> !(a!() | a?())", "a() -> a?() | a!() | !(a!() | a?())"]);
    steps("!(a!().b!() + a?())", None, &["a() -> b!() | !(a!().b!() + a?())"]);
    steps("!new x : ch() in (x!() + x?())", None, &[]);
}

#[test]
fn two_copies_make_two_names() {
    let program = parse("!new x : ch() in (c!(x) + c?(y).print!(x = y).assert!(false))");
    let mut world = Recording::default();
    assert!(run(&program, &mut world, Caps::default(), 0).is_err());
    assert!(world.output.starts_with("false\n") && !world.output.contains("true"), "{}", world.output);
}

fn run_in_a_mebibyte(process: &str) -> Result<String, FaultKind> {
    let mut world = Recording::default();
    match run(&parse(process), &mut world, Caps { heap: 1 << 20, ..Caps::default() }, 0) {
        Ok(()) => Ok(world.output),
        Err(Stop::Fault(error)) => Err(error.fault.kind),
        Err(Stop::Disconnected) => unreachable!("a recording stays connected"),
    }
}

#[test]
fn a_loop_that_leaves_garbage_does_not_grow() {
    let rounds = [
        "new x : ch() in (x?().last!() | !x?() | next!(n + 1, last))",
        // The dead `last` is in the environment of the live `x?()`, and must not keep a chain alive.
        "new x : ch() in (x?().a!() | next!(n + 1, x))",
        "new x : ch() in (x!() | x?().next!(n + 1, last) + a?())",
    ];
    for round in rounds {
        let looping =
            format!("def next(n : int, last : ch()) = if n < 30000 then {round} else print!(n); next!(0, b)");
        assert_eq!(run_in_a_mebibyte(&looping).as_deref(), Ok("30000\n"), "{round}");
    }
}

#[test]
fn what_is_live_counts_against_the_cap() {
    let chain = "def grow(last : ch()) = new x : ch() in (x?().last!() | grow!(x)); grow!(a)";
    assert_eq!(run_in_a_mebibyte(chain), Err(FaultKind::HeapLimit));
}

#[test]
fn seeds_repeat_a_run_and_between_them_reach_every_order() {
    let program = parse("i!(1) | i!(2) | i!(3) | i?(x).i?(y).print!(x, y)");
    let output = |seed| {
        let mut world = Recording::default();
        run(&program, &mut world, Caps::default(), seed).unwrap();
        world.output
    };
    assert!((0..20).all(|seed| output(seed) == output(seed)));
    assert_eq!((0..200).map(output).collect::<std::collections::BTreeSet<_>>().len(), 6);
}

#[test]
fn sums_that_could_always_go_on_alone_still_meet() {
    let both = "def f() = tau.f!() + a!(); def g() = tau.g!() + a?().assert!(false); f!() | g!()";
    assert_eq!(run_in_a_mebibyte(both), Err(FaultKind::Assertion));
}
