//! Divide and conquer, in many wordings. `tree!(n, r)` answers with its number of leaves, 2ⁿ.

use super::WORK;
use crate::choices::Choices;

pub fn tree(c: &Choices) -> String {
    let (leaf, shared) = c.pick(&[
        ("r!(1)", ""),
        ("r!(1).tau", ""),
        ("(new k : ch() in work!(6, k) | k?().r!(1))", ""),
        ("tally!(1).r!(1)", "def count() = idle tally?(_).(new k : ch() in work!(3, k) | k?().count!());"),
        (
            "tally?(v).(new k : ch() in work!(3, k) | k?().(tally!(v + 1) | r!(1)))",
            "def count() = tally!(0);",
        ),
    ]);
    let child = c.pick(&["tree", "tree", "detour"]);
    let calls = c.pick(&[
        "#!(n - 1, a) | #!(n - 1, b)",
        "#!(n - 1, a).#!(n - 1, b)",
        "#!(n - 1, a).tau | (tau.#!(n - 1, b) + never?())",
    ]);
    let join = c.pick(&[
        "a?(x).b?(y).r!(x + y)",
        "a?(x).b?(y).r!(x + y).tau",
        "a?(x).b?(y).r!(x + y) + b?(y).a?(x).r!(x + y)",
    ]);
    let node = format!("(new a : ch(int), b : ch(int) in {} | {join})", calls.replace('#', child));
    let body = match c.below(3) {
        0 => format!("(if n = 0 then {leaf} else {node})"),
        1 => format!("([n < 1]{leaf} + [1 <= n]{node})"),
        _ => format!("([n = 0]{leaf} + [n - 1 >= 0]{node})"),
    };
    let server = c.pick(&[
        "!serve?(n, r).#",
        "!(serve?(n, r).# + never?())",
        "!serve?(n, r).# | serve?(n, r).serve!(n, r)",
        "new again : ch() in again!() | again!() | !again?().idle serve?(n, r).(again!() | #)",
    ]);
    let (root, inner) = if c.percent(50) {
        (format!("def node(n : int, r : ch(int)) = {body};"), "node!(n, r)".to_owned())
    } else {
        (format!("def open() = {};", server.replace('#', &body)), "open!() | serve!(n, r)".to_owned())
    };
    let entry = if inner.starts_with("node") { "node" } else { "serve" };
    let starts_count = if shared.is_empty() { "" } else { "count!() | " };
    format!(
        "name tally : ch(int), never : ch(), serve : ch(int, ch(int));\n{WORK}{shared}
         {}
         def detour(n : int, r : ch(int)) = {entry}!(n, r);
         def tree(n : int, r : ch(int)) = {starts_count}{inner};\n",
        root.replace("tree!", &format!("{entry}!"))
    )
}
