//! The optimiser's limits cost only the code that reaches them, and its passes leave a recursion room for
//! ten million calls.

use crate::Scratch;

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

/// How often `text` stands in the result of a stage.
#[track_caller]
fn occurrences(source: &str, stage: &str, text: &str) -> usize {
    let run = Scratch::with("a.wc", source).run(&format!("wcc a.wc --emit-ir={stage}"));
    assert!(run.status.success(), "{}", run.stderr);
    run.stdout.matches(text).count()
}

/// A program that calls `count` classes, each with this method.
fn classes(count: usize, method: &str) -> String {
    let classes =
        numbered(count, |n| format!("class C{n} {{ field r := 0; method run(int n) {{ {method} }} }}\n"));
    classes
        + "var n := 0; read(n);"
        + &numbered(count, |n| format!("call C{n}.run(n); print(C{n}.r);\n"))
        + "skip"
}

#[test]
fn the_last_of_many_recursions_is_unrolled_like_the_first() {
    let depth = "if n = 0 then this.r := 0 else { call this.run(n - 1); this.r := this.r + 12345 }";
    let levels = |count| occurrences(&classes(count, depth), "unroll", "+ 12345");
    assert!(levels(1) > 1);
    assert_eq!(levels(200), 200 * levels(1));
}

const SQUARES: &str = "var i := 0; while i < n do { print(i * i + 12345); i := i + 1 }";

#[test]
fn the_last_of_many_loops_gets_a_version_for_small_inputs() {
    assert_eq!(occurrences(&classes(1500, SQUARES), "speculate", "+ 12345"), 2 * 1500);
}

#[test]
fn a_loop_in_a_long_function_gets_a_version_for_small_inputs() {
    let source = format!("var n := 0; read(n); {} {SQUARES}", "print(n);".repeat(1000));
    assert_eq!(occurrences(&source, "speculate", "+ 12345"), 2);
}

/// A value takes a round of the analysis to move one place along the chain of assignments.
#[test]
fn a_loop_whose_ranges_settle_slowly_does_not_spoil_those_of_another() {
    let variables = numbered(40, |n| format!("var v{n} := 0;"));
    let chain = numbered(39, |n| format!("v{n} := v{};", n + 1));
    let source = format!(
        "{variables} while not eof do {{ {chain} read(v39) }}; print(v0);
         var i := 0; while not eof do {{ print(i / 10); i := i + 1 }}"
    );
    assert_eq!(occurrences(&source, "ranges", "/u 10"), 1);
}

/// 19,500 calls take the same share of 2 MiB as ten million do of 1,024.
#[track_caller]
fn assert_deep(name: &str, source: &str) {
    let scratch = Scratch::with(name, source);
    let expected = scratch.run(&format!("echo 19500 | wcc run {name} -O0"));
    assert!(expected.status.success(), "{}", expected.stderr);
    scratch.prints(&format!("echo 19500 | WCC_STACK_MB=2 wcc run {name}"), &expected.stdout);
}

/// A program that calls `down(n)`, in a class with twelve fields whose values the optimiser cannot know.
fn recursion(methods: &str) -> String {
    let fields = numbered(12, |k| format!("field f{k} := 0;"));
    let start = numbered(12, |k| format!("this.f{k} := n % {};", k + 2));
    format!(
        "class R {{ {fields} {methods} method start(int n) {{ {start} call this.down(n) }} }}
         var n := 0; read(n); call R.start(n); print(R.f0)"
    )
}

#[test]
fn fields_that_a_loop_reads_are_not_held_across_a_recursive_call() {
    let fields = numbered(12, |k| format!("print(this.f{k});"));
    let down = format!(
        "method down(int n) {{
           var i := 0;
           while i <= n / 1000000 and n > 0 do {{ call this.down(n - 1); {fields} i := i + 1 }}
         }}"
    );
    assert_deep("a.wc", &recursion(&down));
}

