//! What `wcc explore` says beyond the outcomes: endless runs, places that fail, and why it met a limit.

use serde_json::{Value, json};

use crate::Scratch;

/// The text and the JSON of one search, which must end with `status`.
#[track_caller]
fn explore(source: &str, flags: &str, status: i32) -> (String, Value) {
    let scratch = Scratch::with("a.epi", source);
    let json = scratch.ends(&format!("wcc explore a.epi {flags} --json"), status);
    (scratch.ends(&format!("wcc explore a.epi {flags}"), status), serde_json::from_str(&json).unwrap())
}

fn headline(text: &str) -> &str {
    text.lines().next().unwrap().split_once(": ").unwrap().1
}

#[test]
fn a_run_that_never_ends_qualifies_the_verdict() {
    // The first prints nothing, so its transitions are not kept until they turn out to be needed.
    for other in ["tau", "print!(1)"] {
        let (text, json) =
            explore(&format!("def spin() = spin!();\ntau.(tau.spin!() + tau) + {other}"), "", 0);
        assert_eq!(headline(&text), "no run gets stuck or fails, but a run may never end");
        assert!(
            text.contains("after which no end can be reached:\n   1  tau ") && text.ends_with(" a.epi:2:6\n"),
            "{text}"
        );
        assert_eq!((&json["endless"], &json["no_end_after"][1]["at"]), (&json!(true), &json!(["2:6"])));
    }
    let (text, json) = explore("def again() = tau.again!() + tau; again!()", "", 0);
    assert!(
        headline(&text).ends_with("may never end") && text.contains("an end always stays within"),
        "{text}"
    );
    assert_eq!((&json["endless"], &json["no_end_after"]), (&json!(true), &Value::Null));

    let (text, json) = explore("!tau", "", 0);
    assert_eq!(headline(&text), "no run gets stuck or fails, but the program never ends");
    assert_eq!(json["no_end_after"], json!([]));

    // Two ways of different lengths lead to one state, which is no loop.
    let (text, json) = explore("tau + tau.tau.tau", "", 0);
    assert_eq!((headline(&text), &json["endless"]), ("no run gets stuck or fails", &Value::Null));
}

#[track_caller]
fn failing_lines(source: &str, flags: &str) -> Vec<u64> {
    let (_, json) = explore(source, flags, 4);
    assert_eq!(json["errors_complete"], json["complete"]);
    json["errors"].as_array().unwrap().iter().map(|error| error["line"].as_u64().unwrap()).collect()
}

#[test]
fn each_place_that_can_fail_is_listed_once() {
    let (text, json) = explore("tau.print!(1 % 0)\n+ print!(0).assert!(1 > 2) | tau", "", 4);
    assert!(
        text.contains("2 places can fail:\n  a.epi:1:14  division by zero\n  a.epi:2:13  assertion failed\n"),
        "{text}"
    );
    assert_eq!(
        json["errors"][1],
        json!({ "message": "assertion failed", "file": "a.epi", "line": 2, "column": 13 })
    );
    assert_eq!(failing_lines("[1 / 0 = 1] tau\n+ [2 / 0 = 1] tau", ""), [1, 2]);
}

#[test]
fn equal_code_fails_only_where_it_really_does() {
    let twins = "name a : ch(int), b : ch(int);\na?(x).print!(6 / x) |\nb?(y).print!(6 / y) |";
    assert_eq!(failing_lines(&format!("{twins} a!(2) | b!(0)"), ""), [3]);
    assert_eq!(failing_lines(&format!("{twins} a!(0) | b!(0)"), ""), [2, 3]);
    let counter = "new n : ch(int) in !n?(i).n!(i + 1) | n!(0)";
    assert_eq!(failing_lines(&format!("{twins} a!(2) | b!(0) | {counter}"), "--max-states 100"), [3]);
    // Told apart all at once, these would have 5^14 states, and the last never fails.
    let crowd = "tau.tau.tau.tau.assert!(false) |\n".repeat(14) + "new c : ch() in c?().assert!(false)";
    assert_eq!(failing_lines(&crowd, ""), Vec::from_iter(1..=14));
}

