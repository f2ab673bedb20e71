//! `wcc explore`: its reports, its limits and its graphs.

use serde_json::{Value, json};

use crate::Scratch;

const TWO_LOCKS: &str = include_str!("../../examples/two_locks.epi");
const ENDLESS: &str = "def count(n : int) = count!(n + 1); count!(0)";

impl Scratch {
    #[track_caller]
    pub fn json(&self, script: &str, status: i32) -> Value {
        serde_json::from_str(&self.ends(script, status)).unwrap()
    }
}

#[test]
fn json_has_the_counts_and_every_outcome() {
    let expected = json!({
        "states": 13, "transitions": 14, "complete": true, "stuck": true, "error": false,
        "outcomes": [
            { "output": "Ann\nBob\n", "end": "finished" },
            { "output": "Bob\nAnn\n", "end": "finished" },
            { "output": "", "end": "stuck" },
        ],
    });
    assert_eq!(Scratch::with("a.epi", TWO_LOCKS).json("wcc explore --json a.epi", 4), expected);
}

#[test]
fn a_run_to_a_stuck_end_may_be_empty() {
    let scratch =
        Scratch::with("a.epi", "name a : ch(int), b : ch();\na!(1 + 1).b!() | b?() | b!().0 | b?()");
    assert!(scratch.ends("wcc explore a.epi", 4).contains("  a.epi:2:1 waits to send (2) on a\n"));
    scratch.write("a.epi", "new a : ch() in a?()");
    let ending =
        "a shortest run that gets stuck:\nstuck after 0 steps:\n  a.epi:1:17 waits to receive on a\n";
    assert!(scratch.ends("wcc explore a.epi --save-trace t.json", 4).ends_with(ending));
    assert!(ending.ends_with(&scratch.ends("wcc trace a.epi --replay t.json", 0)));
}

#[test]
fn the_run_shown_is_a_shortest_one_at_its_own_positions() {
    // The two assertions are one process to the search.
    let scratch = Scratch::with("a.epi", "  tau.tau.tau.assert!(false)\n+ print!(1).assert!(false)");
    let report = scratch.ends("wcc explore a.epi", 4);
    assert!(report.ends_with("   2  error: assertion failed       a.epi:2:13\n"), "{report}");
}

#[test]
fn only_a_server_gets_the_hint_at_idle() {
    let hints = |text: &str| Scratch::with("a.epi", text).ends("wcc explore a.epi", 4).contains("`idle`");
    assert!(hints("name a : ch(); def serve() = a?().serve!(); serve!()"));
    assert!(hints("name a : ch(); def off() = a?().on!(); def on() = tau.off!() + a?().off!(); off!()"));
    assert!(!hints("name a : ch(); def once() = a?(); once!()"));
    assert!(!hints("name a : ch(), b : ch(); def both() = a?().b?().both!(); both!() | a!()"));
    assert!(!hints("name a : ch(), b : ch(); def serve() = a?().serve!(); serve!() | b?()"));
}

#[test]
fn a_deadlock_of_wc_shows_only_the_waits_for_locks() {
    let scratch = Scratch::with("a.wc", "class A {}\nfor i in 1..1 do lock A do lock A do skip");
    let report = scratch.ends("wcc explore a.wc", 4);
    assert!(report.ends_with("stuck after 6 steps:\n  a.wc:2:28 waits for the lock of A\n"), "{report}");
}

#[test]
fn a_def_as_a_summand_gets_its_hint_even_where_no_run_is_stuck() {
    let text = "name a : ch(); def P() = a?(); def Q() = a?().print!(2);\nP!() + Q!() | a!()";
    let report = Scratch::with("a.epi", text).ends("wcc explore a.epi", 0);
    assert!(report.contains("help: calling the `def` P at a.epi:2:1 is a step"), "{report}");
}

