//! A syntax error hides no error elsewhere, and causes none.
//!
//! Each source here marks the lines that must get an error with `//!` and a piece of its message.
//! No other line may get one, and no line two.

use wcc_driver::{CurrentStack, Document, Language};
use wcc_ir::Diagnostic;

fn errors(language: Language, text: &str) -> (Document, Vec<Diagnostic>) {
    let document = Document::new("a", language, text).unwrap();
    let errors = document.errors(&CurrentStack::AMPLE);
    (document, errors)
}

#[track_caller]
fn assert_errors(language: Language, text: &str) {
    let (document, errors) = errors(language, text);
    let found: Vec<_> =
        errors.iter().map(|error| (document.source.position(error.span).line, &error.message)).collect();
    let marked: Vec<_> =
        (1..).zip(text.lines()).filter_map(|(n, line)| Some((n, line.split_once("//! ")?.1))).collect();
    let agree =
        |(found, marked): (&(u32, &String), &(u32, &str))| found.0 == marked.0 && found.1.contains(marked.1);
    assert!(found.len() == marked.len() && found.iter().zip(&marked).all(agree), "{found:#?}");
}

#[track_caller]
fn wc(text: &str) {
    assert_errors(Language::Wc, text);
}

#[track_caller]
fn epi(text: &str) {
    assert_errors(Language::Epi, text);
}

