//! Indexed cells that can be flat memory, the checks that keep an index in range, and the ways to miss both.

use super::types::Type;
use super::{Expressions, Generator, Place};

pub const TYPES: &str = "label size;
type Row = nil { size = ch(int), int = ch(int) };
type Wide <: Row = nil { size = ch(int), int = ch(int), q = ch(bool) };
type Shelf = nil { size = ch(int), p = nil { int = ch(int) }, q = nil { int = ch(int) } };
type Grid = nil { size = ch(int), int = ch(int) { int = ch(int), p = ch(int) } };
";

/// A type, and the subject of the element `$` of the array `#`.
pub const SHAPES: [(&str, &str); 7] = [
    ("Row", "#[$]"),
    ("Shelf", "#.p[$]"),
    ("Shelf", "#.q[$]"),
    ("Grid", "#[$]"),
    ("Grid", "#[1][$]"),
    ("Grid", "#[$].p"),
    ("Grid", "#[$][$]"),
];

fn element(array: &Place, index: &str) -> String {
    let Type::Array(shape) = array.ty else { unreachable!("it is an array") };
    SHAPES[shape].1.replace('#', &array.text).replace('$', index)
}

/// The places where an array may slip.
#[derive(Clone, Copy)]
enum Slip {
    Sign,
    Range,
    Index,
    Message,
    Fill,
    Size,
    Condition,
    Resize,
    OtherLength,
    Check,
    Neighbour,
    Input,
    Refill,
}

/// Making arrays.
impl Generator<'_> {
    /// One slip can hide another, so most programs have one kind that they make often.
    fn slips_at(&self, slip: Slip) -> bool {
        self.c.percent(if self.favourite % 16 == slip as usize { 55 } else { self.slips / 3 })
    }

    fn usually(&self, slip: Slip, usual: &'static str, slips: &[&'static str]) -> &'static str {
        if self.slips_at(slip) { self.c.pick(slips) } else { usual }
    }

    /// Two arrays that may be one another, and little else.
    pub(super) fn arrays_alone(&mut self) -> String {
        self.slips = 0;
        self.scope.retain(|place| place.ty != Type::Int);
        self.receive("read", &Type::Int);
        self.either_array();
        self.c.list(1..=3, || if self.c.percent(75) { self.access() } else { self.sweep() });
        self.scalars()
    }

    /// A variable with this value.
    fn named(&mut self, value: &str) -> String {
        let channel = self.channel("z", &Type::Int);
        self.beside(&format!("{channel}!({value})"));
        self.receive(&channel, &Type::Int)
    }

    fn length(&mut self) -> String {
        let c = self.c;
        let may_be_negative = self.slips_at(Slip::Sign);
        if self.thread.global || (!may_be_negative && c.percent(50)) {
            return c.pick(&["2", "3", "3", "1", "Size", "0"]).into();
        }
        let value = format!(
            "{} {}",
            self.int(0),
            if may_be_negative { "% 2 * 2 - 1" } else { c.pick(&["% 2 + 2", "% 3 + 2"]) }
        );
        let length = self.named(&value);
        let check = self.usually(
            Slip::Sign,
            c.pick(&["assert!(# >= 0).@", "assert!(# > -1, #).@", "(if # >= 0 then @ else 0)"]),
            &["@", "assert!(# >= -1).@", "assert!(# != 0).@", "(if # >= 0 then 0 else @)"],
        );
        self.within(&check.replace('#', &length));
        length
    }

    pub(super) fn array(&mut self, shape: usize) -> String {
        let c = self.c;
        let (length, other) = (self.length(), self.int(0));
        let ty = if shape == 0 && c.percent(20) { "Wide" } else { SHAPES[shape].0 };
        let array = Place { text: self.restrict("array", ty), ty: Type::Array(shape) };
        let i = self.fresh("i");
        let values = [(5, "0"), (5, "$"), (4, other.as_str()), (4, "$ * 10 + 1"), (1, "6 / (2 - $)")];
        let value = c.weighted(&values).replace('$', &i);
        let range = self.usually(
            Slip::Range,
            "0..# - 1",
            &["0..#", "0..# - 2", "1..#", "1..# - 1", "-1..# - 2", "# - 2..#"],
        );
        let index = self.usually(Slip::Index, "$", &["$ + 1", "$ / 2", "0", "1 - $"]).replace('$', &i);
        let message = self.usually(
            Slip::Message,
            "#",
            &["(# | #)", "([$ != 1]#)", "tau.#", "#.print!($)", "!#", "(# + tau)"],
        );
        let message = message.replace('#', &format!("{}!({value})", element(&array, &index)));
        let range = format!("{i} in {} do {}", range.replace('#', &length), message.replace('$', &i));
        let fill = self.usually(
            Slip::Fill,
            "par #",
            &["sum #", "tau.par #", "par # | par #", "par # | $", "[Few]par #", "0"],
        );
        let second = format!("{}!(7)", element(&array, c.pick(&["0", &length])));
        let size =
            self.usually(Slip::Size, "$!(#)", &["$!(# + 1)", "$!(# - 1)", "$!(3)", "0", "$!(#) | $!(# + 1)"]);
        let mut parts = [
            size.replace('#', &length).replace('$', &format!("{}.size", array.text)),
            fill.replace('$', &second).replace('#', &range),
        ];
        parts.rotate_left(c.below(2));
        self.beside(&parts.join(" | "));
        // One name may have two arrays, and then its length is that of only one.
        let twin = Place { ty: Type::Array(c.below(SHAPES.len())), ..array.clone() };
        if self.universe.spell(&twin.ty) == ty && twin.ty != array.ty {
            let (i, last) = (self.fresh("i"), c.pick(&["0", "3", "# - 1"]).replace('#', &length));
            self.beside(&format!("par {i} in 0..{last} do {}!(5)", element(&twin, &i)));
            self.scope.push(twin);
        }
        self.scope.push(array.clone());
        array.text
    }

    fn some_array(&mut self) -> Option<Place> {
        self.find(|ty| matches!(ty, Type::Array(_)))
    }

    /// Gives one of two arrays a second name.
    pub(super) fn either_array(&mut self) {
        let Some(Place { text: one, ty }) = self.some_array() else { return };
        let (other, condition, join) = (self.create(&ty), self.bool(1), self.channel("j", &ty));
        self.beside(&format!("(if {condition} then {join}!({one}) else {join}!({other}))"));
        self.receive(&join, &ty);
    }
}

