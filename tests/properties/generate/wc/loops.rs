//! Loops that end.

use super::{Generator, Type};
use crate::generate::expressions::{Expressions, parity};

impl Generator<'_> {
    /// A loop with no calls or output, whose branches are cheap enough to become selects.
    pub(super) fn kernel(&mut self) -> String {
        let c = self.c;
        let unknown = self.read();
        let (x, count) = (self.newest(), self.small_count());
        let i = self.declare(Type::Int, false);
        let mut arm =
            || format!("{x} := {x} {} {};", c.pick(&["+", "-", "*", "/ 2 +", "* 3 +"]), self.int(0));
        let (then, otherwise) = (arm(), if c.percent(60) { arm() } else { String::new() });
        let condition = if c.percent(60) { parity(c, c.pick(&[&x, &i])) } else { self.bool(1) };
        let body = format!("if {condition} then {{\n{then}\n}} else {{\n{otherwise}\n}};\n{i} := {i} - 1;");
        format!("{unknown}\nvar {i} := {count};\nwhile {i} > 0 do {{\n{body}\n}};\nprint({x});")
    }

    pub(super) fn counted_loop(&mut self, depth: usize) -> String {
        let c = self.c;
        let count = self.small_count();
        let (forwards, backwards, before) = c.pick(&[("+", "-", "<"), ("+", "-", "<"), ("-", "+", ">")]);
        // A bound from outside may be the last integer, where `<=` overflows and `<` does not.
        let outside = self.int(0);
        let (start, end) = match c.below(3) {
            0 => ("0".into(), format!("0 {forwards} ({count})")),
            1 => (outside.clone(), format!("{outside} {forwards} ({count})")),
            _ => (format!("{outside} {backwards} ({count})"), outside),
        };
        let (or_equal, stride) = (c.pick(&["", "="]), c.pick(&[1, 1, 1, 2]));
        let (n, i) = (self.declare(Type::Int, false), self.declare(Type::Int, false));
        let also = if c.percent(15) { format!(" and {}", self.expr(Type::Bool)) } else { String::new() };
        let mut step = format!("{i} := {i} {forwards} {stride};");
        if c.percent(30) {
            // This product fits as long as the bound is small, which the optimiser may bet on.
            let product = format!("{i} * {} + {}", c.pick(&[&i, &n]), c.pick(&[&i, &n]));
            step = format!("{}\n{step}", self.assignment(Some(product)));
        }
        let body = self.scoped(|this| match c.percent(20) {
            true => format!("{step}\n{}", this.statements(1..=3, depth)),
            false => format!("{}\n{step}", this.statements(1..=3, depth)),
        });
        format!("var {n} := {end};\nvar {i} := {start};\nwhile {i} {before}{or_equal} {n}{also} do {body};")
    }

    /// A loop over the digits of a number.
    pub(super) fn dividing_loop(&mut self, depth: usize) -> String {
        let (start, base) = (self.int(1), self.c.pick(&["10", "2", "(-16)", "65536"]));
        let n = self.declare(Type::Int, false);
        let body = self.scoped(|this| format!("{}\n{n} := {n} / {base};", this.statements(1..=2, depth)));
        format!("var {n} := {start};\nwhile {n} {} 0 do {body};", self.c.pick(&["!=", ">", "<"]))
    }
}
