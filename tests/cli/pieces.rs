//! Functions so large that they are compiled in pieces.

use crate::Scratch;

/// Statements that branch, loop and keep old values alive.
fn statements(count: usize) -> String {
    let statement = |n| {
        format!(
            "var v{n} := (a * 3 + b + {n}) % 1009; if v{n} < a then b := b + v{old} else a := v{n};
             while b > 500 do b := b / 2;\n",
            old = n / 2
        )
    };
    (0..count).map(statement).collect()
}

#[track_caller]
fn assert_agrees(name: &str, source: String, engine: &str) {
    let scratch = Scratch::with(name, source);
    assert!(scratch.run(&format!("wcc {name} --emit-ir=split")).stdout.contains(" piece#"));
    let expected = scratch.run(&format!("echo 3 | wcc run {name} --engine {engine}"));
    assert!(expected.status.success() && !expected.stdout.is_empty(), "{}", expected.stderr);
    scratch.prints(&format!("echo 3 | WCC_GC_STRESS=1 wcc run {name}"), &expected.stdout);
}

#[test]
fn a_loop_goes_through_several_pieces() {
    let body = statements(200);
    let source = format!(
        "var a := 0; read(a); var b := a * a; var n := a; var kept := a + 1;
         while n > 0 do {{ print(kept); {body} print(a, b); n := n - 1 }}"
    );
    assert_agrees("a.wc", source, "wc");
}

#[test]
fn each_level_of_a_recursion_has_its_own_values() {
    let body = statements(200);
    let source = format!("class A {{ method f(int n, int a, int b) {{ {body} if n > 0 then call A.f(n - 1, b, a); print(a, v7) }} }}
         var n := 0; read(n); call A.f(n, n, n)");
    assert_agrees("a.wc", source, "wc");
}

#[test]
fn a_process_waits_in_any_piece() {
    let inputs: String = (0..400).map(|n| format!("c?(x{n}).")).collect();
    let source = format!("def count(n : int, c : ch(int)) = if n < 999 then c!(n).count!(n + 1, c);
         def take(rounds : int) = if rounds > 0 then (new c : ch(int) in count!(rounds, c) | {inputs}print!(x0, x99, x249).take!(rounds - 1));
         read?(n).take!(n)");
    assert_agrees("a.epi", source, "epi");
}