/// Using them.
impl Generator<'_> {
    /// A condition that `index` is below `length`, and not below zero.
    fn in_range(&self, index: &str, length: &str) -> String {
        let slips =
            ["0 <= $ and $ <= #", "$ < #", "-1 <= $ and $ < #", "0 <= $ or $ < #", "0 <= # and $ < #"];
        let condition =
            self.usually(Slip::Condition, self.c.pick(&["0 <= $ and $ < #", "# > $ and $ > -1"]), &slips);
        condition.replace('$', index).replace('#', length)
    }

    /// The output that puts back the `length` that was taken from `array`.
    fn same_length(&self, array: &str, length: &str) -> String {
        format!("{array}.size!({length}{})", self.usually(Slip::Resize, "", &[" + 1", " - 1", " * 2"]))
    }

    /// Reads or writes an element, which stays in scope as a cell for the other steps.
    pub(super) fn access(&mut self) {
        let c = self.c;
        let Some(array) = self.some_array() else { return };
        let index = match c.weighted(&[(4, 0), (4, 1), (5, 2), (1, 3)]) {
            0 => c.pick(&["0", "1", "0", "1", "2", "3", "(-1)"]).into(),
            1 => {
                let value = format!("{} {}", self.int(0), c.pick(&["% 2", "% 2 + 1", "% 2 + 1", "% 4"]));
                self.named(&value)
            }
            2 => self.int(0),
            _ => self.int(1),
        };
        if c.percent(70) {
            let other = self
                .place(|other| other.ty == array.ty && other.text != array.text)
                .filter(|_| self.slips_at(Slip::OtherLength));
            let measured = other.map_or(array.text.clone(), |other| other.text);
            let length = self.receive(&format!("{measured}.size"), &Type::Int);
            self.beside(&self.same_length(&measured, &length));
            let check = self.usually(
                Slip::Check,
                c.pick(&["assert!(#, \"outside\").@", "(if # then @ else print!(\"outside\"))", "([#]@)"]),
                &["(if # then print!(\"inside\") else @)", "(assert!(#) | @)", "([#]tau + [true]@)"],
            );
            self.within(&check.replace('#', &self.in_range(&index, &length)));
        }
        let index = self.usually(Slip::Neighbour, "$", &["$ + 1", "$ - 1"]).replace('$', &index);
        let cell = Place { text: element(&array, &index), ty: Type::Cell(Type::Int.into()) };
        let held = self.typed("x", "int");
        let input = self.usually(Slip::Input, "#.@", &["idle #.@", "(#.@ + tau.print!(\"gave\"))"]);
        self.within(&input.replace('#', &format!("{}?({held})", cell.text)));
        self.bind(&held, &Type::Int);
        let value = if c.percent(50) { format!("{held} + {}", self.int(0)) } else { held };
        let target = Place {
            text: element(&array, &self.usually(Slip::Refill, "$", &["0", "$ + 0"]).replace('$', &index)),
            ..cell
        };
        let refill = self.put_back(&target, &value);
        self.beside(&refill);
        self.scope.push(target);
    }

    /// A recursive `proc` that adds up the elements, and changes them.
    pub(super) fn sweep(&mut self) {
        let c = self.c;
        let Some(array) = self.some_array() else { return };
        let (name, done) = (self.fresh("Sweep"), self.channel("j", &Type::Int));
        let (first, last) = (c.pick(&["0", "0", "0", "1", "-1"]), c.pick(&["n", "n", "n", "2", "n + 1"]));
        let index = c.pick(&["i", "i", "n - 1 - i"]);
        let cell = element(&Place { text: "a".into(), ty: array.ty.clone() }, index);
        let check =
            if c.percent(70) { format!("assert!({}, i, n).", self.in_range(index, "n")) } else { "".into() };
        let (ty, same, change) =
            (self.universe.spell(&array.ty), self.same_length("a", "n"), c.pick(&["", " + i", " + total"]));
        self.declarations += &format!(
            "proc {name}(a : {ty}, i : int, total : int, done : ch!(int)) = a.size?(n).({same} | \
             if i < {last} and i < 4 then {check}{cell}?(v).({cell}!(v{change}) | \
             {name}(a, i + 1, total * 3 + v, done)) else done!(total));\n"
        );
        self.beside(&format!("{name}({}, {first}, 0, {done})", array.text));
        self.receive(&done, &Type::Int);
    }
}