#[test]
fn a_broken_statement_hides_nothing() {
    wc("var n := true + 1;         //! mismatched types
        print(1 +);                //! expected an expression
        print(missing);            //! unknown name
        if true then x = 1;        //! expected `:=`
        while (true) {             //! expected `do`
          print(not 1);            //! mismatched types
          call ;                   //! expected an expression
          print(absent)            //! unknown name
        }
        assert(2)                  //! mismatched types");
}

#[test]
fn a_broken_branch_or_condition_hides_no_other() {
    wc("var n := 0;
        if n = 0 then n = 1        //! expected `:=`
        else if n = then           //! expected an expression
          n := true                //! mismatched types
        else while n < > 9 do      //! expected an expression
          m := 2                   //! unknown name");
    epi("name a : ch(int);
         if true then a!1          //! expected `(`
         else a!(true)             //! mismatched types");
}

#[test]
fn a_broken_member_hides_nothing() {
    wc("interface I {
          field p : ;              //! expected a type
          field q : bool;
          method f : proc(int);
        }
        class A : I {
          field p := 0;
          field q := 1;            //! mismatched types
          method f(n : int) {      //! expected `,` or `)`
            print(n + 1, this.p);
            print(this.r)          //! has no field `r`
          }
        }
        class B implements I {     //! found `implements`
          method g(n) { print(n, m) }  //! unknown name `m`
        }
        call B.g(A.p);
        call A.f(true)             //! mismatched types");
}

#[test]
fn what_broken_wc_may_declare_is_not_missed() {
    wc("clas A { field p := 0; }   //! found `clas`
        class B {
          feild q := 0;            //! found `feild`
          method f() {
            let z := 0;            //! found `let`
            print(z, this.q, A.p);
            class Inner { }        //! found the keyword `class`
          }
          method g() { print(z) }  //! unknown name `z`
        }
        var bool odd := 7 mod 2;   //! found `mod`
        odd := 1;                  //! mismatched types
        if odd then var y := 1;    //! needs braces
        print(y, Inner, B.q and true, 1 < 2 < 3)  //! do not chain");
}

#[test]
fn a_broken_loop_or_return_causes_no_error_about_exits() {
    wc("class A {
          method f() -> int { return 1 + }            //! expected an expression
          method g() -> int {
            for (i := 0; i < 9; i++) {                //! expected a name
              if i = 3 then break;
              return true                             //! mismatched types
            }
          }
        }
        par { var t := 1; print(t +)                  //! expected an expression
            | var t := true; print(t + 1) }           //! mismatched types");
}

#[test]
fn a_broken_hierarchy_hides_only_what_depends_on_it() {
    wc("class A extends Lost { method f(n) { print(this.p) } }  //! unknown class or interface
        class B extends A { method f(n) { print(this.q) } }
        interface I { method g : proc(); }
        class C extends I { }                         //! lacks `g`
        class D extends C { }
        class E { class P { feild p := 0; } }         //! found `feild`
        const N := 1;                                 //! expected `=`
        var I i := B; i := new B { r := N };
        print(E.P.p, new int[N]);
        i := E                                        //! mismatched types");
}

#[test]
fn a_late_class_is_declared() {
    wc("call A.f(true);            //! mismatched types
        class A { method f(int n) { } }  //! found the keyword `class`
        class B { }");
}

#[test]
fn a_malformed_class_hides_no_type_error() {
    wc("interface I { method f : proc(Nothing); }  //! unknown type
        class A : I { method f(x) { print(x + 1) } }
        class B : J { field p := 0; }              //! unknown interface
        class C { field p := 0; field p := true; } //! declared twice
        call A.f(B); call A.f(B.p); print(not C.p);
        print(not 1)                               //! mismatched types");
}

#[test]
fn a_bracket_or_quote_with_no_partner_costs_one_statement() {
    wc(r#"
        print((1 + 2);             //! is never closed
        print(not 1);              //! mismatched types
        print(1));                 //! unexpected `)`
        print(missing);            //! unknown name
        print(“one”, not 2 > 1);   //! curly quotes
        print("two);               //! string is never closed
        print(3 3)                 //! expected `,` or `)`"#);
}

#[test]
fn a_missing_brace_is_supplied_where_the_indentation_shows() {
    wc("
class A {
  method f(int n) {
    if n > 0 then {                //! is never closed
      print(n)
    print(not n)                   //! mismatched types
  }
  method g() { print(n) }          //! unknown name
}
call A.g(1)                        //! takes 0 arguments");
}

#[test]
fn a_stray_brace_does_not_end_its_method() {
    wc("
class A {
  field p := 0;
  method f(int n) {
    if n > 0 then print(n) }       //! unexpected `}`
    this.p := true                 //! mismatched types
  }
  method g() { call this.f(1) }
}
call A.g(1)                        //! takes 0 arguments");
}

#[test]
fn braces_that_indentation_cannot_explain_are_one_error() {
    wc("
class A {
method f() {                       //! is never closed
if true then {
skip
}
method g() { call this.f() }
call A.g()");
}

#[test]
fn the_text_after_an_unclosed_comment_is_not_judged() {
    wc("class A { method f() { call B.g(); print(not 1) } }  //! mismatched types
        /* it's the next class (see below                    //! comment is never closed
        class B { method g() { } }");
}

#[test]
fn a_broken_declaration_or_part_hides_nothing() {
    epi("name a : ch(int);
         name b ch(int);           //! expected `:`
         def f(n : int) = a!(n +); //! expected an expression
         def g(n) =                //! expected `:`
           a!(n) | a!(true);       //! mismatched types
         def h() = c!();           //! unknown name `c`
           a!1                     //! expected `(`
         | f!(true)                //! mismatched types
         | a?(x : int).(           //! expected `,` or `)`
             x!()
           | a!(1, 2))             //! carries 1 value
         | a?(y).y!().             //! cannot stand in a subject
             'b                    //! expected a process");
}

#[test]
fn what_broken_epi_may_declare_is_not_missed() {
    epi("lable p;                  //! expected `!` or `?`
         type T = nil { p : ch() };  //! expected `=`
         type U = ch(T);
         name t : T, u : U, a : ch(int)  //! expected `,` or `;`
         name b : ch(int);
         P(x) = a!(x);             //! expected `|` or `+`
           t.p!() | u?(v).v.p!() | P!(1) | a!(1)
         | b?(n).new k : ch() in k!() | k?()  //! unclear how far
         | b!(true)                //! mismatched types
         | new m : ch(int) m!(1)   //! expected `,` or `in`
         | m?(_)");
}

#[test]
fn an_unknown_type_hides_only_what_depends_on_it() {
    epi("type T = ch(Lost);        //! unknown type
         type U = ch(T);
         name u : U, a : ch(int);
         u?(t).t!(1).t!(true) | a!(true)  //! mismatched types");
}

#[test]
fn an_unclosed_bracket_in_epi_cuts_no_scope_short() {
    epi("
name a : ch(int);
def f() = a?(x).(a!(x)             //! is never closed
| a!(x + 1);
def g() = a!(y);                   //! unknown name
a!(true)                           //! mismatched types");
}

#[test]
fn there_is_no_end_to_recovery() {
    let (_, errors) = errors(Language::Wc, &("print(1 +);\n".repeat(60) + "print(not 1)"));
    assert_eq!(errors.len(), 61);
    assert!(errors[60].message.contains("mismatched types"));
}

/// Cutting a program short, or changing one character, reaches most of the ways to word an error.
/// A character of several bytes shows a place that lies inside one.
#[test]
fn damaged_programs_get_errors_that_lie_within_them() {
    let wc = r#"interface I { method f : proc(int); } /* é */
        class Ä : I { method f(n) { if n ≥ 1 then { call this.f(n − 1) } else print("“\"", -1) } }
        var I a := Ä in (while not eof do { // é
          read(a)
        }; assert(a.f))"#;
    let epi = r#"def g() = tau | 0; type T = ch(T) { T = nil };
        def f(x : T) = (νy : T)(x·y<1>.τ | [x ≠ y] idle y(_) + 0);
        new `in` : T in !if true then print!("é", `in`) else read?(n).f!(n)"#;
    let objects = r#"const N = 2; interface I extends J { class B : J; method f : proc(int[]) -> I; }
        class A extends I { field int[] a := new int[N](1); class B : J { method g() { A.this.a := a } }
          method f(x) -> I { lock this do return new A { a := x } } }
        for i in 0..N do par { A.f(A.a).a[i] := 1 | par j in i..1 do break }; assert(true, "é", A.a.length)"#;
    for (language, text) in [(Language::Wc, wc), (Language::Wc, objects), (Language::Epi, epi)] {
        for (at, character) in text.char_indices() {
            let (before, after) = (&text[..at], &text[at + character.len_utf8()..]);
            let cut_short = ["", "∨", "“é”", "∨\n x"].map(|end| [before, end].concat());
            let replaced =
                ["", "∨", "“é”", "\"", "{", "}", ";", "/*"].map(|other| [before, other, after].concat());
            for damaged in cut_short.into_iter().chain(replaced) {
                for error in errors(language, &damaged).1 {
                    assert!(damaged.get(error.span.range()).is_some(), "{damaged}\n{error:?}");
                    let is_unworded =
                        ["something else", "nest too"].iter().any(|it| error.message.contains(it));
                    assert!(!is_unworded, "{damaged}\n{error:?}");
                }
            }
        }
    }
}
