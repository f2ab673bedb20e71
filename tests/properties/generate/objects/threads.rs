//! Small WC programs that race, and take locks. They end under every fair schedule, perhaps stuck.

use crate::choices::Choices;
use crate::generate::{Case, indent};

const CLASSES: &str = "class Box {
field n := 0;
class Lid { field open := false; method lift() { this.open := true; Box.this.n := 5 } }
method bump() -> int { this.n := this.n + 1; return this.n }
method guarded() -> int { lock this do { return this.bump() } }
}
class Jar extends Box { method bump() { this.n := 10; return 3 } }
";

/// The actions of one theme get in each other's way. Each takes few steps.
const THEMES: [[&str; 4]; 6] = [
    ["x := x + 1", "x := 2", "y := x", "print(x, y)"],
    ["x := x + 1", "y := 6 / (1 - x)", "assert(x < 2, \"x is\", x)", "a[x] := 3"],
    ["a[0] := a[0] + 1", "a[0] := 2", "print(a[0])", "a := new int[1](4)"],
    ["call o.bump()", "y := o.guarded()", "print(o.n)", "o := Jar"],
    ["call o.bump()", "call o.Lid.lift()", "x := o.bump() - o.n", "print(o.Lid.open)"],
    ["print(1)", "print(2)", "x := y + 1", "y := x + 1"],
];

/// A condition, and what makes it true.
const WAKINGS: [[&str; 2]; 4] = [
    ["go", "go := true"],
    ["Box.Lid.open", "call Box.Lid.lift()"],
    ["flags[1]", "flags[1] := true"],
    ["flags[0]", "flags := new bool[1](true)"],
];

#[derive(Clone, Copy)]
struct Position {
    depth: usize,
    in_loop: bool,
    theme: usize,
}

pub fn threads(c: &Choices) -> Case {
    let at = Position { depth: 2, in_loop: false, theme: c.below(THEMES.len()) };
    let branch = || c.part(|| statement(c, at));
    let [woken, wake] = c.pick(&WAKINGS);
    let race = match c.weighted(&[(6, 0), (2, 1), (2, 2), (1, 3)]) {
        0 => format!("par {{\n{}\n|\n{}\n}}", branch(), branch()),
        1 => format!("par i in {} do {}", c.pick(&["0..1", "0..1", "x..y + 1", "1..x"]), branch()),
        // The first branch waits, busily, for the second.
        2 => format!(
            "var go := false;\nvar flags := new bool[2];\npar {{\nwhile not {woken} do skip;\n{}\n|\n{};\n{wake}\n}}",
            action(c, at),
            action(c, at),
        ),
        _ => format!("par {{\n{}\n|\npar {{\n{}\n|\n{}\n}}\n}}", action(c, at), action(c, at), action(c, at)),
    };
    let object = c.pick(&["Box", "new Box", "new Jar"]);
    let main = format!("var x := 0;\nvar y := 0;\nvar a := new int[2];\nvar Box o := {object};\n{race};\n");
    let text = format!("{CLASSES}{main}print(x, y);\nprint(a[0]);\nprint(o.n)");
    Case::new(c, "wc", indent(&text, '{', '}'), vec![String::new()])
}

fn action(c: &Choices, at: Position) -> String {
    c.pick(&THEMES[at.theme]).into()
}

fn statement(c: &Choices, at: Position) -> String {
    let Some(depth) = at.depth.checked_sub(1) else { return action(c, at) };
    let inner = |in_loop| c.part(|| statement(c, Position { depth, in_loop, ..at }));
    let object = c.pick(&["o", "Box", "Box", "a"]);
    match c.weighted(&[(6, 0), (2, 1), (7, 2), (1, 3), (2 * depth, 4), (12 * usize::from(at.in_loop), 5)]) {
        0 => action(c, at),
        1 => format!("{{\n{};\n{}\n}}", inner(at.in_loop), action(c, at)),
        2 => format!("lock {object} do {{\n{}\n}}", inner(at.in_loop)),
        3 => format!("if x = 0 then {{\n{}\n}}", inner(at.in_loop)),
        4 => format!("for round in 1..2 do {{\n{}\n}}", inner(true)),
        _ => format!(
            "lock {object} do {{\nif x = y then {};\n{}\n}}",
            c.pick(&["break", "continue"]),
            action(c, at)
        ),
    }
}
