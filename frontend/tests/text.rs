//! From text to terms and back: the shape that each parser gives, and what the translation makes.

use wcc_frontend::{Constants, epi, wc};
use wcc_ir::{Source, print};

fn reprint(text: &str) -> String {
    print::program(&epi::term(&Source::new("a.epi", text)).unwrap())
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
        assert!(epi::term(&Source::new("a.epi", format!("label {word};"))).is_err(), "{word}");
        assert_eq!(
            reprint(&format!("label `{word}`, `x{word}`;")),
            format!("label `{word}`, x{word};\n\n0\n")
        );
    }
}

#[test]
fn identifiers_are_compared_in_nfc() {
    assert_prints("a!(b =\u{338} c)", "a!(b != c)");
    assert_eq!(reprint("name e\u{301} : ch(); é!()"), "name é : ch();\n\né!()\n");
}

#[test]
fn the_printer_renames_only_to_avoid_capture() {
    let text = "name a : ch(); a?(x).a?(y).(x!(y) | a?(z, w).a?(u).u!())";
    let mut program = epi::term(&Source::new("a.epi", text)).unwrap();
    program.vars.values_mut().skip(1).for_each(|var| var.name = "x".into());
    assert_eq!(print::program(&program), "name a : ch();\n\na?(x).a?(x').(x!(x') | a?(x, x'2).a?(x).x!())\n");
}

#[test]
fn ranges_indexes_and_words_are_printed_back() {
    for process in [
        "par i in 0..1 + 2 do sum j in -1..i do [i < j] a[i].b[j][0]!() | c!()",
        "par i in 0..1 do (a!() | b!()) + sum par in 0..0 do new x : I in (x!(par))",
        r#"assert!(a = b, "found", 1, c).[true] tau"#,
    ] {
        assert_prints(process, process);
    }
}

#[test]
fn subtypes_and_process_constants_are_printed_back() {
    let text = "label p;\ntype I = ch?(ch!(int)) { int = nil };\ntype J <: I;\ntype K <: p = nil;\n\
        type L <: J, K = nil;\nname q : K;\n\nproc sum(do : int, `in` : J) = tau.sum(do, `in`) | proc();\n\
        proc proc() = new x : I in x!() | q!();\n\nproc()\n";
    assert_eq!(reprint(text), text);
    assert_eq!(
        reprint("const N = 1 - 3; proc P(n : int) = 0; P(N) | P(-N)"),
        "proc P(n : int) = 0;\n\nP(-2) | P(-(-2))\n"
    );
}

#[test]
fn the_printer_keeps_a_call_from_being_captured() {
    let text =
        "name a : ch(); proc P(x : int, y : int) = a?(z).P(x, y); proc Q(u : int) = 0; par i in 0..1 do Q(i)";
    let respelled = |free: &str, bound: &str| {
        let mut program = epi::term(&Source::new("a.epi", text)).unwrap();
        program
            .vars
            .values_mut()
            .enumerate()
            .for_each(|(at, var)| var.name = if at == 0 { free } else { bound }.into());
        program.constants.values_mut().for_each(|constant| constant.name = "P".into());
        let printed = print::program(&program);
        assert_eq!(reprint(&printed), printed);
        printed
    };
    assert_eq!(
        respelled("a", "P"),
        "name a : ch();\n\nproc P(P'2 : int, P'3 : int) = a?(P'4).P(P'2, P'3);\nproc P'(P : int) = 0;\n\npar P in 0..1 do P'(P)\n"
    );
    assert_eq!(
        respelled("P", "_"),
        "name P : ch();\n\nproc P'(_' : int, _'2 : int) = P?(_).P'(_', _'2);\nproc P'2(_'3 : int) = 0;\n\npar _'4 in 0..1 do P'2(_'4)\n"
    );
}

fn translation(text: &str) -> String {
    let (tree, mut errors) = wc::parse(wc::scan(&Source::new("a.wc", text)));
    let program =
        wc::desugar(&tree, &wc::resolve(&tree, &mut errors), &mut Constants::default(), &mut errors);
    let types = wc::check(&program, &mut errors);
    assert!(errors.is_well_formed(), "{errors:?}");
    print::program(&wc::translate(&program, &types, false))
}

/// Checks the translation of `statement` in a method, whatever its layout.
#[track_caller]
fn assert_clause(statement: &str, expected: &str) {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let text = translation(&format!("class A {{ field p := 0; method f(int x) {{ {statement} }} }}"));
    let method = format!(
        "!A.f?(r, a1).new x : ch(int) in (x!(a1) | new this : ch(A) in this!(A) | {expected}) | A.p!(0) |"
    );
    assert!(squeezed(&text).contains(&squeezed(&method)), "{text}");
}

#[test]
fn statements_are_translated_by_the_clauses_of_the_paper() {
    assert_clause("skip", "r!()");
    assert_clause("skip; skip; skip", "new r1 : ch(), r2 : ch() in r1!() | r1?().r2!() | r2?().r!()");
    assert_clause("var v := 1", "new z : ch(int) in z!(1) | z?(y).new v : ch(int) in (v!(y) | r!())");
    assert_clause("x := 1", "new z : ch(int) in z!(1) | z?(y).x?(_).(x!(y) | r!())");
    assert_clause(
        "this.p := 1",
        "new z : ch(int) in z!(1) | z?(y).this?(Y).(this!(Y) | Y.p?(_).(Y.p!(y) | r!()))",
    );
    assert_clause("if true then skip", "new z : ch(bool) in z!(true) | z?(y).if y then r!() else r!()");
    assert_clause(
        "while eof do skip",
        "new r1 : ch() in r1!() | !r1?().new z : ch(bool) in (eof?(y).z!(y) | z?(y).if y then r1!() else r!())",
    );
    assert_clause("call A.f(1)", "new z : ch(A), z1 : ch(int) in z!(A) | z1!(1) | z?(Y).z1?(y1).Y.f!(r, y1)");
    assert_clause("read(x)", "read?(y1).x?(_).(x!(y1) | r!())");
}

#[test]
fn expressions_are_translated_by_the_clauses_of_the_paper() {
    let in_print = |ty, process| format!("new z1 : ch({ty}) in ({process}) | z1?(y1).print!(y1).r!()");
    assert_clause(
        "print(-x)",
        &in_print("int", "new z2 : ch(int) in x?(y).(x!(y) | z2!(y)) | z2?(y1).z1!(-y1)"),
    );
    assert_clause(
        "print(A.p)",
        &in_print("int", "new z2 : ch(A) in z2!(A) | z2?(Y).Y.p?(y).(Y.p!(y) | z1!(y))"),
    );
    let or = "new z2 : ch(bool) in z2!(false) | z2?(y).if y then z1!(true) else eof?(y).z1!(y)";
    assert_clause("print(false or eof)", &in_print("bool", or));
    // It has no type, so its channel carries `int`.
    assert_clause("print(not 1)", &in_print("int", "new z2 : ch(int) in z2!(1) | z2?(y1).z1!(not y1)"));
}

#[test]
fn the_names_of_the_user_are_kept_and_those_of_the_translation_give_way() {
    let text = translation(
        "interface p { field p : int; } class r : p { field p := 0; } var z := r.p; var tau := z",
    );
    for piece in [
        "label p';",
        "type p = nil { p' = ch(int) };",
        "name r : p;",
        "new r' :",
        "new z' :",
        "new z :",
        "new `tau` :",
    ] {
        assert!(text.contains(piece), "{piece}\n{text}");
    }
}
