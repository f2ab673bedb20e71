//! The loops of dynamic programming: rows that are filled, elements made from their neighbours, least values,
//! indexes into a matrix, and long chains of tests. The input moves their bounds by one.

use crate::choices::Choices;
use crate::generate::{Case, indent};

pub fn tables(c: &Choices) -> Case {
    let forms: [fn(&Choices) -> String; 5] = [fill, recurrence, recurrence, matrix, chain];
    let loops = c.list(1..=3, || format!("{{\n{}\n}};\n", c.pick(&forms)(c))).concat();
    let text = format!(
        "class Box {{ field n := 0; }}
class Math {{
method min(int a, int b) -> int {{ if a < b then return a else return b }}
method max(int a, int b) -> int {{ if a {} b then return a else return b }}
}}
var n := 0;
var slack := 0;
read(n, slack);
var a := new int[n * n + 1];
for i in 0..n * n do a[i] := (i * 7 + n) % 11;
var b := {};
var last := 3;
{loops}var sum := 0;
for i in 0..n * n do sum := (sum * 31 + a[i] + 7 * b[i]) % 1000003;
print(sum, last)",
        c.pick(&[">", ">="]),
        c.pick(&["new int[n * n + 1](4)", "new int[n * n + 1](4)", "a"]),
    );
    let inputs = ["0", "1", "-1", "0"].map(|slack| format!("{} {slack}", c.pick(&[3, 4, 2, 3, 1, 0]))).into();
    Case::new(c, "wc", indent(&text, '{', '}'), inputs)
}

/// A loop of `i` from about `first` to about `n * n`.
fn counted(c: &Choices, first: usize, body: &str) -> String {
    let from = c.pick(&["#", "#", "# + slack", "n"]).replace('#', &first.to_string());
    let to = c.pick(&["n * n", "n * n + slack", "n", "n * n - 1"]);
    let (test, step) = (c.pick(&["<", "<="]), c.pick(&[1, 1, 1, 1, 2]));
    let after = c.pick(&["", "last := last + i"]);
    match c.below(4) {
        0 | 1 => format!("for i in {from}..{to} do {{\n{body}\n}}"),
        2 => format!("var i := {from};\nwhile i {test} {to} do {{\n{body};\ni := i + {step}\n}};\n{after}"),
        _ => format!(
            "var i := {from};\nwhile true do {{\n{body};\ni := i + {step};\nif not (i {test} {to}) then break\n}};\n{after}"
        ),
    }
}

fn fill(c: &Choices) -> String {
    let (made, store, shown) = c.pick(&[
        ("skip", "a[i] := 5", "0"),
        ("skip", "b[i] := last", "0"),
        ("skip", "a[i] := i", "0"),
        ("skip", "a[i] := b[1]", "0"),
        ("var flags := new bool[n * n + 1]", "flags[i] := true", "flags[at]"),
        ("var box := new Box { n := n };\nvar all := new Box[n * n + 1](Box)", "all[i] := box", "all[at].n"),
    ]);
    format!("{made};\n{{\n{}\n}};\nfor at in 0..n * n do print({shown})", counted(c, 0, store))
}

fn recurrence(c: &Choices) -> String {
    let mut operands = [
        c.pick(&["a[i - 1] + 1", "a[i - 1]", "last + 1", "a[i - 2]"]),
        "b[i]",
        c.pick(&["i % 5", "b[i - 1] + 2"]),
    ];
    operands.rotate_left(c.below(3));
    let [one, two, three] = operands;
    let [outer, inner] = c.pick(&[["min", "min"], ["max", "max"], ["min", "min"], ["min", "max"]]);
    let value = match c.below(4) {
        0 => format!("({one} + {two} * 2 + {three}) % 1000"),
        1 => format!("Math.{outer}(Math.{inner}({one}, {two}), {three})"),
        _ => format!("Math.{outer}({one}, Math.{inner}({two}, {three}))"),
    };
    let store = c.weighted(&[
        (6, "a[i] := #"),
        (4, "last := #;\na[i] := last"),
        (1, "last := #"),
        (1, "last := #;\nif last % 3 > 0 then a[i] := last"),
        (1, "a[i] := #;\nb[i] := i"),
        (1, "b[i] := #"),
        (1, "a[i - 1] := #"),
    ]);
    counted(c, 1 + usize::from(value.contains("i - 2")), &store.replace('#', &value))
}

fn matrix(c: &Choices) -> String {
    let index =
        || c.pick(&["k * n + j", "j + n * k", "j * n + k", "k * 3", "(k + 1) * n - j", "k * n + j + slack"]);
    let body = match c.below(3) {
        0 => format!("last := (last + a[{}] * b[{}]) % 1000", index(), index()),
        1 => format!("a[{}] := b[{}] + k", index(), index()),
        _ => format!("if a[{}] > 8 then break;\nlast := last + b[{}]", index(), index()),
    };
    format!("for j in 0..n - 1 do for k in {}..n - 1 do {{\n{body}\n}}", c.pick(&["0", "j", "slack"]))
}

/// Keys that repeat, leave gaps, or lie at the end of the integers, and numbers that are far from all of them.
fn chain(c: &Choices) -> String {
    let base: i64 = c.pick(&[0, 0, -4, 1 << 32, i64::MAX - 16, i64::MIN + 4]);
    let mut keys = 0..;
    let tests = c.list(7..=11, || {
        let key = keys.nth(usize::from(c.percent(15))).filter(|_| !c.percent(8)).unwrap_or(1).min(14);
        format!("if key = {} then last := last % 1000 * 2 + {key} else\n", base + key)
    });
    let far = c.pick(&["0", "4294967296", "-4294967296"]);
    let body =
        format!("var key := i % 17 - 2 + ({base}) + slack * {far};\n{}last := last - 1", tests.concat());
    counted(c, 0, &body)
}
