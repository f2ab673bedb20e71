//! `wcc explore` and `wcc trace` on models with constants, calls and ranges, and on WC's threads and objects.

use serde_json::json;

use crate::Scratch;

const DEADLOCK: &str = include_str!("../../examples/philosophers_deadlock.epi");

#[test]
fn a_process_shows_calls_and_no_definitions() {
    let scratch = Scratch::with(
        "a.epi",
        "type Row = nil { int = ch() }; name a : Row; def log(n : int) = print!(n);
proc Step(i : int) = a[i]?().a[i]?().Step(i + 1) + a[0]?();
idle Step(2) | a[2]!().a[2]!()",
    );
    let trace = scratch.ends("wcc trace --process a.epi", 0);
    let processes: Vec<_> = trace.lines().filter_map(|line| line.strip_prefix("      = ")).collect();
    assert_eq!(processes, ["idle Step(2) | a[2]!().a[2]!()", "a[2]!() | a[2]?().Step(2 + 1)", "Step(3)"]);
    assert!(trace.contains("   1  a[2]() "), "{trace}");
    scratch.ends("wcc explore a.epi --graph a.dot", 4);
    assert!(scratch.read("a.dot").contains("tooltip=\"Step(3)\""), "{}", scratch.read("a.dot"));
}

#[test]
fn reports_give_the_words_of_each_assertion() {
    let scratch = Scratch::with(
        "a.epi",
        "proc P(n : int) = tau.assert!(n < 0, \"two\\nlines\", n);\nP(1) + tau.tau.assert!(false, \"two\\nlines\", 2)",
    );
    let report = scratch.ends("wcc explore a.epi --save-trace t.json", 4);
    assert!(report.contains("  a.epi:1:23  two\\nlines 1\n  a.epi:2:16  two\\nlines 2\n"), "{report}");
    assert!(report.contains("   2  error: two\\nlines 1 "), "{report}");
    assert_eq!(scratch.json("wcc explore a.epi --json", 4)["errors"][1]["message"], "two\nlines 2");
    for command in ["trace a.epi --replay t.json", "run --engine epi a.epi"] {
        scratch.fails(&format!("wcc {command}"), 3, "error: two\nlines ");
    }
}

#[test]
fn only_places_that_fail_are_listed_though_equal_instances_are_one_state() {
    // The two inputs are one part to the search, yet only the second is ever sent a zero.
    let source = "name a : ch(int); proc P(n : int) = a?(x).print!(n / x);
tau.(P(6) | a!(1)) + tau.(a?(x).print!(6 / x) | a!(0))";
    let errors = &Scratch::with("a.epi", source).json("wcc explore a.epi --json", 4)["errors"];
    assert_eq!(*errors, json!([{ "message": "division by zero", "file": "a.epi", "line": 2, "column": 42 }]));
}

#[test]
fn a_def_that_should_be_a_proc_gets_a_hint() {
    let report = |source, flags, status| {
        Scratch::with("a.epi", source).ends(&format!("wcc explore a.epi {flags}"), status)
    };
    let defs = "name a : ch(), b : ch(); def p() = a?(); def q() = b?();";
    let text = report(format!("{defs}\np!() + q!() | a!()"), "", 4);
    assert!(text.contains("help: calling the `def` q at a.epi:2:8 is a step"), "{text}");
    assert!(!report(format!("{defs} tau.p!() + tau.q!() | a!()"), "", 4).contains("`proc`"));
    let buffer = "name put : ch(), get : ch(); def buffer() = put?().get!().buffer!(); buffer!()";
    assert!(report(buffer.into(), "--open --max-states 200", 5).contains("declare `proc buffer(…)`"));
    assert!(report("name a : ch(); proc Serve() = a?().Serve(); Serve()".into(), "", 4).contains("`idle`"));
}

#[test]
fn a_trace_brings_its_constants() {
    let scratch = Scratch::with("a.epi", DEADLOCK);
    scratch.ends("wcc explore a.epi -D N=5 --save-trace t.json", 4);
    for flags in ["", "-D N=5"] {
        let replay = scratch.ends(&format!("wcc trace a.epi --replay t.json {flags}"), 0);
        assert!(replay.contains("stuck after 5 steps"), "{replay}");
    }
    scratch.fails("wcc trace a.epi --replay t.json -D N=4", 2, "saved with `-D N=5`, not `-D N=4`");
    scratch.write("t.json", scratch.read("t.json").replace("N=5", "N"));
    scratch.fails("wcc trace a.epi --replay t.json", 2, "damaged");
}

