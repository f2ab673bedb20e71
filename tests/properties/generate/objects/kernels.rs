//! Loops that the optimiser rewrites as a whole: over arrays, with an object in hand, and along a list.

use super::plan::Type;
use super::{Context, Generator, LEVELS};
use crate::choices::Choices;
use crate::generate::expressions::Expressions;

/// A loop's arrays and its index, which runs over all of `array`, give or take one.
struct Sweep {
    /// A variable, a field or a row.
    array: String,
    /// The same array, or one with another length.
    other: String,
    index: String,
    counter: String,
    total: String,
    /// Whether the body may move the counter.
    is_while: bool,
}

const SLACKS: usize = 3;

/// For [`Generator::kernel_alone`]: a number, and then no slack, or each slack in turn, either way.
pub fn inputs(c: &Choices) -> Vec<String> {
    let input = |run: usize| {
        let slack = |at| if run / 2 == at { ["1", "-1"][run % 2] } else { "0" };
        format!("{} {}", c.below(3), Vec::from_iter((0..SLACKS).map(slack)).join(" "))
    };
    (0..=2 * SLACKS).map(input).collect()
}

/// Arrays.
impl Generator<'_> {
    /// One loop, which is compiled once and then meets several near misses.
    pub(super) fn kernel_alone(&mut self) -> String {
        self.context = Context { level: LEVELS, ..Context::default() };
        let unknown = self.read();
        self.slacks = (0..SLACKS).map(|at| format!("slack{at}")).collect();
        let slacks = String::from_iter(self.slacks.iter().map(|it| {
            format!(
                "var {it} := 0;
read({it});
"
            )
        }));
        format!(
            "{unknown}
{slacks}{}",
            self.kernel()
        )
    }

    /// Nothing, or a term that is now and then `size` or its opposite.
    fn off_by(&self, size: &str) -> String {
        let c = self.c;
        match c.recent(&self.slacks).filter(|_| c.percent(40)) {
            Some(slack) => format!(" + {slack} * {size}"),
            None if self.slacks.is_empty() && c.percent(self.slips + 3) => {
                format!(" {} {size}", c.pick(&["+", "-"]))
            }
            None => String::new(),
        }
    }

    fn off_by_one(&self) -> String {
        self.off_by("1")
    }

    /// A variable that holds `value`, which no pass can know.
    fn hidden(&mut self, value: i64, lines: &mut Vec<String>) -> String {
        let unknown = self.scope.iter().find(|it| it.ty == Type::Int).map_or("Size", |it| &it.name);
        let value = format!("{value} + {unknown} % 2 * ({unknown} % 2) - ({unknown} % 2 + 2) % 2");
        self.constant(Type::Int, &value, lines)
    }

    fn constant(&mut self, ty: Type, value: &str, lines: &mut Vec<String>) -> String {
        let (name, declaration) = self.define(ty, value, false);
        lines.push(declaration);
        name
    }

    fn sometimes_hidden(&mut self, value: i64, lines: &mut Vec<String>) -> String {
        if self.c.percent(35) { self.hidden(value, lines) } else { format!("({value})") }
    }

    /// A place that holds a new array of this length, and another that may be an alias.
    fn arrays(&mut self, length: &str, lines: &mut Vec<String>) -> [String; 2] {
        let (c, ints) = (self.c, Type::Array(Type::Int.into()));
        let made = format!("new int[{length}]");
        let assignable = Vec::from_iter(self.targets().into_iter().filter(|(_, ty)| *ty == ints));
        let array = match (c.below(4), c.recent(&assignable)) {
            (0, _) | (1 | 2, None) => self.constant(ints.clone(), &made, lines),
            (1 | 2, Some((target, _))) => {
                lines.push(format!("{target} := {made};"));
                target
            }
            _ => {
                let rows =
                    self.constant(Type::Array(ints.clone().into()), &format!("new int[][2]({made})"), lines);
                format!("{rows}[{}]", self.sometimes_hidden(c.pick(&[1, 1, 0, 1, 0, 1, 2]), lines))
            }
        };
        lines.push(format!("for at in 0..{array}.length - 1 do {array}[at] := at * at + 1;"));
        let other =
            if c.percent(50) { array.clone() } else { format!("new int[{length}{}](2)", self.off_by_one()) };
        [array, self.constant(ints, &other, lines)]
    }

    /// A loop whose indexes are affine in its counter.
    pub(super) fn kernel(&mut self) -> String {
        self.scoped(|this| {
            let (c, mut lines) = (this.c, Vec::new());
            let rounds = format!("{} {}", this.int(0), c.pick(&["% 2 + 3", "% 3 + 3", "% 3 + 2"]));
            let rounds = this.constant(Type::Int, &rounds, &mut lines);
            let is_while = c.percent(55);
            let falls = is_while && c.percent(40);
            let stride = if is_while { c.pick(&[1, 1, 2, 3]) } else { 1 };
            let (factor, offset) = (c.pick(&[1, 1, 1, 2, 3]), c.pick(&[0, 0, 1, 2]));
            let span = this.constant(Type::Int, &format!("({rounds} - 1) * {stride}"), &mut lines);
            let length = format!("{span} * {factor} + {offset} + 1{}", this.off_by_one());
            let [array, other] = this.arrays(&length, &mut lines);
            let lows =
                [(12, "0"), (3, "1"), (2, "-#"), (1, "9223372036854775807 - #"), (1, "-9223372036854775807")];
            let low = this.constant(Type::Int, &c.weighted(&lows).replace('#', &span), &mut lines);
            let high = this.constant(Type::Int, &format!("{low} + {span}"), &mut lines);
            let (total, declaration) = this.define(Type::Int, "0", true);
            lines.push(declaration);
            let (distance, sign) = c.weighted(&[
                (6, (format!("(# - {low})"), 1)),
                (3, (format!("({high} - #)"), 1)),
                (2, (format!("({low} - #)"), -1)),
                (2, (format!("(# - {high})"), -1)),
            ]);
            let factor = this.sometimes_hidden(sign * factor, &mut lines);
            let index = c.pick(&["$ * @ + ~", "~ + @ * $"]).replace('$', &distance).replace('@', &factor);
            let index = index.replace('~', &offset.to_string()) + &this.off_by_one();
            let sweep = |i: &str| Sweep {
                array: array.clone(),
                other: other.clone(),
                index: index.replace('#', i),
                counter: i.into(),
                total: total.clone(),
                is_while,
            };
            let whole = if is_while {
                let step = if c.percent(25) { (-stride, !falls) } else { (stride, falls) };
                let step = format!(
                    "{} {}",
                    if step.1 { "-" } else { "+" },
                    this.sometimes_hidden(step.0, &mut lines)
                );
                // A step may go the wrong way, and a counter may start outside its range.
                let (sign, size) = step.split_at(2);
                let size = this.constant(Type::Int, &format!("{size}{}", this.off_by("2")), &mut lines);
                let [first, last] = if falls { [&high, &low] } else { [&low, &high] };
                let first = format!("{first}{}", if c.percent(40) { this.off_by("9") } else { "".into() });
                let last = this.far_end(last, &mut lines);
                this.stepping([&first, &last], falls, &format!("{sign}{size}"), sweep)
            } else {
                let last = this.far_end(&high, &mut lines);
                this.for_each(&format!("{low}..{last}"), |this, i| this.rounds(&sweep(i)))
            };
            let whole = if c.percent(20) { format!("for again in 1..2 do {{\n{whole}\n}};") } else { whole };
            let report =
                format!("for at in 0..{other}.length - 1 do {total} := {total} % 1000 * 3 + {other}[at];");
            format!("{}\n{whole}\nprint({total});\n{report}\nprint({total});", lines.join("\n"))
        }) + ";"
    }

    /// `last`, or a value so far from it that an index would overflow there.
    fn far_end(&mut self, last: &str, lines: &mut Vec<String>) -> String {
        let size =
            self.c.pick(&["1", "1", "4611686018427387904", "(9223372036854775807 - #)"]).replace('#', last);
        let value = format!("{last}{}", if self.c.percent(60) { self.off_by(&size) } else { "".into() });
        self.constant(Type::Int, &value, lines)
    }

    /// A `while` whose counter goes from one of the `ends` to the other.
    fn stepping(
        &mut self,
        ends: [&str; 2],
        falls: bool,
        step: &str,
        sweep: impl Fn(&str) -> Sweep,
    ) -> String {
        let ([first, last], c) = (ends, self.c);
        let (i, declaration) = self.define(Type::Int, first, false);
        let (before, after, on) = if falls { (">", "<", "-") } else { ("<", ">", "+") };
        let test = match c.weighted(&[(5, 0), (5, 1), (1, 2), (1, 3), (3, 4), (1, 5)]) {
            0 => format!("{i} {before}= {last}"),
            1 => format!("{i} {before} {last} {on} 1"),
            2 => format!("not ({i} {after} {last})"),
            3 => format!("{last} {after} {i}"),
            4 => "true".into(),
            _ => format!("{i} != {last}"),
        };
        let step = format!("{i} := {i} {step};");
        let body = self.loop_body(|this| {
            let rounds = this.rounds(&sweep(&i)).replace("continue;", &format!("{step}\ncontinue;"));
            match c.weighted(&[(10, 0), (1, 1), (2, 2)]) {
                _ if test == "true" => format!("{rounds}\n{step}\nif {i} {after} {last} then break;"),
                0 => format!("{rounds}\n{step}"),
                1 => format!("{step}\n{rounds}"),
                _ => format!("{rounds}\nif {i} = {last} then break;\n{step}"),
            }
        });
        format!("{declaration}\nwhile {test} do {body};")
    }

    fn rounds(&mut self, sweep: &Sweep) -> String {
        let Sweep { array: a, other: b, index: at, counter: i, total, is_while } = sweep;
        let c = self.c;
        let late = format!("{at} {}", c.pick(&["= 2", "> 1", "= 1"]));
        let replaceable = usize::from(!a.starts_with("this") || self.targets().iter().any(|(it, _)| it == a));
        let weights = [10, 6, 4, 3, 3, 3, 2 * replaceable, 2, 2 * usize::from(*is_while), 1, 2, 2, 2];
        let forms = Vec::from_iter(weights.into_iter().zip(0..));
        let line = || match c.weighted(&forms) {
            0 => format!("{total} := {total} * 2 + {a}[{at}];"),
            1 => format!("{a}[{at}] := {b}[{at}] + {total};"),
            2 => format!("{b}[{at}] := {a}[{}] + 1;", c.pick(&["0", "1", "2"])),
            3 => format!("if {at} > 0{} then {total} := {total} + {a}[{at} - 1];", self.off_by_one()),
            4 => format!("if {late} then {total} := {total} - {b}[{}];", c.pick(&["0", "1", "7", "-1"])),
            5 => format!("if {at} + 1 < {b}.length{} then {a}[{at}] := {b}[{at} + 1];", self.off_by_one()),
            6 => format!("if {late} then {a} := {};", c.pick(&[b, "new int[2](5)", "new int[40](5)"])),
            7 => format!("if {a}[{at}] > {} then {{\n{}\n}};", c.pick(&[1, 4, 9]), self.exit()),
            8 => format!(
                "if {a}[{at}] = 2 then {{\n{a}[{at}] := 0;\n{i} := {i} {};\n}};",
                c.pick(&["- 1", "+ 1", "- 2"])
            ),
            9 => format!("{total} := {total} + {a}[{a}[{at}] % 3];"),
            10 => format!("print({a}[{at}]);"),
            11 => format!(
                "for inner in 0..{at}{} do {total} := {total} + {a}[{at} - inner];",
                self.off_by_one()
            ),
            _ => self.statement(0),
        };
        c.list(1..=3, line).join("\n")
    }
}

