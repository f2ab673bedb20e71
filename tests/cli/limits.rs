//! Long and deep sources, under a cap on memory. Each gives the right result or names the limit.

use crate::Scratch;

const CAPPED: &str = "ulimit -v 2000000;";

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

fn nested(open: &str, middle: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), middle, &close.repeat(depth)].concat()
}

/// Runs a WC program natively and by the rules, and also by way of the text that `--emit-ir` prints.
#[track_caller]
fn assert_runs(source: String, output: &str) {
    let scratch = Scratch::with("a.wc", source);
    for call in [
        "wcc run a.wc",
        "wcc run a.wc --engine wc",
        "wcc a.wc --emit-ir -o a.epi && wcc run a.epi --engine epi",
    ] {
        scratch.prints(&format!("{CAPPED} {call}"), output);
    }
}

#[track_caller]
fn assert_accepted_back(name: &str, source: String) {
    Scratch::with(name, source)
        .prints(&format!("{CAPPED} wcc {name} --emit-ir -o b.epi && wcc check b.epi"), "");
}

#[track_caller]
fn assert_refused(name: &str, source: String, cause: &str) {
    Scratch::with(name, source).fails(&format!("{CAPPED} wcc check {name}"), 1, cause);
}

#[test]
fn twenty_thousand_statements_in_a_row() {
    assert_runs(format!("var x := 0; {} print(x)", "x := x + 1;\n".repeat(20_000)), "20000\n");
}

#[test]
fn five_thousand_variables() {
    assert_runs(numbered(5_000, |n| format!("var v{n} := {n};\n")) + "print(v1 + v4999)", "5000\n");
}

#[test]
fn two_thousand_else_ifs() {
    let chain = numbered(2_000, |n| format!("if x = {n} then print({n}) else "));
    assert_runs(format!("var x := 1999; {chain} skip"), "1999\n");
}

/// Passing every variable on every edge into the join would take more memory than the cap allows.
#[test]
fn two_thousand_else_ifs_that_each_assign_a_variable_of_their_own() {
    let variables = numbered(2_000, |n| format!("var v{n} := x + {n};\n"));
    let chain = numbered(2_000, |n| format!("if x = {n} then v{n} := 0 else "));
    let sum = numbered(2_000, |n| format!("v{n} + "));
    let scratch =
        Scratch::with("a.wc", format!("var x := 0; read(x); {variables} {chain} skip; print({sum} 0)"));
    scratch.prints(
        &format!("{CAPPED} wcc a.wc && for x in 0 777 1999 2000; do echo $x | ./a; done"),
        "1999000\n3551446\n5993002\n5999000\n",
    );
}

#[test]
fn a_sum_of_twenty_thousand_terms() {
    assert_runs(format!("var x := 1; print({}1)", "x + ".repeat(19_999)), "20000\n");
}

#[test]
fn wc_nests_as_deep_as_its_limits_and_no_deeper() {
    assert_runs(nested("{ skip; ", "print(1)", "}", 999), "1\n");
    assert_refused("a.wc", nested("{", "print(1)", "}", 1_000), "the limit is 1,000 levels");
    assert_refused("a.wc", nested("(", "", ")", 100_000), "the limit is 1,000 levels");

    // Of the constructs of the paper, none has a deeper translation than `while`.
    assert_accepted_back("a.wc", "while false do ".repeat(25_000) + "skip");
    for source in [
        "while false do ".repeat(25_001) + "skip",
        "if true then skip else ".repeat(100_000) + "skip",
        numbered(25_001, |n| format!("var v{n} := 0;")),
        format!("print({}1)", "1+".repeat(25_001)),
        format!("print({}1)", "- -".repeat(20_000)),
    ] {
        assert_refused("a.wc", source, "the limit is 25,000 levels");
    }
    assert_refused("a.wc", format!("print({}1)", "1,".repeat(250_000)), "too many arguments");
}

#[test]
fn epi_nests_as_deep_as_its_limit_and_no_deeper() {
    assert_accepted_back("a.epi", "tau.".repeat(250_000) + "0");
    assert_accepted_back("a.epi", nested("(", "0", ")", 100_000));
    assert_accepted_back("a.epi", format!("type T = {};", nested("nil { T = ", "nil", "}", 50_000)));
    for source in [
        "!".repeat(250_001) + "0",
        nested("(", "0", ")", 250_001),
        format!("print!({}1)", "1+".repeat(250_000)),
    ] {
        assert_refused("a.epi", source, "the limit is 250,000 levels");
    }
}

#[test]
fn rows_are_not_nesting() {
    Scratch::with("a.epi", "0|".repeat(260_000) + &"0+".repeat(260_000) + "0").prints("wcc check a.epi", "");
}

#[test]
fn too_little_memory_is_an_error() {
    let scratch = Scratch::with("a.epi", nested("(", "0", ")", 250_000));
    scratch.fails("ulimit -v 300000; wcc check a.epi", 1, "not enough memory");
}

#[test]
fn hundreds_of_unclosed_brackets_are_one_error() {
    for (name, opener) in [("a.wc", "{ ("), ("a.epi", "a?().(")] {
        let run = Scratch::with(name, opener.repeat(400)).run(&format!("wcc check {name}"));
        assert_eq!((run.status.code(), run.stderr.matches("is never closed").count()), (Some(1), 1));
    }
}

/// A grammar that tried these twice at each level would never finish.
#[test]
fn a_mistake_deep_inside_is_found_without_backtracking() {
    for (name, open, close) in [
        ("a.epi", "(new x : ch() in 0 | ", ")"),
        ("a.epi", "new x : ch() in new y : ch() in 0 | ", ""),
        ("a.epi", "if true then if true then 0 else ", ""),
        ("a.epi", "if true then if true then tau.", ""),
        ("a.epi", "tau.new x : ch() in (tau + ", ")"),
        ("a.wc", "if true then if true then skip else ", ""),
        ("a.wc", "{ { var x := 1 in skip } (while true do ", ")}"),
    ] {
        assert_refused(name, nested(open, "@", close, 200), "found `@`");
    }
}

#[test]
fn running_out_of_memory_in_the_compiler_is_an_error() {
    let scratch = Scratch::with(
        "a.epi",
        format!("name c : ch(int); {} 0", "c?(x).c!(x + 1).print!(x) | ".repeat(20_000)),
    );
    scratch.prints("ulimit -v 230000; wcc check a.epi", "");
    scratch.fails("ulimit -v 230000; wcc run a.epi", 1, "not enough memory");
}