#[test]
fn a_range_too_large_for_memory_is_a_limit() {
    for before in ["", "tau.", "tau.!"] {
        let scratch = Scratch::with(
            "a.epi",
            format!("name a : ch();\n{before}par i in 0..9223372036854775807 do a!()"),
        );
        scratch.fails("wcc run --engine epi a.epi", 3, "heap limit");
        scratch.fails("wcc trace a.epi --process", 3, "heap limit");
        let report = scratch.ends("wcc explore a.epi --graph a.dot", 5);
        assert!(
            report.contains("WCC_HEAP_MB") && report.contains("what does not fit: `par i in"),
            "{report}"
        );
    }
    // Each of these states is small, but has 400,000,000 steps.
    for around in ["", "!", "tau + "] {
        let pairs = format!("name a : ch(int); {around}par i in 1..20000 do (a!(i) | a?(x).print!(i))");
        let scratch = Scratch::with("a.epi", pairs);
        assert_eq!(scratch.json("WCC_HEAP_MB=32 wcc explore a.epi --json", 5)["complete"], false);
    }
}

#[test]
fn a_wide_range_takes_linear_time() {
    let chain = "const N = 200000; type Row = nil { int = ch(int) }; name a : Row;
        par i in 0..N - 1 do a[i]?(n).a[i + 1]!(n + 1) | a[0]!(0) | a[N]?(n).print!(n)";
    Scratch::with("a.epi", chain).prints("wcc run --engine epi a.epi", "200000\n");
}

#[test]
fn a_race_in_a_large_program_is_not_hidden_by_taking_one_order() {
    // The loop alone has more states than a search without `par` takes in every order.
    let source = "var i := 0; while i < 32000 do i := i + 1;
        var x := 0; par { x := x + 1 | x := x + 1 }; print(x)";
    let report = Scratch::with("a.wc", source).json("wcc explore a.wc --json", 0);
    assert!(report["states"].as_u64() > Some(300_000) && report["one_order"].is_null(), "{report}");
    let finished = |output| json!({ "output": output, "end": "finished" });
    assert_eq!(report["outcomes"], json!([finished("1\n"), finished("2\n")]));
}

/// Statements that leave waiting processes or dead objects behind.
const LITTER: [&str; 5] = [
    "if n >= 0 then continue; print(n); print(n)",
    "while true do { if n >= 0 then break; print(n) }",
    "n := Node.first(n)",
    "var a := new Node; var b := new Node { next := a }; call a.link(b)",
    "var a := new Node[3](new Node); lock a do { a[1] := a[0]; continue }",
];
const NODE: &str = "class Node {
    field Node next := Node;
    method link(Node other) { this.next := other }
    method first(int n) -> int { for i in n..n + 5 do { return i; print(i) }; return 0 }
}";

#[test]
fn early_exits_and_dead_objects_leave_a_finite_space() {
    for litter in LITTER {
        let scratch = Scratch::with("a.wc", format!("{NODE} var n := 0; while true do {{ {litter} }}"));
        assert_eq!(
            scratch.json("wcc explore a.wc --json --max-states 20000", 0)["endless"],
            true,
            "{litter}"
        );
    }
}

#[test]
fn early_exits_and_dead_objects_take_no_memory_and_leave_no_end_stuck() {
    for litter in LITTER {
        let source = |rounds| format!("{NODE} var n := 0; for k in 1..{rounds} do {{ {litter} }}; print(n)");
        Scratch::with("a.wc", source(5000)).prints("WCC_HEAP_MB=1 wcc run --engine epi a.wc", "0\n");
        let report = Scratch::with("a.wc", source(3)).json("wcc explore a.wc --json", 0);
        assert_eq!(report["outcomes"], json!([{ "output": "0\n", "end": "finished" }]), "{litter}");
    }
}

#[test]
fn a_wait_for_the_lock_of_a_dead_object_is_still_stuck() {
    let scratch = Scratch::with("a.wc", "class A {} var a := new A; lock a do lock a do print(1)");
    assert_eq!(
        scratch.json("wcc explore a.wc --json", 4)["outcomes"],
        json!([{ "output": "", "end": "stuck" }])
    );
}