#[test]
fn new_names_of_two_types_have_two_labels() {
    let scratch = Scratch::with("a.epi", "type A; type B <: A; name c : ch(A); c?(a)");
    let graph = scratch.ends("wcc explore --open a.epi --graph g.aut > /dev/null; cat g.aut", 0);
    assert!(graph.contains("\"c?(n1)\"") && graph.contains("\"c?(n1 : B)\""), "{graph}");
}

#[test]
fn a_wc_loop_over_finite_data_has_a_finite_space() {
    let scratch = Scratch::with(
        "a.wc",
        "class A { method f(int n) { skip } }\nvar i := 0; while true do { call A.f(i); i := (i + 1) % 3 }",
    );
    let report = scratch.json("wcc explore --json a.wc", 0);
    assert_eq!((&report["complete"], &report["outcomes"]), (&json!(true), &json!([])));
}

#[test]
fn input_is_read_only_as_far_as_the_program_reads() {
    let scratch = Scratch::with("a.epi", "print!(1) + [false] read?(n)");
    assert!(scratch.ends("echo 7 | { wcc explore a.epi; cat; }", 0).ends_with("\n7\n"));
    scratch.write("a.epi", "read?(x).print!(\"x\", x) | read?(_)");
    assert_eq!(scratch.json("yes 1 2 | wcc explore --json a.epi", 0)["outcomes"][1]["output"], "x 2\n");
}

#[test]
fn limits_end_an_infinite_search_and_say_so() {
    let scratch = Scratch::with("a.epi", ENDLESS);
    let report = scratch.json("wcc explore --json --max-states 50 a.epi", 5);
    assert_eq!((&report["states"], &report["complete"]), (&json!(50), &json!(false)));
    assert!(
        scratch
            .ends("WCC_HEAP_MB=1 wcc explore a.epi", 5)
            .contains("incomplete: it reached its cap of 1 MiB")
    );
    scratch.write("a.epi", "name i : ch(int); !i?(n)");
    scratch.ends("WCC_HEAP_MB=1 wcc explore a.epi --open --ints 0..9000000000000", 5);
    scratch.write("a.epi", format!("{ENDLESS} | tau.assert!(false)"));
    assert!(scratch.ends("wcc explore --max-states 50 a.epi", 4).contains("incomplete"));
    scratch.write("a.epi", TWO_LOCKS);
    assert_eq!(scratch.json("wcc explore --json --max-states 13 a.epi", 4)["complete"], true);
}

#[test]
fn aldebaran_labels_are_ascii_without_quotes() {
    let scratch = Scratch::with(
        "a.epi",
        r#"name é : ch(ch(), int); new x : ch() in tau.é!(x, -1).x?().print!("\"a|b\"\n")"#,
    );
    let expected = "des (0, 4, 5)\n(0, \"tau\", 1)\n(1, \"%C3%A9!(new n1, -1)\", 2)\n(2, \"n1?()\", 3)\n(3, \"print(%22a%7Cb%22%0A)\", 4)\n";
    scratch.ends(
        "wcc explore a.epi --open --graph a.aut && wcc explore a.epi --open --graph b.AUT --silent i",
        0,
    );
    assert_eq!(scratch.read("a.aut"), expected);
    assert_eq!(scratch.read("b.AUT"), expected.replace("tau", "i"));
}

