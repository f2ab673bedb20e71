//! Small objects that a loop passes from round to round, and the ways in which their identity can matter.

use crate::choices::Choices;

/// What a loop does with `v` and `w` while they are plain values.
const USUAL: [&str; 7] = [
    "v := v.plus(w)",
    "v := new Point { x := v.y, y := v.x + i }",
    "w := new Point { x := i, inner := new Inner { n := w.inner.n + v.x } }",
    "if v.x % 2 = 0 then v := w.plus(v) else w := v",
    "{ var old := v; v := w; w := old }",
    "print(v.x, w.y, v.inner.n)",
    "for j in 1..i % 3 do w := w.plus(Point)",
];

/// What lets another name see the object, or change it.
const SLIPS: [&str; 7] = [
    "{ call Keeper.kept.shift(); print(v.x); var made := new Point { x := i }; call Keeper.keep(made); v := made }",
    "{ var made := new Point { y := i }; if i % 2 = 0 then v := made; call made.shift(); print(v.x) }",
    "print(v = w)",
    "call v.shift()",
    "if i = 2 then call Keeper.keep(w)",
    "if i % 3 = 1 then v := new Mirror { x := v.x, turns := i }",
    "print(new int[i + 70](v.y).length)",
];

pub fn points(c: &Choices) -> String {
    let mut lines = c.list(1..=4, || c.pick(&USUAL));
    c.list(0..=1, || lines.insert(c.below(lines.len() + 1), c.pick(&SLIPS)));
    let first = || c.pick(&["new Point { x := k % 9 }", "new Point", "Point", "Keeper.kept"]);
    format!(
        "class Inner {{ field n := 2; }}
class Point {{
field x := 1;
field y := 5;
field inner := Inner;
method plus(Point other) -> Point {{ return new Point {{ x := this.x + other.y, y := this.y - other.x }} }}
method shift() {{ this.x := this.x + 100 }}
}}
{}
class Keeper {{ field kept := Point; method keep(Point it) {{ this.kept := it }} }}
var k := 0;
read(k);
var v := {};
var w := {};
for i in 1..k % 7 do {{
{}
}};
print(v.x, v.y, w.x, w.inner.n, Keeper.kept.x)",
        match lines.iter().any(|line| line.contains("Mirror")) {
            true =>
                "class Mirror extends Point { field turns := 0; method plus(other) { return new Point { x := this.turns } } }",
            false => "",
        },
        first(),
        first(),
        lines.join(";\n")
    )
}
