//! ePi programs that use a few terms over and over, and need not end.
//!
//! That gives what the explorer's reductions look for: a copy beside its own replication, groups that
//! are equal but for their private names, and equal code at several places that can fail.

use super::Case;
use crate::choices::Choices;

/// Two free names and two restricted ones are in scope everywhere. All names have the type `N`.
const OUTER_NAMES: usize = 4;
/// How many kinds of use there are, and how many of the first mostly give a finite space.
const USES: usize = 15;
const FINITE_USES: usize = 6;

pub fn program(c: &Choices) -> Case {
    let stock = c.list(1..=3, || if c.percent(50) { group(c) } else { term(c, OUTER_NAMES, 2) });
    with_stock(c, "type N = ch(N);\n", &stock)
}

/// Likewise, but a term is written in several ways that mean the same: as itself, as a call, and in a range.
pub fn model(c: &Choices) -> Case {
    let (mut declarations, mut stock) = ("type N = ch(N) { int = ch(N) };\n".to_string(), Vec::new());
    c.list(1..=2, || {
        let name = format!("S{}", stock.len());
        let body = if c.percent(40) { group(c) } else { term(c, OUTER_NAMES, 2) };
        let body =
            if c.percent(40) { body.replace("x0!", "x0[k]!").replace("x0?", "x0[1 / k]?") } else { body };
        let again = format!("({}.{name}(x3, x2, 1 - k) + {body})", prefix(c, OUTER_NAMES));
        let body = if c.percent(25) { again } else { body };
        declarations += &format!("proc {name}(x2 : N, x3 : N, k : int) = {body};\n");
        let spellings = c.list(1..=3, || {
            let forms = [
                "#(x2, x3, 1)",
                "$",
                "#(x3, x2, 0)",
                "(par k in 0..1 do #(x2, x3, k))",
                "(sum k in 1..2 do $)",
            ];
            let form = c.pick(&forms);
            let body = if form == "$" { body.replace('k', "1") } else { body.clone() };
            form.replace('#', &name).replace('$', &body)
        });
        stock.extend(spellings);
    });
    with_stock(c, &declarations, &stock)
}

fn with_stock(c: &Choices, declarations: &str, stock: &[String]) -> Case {
    // A finite space can be compared as a whole.
    let uses = if c.percent(60) { USES } else { FINITE_USES };
    let parts = c.list(2..=4, || use_of(c, stock, c.below(uses)));
    let text =
        format!("{declarations}name x0 : N, x1 : N;\nnew x2 : N, x3 : N in\n  {}\n", parts.join("\n| "));
    Case::new(c, "epi", text, vec!["1 0".into()])
}

fn use_of(c: &Choices, stock: &[String], kind: usize) -> String {
    let (one, other) = (c.pick(stock), c.pick(stock));
    let prefix = || c.part(|| prefix(c, OUTER_NAMES));
    match kind {
        0 => one,
        1 | 2 => vec![one; 2 + c.below(3)].join(" | "),
        3 => format!("({}.{one} + tau.{other})", prefix()),
        4 => format!("{}.{}", prefix(), term(c, OUTER_NAMES, 1)),
        5 => {
            let exit = c.pick(&["0", &one]);
            let looping = format!("(new l : N in !l?(_).({}.l!(l) + {exit}) | l!(l))", prefix());
            format!("(tau.{looping} + {})", prefix())
        }
        6 => format!("!{one}"),
        7 => format!("!{one} | {one}"),
        8 => format!("!{one} | {}.{one}", prefix()),
        9 => format!("!{one} | !{}.{one}", prefix()),
        10 => format!("!({one} | {other}) | {}.{one}", prefix()),
        11 => format!("!(!{one} | {other}) | {one}"),
        12 => format!("!{one} | idle {one}"),
        13 => format!("!idle {one} | {one}"),
        _ => format!("!{one} | {}.!{one}", prefix()),
    }
}

/// Parts that share a private name.
fn group(c: &Choices) -> String {
    let (name, scope) = (format!("x{OUTER_NAMES}"), OUTER_NAMES + 1);
    let parts = c.list(1..=3, || match c.below(6) {
        0 => format!("{name}!({})", self::name(c, scope)),
        1 => format!("{name}?(x{scope}).{}", term(c, scope + 1, 1)),
        2 => format!("{}!({name}).{}", self::name(c, OUTER_NAMES), term(c, scope, 0)),
        3 => term(c, scope, 2),
        // With this, a group can talk to an equal one and not to itself.
        _ => {
            let shared = self::name(c, OUTER_NAMES);
            format!("({shared}!({name}) + {shared}?(x{scope}).{})", term(c, scope + 1, 1))
        }
    });
    format!("(new {name} : N in {})", parts.join(" | "))
}

/// A unit, in which the names below `x{scope}` are bound.
fn term(c: &Choices, scope: usize, depth: usize) -> String {
    let Some(depth) = depth.checked_sub(1) else { return c.pick(&["0", "0", "x0!(x0)"]).into() };
    let inner = |scope| c.part(|| term(c, scope, depth));
    match c.below(16) {
        0..3 => format!("{}!({})", name(c, scope), name(c, scope)),
        3..6 => format!("{}.{}", prefix(c, scope), inner(scope)),
        6..8 => format!("{}?(x{scope}).{}", name(c, scope), inner(scope + 1)),
        8 => format!("({} | {})", inner(scope), inner(scope)),
        9 | 10 => format!("({} + {})", inner(scope), inner(scope)),
        11 => format!("(new x{scope} : N in {})", inner(scope + 1)),
        12 => format!("idle {}", inner(scope)),
        13 | 14 => format!("{}?(y).assert!(y != {})", name(c, scope), name(c, scope)),
        _ => format!("read?(n).([1 / n > 0] {} + [2 / n > 0] tau)", inner(scope)),
    }
}

fn prefix(c: &Choices, scope: usize) -> String {
    match c.below(6) {
        0 => "tau".into(),
        1 => format!("print!({})", name(c, scope)),
        2 | 3 => format!("{}!({})", name(c, scope), name(c, scope)),
        _ => format!("{}?(_)", name(c, scope)),
    }
}

fn name(c: &Choices, scope: usize) -> String {
    format!("x{}", c.below(scope))
}
