//! Each rule at work, and the interpreter's use of memory.

use std::ops::RangeInclusive;

use wcc_ir::print::Fragments;
use wcc_ir::term::Program;
use wcc_ir::{FaultKind, Source};

use super::*;
use crate::world::{Caps, Recording, Stop};

const NAMES: &str = "name a : ch(), b : ch(), c : ch(ch()), i : ch(int);
    type Row = nil { int = ch(int) }; name row : Row;";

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
    let indexes: String = subject[1..].iter().map(|index| format!("[{}]", value(index))).collect();
    format!("{}{indexes}{mark}({})", value(&subject[0]), values.join(", "))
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
fn subjects_match_when_their_indexes_have_the_same_values() {
    steps("row[1 + 1]!(5) | row[1]?(x) | row[2]?(x).i!(x)", None, &["row[2](5) -> row[1]?(x) | i!(5)"]);
}

#[test]
fn calls_and_ranges_are_no_steps() {
    steps("proc P(n : int) = i!(n).P(n + 1); P(1) + a?() | i?(x)", None, &["i(1) -> i!(2).P(2 + 1)"]);
    steps(
        "tau.(par n in 1..2 do i!(n) | sum n in 3..4 do i!(n))",
        None,
        &["tau -> i!(1) | i!(2) | i!(3) + i!(4)"],
    );
    steps("par n in 1..0 do tau | sum n in 1..0 do tau", None, &[]);
    let edges = "par n in 9223372036854775807..9223372036854775807 do i!(n)
        | par n in -9223372036854775808..-9223372036854775808 do i!(n)
        | par n in 9223372036854775807..-9223372036854775808 do tau";
    steps(
        edges,
        Some(0..=0),
        &[
            "i!(9223372036854775807) -> i!(-9223372036854775808)",
            "i!(-9223372036854775808) -> i!(9223372036854775807)",
        ],
    );
}

#[test]
fn an_argument_a_bound_or_an_index_that_fails_is_a_step() {
    for failing in
        ["P(1 / 0)", "par n in 0..1 / 0 do 0", "sum n in 1 / 0..0 do 0", "row[1 / 0]!(1)", "row[1 / 0]?(x)"]
    {
        steps(
            &format!("proc P(n : int) = 0; {failing} + tau"),
            None,
            &["error: division by zero", "tau -> 0"],
        );
    }
}

#[test]
fn the_words_of_an_assertion_are_always_evaluated() {
    steps(r#"assert!(false, "got", 1 + 1, a)"#, None, &["error: got 2 a"]);
    steps(r#"assert!(true, "got", 1 / 0)"#, None, &["error: division by zero"]);
}

#[test]
fn idle_reaches_through_calls_and_ranges_and_a_call_counts_as_a_prefix() {
    let waiters = |process| {
        let program = parse(&format!("proc P() = a?(); proc Done() = 0; {process}"));
        let semantics = Semantics::new(&program);
        semantics.waiters(&semantics.initial()).len()
    };
    assert_eq!(
        ["par n in 1..3 do P()", "idle par n in 1..3 do P()", "idle sum n in 1..3 do P()"].map(waiters),
        [3, 0, 0]
    );
    assert_eq!(
        ["b!().Done()", "b!().par n in 1..3 do 0", "b!().par n in 1..0 do tau"].map(waiters),
        [1, 0, 1]
    );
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
        // A row whose indexes are still in use, and two servers that hold each other.
        "new x : Row in (par k in 0..2 do x[k]!(n) | x[1]?(m).next!(m + 1, last))",
        "new x : ch(), y : ch() in (!x?().y!() | !y?().x!() | next!(n + 1, last))",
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
fn what_unfolds_beyond_the_cap_is_an_error() {
    let doubling: String = (0..80).map(|n| format!("proc P{n}() = P{0}() | P{0}();", n + 1)).collect();
    let all = "-9223372036854775808..9223372036854775807";
    for process in [
        format!("par n in {all} do a!()"),
        format!("tau.!sum n in {all} do 0"),
        "tau + par n in 1..1000 do par m in 1..1000 do a!()".into(),
        format!("{doubling} proc P80() = a!(); P0()"),
        format!("{doubling} proc P80() = 0; P0()"),
    ] {
        assert_eq!(run_in_a_mebibyte(&process), Err(FaultKind::HeapLimit), "{process}");
    }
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
