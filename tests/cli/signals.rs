//! SIGINT and SIGTERM, to a run and to a search.

use std::os::unix::process::ExitStatusExt;

use crate::Scratch;
use crate::running::Running;

const INTERPRETERS: [&str; 2] = ["wcc run a.wc --engine wc", "wcc run a.wc --engine epi"];
const COUNTER: &str = "def up(n : int) = up!(n + 1); up!(0)";

fn compute_for_a_while(running: &mut Running) {
    let before = running.ticks();
    running.until(|running| running.ticks() >= before + 5);
}

#[test]
fn a_signal_that_was_ignored_at_the_start_stays_ignored() {
    let scratch = Scratch::with("a.wc", "print(7); while true do skip");
    scratch.write("a.epi", COUNTER);
    let cases =
        INTERPRETERS.into_iter().flat_map(|runner| [(runner, "INT", "TERM", 15), (runner, "TERM", "INT", 2)]);
    for (runner, ignored, fatal, number) in cases.chain([("wcc explore a.epi", "INT", "TERM", 15)]) {
        let mut running = Running::start(&scratch, &format!("sh -c 'trap \"\" {ignored}; exec {runner}'"));
        compute_for_a_while(&mut running);
        running.signal(ignored);
        compute_for_a_while(&mut running);
        running.signal(fatal);
        let (status, output) = running.finish();
        assert_eq!(status.signal(), Some(number), "{runner}");
        assert_eq!(output, if runner.contains("explore") { "" } else { "7\n" });
    }
}

#[test]
fn one_signal_ends_a_run_whose_reader_has_stalled() {
    let scratch = Scratch::with("a.wc", format!("while true do print(\"{}\")", "long ".repeat(200)));
    let runners = INTERPRETERS.into_iter().chain(["wcc trace a.wc"]);
    let mut all: Vec<_> = runners.map(|runner| Running::start(&scratch, runner)).collect();
    let signals = [("INT", 2), ("TERM", 15), ("INT", 2)];
    for (running, (name, _)) in all.iter_mut().zip(signals) {
        running.until(Running::waits);
        running.signal(name);
    }
    for (running, (_, number)) in all.iter_mut().zip(signals) {
        assert_eq!(running.finish().0.signal(), Some(number));
    }
}

/// The pipe is full, and the signal finds the program either writing or with lines still to write.
#[test]
fn one_signal_ends_native_code_whose_reader_has_stalled() {
    for lines in [9000, 1_000_000] {
        let source = format!(
            "var i := 0; while i < {lines} do {{ print(1000000 + i); i := i + 1 }}; while true do skip"
        );
        let scratch = Scratch::with("a.wc", source);
        scratch.prints("wcc a.wc", "");
        let mut all = [("wcc run a.wc", "INT", 2), ("./a", "TERM", 15)]
            .map(|(runner, name, number)| (Running::start(&scratch, runner), name, number));
        for (running, name, _) in &mut all {
            running.until(|running| running.waits() || running.ticks() > 20);
            running.signal(name);
        }
        for (running, _, number) in &mut all {
            let (status, output) = running.finish();
            assert_eq!(status.signal(), Some(*number));
            assert!(output.starts_with("1000000\n1000001\n"));
        }
    }
}

#[test]
fn ctrl_c_ends_a_search_with_its_report_graph_and_trace() {
    let scratch = Scratch::with("a.epi", format!("{COUNTER} | tau.assert!(false)"));
    let mut running = Running::start(&scratch, "wcc explore a.epi --json --graph a.aut --save-trace t.json");
    compute_for_a_while(&mut running);
    running.signal("INT");
    let (status, report) = running.finish();
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    assert_eq!(
        (status.code(), &report["complete"], &report["interrupted"]),
        (Some(4), &false.into(), &true.into())
    );
    let header = format!("des (0, {}, {})\n", report["transitions"], report["states"]);
    assert!(scratch.read("a.aut").starts_with(&header));
    scratch.fails("wcc trace a.epi --replay t.json", 3, "assertion failed");
}

#[test]
fn ctrl_c_ends_a_search_that_waits_for_input() {
    let scratch = Scratch::with("a.epi", "tau.read?(n)");
    let mut running = Running::start(&scratch, "wcc explore a.epi --graph a.dot");
    running.until(Running::waits);
    running.signal("INT");
    let (status, report) = running.finish();
    assert_eq!(status.code(), Some(5));
    assert!(report.starts_with("2 states") && report.contains("it was interrupted"), "{report}");
    assert!(scratch.read("a.dot").contains("0 -> 1"));
}
