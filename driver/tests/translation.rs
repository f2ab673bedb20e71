//! The translation of WC's objects, results, arrays and threads, beside their type rules.

use wcc_driver::{CurrentStack, Document, Language};
use wcc_passes::typecheck;

const CLASSES: &str = "
    interface I { field p : int; method get : proc() -> I; }
    interface J { }
    class A extends I { field p := 0; method get() { return this } method put(I x) { } }
    class B extends A, J { field length := 1; field lock := 2; class P { field q := true; } }
    class C : J { }";

/// Whether `text` is well typed, and whether its translation is. It must be well formed.
fn verdicts(text: &str) -> [bool; 2] {
    let document = Document::new("a", Language::Wc, text).unwrap();
    let verdicts = document.well_formed(&CurrentStack::AMPLE, |program| {
        [program.type_errors.is_empty(), typecheck::check(&program.to_epi(true)).is_ok()]
    });
    verdicts.unwrap_or_else(|errors| panic!("{text}\n{errors:#?}"))
}

/// Each text is well typed with its first filling for `#`, and ill typed with its second.
#[test]
fn a_program_is_well_typed_exactly_when_its_translation_is() {
    for (text, good, bad) in [
        ("var I x := #", "B", "C"),
        ("var # x := A.get()", "I", "A"),
        ("var x := A; x := #", "new B", "A.get()"),
        ("call A.put(#)", "B", "C"),
        ("call A.get(#)", "", "1"),
        ("print(A.#())", "get", "gone"),
        ("print(B = #)", "C", "new int[0]"),
        ("print(# = C)", "B", "A"),
        ("print(new I[0](A) = new #[0](A))", "I", "A"),
        ("print(new B { p := # })", "1", "true"),
        ("print(new int[#])", "1", "true"),
        ("print(new A[1](#))", "B", "C"),
        ("print(#[0])", "new int[1]", "B"),
        ("print(#[0])", "new bool[1]", "1"),
        ("print(new int[1][#])", "0", "A"),
        ("print(#.length)", "B", "A"),
        ("lock B do print(#.lock)", "B", "new int[1]"),
        ("var a := new A[1](A); a[0] := #", "B", "A.get()"),
        ("print(B.P.#)", "q", "p"),
        ("for i in #..1 do skip", "0", "true"),
        ("par i in 0..# do skip", "0", "A"),
        ("par i in 0..1 do print(# i)", "-", "not"),
        ("lock # do skip", "new int[0]", "0"),
        ("assert(true, #)", "A", "-A"),
        ("while true do { break; print(#) }", "1", "-true"),
        ("class D { field I[] a := new I[1](#); }", "B", "C"),
        ("class D extends A { field p := #; }", "1", "A"),
        ("class D { class P { field int q := #; } }", "1", "false"),
        ("class D { field p := 0; class P { method f() { D.this.p := # } } }", "1", "D.this"),
        ("class D { method f() -> A { return # } }", "B", "A.get()"),
        ("class D { method f() -> I { lock this do return # } }", "A.get()", "this"),
        ("class D { method f() -> # { return true and A = B } }", "bool", "int"),
        ("class D { method f() -> int { while true do skip; return # } }", "1", "true"),
    ] {
        for (filling, is_typed) in [(good, true), (bad, false)] {
            let text = text.replace('#', filling);
            assert_eq!(verdicts(&format!("{CLASSES} {text}")), [is_typed; 2], "{text}");
        }
    }
    assert_eq!(verdicts("print(1[0])"), [false; 2]);
}

/// Checks that the translation of `text` holds each of `pieces`, whatever its layout.
#[track_caller]
fn assert_holds(text: &str, pieces: &[&str]) {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let document = Document::new("a", Language::Wc, text).unwrap();
    let printed = document.checked(&CurrentStack::AMPLE, false, |program| program.epi_text()).unwrap();
    pieces
        .iter()
        .for_each(|piece| assert!(squeezed(&printed).contains(&squeezed(piece)), "{piece}\n{printed}"));
}

#[test]
fn a_result_is_a_reply_that_a_tail_call_passes_on() {
    assert_holds(
        "class A { method f() -> int { while true do return A.f() } }",
        &[
            "f = ch(ch!(int))",
            "this!(A) | new r1 : ch() in r1!() | !r1?().new z : ch(A) in (z!(A) | z?(Y).Y.f!(ret))",
        ],
    );
}

#[test]
fn only_the_waits_that_an_early_exit_abandons_are_idle() {
    assert_holds(
        "class A { method f() { skip; return; skip; skip } }",
        &["r1!() | r1?().r!() | idle r2?().r3!() | idle r3?().r!()"],
    );
    assert_holds("for i in 1..2 do continue", &["c1!() | c1?().if i < y2 then l!(i + 1) else r!()"]);
    assert_holds("for i in 1..2 do break", &["r!() | idle c1?().if i < y2"]);
}

#[test]
fn a_class_that_is_shared_is_written_once() {
    assert_holds(
        "class A { field a := new int[3]; method f() { } } class B extends A { } print(new B)",
        &[
            "type B <: A = nil { a = ch(int'array), f = ch(ch()) };",
            "proc B'(Y : B, y1 : int'array) = Y.a!(y1) | !Y.f?(r).A'f(Y, r);",
            "proc B'new(z : ch!(B), y1 : int'array) = new Y : B in B'(Y, y1) | z!(Y);",
            "a'.length!(3) | par i in 0..2 do a'[i]!(0) | B'new(z1, a')",
        ],
    );
}

#[test]
fn a_translation_that_would_be_too_large_or_too_deep_is_refused() {
    let refusal = |text: String| {
        let errors = Document::new("a", Language::Wc, &text).unwrap().errors(&CurrentStack::AMPLE);
        errors.into_iter().map(|error| error.message).collect::<Vec<_>>()
    };
    let each = |count: usize, line: fn(usize, usize) -> String| {
        (1..count).map(|n| line(n, n - 1)).collect::<String>()
    };
    let doubling = each(80, |n, less| format!("interface I{n} {{ class L : I{less}; class R : I{less}; }}"));
    let chain = each(3_000, |n, less| format!("interface I{n} extends I{less} {{ }}"));
    for interfaces in [doubling, chain] {
        assert_eq!(refusal(interfaces + "interface I0 { }"), ["this program repeats too many members"]);
    }
    let calls = "A.f(), ".repeat(130_000);
    let text = format!("class A {{ method f() -> int {{ return 1 }} }} print({calls} 1)");
    assert_eq!(refusal(text), ["this nests too deeply"]);
}
