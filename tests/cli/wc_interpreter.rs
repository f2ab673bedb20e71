//! `wcc run --engine wc`: its schedules, its fairness and its memory.

use std::collections::BTreeSet;

use wcc_driver::{CurrentStack, Document, Language};
use wcc_ir::Source;
use wcc_reference::wc::{self, End};
use wcc_reference::world::{Caps, Recording, Stop};

use crate::Scratch;

const RUN: &str = "wcc run a.wc --engine wc";

/// How a run ends, in the words of `explore --json`, and what it prints.
type Ending = (String, String);

/// The endings for the first `seeds` seeds.
fn endings(text: &str, input: &str, seeds: u64) -> Vec<Ending> {
    let document = Document::of_source(Language::Wc, Source::new("a.wc", text));
    let program =
        document.checked(&CurrentStack::AMPLE, false, |checked| checked.wc.unwrap().clone()).unwrap();
    let run = |seed| {
        let mut world = Recording { input: input.bytes().collect(), output: String::new() };
        let end = match wc::run(&program, &mut world, Caps::default(), seed, false) {
            Ok(End::Finished) => "finished",
            Ok(End::Stuck(_)) => "stuck",
            Err(Stop::Fault(_)) => "error",
            Err(Stop::Disconnected) => unreachable!("a recording never fails"),
        };
        (end.to_owned(), world.output)
    };
    (0..seeds).map(run).collect()
}

/// Checks that the seeds find the `count` endings that `explore` lists, and no other.
#[track_caller]
fn assert_ends_as_explored(text: &str, count: usize) {
    const INPUT: &str = "1 2 3";
    let report = Scratch::with("a.wc", text).run(&format!("echo {INPUT} | wcc explore a.wc --json"));
    let report: serde_json::Value = serde_json::from_str(&report.stdout).expect(&report.stderr);
    let ending = |outcome: &serde_json::Value| {
        ["end", "output"].map(|key| outcome[key].as_str().unwrap().into()).into()
    };
    let explored: BTreeSet<Ending> = report["outcomes"].as_array().unwrap().iter().map(ending).collect();
    assert_eq!(BTreeSet::from_iter(endings(text, INPUT, 5000)), explored, "{text}");
    assert_eq!(explored.len(), count, "{text}\n{explored:?}");
}

#[test]
fn each_read_and_each_write_is_a_step() {
    assert_ends_as_explored("var n := 0; par i in 1..3 do n := n + 1; print(n)", 3);
    assert_ends_as_explored("var a := new int[1]; par i in 1..2 do a[0] := a[0] + i; print(a[0])", 3);
    assert_ends_as_explored(
        "class A { field n := 0; class B { method up() { A.this.n := A.this.n + 1 } } }
         var a := new A; par { call a.B.up() | call a.B.up() }; print(a.n)",
        2,
    );
}

#[test]
fn operands_with_no_call_are_read_in_any_order() {
    let race = |words: &str| {
        format!(
            "class A {{ method id(int n) -> int {{ return n }} }}
             var x := 0; var y := 0; var z := 0; par {{ x := 1; y := 1; z := 1 | print({words}) }}"
        )
    };
    assert_ends_as_explored(&race("x, y, z"), 8);
    // To print 101, `y` is read before either of the two that are added first.
    assert_ends_as_explored(&race("(x * 100 + z) + y * 10"), 8);
    assert_ends_as_explored(&race("z, y, A.id(x)"), 4);
    assert_ends_as_explored(&race("A.id(0), y * 10 + x"), 4);
    assert_ends_as_explored(&race("y = 1 and x = 0"), 1);
}

#[test]
fn a_read_takes_its_integers_at_once_and_writes_them_in_turn() {
    assert_ends_as_explored(
        "var x := 0; var y := 0; var z := 0; par { read(x, y) | read(z) }; print(x, y, z)",
        2,
    );
    assert_ends_as_explored("var x := 0; var y := 0; par { read(x, y) | var a := y; print(a, x) }", 3);
    assert_ends_as_explored("var x := 0; par { read(x, x, x) | print(eof, x) }", 8);
}