/// Objects.
impl Generator<'_> {
    /// A new object below `ty` whose fields are made from those of `old`, or are `old` itself.
    fn successor(&mut self, ty: usize, old: &str, i: &str) -> String {
        let (c, plan) = (self.c, self.plan);
        self.new_object(ty, |this, field| {
            let is_shared = plan.types[ty].members.contains(field);
            match field.field()? {
                own if plan.is_subtype(&Type::Object(ty), own) => Some(old.into()),
                Type::Int if is_shared => Some(format!("{old}.{} % 1000 * 2 + {i} % 7", field.name)),
                _ if is_shared && c.percent(50) => Some(format!("{old}.{}", field.name)),
                own => c.percent(40).then(|| this.fresh(own)),
            }
        })
    }

    /// A loop that replaces an object by a new one in most rounds.
    pub(super) fn carried_object(&mut self) -> String {
        let (c, ty) = (self.c, self.c.below(self.plan.types.len()));
        let object = Type::Object(ty);
        let (first, range) = (self.expr(&object), self.range());
        let (v, declaration) = self.define(object.clone(), &first, true);
        let above = c.pick(&Vec::from_iter((0..=ty).rev().filter(|&above| self.plan.extends(ty, above))));
        let (w, second) = self.define(Type::Object(above), &v, true);
        let whole = self.for_each(&range, |this, i| {
            let next = format!("{v} := {};", this.successor(ty, &v, i));
            let mut lines = c.list(0..=2, || match c.weighted(&[(3, 0), (3, 1), (1, 2), (2, 3)]) {
                0 => format!("print({});", this.contents(&v, &object).join(", ")),
                1 if above == ty => format!("if {i} % 2 = 0 then {w} := {v} else {v} := {w};"),
                1 => format!("if {i} % 2 = 0 then {w} := {v} else {w} := {};", this.successor(above, &w, i)),
                2 => format!("print({v} = {w});"),
                _ => this.scoped(|this| this.statement(0)) + ";",
            });
            let next = if c.percent(30) { format!("if {i} % 3 != 1 then {next}") } else { next };
            lines.insert(c.below(lines.len() + 1), next);
            lines.join("\n")
        });
        let report =
            [self.contents(&v, &object), self.contents(&w, &Type::Object(above))].concat().join(", ");
        // Later statements would often see which objects these are.
        self.scope.truncate(self.scope.len() - if c.percent(60) { 2 } else { 0 });
        let whole = format!("{declaration}\n{second}\n{whole}\nprint({report});");
        if self.scope.iter().any(|variable| variable.name == v) { whole } else { format!("{{\n{whole}\n}};") }
    }

    /// Builds a list among garbage, and then walks it.
    pub(super) fn chain(&mut self) -> String {
        let plan = self.plan;
        let links = plan.types.iter().enumerate().flat_map(|(ty, interface)| {
            let is_link = move |own: &Type| *own == Type::Object(ty);
            interface
                .members
                .iter()
                .filter(move |it| it.field().is_some_and(is_link))
                .map(move |it| (ty, it.name))
        });
        let Some((ty, link)) = self.c.recent(&Vec::from_iter(links)) else { return self.carried_object() };
        let (first, range) = (self.expr(&Type::Object(ty)), self.range());
        let (list, declaration) = self.define(Type::Object(ty), &first, true);
        let build = self.for_each(&range, |this, i| {
            let (next, garbage) = (this.successor(ty, &list, i), this.fresh(&plan.any_array(this.c)));
            format!("{list} := {next};\nprint({garbage}.length);")
        });
        let shown = self.contents(&list, &Type::Object(ty)).join(", ");
        let walk = self.for_each("1..4", |this, _| {
            format!("print({shown});\n{list} := {list}.{link};\n{}", this.statements(0..=1, 0))
        });
        format!("{declaration}\n{build}\n{walk}")
    }
}