/// The deep path goes by way of `large`, so it gains nothing if `down` holds copies of itself.
#[test]
fn a_recursion_is_not_unrolled_round_a_call_that_stays_at_its_first_level() {
    let large = numbered(150, |k| format!("if n = {k} then print(n);"));
    let methods = format!(
        "method down(int n) {{
           if n > 0 then {{ call this.large(n - 1); print(n) }}
           else if n < 0 - 5 then {{
             var a := 0; var b := 0; var c := 0; read(a, b, c); call this.down(n + 1); print(a, b, c)
           }}
         }}
         method large(int n) {{ {large} call this.down(n - 1); print(0) }}"
    );
    assert_deep("a.wc", &recursion(&methods));
}

#[test]
fn answers_are_not_remembered_across_a_deep_call() {
    let calls = |step: usize| {
        numbered(8, |k| {
            let call = format!("if n % {} = 0 then sum!(m + {k}, k) else k!(0)", k + step);
            format!("new k : ch(int) in (({call}) | k?(s).print!(s).")
        })
    };
    let (before, after, ends) = (calls(2), calls(3), ")".repeat(17));
    let source = format!(
        "def sum(n : int, r : ch(int)) =
           if n = 0 then r!(0) else new k : ch(int) in (sum!(n - 1, k) | k?(s).r!(s + n));
         def down(n : int, m : int, r : ch()) =
           if n = 0 then r!() else {before} new d : ch() in (down!(n - 1, m, d) | d?().{after} r!() {ends};
         read?(n).new r : ch() in (down!(n, n % 7, r) | r?())"
    );
    assert_deep("a.epi", &source);
}

/// Cranelift would compute the products before the loop, once they need no check, and keep them all.
#[test]
fn a_loop_round_a_recursive_call_gets_no_version_that_keeps_more_values() {
    let products = numbered(30, |k| format!("print(n * {} + a);", 11 + 2 * k));
    let methods = format!(
        "method down(int n) {{ call this.deeper(n, this.f3) }}
         method deeper(int n, int a) {{
           var i := 0;
           while i <= n / 1000000 and n > 0 do {{ call this.deeper(n - 1, a); {products} i := i + 1 }}
         }}"
    );
    assert_deep("a.wc", &recursion(&methods));
}

/// Each server of the chain loses its reply only once the next has, which takes a round of planning.
#[test]
fn a_long_chain_of_lost_replies_leaves_the_others_alone() {
    for length in [20, 600] {
        let server = |index| {
            format!(
                "def d{index}(n : int, r : ch(int)) = new k : ch(int) in (if n = 0 then r!(0) else d{}!(n, k)) | k?(x).r!(x);\n",
                index + 1
            )
        };
        let chain: String = (0..length).map(server).collect();
        let source = format!(
            "{chain}def d{length}(n : int, r : ch(int)) = r!(1) | r!(2);
             def twice(n : int, answer : ch(int)) = answer!(2 * n);
             new k : ch(int) in twice!(2, k) | k?(x).print!(x)"
        );
        Scratch::with("a.epi", source).prints("wcc a.epi --emit-ir=threads | grep reply", "reply answer\n");
    }
}

/// The innermost of the nested threads uses the variables of all. The code must not grow as their square.
#[test]
fn nested_threads_pass_their_variables_in_linear_space() {
    let size = |depth: usize, nest: &str| {
        let opening: String = (0..depth).map(|index| nest.replace('#', &index.to_string())).collect();
        let sum: Vec<String> = (0..depth).map(|index| format!("x{index}")).collect();
        let source = format!(
            "name a : ch(int), b : ch();\n!a!(3) | a!(3) | {opening}print!({}){}",
            sum.join(" + "),
            " | idle b?())".repeat(depth)
        );
        let scratch = Scratch::with("a.epi", source);
        for level in ["", "-O0"] {
            scratch.prints(&format!("WCC_GC_STRESS=1 wcc run a.epi {level}"), &format!("{}\n", 3 * depth));
        }
        scratch.ends("wcc a.epi --emit-ir=frames", 0).len()
    };
    for nest in ["a?(x#).(", "a?(y).(new s# : ch(int) in s#!(y) | !s#?(x#)."] {
        let (small, large) = (size(100, nest), size(400, nest));
        assert!(large < 6 * small, "{nest}: {small} and then {large} bytes");
    }
}
