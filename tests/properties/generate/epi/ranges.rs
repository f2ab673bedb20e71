//! `par` and `sum` over ranges, and the indexes that go with them.

use super::types::Type;
use super::{Expressions, Generator};

/// Integers that a careless key would confuse with 0, with each other, or with a pointer.
const FAR: [&str; 6] =
    ["9223372036854775807", "(-9223372036854775807 - 1)", "4294967296", "4611686018427387904", "(-1)", "8"];

impl Generator<'_> {
    /// The bounds of a range with at most three integers.
    pub(super) fn bounds(&mut self) -> String {
        let (c, x) = (self.c, self.int(0));
        let bounds = c.weighted(&[
            (10, "0..1"),
            (2, "1..1"),
            (2, "0..Size - 1"),
            (1, "1..0"),
            (5, "0..# % 3"),
            (2, "#..# + 1"),
            (1, "# % 2..1 / (# % 3)"),
            (1, "9223372036854775806..9223372036854775807"),
            (1, "-9223372036854775807 - 1..-9223372036854775807"),
            (1, "9223372036854775807..# % 2 - 9223372036854775807"),
        ]);
        bounds.replace('#', &x)
    }

    /// An index that is often equal to another.
    pub(super) fn index(&mut self) -> String {
        let far = FAR[(self.favourite + self.c.below(2)) % FAR.len()];
        let usual = if self.favourite.is_multiple_of(3) { 12 } else { 70 };
        let index =
            self.c.weighted(&[(usual, "0"), (3, "1"), (8, "#"), (4, "# % 2"), (2, far), (1, "1 / #")]);
        index.replace('#', &self.int(0))
    }

    /// `join i in bounds do body`.
    pub(super) fn range(&mut self, join: &str, body: impl FnOnce(&mut Self) -> String) -> String {
        // A sum of more than sixteen is not written out by the compiler.
        let is_wide = join == "sum" && self.c.percent(8);
        let bounds = if is_wide { self.c.pick(&["0..16", "-14..1"]).into() } else { self.bounds() };
        self.scoped(|this| {
            let i = this.binder(&Type::Int);
            let guard = if is_wide { format!("[{i} % 8 = 0]") } else { String::new() };
            format!("({join} {i} in {bounds} do {guard}{})", body(this))
        })
    }

    /// An output that nobody takes. It is stuck if a prefix follows it, even one that comes to nothing.
    pub(super) fn unheard(&mut self) {
        let channel = self.channel("z", &Type::Int);
        let rest =
            ["([Few]#)", "(if Few then 0 else #)", "(sum k in 3..Size do #)", "(par k in 3..Size do #)"];
        let rest = self.c.pick(&rest).replace('#', self.c.pick(&["tau", "tau", "0"]));
        let rest = self.outline(rest);
        self.beside(&format!("{channel}!(0).{rest}"));
    }

    /// Starts a thread for each integer, and waits for one or two.
    pub(super) fn parallel_range(&mut self, depth: usize) {
        let join = self.channel("j", &Type::Int);
        let threads =
            self.range("par", |this| this.thread(0..=1, depth, |this| format!("{join}!({})", this.int(0))));
        self.beside(&threads);
        self.c.list(1..=2, || self.receive(&join, &Type::Int));
    }

    /// Waits on a range of indexes at once, to send or to receive.
    pub(super) fn range_of_summands(&mut self, depth: usize) {
        let c = self.c;
        let (grid, join) = (self.restrict("grid", "Grid"), self.channel("j", &Type::Int));
        let sends = c.percent(30);
        let prefix = |this: &mut Self, sends: bool| match (this.index(), sends) {
            (index, true) => format!("{grid}[{index}]!({})", this.int(0)),
            (index, false) => format!("{grid}[{index}]?({})", this.binder(&Type::Int)),
        };
        c.list(1..=2, || {
            let partner = self.scoped(|this| prefix(this, !sends));
            self.beside(&partner);
        });
        let sum = self.range("sum", |this| {
            let guard = if c.percent(30) { format!("[{}]", this.bool(0)) } else { String::new() };
            format!("{guard}{}.{}", prefix(this, sends), this.sender(&join, &Type::Int, depth))
        });
        self.beside(&if c.percent(50) { format!("({sum} + tau.{join}!(-1))") } else { sum });
        self.receive(&join, &Type::Int);
    }
}
