//! `const`, the flag `-D`, and the limits on chains of constants and calls.

use crate::Scratch;

const MODEL: &str = "const N = 2; const SHARE = 10 / (N - 1); const LOUD = false; print!(N, SHARE, LOUD)";

#[test]
fn a_flag_replaces_a_constant_and_those_that_follow_from_it() {
    let scratch = Scratch::with("a.epi", MODEL);
    let printed = |flags: &str, line: &str| {
        scratch.prints(&format!("wcc a.epi --emit-ir {flags}"), &format!("print!({line})\n"))
    };
    printed("", "2, 10, false");
    printed("-D N=6 -DLOUD=true", "6, 2, true");
    printed("-D N=6 -D N=-1_0", "-10, 0, false");
    printed("-D N=1 -D SHARE=-9223372036854775808", "1, -9223372036854775808, false");
    scratch.fails("wcc check a.epi -D N=1", 1, "division by zero");
}

#[test]
fn every_command_takes_the_flag() {
    let scratch = Scratch::with("a.epi", MODEL);
    for command in ["run", "run --engine epi", "explore", "trace"] {
        assert!(scratch.ends(&format!("wcc -D N=6 {command} a.epi"), 0).contains("6 2 false"), "{command}");
    }
    assert!(scratch.ends("wcc derive a.epi -D N=6", 0).contains("print!(6, 2, false)"));
    scratch.prints("wcc -D N=6 a.epi && ./a", "6 2 false\n");
}

#[test]
fn a_flag_that_does_not_fit_is_a_wrong_call() {
    let scratch = Scratch::with("a.epi", MODEL);
    for (flag, cause) in [
        ("n=1", "did you mean `N`?"),
        ("SIZE=1", "it declares `N`, `SHARE`, `LOUD`"),
        ("N=true", "the constant `N` is an integer"),
        ("LOUD=1", "the constant `LOUD` is a boolean"),
        ("N", "as in `-D N=7`"),
        ("=1", "as in `-D N=7`"),
        ("N=", "a decimal integer"),
        ("N=_1", "a decimal integer"),
        ("N=1+1", "a decimal integer"),
        ("N=9223372036854775808", "integers run from"),
    ] {
        scratch.fails(&format!("wcc check a.epi -D {flag}"), 2, cause);
    }
    scratch.write("none.epi", "0");
    scratch.fails("wcc run none.epi -D N=1", 2, "`const N = 1;`");
    scratch.write("broken.epi", "const N 1; 0");
    scratch.fails("wcc run broken.epi -D N=1", 1, "expected `=`");
    scratch.write("zero.epi", "const N = 0; const M = 1 / N; print!(M)");
    scratch.prints("wcc run zero.epi -D N=1", "1\n");
}

#[test]
fn calls_with_no_prefix_between_them_count_as_nesting() {
    let chain = |count: usize, prefix: &str| {
        let links: String = (0..count).map(|n| format!("proc P{n}() = {prefix}P{}();\n", n + 1)).collect();
        Scratch::with("a.epi", format!("{links}proc P{count}() = print!(1);\nP0()"))
    };
    chain(100_000, "").prints("wcc run --engine epi a.epi", "1\n");
    chain(130_000, "idle ").fails("wcc check a.epi", 1, "nest too deeply");
    chain(130_000, "tau.").prints("wcc check a.epi", "");
}
