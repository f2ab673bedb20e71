//! `wcc derive`.

use crate::Scratch;

/// The environment of the paper's example. Its `Δ₃` is the second to appear, so it is `Δ₂` here.
const PAPER: &str = "
    type I1 = ch(int) { I2 = ch(int, int) { I3 = ch(bool) } };
    type I2 = nil { I1 = ch(bool, bool) };
    type I3;
    name x1 : I1, x2 : I2, x3 : I3;
";

const COUNTER: &str = "
    class Tally { field count := 0; method add(int n) { this.count := this.count + n } method idle() { } }
    var i := 0; read(i);
    while i > 0 do { call Tally.add(i); i := i - 1 }
";

/// What `wcc ARGS… FILE` prints for a file with this name and text.
#[track_caller]
fn output(args: &str, (name, text): (&str, &str), input: &str, status: i32) -> String {
    let finished = Scratch::with(name, text).run(&format!("echo {input} | wcc {args} {name}"));
    assert_eq!(finished.status.code(), Some(status), "{}", finished.stderr);
    assert_eq!(finished.stderr.starts_with("error"), status != 0, "{}", finished.stderr);
    finished.stdout
}

fn trees(text: &str) -> &str {
    text.split("\nwhere\n").next().unwrap()
}

fn rules(text: &str) -> Vec<&str> {
    let named = trees(text)
        .lines()
        .filter_map(|line| line.trim_start_matches(['│', '├', '└', '─', ' ']).strip_prefix('['));
    named.map(|line| line.split(']').next().unwrap()).collect()
}

fn failing_premise(text: &str) -> &str {
    let failing: Vec<_> = text.lines().filter(|line| line.contains('✗')).collect();
    assert_eq!(failing.len(), 1, "{text}");
    failing[0].split("─ ").last().unwrap()
}

#[test]
fn the_papers_derivation_is_reproduced() {
    let expected = "\
[t-out] Γ ⊢ x1.x2.x3!(true)
├─ [t-vec1] Γ; Γ ⊢ x1·x2·x3 : ch(bool)
│  ├─ (snd ∘ Γ ∘ Γ)(x1) = Δ₁
│  └─ [t-vec1] Γ; Δ₁ ⊢ x2·x3 : ch(bool)
│     ├─ (snd ∘ Δ₁ ∘ Γ)(x2) = Δ₂
│     └─ [t-vec2] Γ; Δ₂ ⊢ x3 : ch(bool)
│        └─ (fst ∘ Δ₂ ∘ Γ)(x3) = ch(bool)
├─ [t-val] Γ ⊢ true : bool
└─ [t-nil] Γ ⊢ 0

where
  Γ = {x1 : I1, x2 : I2, x3 : I3, I1 ↦ (ch(int), Δ₁), I2 ↦ (nil, Δ₃), I3 ↦ (nil, ∅)}
  Δ₁ = {I2 ↦ (ch(int, int), Δ₂)}
  Δ₂ = {I3 ↦ (ch(bool), ∅)}
  Δ₃ = {I1 ↦ (ch(bool, bool), ∅)}
";
    assert_eq!(output("derive", ("a.epi", &format!("{PAPER} x1·x2·x3<true>")), "", 0), expected);
}

#[test]
fn every_process_has_its_rule() {
    let text = output("derive", ("a.epi", "new a : ch(int) in !a?(x) | [true] a!(-1 + 1) + tau"), "", 0);
    let expected =
        "t-res t-par t-rep t-in t-vec2 t-nil t-sum t-val t-out t-vec2 t-op t-val t-val t-nil t-silent t-nil";
    assert_eq!(rules(&text).join(" "), expected);
}

#[test]
fn an_ill_typed_process_is_shown_up_to_its_failing_premise() {
    for (process, premise) in [
        ("x1.x3!(true)", "(fst ∘ Δ₁ ∘ Γ)(x3) = ?  ✗ x3 has type I3, which may not follow here"),
        ("x2!()", "[t-vec2] Γ; Γ ⊢ x2 : ch(…)  ✗ its capability is nil, so it is not a channel"),
        ("x1?(n).n.x1!()", "(snd ∘ Γ₁ ∘ Γ₁)(n) = ?  ✗ n has type int, which is not a type name"),
        ("x1.x2?(n)", "1 = 2  ✗ the type lists 2, and the program gives 1"),
        ("x2.x1!(true, 3)", "[t-val] Γ ⊢ 3 : bool  ✗ its type is int"),
    ] {
        let text = output("derive", ("a.epi", &format!("{PAPER} {process} | tau")), "", 1);
        assert_eq!(failing_premise(&text), premise);
        assert!(!rules(&text).contains(&"t-silent"), "{text}");
    }
}