#[test]
fn a_copy_beside_its_replication_is_absorbed_unless_that_changes_an_end() {
    let names = "name a : ch(), b : ch(), c : ch(ch());";
    for finite in [
        "!b!() | !b?().(b!() | b!())",
        "!(a!() | b!()) | !a?()",
        "!tau.!a!()",
        "!(new x : ch() in c!(x) | idle x?()) | !tau.(new y : ch() in c!(y) | idle y?())",
        // These copies wait, but beside replications that never stop.
        "!a?() | !a!().a?()",
    ] {
        assert_eq!(
            explore(&format!("{names} {finite}"), "--max-states 9", 0).1["complete"],
            true,
            "{finite}"
        );
    }
    let ends = |process: &str| {
        let outcomes = explore(&format!("{names} {process}"), "", 4).1["outcomes"].clone();
        Vec::from_iter(outcomes.as_array().unwrap().iter().map(|outcome| outcome["end"].to_string()))
    };
    assert_eq!(ends("!a?() | a?()"), ["\"stuck\""]);
    assert_eq!(ends("!a?() | a?() | a!()"), ["\"finished\"", "\"stuck\""]);
    assert_eq!(ends("!(a!() | b?()) | a!() | a?()"), ["\"finished\"", "\"stuck\""]);
}

#[test]
fn a_run_through_absorbed_copies_replays() {
    let scratch = Scratch::with("a.epi", "name a : ch(); !a!() | a!() | a?().(a!() | a?().assert!(false))");
    scratch.ends("wcc explore a.epi --save-trace t.json --graph a.dot", 4);
    scratch.fails("wcc trace a.epi --replay t.json", 3, "assertion failed");
    assert_eq!(scratch.read("a.dot").matches("label=\"a()\"").count(), 2);
    // The copy that `tau` leaves is absorbed, and then `s` is sent out, which renames it in that copy.
    let copy = "(new r : ch() in r!() | s!(r))";
    let names = "name out : ch(ch(ch())); new s : ch(ch()) in";
    scratch.write("a.epi", format!("{names} !{copy} | tau.({copy} | out!(s).assert!(false))"));
    scratch.ends("wcc explore a.epi --open --max-states 50 --save-trace t.json", 4);
    scratch.fails("wcc trace a.epi --replay t.json", 3, "assertion failed");
}

#[test]
fn an_input_with_too_many_values_stops_the_search_at_once() {
    let (text, json) = explore("name a : ch(int, int);\ntau.a?(x, y)", "--open --ints 1..1000000", 5);
    assert!(
        text.contains("the input at a.epi:2:5 has too many values") && text.contains("1,000,000,000,000"),
        "{text}"
    );
    assert!(text.contains("`--ints`"), "{text}");
    assert_eq!(json["too_many_values"], json!({ "file": "a.epi", "line": 2, "column": 5 }));
    for ty in ["bool", "ch()"] {
        let source = format!("name a : ch({}); a?({})", [ty; 70].join(", "), ["_"; 70].join(", "));
        let (text, _) = explore(&source, "--open --graph a.dot", 5);
        assert!(text.contains("too many values") && !text.contains("--ints"), "{text}");
    }
    assert_eq!(
        explore("name a : ch(int); a?(x)", "--open --ints 1..500 --max-states 2", 0).1["transitions"],
        500
    );
}

#[test]
fn a_limit_names_what_keeps_growing() {
    let growing = |source: &str| {
        let (text, json) = explore(source, "--max-states 300", 5);
        let line = text.lines().find_map(|line| line.strip_prefix("what keeps growing: "));
        assert_eq!(line.is_some(), json["growing"].is_object());
        line.unwrap_or_default().to_owned()
    };
    let pile = growing("name a : ch(), b : ch(); def f() = tau.\n(b!() | f!()); a!() | f!()");
    assert!(pile.starts_with("`b!()` at a.epi:2:2 piles up"), "{pile}");
    assert_eq!(
        growing("def f(n : int) =\nf!(n - 2); f!(0)"),
        "`f!(n - 2)` at a.epi:2:1 comes with ever new values"
    );
    assert_eq!(growing(include_str!("../../bench-programs/explore/philosophers.epi")), "");
}

#[test]
fn a_def_is_blamed_only_where_there_is_one() {
    let open = |source: &str| explore(source, "--open --max-states 300", 5).0;
    let names = "name out : ch(int);";
    let text = open(&format!("{names} def quiet() = 0; def echo(n : int) = out!(n); echo!(1)"));
    let advice = text.split_once("the `def` echo again and again; `").unwrap().1.split('`').next().unwrap();
    let private = advice.replace('P', "out!(n)").replace('Q', "echo!(1)");
    assert_eq!(explore(&format!("{names} {private}"), "--open", 0).1["states"], 3);

    let text = open("name ask : ch(int), out : ch(int); out!(7) | !ask?(n).\nout!(n)");
    assert!(
        text.contains("`out!(n)` at a.epi:2:1") && text.contains("input on `ask`") && !text.contains("def"),
        "{text}"
    );
    let text = explore("name a : ch(int); a?(x).a!(x)", "--open --ints 0..50 --max-states 9", 5).0;
    assert!(text.contains("`--ints`") && !text.contains("def"), "{text}");
}
