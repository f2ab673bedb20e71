//! The command's arguments and exit statuses.

use crate::{ENGINES, Scratch};

const COUNTER: &str =
    "class C { field n := 0; method up() { this.n := this.n + 1 } } call C.up(); print(\"hi\")";

#[test]
fn help_version_and_completions_go_to_standard_output() {
    let scratch = Scratch::with("a.wc", "");
    scratch.prints("wcc --version", concat!("wcc ", env!("CARGO_PKG_VERSION"), "\n"));
    for (call, text) in [("--help", "Examples:"), ("help run", "--engine"), ("completions bash", "--emit-ir")]
    {
        let run = scratch.run(&format!("wcc {call}"));
        assert!(run.status.success() && run.stdout.contains(text), "{call}");
    }
}

#[test]
fn flags_stand_anywhere() {
    let scratch = Scratch::with("a.wc", COUNTER);
    for call in
        ["run a.wc --state --engine wc", "run --engine=wc --state a.wc", "--state -O0 run a.wc --engine epi"]
    {
        scratch.prints(&format!("wcc {call}"), "hi\nC.n = 1\n");
    }
    scratch.prints("wcc --emit-ir a.wc -o run && wcc a.wc --emit-ir=epi | cmp - run", "");
}

#[test]
fn state_carries_into_executables_and_printed_programs() {
    let scratch = Scratch::with("a.wc", COUNTER);
    scratch.prints("wcc --state a.wc && ./a", "hi\nC.n = 1\n");
    scratch.prints("wcc --state a.wc --emit-ir -o a.epi && wcc run a.epi", "hi\nC.n = 1\n");
}

#[test]
fn wrong_calls_give_status_2() {
    let scratch = Scratch::with("a.epi", "0");
    for (call, cause) in [
        ("wcc", "no file"),
        ("wcc run", "<FILE>"),
        ("wcc build a.epi", "unknown command `build`"),
        ("wcc repl", "unknown command `repl`"),
        ("wcc explor a.epi", "did you mean `explore`?"),
        ("wcc run a", "did you mean `a.epi`?"),
        ("wcc a", "did you mean `a.epi`?"),
        ("wcc a.epi b.epi", "a program is one file"),
        ("wcc explore a.epi b.epi", "a program is one file"),
        ("wcc a.epi run", "the command comes first"),
        ("wcc run a.epi 5", "`echo 5 | wcc run FILE`"),
        ("wcc a.epi --emit-ir clif", "`--emit-ir=clif`"),
        ("wcc a.epi --engine epi", "it is a flag of `wcc run`"),
        ("wcc run a.epi --emit-ir", "it is a flag of `wcc FILE`"),
        ("wcc a.epi --fast", "--fast"),
        ("wcc a.epi -O2", "optimised unless"),
        ("wcc a.epi --emit-ir=llvm", "possible values"),
        ("wcc run a.epi --seed x", "--seed"),
        ("wcc run a.epi --engine wc", "only WC"),
        ("wcc run a.epi --state", "`--state` is for WC"),
        ("WCC_HEAP_MB=lots wcc run a.epi --engine epi", "WCC_HEAP_MB must be a positive whole number"),
        ("WCC_STACK_MB=0 wcc run a.epi", "WCC_STACK_MB"),
    ] {
        scratch.fails(call, 2, cause);
    }
}

#[test]
fn check_goes_through_every_file() {
    let scratch = Scratch::with("a.wc", "print(x)");
    scratch.write("b.epi", "y!()");
    scratch.write("fine.WC", "skip");
    scratch.prints("wcc check fine.WC", "");
    scratch.fails("wcc check a.wc fine.WC b.epi", 1, "b.epi:1:1");
}

#[test]
fn every_engine_words_a_run_time_error_alike() {
    let scratch = Scratch::with("a.wc", "print(1);\nvar é := 0; print(2, 3 / é)");
    for engine in ENGINES {
        let run = scratch.run(&format!("wcc run a.wc --engine {engine}"));
        let expected = (Some(3), "1\n", "error: division by zero\n --> a.wc:2:24\n");
        assert_eq!((run.status.code(), &*run.stdout, &*run.stderr), expected, "{engine}");
    }
}

#[test]
fn timings_go_to_standard_error() {
    let run = Scratch::with("a.wc", COUNTER).run("wcc run a.wc --timings");
    let stages: Vec<_> = run.stderr.lines().filter_map(|line| line.split_whitespace().next()).collect();
    assert_eq!(run.stdout, "hi\n");
    assert!(
        stages.starts_with(&["read", "parse", "check", "translate"]) && stages.ends_with(&["total"]),
        "{stages:?}"
    );
}