#[test]
fn a_wc_program_has_trees_for_its_state_its_methods_and_its_statements() {
    let text = output("derive", ("a.wc", COUNTER), "", 0);
    let [state, methods, main] =
        trees(&text).split("\n\n").map(|tree| rules(tree).join(" ")).collect::<Vec<_>>().try_into().unwrap();
    assert_eq!(state, "t-env_S t-env_F t-val t-env^∅ t-env^∅");
    assert_eq!(
        methods,
        "t-env_T t-env_M t-assf t-field t-var t-op t-field t-var t-var t-env_M t-skip t-env^∅ t-env^∅"
    );
    assert_eq!(
        main,
        "t-decv t-val t-seq t-read t-var t-while t-op t-var t-val t-seq t-call t-val t-var t-assv t-var t-op t-var t-val"
    );
}

#[test]
fn an_ill_typed_wc_program_is_shown_up_to_its_failing_premise() {
    for (program, premise) in [
        ("while 1 do skip", "[t-val] Γ ⊢ 1 : bool  ✗ its type is int"),
        ("class A { } print(A.q)", "Γ(A)(q) = ?  ✗ A has no field q"),
        ("class A { } call A.f()", "Γ(A)(f) = ?  ✗ A has no method f"),
        ("var x := 1; call x.f()", "Γ₁(int) = ?  ✗ int is not an interface"),
        ("var b := true; read(b)", "[t-var] Γ₁ ⊢ b : int  ✗ its type is bool"),
        (
            "interface I { field p : int; } class A : I { field p := A; }",
            "[t-val] Γ ⊢ A : int  ✗ its type is I",
        ),
    ] {
        for args in ["derive", "derive --eval", "derive --depth 1"] {
            assert_eq!(failing_premise(&output(args, ("a.wc", program), "", 1)), premise);
        }
    }
}

#[test]
fn an_evaluation_threads_the_state_through_its_premises() {
    let expected = "\
[wc-decv] env_T ⊢ ⟨var int x := 2 in call A.set(x), σ, ρ₁⟩ → σ₁, ρ₁
├─ [wc-val] σ, ρ₁ ⊢ 2 →_e 2
└─ [wc-call] env_T ⊢ ⟨call A.set(x), σ, ρ₂⟩ → σ₁, ρ₂
   ├─ [wc-val] σ, ρ₂ ⊢ A →_e A
   ├─ [wc-var] σ, ρ₂ ⊢ x →_e 2
   ├─ env_T(A)(set) = ((n), this.p := n * 3)
   └─ [wc-assf] env_T ⊢ ⟨this.p := n * 3, σ, ρ₃⟩ → σ₁, ρ₃
      └─ [wc-op] σ, ρ₃ ⊢ n * 3 →_e 6
         ├─ [wc-var] σ, ρ₃ ⊢ n →_e 2
         ├─ [wc-val] σ, ρ₃ ⊢ 3 →_e 3
         └─ 2 * 3 →_op 6

where
  ρ₁ = ∅
  ρ₂ = {x ↦ 2}
  ρ₃ = {n ↦ 2, this ↦ A}
  σ = {A.p ↦ 0}
  σ₁ = σ[A.p ↦ 6]
";
    let program = "class A { field p := 0; method set(int n) { this.p := n * 3 } } var x := 2; call A.set(x)";
    assert_eq!(output("derive --eval", ("a.wc", program), "", 0), expected);
}

#[test]
fn a_loop_is_a_chain_of_while_rules() {
    let text = output("derive --eval", ("a.wc", COUNTER), "2", 0);
    let loops: Vec<_> = rules(&text).into_iter().filter(|rule| rule.starts_with("wc-while")).collect();
    assert_eq!(loops, ["wc-while_T", "wc-while_T", "wc-while_F"]);
    assert!(!text.contains('⋯'), "{text}");
}