#[test]
fn others_may_move_before_a_thread_fails() {
    assert_ends_as_explored("var x := 0; par { x := 1; print(1 / 0) | if x = 1 then print(x) }", 2);
    assert_ends_as_explored("var a := new int[1]; var i := 1; par { a[i] := 1 | i := 0; print(i) }", 3);
}

#[test]
fn locks_exclude_and_may_be_waited_for_in_vain() {
    let classes = "class A { } class B { }";
    assert_ends_as_explored(
        &format!("{classes} var n := 0; par i in 1..3 do lock A do n := n + 1; print(n)"),
        1,
    );
    assert_ends_as_explored(&format!("{classes} par i in 1..3 do lock A do {{ print(i); print(i) }}"), 6);
    assert_ends_as_explored(
        &format!("{classes} par {{ lock A do lock B do print(1) | lock B do lock A do print(2) }}"),
        3,
    );
    assert_ends_as_explored(&format!("{classes} par {{ lock A do lock A do skip | lock A do print(1) }}"), 2);
    assert_ends_as_explored(&format!("{classes} lock A do par {{ print(1) | lock A do print(2) }}"), 1);
}

#[test]
fn every_way_out_of_a_lock_releases_it() {
    assert_ends_as_explored(
        "class A { field n := 0;
           method get() -> int { return this.n }
           method next() -> int { lock this do { this.n := this.n + 1; return this.get() } } }
         par { print(A.next()) | for i in 1..3 do lock A do if i = 1 then continue else break; print(A.next() * 10) }",
        4,
    );
}

#[test]
fn a_seed_picks_one_run_and_many_lose_an_update() {
    let source = "var n := 0; par { n := n + 1 | n := n + 1 }; print(n)";
    let runs = endings(source, "", 100);
    let lost = runs.iter().filter(|(_, output)| output == "1\n").count();
    assert!((20..80).contains(&lost), "{lost}");
    let expected: String = runs[..20].iter().map(|(_, output)| output.as_str()).collect();
    Scratch::with("a.wc", source)
        .prints(&format!("for seed in $(seq 0 19); do {RUN} --seed $seed; done"), &expected);
}

#[test]
fn no_thread_is_passed_over_for_ever() {
    for source in [
        "var go := false; par { while not go do skip | go := true }",
        "class A { field go := false; method set() { this.go := true } method wait() { if not this.go then call this.wait() } }
         par { call A.wait() | call A.set() }",
        "var turn := 0; par i in 0..9 do { while turn != 9 - i do skip; turn := turn + 1 }",
        "class A { } var go := false;
         par { par i in 1..4 do while not go do lock A do for j in 1..20 do skip | for j in 1..20 do lock A do skip; go := true }",
    ] {
        assert!(endings(source, "", 50).iter().all(|(end, _)| end == "finished"), "{source}");
    }
    let crowd = "var go := false; par i in 0..999 do if i = 0 then go := true else while not go do skip";
    assert!(endings(crowd, "", 5).iter().all(|(end, _)| end == "finished"));
    // These never read or write, and the error is the only way to end.
    for spin in ["while true do skip", "call A.f()", "for i in 0..9223372036854775807 do skip"] {
        let source =
            format!("class A {{ method f() {{ call A.f() }} }} par {{ {spin} | print(1); assert(false) }}");
        assert!(endings(&source, "", 50).iter().all(|(end, output)| end == "error" && output == "1\n"));
    }
}

#[test]
fn a_stuck_run_prints_no_state() {
    let scratch = Scratch::with("a.wc", "class A { field n := 0; } print(1); lock A do lock A do print(2)");
    scratch.prints(&format!("{RUN} --state"), "1\n");
}

#[test]
fn garbage_is_collected_and_nothing_else() {
    let source = "
        class Ring {
          field Ring next := Ring; field n := 0; field cells := new int[][2](new int[20](1));
          class Part { field inner := new int[3](2); method sum() -> int { call Ring.churn(); return Ring.this.n + this.inner[2] } }
          method close(Ring next) -> Ring { this.next := next; return this }
          method churn() { for i in 1..3000 do { var a := new Ring; call a.close(new Ring { next := a }) } }
          method second(Ring kept, int ignored) -> int { return kept.n + kept.cells[1][19] }
        }
        var all := new Ring[4](Ring);
        par i in 0..3 do lock new Ring do { var mine := new Ring { n := i }; call Ring.churn(); all[i] := mine };
        print(all[3].n, (new Ring { n := 10 }).Part.sum(), Ring.second(new Ring { n := 20 }, Ring.Part.sum()))";
    Scratch::with("a.wc", source).prints(&format!("WCC_HEAP_MB=1 {RUN}"), "3 12 21\n");
}

