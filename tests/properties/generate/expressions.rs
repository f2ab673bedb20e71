//! Expressions and inputs for both languages, aimed at folding, range analysis and cheap division.
//!
//! Edge values rarely meet by chance. So each limit that a program mentions is noted as a *pivot*,
//! and its inputs are drawn from just around its pivots.

use crate::choices::Choices;

const MAX: i64 = i64::MAX;
const MIN: i64 = i64::MIN;
/// The largest integer whose square fits.
const ROOT: i64 = 3_037_000_499;
const EDGES: [i64; 11] =
    [MAX, MIN, 1 << 31, -(1 << 31), 1 << 32, -(1 << 32), ROOT, MAX / 2, MIN / 2, MAX / 3, 0];
const DIVISORS: [i64; 16] = [2, 2, 2, 3, 4, 7, 8, 10, 1, -1, -2, -3, -4, 1024, 1_000_003, 1 << 32];
const COMPARISONS: [&str; 6] = ["<", "<=", ">", ">=", "=", "!="];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scalar {
    Int,
    Bool,
}

/// The integers of one program.
pub struct Numbers {
    /// How often, in percent, a literal lies at an edge or a divisor may be zero.
    daring: usize,
    pivots: Vec<i64>,
}

/// An operation, and a condition that makes it safe or misses by one.
pub struct Guarded {
    pub condition: String,
    pub operation: String,
}

fn literal(value: i64) -> String {
    if value < 0 { format!("({value})") } else { value.to_string() }
}

fn near(c: &Choices, value: i64) -> i64 {
    value.saturating_add(c.pick(&[0, 0, 1, -1]))
}

impl Numbers {
    pub fn new(c: &Choices) -> Self {
        Self { daring: c.pick(&[0, 0, 4, 20]), pivots: Vec::new() }
    }

    fn pivot(&mut self, value: i64) -> String {
        self.pivots.push(value);
        literal(value)
    }

    pub fn value(&mut self, c: &Choices) -> i64 {
        if !c.percent(self.daring) {
            return c.pick(&[0, 1, 2, 3, 1, 2, 5, 7, 10, 100, -1, -2, -9]);
        }
        let edge = near(c, c.pick(&EDGES));
        self.pivots.push(edge);
        edge
    }

    /// One input of small numbers, then up to `most` that dwell on a pivot or two.
    pub fn inputs(&self, c: &Choices, most: usize) -> Vec<String> {
        let words = |word: &dyn Fn() -> i64| {
            let mut words = c.list(1..=4, || word().to_string());
            words = words.iter().cycle().take(24).cloned().collect();
            words.push(c.pick(&["", "", "x", "9223372036854775808"]).into());
            words.join(" ")
        };
        let pivot =
            || if self.pivots.is_empty() || c.percent(25) { c.pick(&EDGES) } else { c.pick(&self.pivots) };
        let mut inputs =
            vec![c.part(|| words(&|| c.pick(&[0, 1, 2, 3, 4, 5, 6, 9, 27, -1, -2, -3, -5, -8])))];
        inputs.extend(c.list(0..=most, || {
            let centres = [pivot(), c.pick(&[0, -1, MAX, MIN])];
            words(&|| near(c, centres[usize::from(c.percent(20))]))
        }));
        inputs
    }

    /// A condition that says `x <= limit`, or `x >= limit`, give or take one.
    fn bound(&mut self, c: &Choices, x: &str, limit: i64, upper: bool) -> String {
        let limit = self.pivot(near(c, limit));
        let (inside, outside) = if upper { ("<", ">") } else { (">", "<") };
        let or_equal = c.pick(&["=", ""]);
        match c.below(4) {
            0 | 1 => format!("{x} {inside}{or_equal} {limit}"),
            2 => format!("{limit} {outside}{or_equal} {x}"),
            _ => format!("not ({x} {outside}{or_equal} {limit})"),
        }
    }

    fn between(&mut self, c: &Choices, x: &str, low: i64, high: i64) -> String {
        let (above, below) = (self.bound(c, x, low, false), self.bound(c, x, high, true));
        format!("{above} {} {below}", c.weighted(&[(9, "and"), (1, "or")]))
    }

    /// An operation on the variables `x` and `y`, with its guard.
    pub fn guarded(&mut self, c: &Choices, x: &str, y: &str) -> Guarded {
        let k = c.pick(&[1, 2, 3, 10, 1 << 32]);
        let order = c.pick(&COMPARISONS);
        let (condition, operation) = match c.below(17) {
            0 => (self.bound(c, x, MAX - k, true), format!("{x} + {k}")),
            1 => (self.bound(c, x, MIN + k, false), format!("{x} - {k}")),
            2 => (self.bound(c, x, k - MAX, false), format!("{k} - {x}")),
            3 => (self.between(c, x, MIN / k, MAX / k), format!("{x} * {}", literal(c.pick(&[k, -k])))),
            4 => (self.between(c, x, -ROOT, ROOT), format!("{x} * {x}")),
            5 | 12 => {
                (self.bound(c, x, MIN + 1, false), c.pick(&["-#", "# / (-1)", "# * (-1)"]).replace('#', x))
            }
            6 => (self.bound(c, y, 0, c.percent(50)), format!("{x} {} {y}", c.pick(&["/", "%"]))),
            7 => (format!("{y} != 0"), format!("{x} {} {y}", c.pick(&["/", "%"]))),
            15 | 16 => (format!("{y} {order} 0"), both_divisions(c, x, y)),
            8 => (format!("{x} {order} {y}"), format!("{x} {}", c.pick(&["+ 1", "- 1", "+ 2"]))),
            9 => (format!("{} and {x} {order} {y}", self.bound(c, y, 0, false)), format!("{x} - {y}")),
            10 => (self.bound(c, x, 0, false), format!("{x} {} {}", c.pick(&["/", "%"]), c.pick(&[2, 4, 7]))),
            11 => {
                let limit = c.pick(&[1 << 31, 1 << 32]);
                (self.between(c, x, 0, limit), format!("{x} {} ({y} % 5 + 6)", c.pick(&["/", "%"])))
            }
            _ => (parity(c, x), format!("{x} / {}", literal(c.pick(&[2, 2, 4, -2, 3])))),
        };
        Guarded { condition, operation }
    }