#[test]
fn a_long_run_is_cut_and_still_concluded() {
    let text = output("derive --eval", ("a.wc", COUNTER), "100000", 0);
    assert!(trees(&text).lines().count() <= 200 && text.contains("--depth"), "{text}");
    assert!(text.contains("σ₁ = σ[Tally.count ↦ 5000050000]"), "{text}");
    let shallow = output("derive --eval --depth 1", ("a.wc", COUNTER), "100000", 0);
    assert_eq!(rules(&shallow), ["wc-decv", "wc-val", "wc-seq"]);
}

#[test]
fn a_run_that_fails_or_goes_on_says_so() {
    let failed = output("derive --eval", ("a.wc", "print(1); print(1 / 0)"), "", 3);
    assert_eq!(failing_premise(&failed), "[wc-op] σ, ρ₁ ⊢ 1 / 0 →_e ?  ✗ division by zero");
    let endless = output("derive --eval --max-steps 50", ("a.wc", "while true do skip"), "", 0);
    assert!(failing_premise(&endless).ends_with("not finished after 50 statements"), "{endless}");
}

#[test]
fn a_method_can_be_chosen() {
    let typing = output("derive --method Tally.add --depth 1", ("a.wc", COUNTER), "", 0);
    assert_eq!(rules(&typing), ["t-assf", "t-field", "t-op"]);
    let first_call = output("derive --eval --method Tally.add", ("a.wc", COUNTER), "7", 0);
    assert!(first_call.starts_with("[wc-assf]") && first_call.contains("0 + 7 →_op 7"), "{first_call}");
    let def = output("derive --method g", ("a.epi", "def f() = tau; def g() = 0; f!()"), "", 0);
    assert_eq!(rules(&def), ["t-rep", "t-in", "t-vec2", "t-nil"]);
}

#[test]
fn wrong_calls_are_explained() {
    for (args, (name, text), words) in [
        ("derive --method add", ("a.wc", COUNTER), "choose from `Tally.add`, `Tally.idle`"),
        ("derive --eval --method Tally.idle", ("a.wc", COUNTER), "never calls `Tally.idle`"),
        ("derive --eval", ("a.epi", "0"), "wcc trace"),
        ("derive --depth 0", ("a.epi", "0"), "--depth"),
        ("derive -o a.epi", ("a.epi", "0"), "it is the source file"),
    ] {
        Scratch::with(name, text).fails(&format!("echo 1 | wcc {args} {name}"), 2, words);
    }
}

#[test]
fn a_failure_deep_in_a_long_program_is_shown_in_few_lines() {
    let deep = (0..5000).map(|index| format!("var x{index} := 0;")).collect::<String>() + "assert(x1)";
    let wide = "skip;".repeat(20_000) + "assert(1)";
    for program in [deep, wide] {
        let text = output("derive", ("a.wc", &program), "", 1);
        assert!(
            failing_premise(&text).ends_with("✗ its type is int") && text.lines().count() < 100,
            "{text}"
        );
    }
}

#[test]
fn latex_keeps_the_users_text_as_text() {
    let program = r#"var λ_ö' := 1; print("\\input{x} %$&#^~", "数", λ_ö')"#;
    let document = output("derive --latex", ("a.wc", program), "", 0);
    let body = document.split_once(r"\begin{document}").unwrap().1;
    assert!(document.is_ascii() && body.ends_with("\\end{document}\n"));
    assert!(body.contains(r#"\code{$\lambda$\symbol{95}\"{o}\symbol{13}}"#), "{body}");
    assert!(body.contains(r"\codepoint{6570}") && body.contains(r"\byrule{t-decv}"), "{body}");
    assert!(
        !body.replace("{%\n", "{").contains(['%', '&', '#', '^', '~']) && !body.contains(r"\input"),
        "{body}"
    );
    assert_eq!(body.matches('{').count(), body.matches('}').count());
}

#[test]
fn latex_splits_a_tree_that_would_not_fit_the_page() {
    let document = output("derive --eval --latex", ("a.wc", COUNTER), "3", 0);
    let parts = document.matches(r"\derivation{\mathcal{D}").count();
    assert!(parts > 0);
    for part in 1..=parts {
        assert_eq!(
            document.matches(&format!(r"\mathcal{{D}}_{{{part}}}")).count(),
            2,
            "one use and one definition"
        );
    }
}