#[test]
fn a_long_list_is_marked_and_dropped_with_no_stack() {
    let source = "class Link { field Link next := Link; }
        for round in 1..3 do { var list := Link; for i in 1..300000 do list := new Link { next := list } }; print(1)";
    Scratch::with("a.wc", source).prints(&format!("WCC_STACK_MB=1 WCC_HEAP_MB=32 {RUN}"), "1\n");
}

#[test]
fn whatever_does_not_fit_meets_the_heap_cap() {
    for source in [
        "var a :=\nnew int[1000000]",
        "var a :=\nnew bool[9223372036854775807]",
        "class A { field a :=\nnew int[9223372036854775807]; }",
        "class A { field A next := A; } var a := A; while true do a :=\nnew A { next := a }",
        "skip;\npar i in 1..1000000 do skip",
        "skip;\npar i in -9223372036854775808..9223372036854775807 do skip",
        "class A { method f() {\npar { call A.f() | skip } } } call A.f()",
    ] {
        let cause = "heap limit reached (WCC_HEAP_MB sets it)\n --> a.wc:2:1";
        Scratch::with("a.wc", source).fails(&format!("WCC_HEAP_MB=4 {RUN}"), 3, cause);
    }
}

#[test]
fn a_returned_call_takes_no_stack() {
    let source = "class A {
          method sum(int n, int s) -> int { while true do { var m := n - 1; if n = 0 then return s; return this.sum(m, s + n) } }
          method all(int n) -> bool { return n = 0 or this.all(n - 1) }
        }
        print(A.sum(200000, 0), A.all(200000))";
    Scratch::with("a.wc", source).prints(&format!("WCC_STACK_MB=1 {RUN}"), "20000100000 true\n");
}

#[test]
fn the_stacks_of_all_threads_share_the_cap() {
    let source = "class A { field n := 0;
          method down(int n, int threads) -> int {
            if n > 0 then return 1 + this.down(n - 1, threads);
            lock this do this.n := this.n + 1;
            while this.n < threads do skip;
            return 0 } }
        var n := 0; var threads := 0; read(n, threads); par i in 1..threads do assert(A.down(n, threads) = n)";
    let scratch = Scratch::with("a.wc", source);
    scratch.prints(&format!("echo 1000000 1 | {RUN}"), "");
    scratch.prints(&format!("echo 3000 1 | WCC_STACK_MB=1 {RUN}"), "");
    scratch.fails(&format!("echo 3000 10 | WCC_STACK_MB=1 {RUN}"), 3, "stack limit");
}

#[test]
fn errors_are_worded_and_placed_as_by_way_of_the_translation() {
    for (source, message) in [
        (
            "var a := new int[3];\nprint(a[-1])",
            "index -1 is out of range for an array of length 3\n --> a.wc:2:7",
        ),
        (
            "var a := new int[0];\n  a[0] := 1",
            "index 0 is out of range for an array of length 0\n --> a.wc:2:3",
        ),
        ("var a := new int[0];\na[0] := 1 / 0", "division by zero\n --> a.wc:2:11"),
        ("var n := -2;\nprint(new int[n])", "an array cannot have the length -2\n --> a.wc:2:7"),
        ("class A { }\nassert(false, \"is\", A, new A, true)", "is A <fresh> true\n --> a.wc:2:1"),
        ("assert(true,\n1 / 0)", "division by zero\n --> a.wc:2:3"),
    ] {
        for engine in ["wc", "epi"] {
            Scratch::with("a.wc", source).fails(
                &format!("wcc run a.wc --engine {engine}"),
                3,
                &format!("error: {message}\n"),
            );
        }
    }
}
