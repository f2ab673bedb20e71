//! `wcc derive` on the constructs that WC has beyond the paper's.
//!
//! Each source in `tests/derivations` stands beside its typing and its evaluation, with what follows them on
//! standard error. `SNAPSHOTS=overwrite cargo test --test cli` writes those afresh.

use std::path::Path;

use snapbox::{Data, assert_data_eq};

use crate::Scratch;

fn sources() -> (Scratch, Vec<String>) {
    let scratch = Scratch::new();
    scratch.copy("tests/derivations", ".");
    let names: Vec<_> = scratch.files().into_iter().filter(|name| name.ends_with(".wc")).collect();
    assert!(!names.is_empty());
    (scratch, names)
}

/// The one line of the derivation that is marked as failing, without its margin.
#[track_caller]
fn failing_premise(flags: &str, source: &str, status: i32) -> String {
    let run = Scratch::with("a.wc", source).run(&format!("wcc derive {flags} a.wc"));
    let failing: Vec<_> = run.stdout.lines().filter(|line| line.contains('✗')).collect();
    assert_eq!((run.status.code(), failing.len()), (Some(status), 1), "{}{}", run.stdout, run.stderr);
    failing[0].split("─ ").last().unwrap().to_owned()
}

#[test]
fn every_derivation_is_as_recorded() {
    let (scratch, names) = sources();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/derivations");
    for name in names {
        for (flag, extension) in [("", "typing"), ("--eval", "evaluation")] {
            let run = scratch.run(&format!("wcc derive {name} {flag} --depth 30"));
            let recorded = Data::read_from(&folder.join(&name).with_extension(extension), None);
            assert_data_eq!(run.stdout + &run.stderr, recorded.raw());
        }
    }
}

#[test]
fn every_derivation_can_be_set_in_latex() {
    let (scratch, names) = sources();
    for name in names {
        for flag in ["", "--eval"] {
            let document = scratch.run(&format!("wcc derive {name} {flag} --latex")).stdout;
            assert!(document.is_ascii() && document.ends_with("\\end{document}\n"), "{document}");
            assert_eq!(document.matches('{').count(), document.matches('}').count(), "{document}");
        }
    }
}

#[test]
fn a_typing_stops_at_its_failing_premise() {
    let classes =
        "interface I { } class A extends I { method f() -> I { return A } } class B { field p := 0; }";
    for (statements, premise) in [
        ("var A a := A.f()", "[t-result] Γ ⊢ A.f() : A  ✗ its type is I"),
        ("var I[] all := new A[1](A)", "[t-array] Γ ⊢ new A[1](A) : I[]  ✗ its type is A[]"),
        ("print(new I[1](B))", "[t-val] Γ ⊢ B : I  ✗ its type is B"),
        ("print(A = B)", "= : A, B → bool  ✗ the two types have no common supertype"),
        ("print(new B { p := true })", "[t-val] Γ ⊢ true : int  ✗ its type is bool"),
        ("print(B.p[0])", "B.p is an array  ✗ its type is int"),
        ("var a := new int[1]; a[0] := A", "[t-val] Γ₁ ⊢ A : int  ✗ its type is A"),
        ("lock 1 do skip", "1 is an object  ✗ its type is int"),
        ("par i in 0..true do skip", "[t-val] Γ ⊢ true : int  ✗ its type is bool"),
        ("class C { method g() -> B { return A } }", "[t-val] Γ₂ ⊢ A : B  ✗ its type is A"),
    ] {
        assert_eq!(failing_premise("", &format!("{classes} {statements}"), 1), premise);
    }
}

#[test]
fn an_evaluation_says_why_it_has_no_derivation() {
    for (source, status, reason) in [
        ("var a := new int[3]; a[5] := 1", 3, "✗ index 5 is out of range for an array of length 3"),
        ("print(new bool[0 - 1])", 3, "✗ an array cannot have the length -1"),
        ("assert(1 > 2, \"#\", 1, \"is small\")", 3, "✗ # 1 is small"),
        ("class A { } lock A do lock A do skip", 0, "✗ the lock is held already, so the run is stuck"),
        ("par { skip | skip }", 2, "✗ par has no big-step derivation"),
    ] {
        let premise = failing_premise("--eval", source, status);
        assert!(premise.ends_with(reason), "{premise}");
    }
    let scratch = Scratch::with("a.wc", "assert(false, \"no\", 1)");
    scratch.fails("wcc derive --eval a.wc", 3, "error: no 1\n --> a.wc:1:1");
}

#[test]
fn only_a_par_that_is_reached_stops_an_evaluation() {
    let class = "class A { class B { method f() { skip } } method g() { skip } }";
    let scratch = Scratch::with("a.wc", format!("{class} if false then par {{ skip | skip }}"));
    assert!(scratch.ends("wcc derive --eval a.wc", 0).starts_with("[wc-if]"));
    scratch.write("a.wc", format!("{class} call A.B.f();\npar {{ call A.g() | skip }}"));
    assert!(scratch.ends("wcc derive --eval a.wc --method A.B.f", 0).starts_with("[wc-skip]"));
    scratch.fails(
        "wcc derive --eval a.wc --method A.g",
        2,
        "`par` has no big-step derivation\n --> a.wc:2:1",
    );
}

#[test]
fn a_long_run_over_a_large_state_is_shown_in_few_lines() {
    let source = "class A { field A next := A; }
        var a := new A[100000](A);
        for i in 1..99999 do a[i] := new A { next := a[i - 1] }";
    let text = Scratch::with("a.wc", source).ends("wcc derive --eval a.wc", 0);
    assert!(text.lines().count() < 300 && text.len() < 60_000 && !text.contains('✗'), "{text}");
}