    /// An operation that fits, or just fails to, because an inner one has narrowed its operand.
    fn narrowed(&mut self, c: &Choices, x: &str) -> String {
        let k = c.pick(&[2, 3, 4, 10]);
        self.pivots.extend([k - 1, 1 - k]);
        match c.below(5) {
            0 => format!("({x} % {k} + {})", near(c, MAX - k + 1)),
            1 => format!("({x} % {k} + {})", literal(near(c, MIN + k - 1))),
            2 => format!("({x} % {k} * {})", near(c, MAX / (k - 1))),
            3 => format!("({x} / {k} * {})", near(c, k)),
            _ => format!("(100 / ({x} % {k} + {}))", near(c, k)),
        }
    }
}

/// A quotient and a remainder that one division can give.
fn both_divisions(c: &Choices, x: &str, y: &str) -> String {
    let [first, second] = c.pick(&[["/", "%"], ["%", "/"]]);
    format!("{x} {first} {y} - {x} {second} {y}")
}

pub fn parity(c: &Choices, x: &str) -> String {
    let (modulus, rest) = (literal(c.pick(&[2, 2, 2, 4, 3, -2])), literal(c.pick(&[0, 0, 1, 1, -1])));
    format!("{x} % {modulus} {} {rest}", c.pick(&["=", "!=", "=", ">"]))
}

/// A generator that can supply the leaves of an expression.
pub trait Expressions<'c> {
    fn choices(&self) -> &'c Choices;
    fn numbers(&mut self) -> &mut Numbers;
    /// A variable or the like, if there is one of this type.
    fn variable(&mut self, ty: Scalar) -> Option<String>;

    fn int_literal(&mut self) -> String {
        let c = self.choices();
        literal(self.numbers().value(c))
    }

    fn int_leaf(&mut self) -> String {
        let variable = if self.choices().percent(80) { self.variable(Scalar::Int) } else { None };
        variable.unwrap_or_else(|| self.int_literal())
    }

    fn int(&mut self, depth: usize) -> String {
        let c = self.choices();
        let Some(inner) = depth.checked_sub(1) else { return c.part(|| self.int_leaf()) };
        let daring = self.numbers().daring;
        c.part(|| {
            match c.weighted(&[(40, 0), (30, 1), (8, 2), (16, 3), (3, 4), (daring / 2, 5), (4, 6), (2, 7)]) {
                0 => self.int_leaf(),
                1 => format!("({} {} {})", self.int(inner), c.pick(&["+", "-"]), self.int(inner)),
                2 => format!("({} * {})", self.int(inner), self.int(inner)),
                3 => format!("({} {} {})", self.int(inner), c.pick(&["/", "%"]), self.divisor()),
                4 => format!("(- {})", self.int(inner)),
                7 => format!("({})", both_divisions(c, &self.int(0), &self.divisor())),
                5 => {
                    let x = self.int_leaf();
                    self.numbers().narrowed(c, &x)
                }
                _ => {
                    let identities =
                        ["(# - #)", "(# * 0)", "(# + 0)", "(1 * #)", "(# + 1 - 1)", "(# + #)", "(0 - #)"];
                    c.pick(&identities).replace('#', &self.int(inner))
                }
            }
        })
    }

    fn divisor(&mut self) -> String {
        let c = self.choices();
        match c.weighted(&[(30, 0), (10, 1), (self.numbers().daring, 2)]) {
            0 => literal(c.pick(&DIVISORS)),
            1 => format!("({} % 7 + 8)", self.int(0)),
            _ => self.int(0),
        }
    }

    fn bool(&mut self, depth: usize) -> String {
        let c = self.choices();
        let (inner, nest) = (depth.saturating_sub(1), depth.min(1));
        c.part(|| {
            match c.weighted(&[(1, 0), (4, 1), (12, 2), (4, 3), (4 * nest, 4), (2 * nest, 5), (nest, 6)]) {
                0 => c.pick(&["true", "false"]).into(),
                1 => self.variable(Scalar::Bool).unwrap_or_else(|| "true".into()),
                2 => format!("({} {} {})", self.int(inner), c.pick(&COMPARISONS), self.int(inner)),
                3 => format!("({})", parity(c, &self.int(0))),
                4 => format!(
                    "({} {} {})",
                    self.bool(inner),
                    c.pick(&["and", "or", "=", "!="]),
                    self.bool(inner)
                ),
                5 => format!("(not {})", self.bool(inner)),
                _ => {
                    let Guarded { condition, operation } = self.guarded();
                    format!("(({condition}) and {operation} > 0)")
                }
            }
        })
    }

    fn guarded(&mut self) -> Guarded {
        let c = self.choices();
        c.part(|| {
            let (x, y) = (self.int_leaf(), self.int_leaf());
            self.numbers().guarded(c, &x, &y)
        })
    }
}
