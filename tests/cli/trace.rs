//! `wcc trace`: seeded runs, replays, and stepping.

use crate::Scratch;

const RACE: &str = "new a : ch(int) in a!(1) | a!(2) | a?(x).print!(x)";

#[test]
fn a_step_shows_its_subject_its_values_and_both_places() {
    let scratch = Scratch::with(
        "a.epi",
        "type I = nil { I = ch(I, bool) }; name a : I;\nnew x : I in a.x!(x, true) |\n a.x?(y, b).y.y?(_, _)",
    );
    let expected = "      = new x : I in a.x!(x, true) | a.x?(y, b).y.y?(_, _)
   1  a.x(x, true)                  a.epi:2:14 -> a.epi:3:2
      = new x : I in x.x?(_, _)
stuck after 1 step:
  a.epi:3:13 waits to receive on x.x
";
    scratch.prints("wcc trace --process a.epi", expected);
}

#[test]
fn names_from_one_new_are_told_apart() {
    let scratch = Scratch::with("a.epi", "name a : ch(ch()); !(new r : ch() in a!(r)) | a?(x).a?(y)");
    let trace = scratch.ends("wcc trace a.epi", 0);
    assert!(trace.contains("1  a(r) ") && trace.contains("2  a(r#2) "), "{trace}");
}

#[test]
fn a_seed_gives_the_run_of_the_reference_interpreter() {
    let scratch = Scratch::with("a.epi", RACE);
    for seed in 0..6 {
        let printed = scratch.ends(&format!("wcc run --engine epi --seed {seed} a.epi"), 0);
        let trace = scratch.ends(&format!("wcc trace --seed {seed} a.epi"), 0);
        assert!(trace.contains(&format!("print \"{}\"", printed.trim())), "{trace}");
    }
}

#[test]
fn max_steps_stops_only_a_run_that_can_go_on() {
    let scratch = Scratch::with("a.epi", RACE);
    assert!(
        scratch
            .ends("wcc trace --max-steps 1 a.epi", 0)
            .ends_with("stopped after 1 step; the run can go on\n")
    );
    assert!(scratch.ends("wcc trace --max-steps 2 a.epi", 0).ends_with("finished after 2 steps\n"));
}

#[test]
fn a_saved_run_brings_its_input_and_fails_where_the_source_does() {
    let scratch = Scratch::with("a.wc", "var d := 1;\nread(d);\nprint(1 / d)");
    let report = scratch.ends("echo 0 | wcc explore a.wc --save-trace t.json", 4);
    scratch.fails("wcc trace a.wc --replay t.json", 3, "a.wc:3:9");
    let replay = scratch.run("wcc trace a.wc --replay t.json").stdout;
    assert!(replay.contains("read(0)") && report.ends_with(&replay), "{report}\n{replay}");
}

#[test]
fn a_saved_run_tells_look_alike_steps_apart() {
    let scratch = Scratch::with("a.epi", "def f(n : int) = tau.print!(n); f!(1) | f!(2)");
    for (last, printed) in [(1, "print \"1\""), (2, "print \"2\"")] {
        // Both calls are made, which leaves two steps that are a `tau` at one place.
        scratch.ends(&format!("printf '1\\n2\\n{last}\\n{last}\\ns t.json\\n' | wcc trace a.epi --step"), 0);
        assert!(scratch.ends("wcc trace a.epi --replay t.json", 0).contains(printed));
    }
}

#[test]
fn an_open_run_is_replayed_with_its_environment() {
    let scratch = Scratch::with("a.epi", "name a : ch(int); a?(n).assert!(n != -2)");
    scratch.ends("wcc explore a.epi --open --ints -2..2 --save-trace t.json", 4);
    assert!(scratch.run("wcc trace a.epi --replay t.json").stdout.starts_with("   1  a?(-2) "));
    let session = scratch.ends("printf 'u\\nu\\n' | wcc trace a.epi --replay t.json --step", 0);
    assert!(session.contains("[5] a?(2)"), "{session}");
}

#[test]
fn a_trace_that_cannot_be_replayed_is_refused() {
    let scratch = Scratch::with("a.epi", "tau.assert!(false)");
    scratch.ends("wcc explore a.epi --save-trace t.json", 4);
    let saved = scratch.read("t.json");
    scratch.write("b.epi", "tau.tau");
    scratch.fails("wcc trace b.epi --replay t.json", 2, "step 2, `error` at 1:5, is not possible");
    scratch.write("t.json", saved.replace("\"version\": 1", "\"version\": 2"));
    scratch.fails("wcc trace a.epi --replay t.json", 2, "version 2");
    scratch.write("t.json", saved.replace("\"skip\":0", "\"skip\":-1"));
    scratch.fails("wcc trace a.epi --replay t.json", 2, "damaged");
    scratch.fails("wcc trace a.epi --replay a.epi", 2, "not a saved trace");
}

#[test]
fn stepping_takes_the_chosen_step_and_undoes_it() {
    let scratch = Scratch::with("a.epi", RACE);
    let session = scratch.ends("printf 'u\\n1\\nu\\n7\\nwhat\\n2\\n\\n' | wcc trace --step a.epi", 0);
    let expected = [
        "nothing to undo",
        "1  a(1)",
        "step 1 is undone",
        "no step 7",
        "u undo",
        "1  a(2)",
        "2  print \"2\"",
        "finished after 2",
    ];
    let rest = expected.iter().try_fold(&*session, |rest, part| Some(rest.split_once(part)?.1));
    assert!(rest.is_some(), "{session}");
}

#[test]
fn stepping_asks_for_input_only_when_a_read_is_chosen() {
    let scratch = Scratch::with("a.epi", "read?(n).print!(n + 1) + tau");
    assert!(!scratch.ends("echo 2 | wcc trace --step a.epi", 0).contains("an empty line"));
    assert!(scratch.ends("printf '1\\n41\\n1\\n' | wcc trace --step a.epi", 0).contains("2  print \"42\""));
}
