//! From text to terms and back: the shape that each parser gives, and what the translation makes.

use wcc_frontend::epi;
use wcc_ir::{Source, print};

fn reprint(text: &str) -> String {
    print::program(&epi::parse(&Source::new("a.epi", text)).unwrap())
}

/// Checks that `process` is printed as `expected`, which in turn is printed as itself.
#[track_caller]
fn assert_prints(process: &str, expected: &str) {
    const HEAD: &str = "type I;\nname a : I, b : I, c : I;\n\n";
    assert_eq!(reprint(&format!("{HEAD}{process}")), format!("{HEAD}{expected}\n"));
    assert_eq!(reprint(&format!("{HEAD}{expected}")), format!("{HEAD}{expected}\n"));
}

#[test]
fn textbook_spellings_mean_the_same() {
    assert_prints(
        "(νx : I)(x<a, 1 + 2>.τ.a·x<>) | b(y, _).0",
        "(new x : I in x!(a, 1 + 2).tau.a.x!()) | b?(y, _)",
    );
    assert_prints("a!(¬b ∧ c ∨ 1 ≠ 2 × −3)", "a!(not b and c or 1 != 2 * -3)");
}

#[test]
fn new_reaches_right_only_at_the_start_of_a_part() {
    assert_prints("a!() | new x : I in x!() | b!(x)", "a!() | new x : I in x!() | b!(x)");
    assert_prints("tau.new x : I in (x!()) | b!()", "tau.new x : I in (x!()) | b!()");
    assert_prints("(new x : I) x!() + b!()", "(new x : I in x!()) + b!()");
}

#[test]
fn rows_and_guards_keep_their_nesting() {
    for process in
        ["(a!() | b!()) | c!()", "([a] b!()) + [b] [c] 0 + (tau + tau)", "![a] idle tau", "tau.(tau + tau)"]
    {
        assert_prints(process, process);
    }
    assert_prints("if a then if b then tau else c!()", "if a then if b then tau else c!() else 0");
}

#[test]
fn expressions_keep_only_the_brackets_that_they_need() {
    assert_prints(
        "a!((1 - 2) - (3 - (4 * 5)), (a = b) = c, a = not b)",
        "a!(1 - 2 - (3 - 4 * 5), (a = b) = c, a = (not b))",
    );
    assert_prints(
        "a!(- 9_223_372_036_854_775_808, -(5), 1 -2, - - a)",
        "a!(-9223372036854775808, -(5), 1 - 2, --a)",
    );
    assert_prints(r#"print!("a\t\"b\"\\\n// c")"#, r#"print!("a\t\"b\"\\\n// c")"#);
}

#[test]
fn declarations_are_expanded_and_labels_come_back() {
    assert_eq!(
        reprint("def f(x : T) = x.p!(); type T = nil { p = ch(), }; label p;"),
        "label p;\ntype T = nil { p = ch() };\nname f : ch(T);\n\n!f?(x).x.p!()\n"
    );
}

#[test]
fn the_printer_and_the_grammar_agree_on_keywords() {
    for word in print::KEYWORDS.into_iter().chain(["νx"]) {
        assert!(epi::parse(&Source::new("a.epi", format!("label {word};"))).is_err(), "{word}");
        assert_eq!(
            reprint(&format!("label `{word}`, `x{word}`;")),
            format!("label `{word}`, x{word};\n\n0\n")
        );
    }
}

#[test]
fn identifiers_are_compared_in_nfc() {
    assert_eq!(reprint("name e\u{301} : ch(); é!()"), "name é : ch();\n\né!()\n");
}

#[test]
fn the_printer_renames_only_to_avoid_capture() {
    let text = "name a : ch(); a?(x).a?(y).(x!(y) | a?(z, w).a?(u).u!())";
    let mut program = epi::parse(&Source::new("a.epi", text)).unwrap();
    program.vars.values_mut().skip(1).for_each(|var| var.name = "x".into());
    assert_eq!(print::program(&program), "name a : ch();\n\na?(x).a?(x').(x!(x') | a?(x, x'2).a?(x).x!())\n");
}