#[test]
fn text_in_a_picture_stays_text() {
    let scratch = Scratch::with("a.epi", r#"print!("</text>&\"];\\N")"#);
    scratch.ends("wcc explore a.epi --graph a.svg && wcc explore a.epi --graph a.dot", 0);
    assert!(scratch.read("a.svg").contains(r#">print "&lt;/text&gt;&amp;\"];\\N"</text>"#));
    assert!(scratch.read("a.dot").contains(r#"0 -> 1 [label="print \"</text>&amp;\\\"];\\\\N\"","#));
}

#[test]
fn no_printed_text_spoils_a_graph_for_its_reader() {
    let scratch = Scratch::with("a.epi", "print!(\":-) \u{FFFE}\u{FFFF} (\")");
    scratch.ends("for to in aut dot svg; do wcc explore a.epi --graph a.$to; done", 0);
    assert!(scratch.read("a.aut").contains("\"print(:-%29 %EF%BF%BE%EF%BF%BF %28)\""));
    for picture in ["a.dot", "a.svg"].map(|name| scratch.read(name)) {
        assert!(picture.contains(":-) \u{FFFD}\u{FFFD} (") && !picture.contains(['\u{FFFE}', '\u{FFFF}']));
    }
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_the_search() {
    let scratch = Scratch::with("a.epi", TWO_LOCKS);
    scratch.write("old.aut", "old");
    scratch.prints("ln -s loop.aut loop.aut && ln -s gone/x.aut dangling.aut", "");
    let long = format!("{}.aut", "x".repeat(300));
    for path in ["gone/x.aut", "old.aut/x.aut", "x.aut/", "loop.aut", "dangling.aut", "/proc/x.aut", &long] {
        for flags in ["--save-trace old.aut --graph", "--graph old.aut --save-trace"] {
            let run = scratch.run(&format!("wcc explore a.epi {flags} {path}"));
            assert_eq!((run.status.code(), &*run.stdout), (Some(2), ""), "{path}");
            assert!(run.stderr.starts_with(&format!("error: cannot write `{path}`")), "{}", run.stderr);
        }
    }
    assert_eq!(scratch.read("old.aut"), "old");
    assert_eq!(scratch.files(), ["a.epi", "dangling.aut", "loop.aut", "old.aut"]);
}

#[test]
fn a_cut_search_draws_what_it_has() {
    let scratch = Scratch::with("a.epi", ENDLESS);
    scratch.ends("wcc explore a.epi --max-states 3 --graph a.dot", 5);
    let dot = scratch.read("a.dot");
    assert_eq!((dot.matches(" -> ").count(), dot.matches("dashed").count()), (2, 1));
    scratch.fails("wcc explore a.epi --max-states 3000 --graph a.svg", 2, "too large to draw");
}

#[test]
fn wrong_calls_write_nothing() {
    let scratch = Scratch::with("a.epi", TWO_LOCKS);
    scratch.fails("wcc explore a.epi --graph a.png", 2, "`.dot`, `.svg` or `.aut`");
    scratch.fails("wcc explore a.epi --save-trace a.epi", 2, "the source file");
    scratch.fails("wcc explore a.epi --open --ints 3..-1", 2, "the lower first");
    scratch.fails("wcc explore a.epi --ints 1..2", 2, "--open");
    scratch.fails("wcc explore a.epi --max-states 0", 2, "--max-states");
    assert_eq!((scratch.files(), scratch.read("a.epi")), (vec!["a.epi".into()], TWO_LOCKS.into()));
}

#[test]
fn the_picture_in_the_docs_is_what_the_command_draws() {
    let scratch = Scratch::with("two_locks.epi", TWO_LOCKS);
    scratch.ends("wcc explore two_locks.epi --graph two_locks.svg", 4);
    assert_eq!(scratch.read("two_locks.svg"), include_str!("../../docs/two_locks.svg"));
}

#[test]
fn a_wide_statement_is_explored_in_one_order_unless_a_limit_is_given() {
    let wide = "var a := 7; var b := 2; print(a + b, a - b, a * b, a / b, a % b, -a, a < b, a = b);";
    let scratch = Scratch::with("a.wc", format!("{wide} print(a, a / (b - 2), b)"));
    let report: serde_json::Value =
        serde_json::from_str(&scratch.run("wcc explore a.wc --json").stdout).unwrap();
    assert_eq!((&report["complete"], &report["one_order"]), (&true.into(), &true.into()));
    assert_eq!(
        report["outcomes"],
        serde_json::json!([{ "output": "9 5 14 3 1 -7 false false\n", "end": "error" }])
    );
    scratch.ends("wcc explore a.wc --max-states 1000", 5);
}
