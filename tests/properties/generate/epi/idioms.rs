//! Whole programs in two idioms that steps taken at random seldom add up to.

use crate::choices::Choices;

/// A list of objects of two kinds, each made in one of the ways that people write, and then asked.
pub fn objects(c: &Choices) -> String {
    let members = |next: &str| {
        let mut parts = vec![format!("!self.get?(r).{}", answer(c, next))];
        parts.extend(c.percent(60).then(|| format!("self.count!({})", c.below(3))));
        if c.percent(if parts.len() > 1 { 70 } else { 15 }) {
            parts.push("!self.bump?(r).self.count?(v).(self.count!(v + n) | r!(v))".into());
        }
        parts.join(" | ")
    };
    let (last, link) = (members(""), members("next"));
    let made = |kind: &str, members: &str, args: &str| match c.below(8) {
        0 => format!("({kind}!(self, {args}) + tau.print!(\"unmade\") | out!(self))"),
        1 => format!("{kind}!(self, {args}).out!(self)"),
        2..=4 => format!("({kind}!(self, {args}) | out!(self))"),
        _ => format!("({members} | out!(self))"),
    };
    let (base, step) = (made("last", &last, "n"), made("link", &link, "n, next"));
    let step = format!("(new k : ch(Obj) in make!(n - 1, k) | k?(next).{step})");
    let body = match c.below(4) {
        0 => format!("new self : Obj in if n = 0 then {base} else {step}"),
        1 => format!("new self : Obj in ([n = 0] {base} + [n > 0] {step})"),
        2 => format!("new self : Obj in ([n <= 1] {base} + [n >= 1] {step})"),
        _ => format!("if n = 0 then (new self : Obj in {base}) else (new self : Obj in {step})"),
    };
    let ask = |index: usize| match c.below(5) {
        0 => format!("it.count?(x{index}).(it.count!(x{index}) | print!(x{index})."),
        1 => "(new r : ch(int) in it.bump!(r) | r?(x).print!(x).".into(),
        _ => format!("(new r : ch(int) in it.{}!(r).r?(x).print!(x).", c.pick(&["get", "bump"])),
    };
    format!(
        "label get, bump, count;
         type Obj = nil {{ get = ch(ch(int)), bump = ch(ch(int)), count = ch(int) }};
         def last(self : Obj, n : int) = {last};
         def link(self : Obj, n : int, next : Obj) = {link};
         def make(n : int, out : ch(Obj)) = {body};
         new out : ch(Obj) in make!({}, out) | out?(it).{}{}print!(\"end\")))",
        c.below(3),
        ask(1),
        ask(2)
    )
}

fn answer(c: &Choices, next: &str) -> String {
    if next.is_empty() {
        return "r!(n)".into();
    }
    format!("(new k : ch(int) in {next}.{}!(k) | k?(x).r!(x + n))", c.pick(&["get", "get", "bump"]))
}

/// A recursion that calls itself twice, often with the same arguments as somewhere else.
pub fn recursion(c: &Choices) -> String {
    let effect = |chance| if c.percent(chance) { "print!(n, m)." } else { "" };
    let args = || format!("n - {}, {}", c.pick(&[1, 1, 2]), c.pick(&["m", "m", "m + 1", "m - 1", "n"]));
    let (before, test, between) = (effect(15), c.pick(&["n < 1", "n < 1 or m = 2", "n < 2"]), effect(10));
    format!(
        "def f(n : int, m : int, r : ch(int)) = {before}if {test} then r!({}) else
           (new a : ch(int), b : ch(int) in f!({}, a) | a?(x).{between}(f!({}, b) | b?(y).r!(x {} y)));
         read?(n, m).(new r : ch(int) in f!(n % 3 + 4, m, r) | r?(x).print!(x))",
        c.pick(&["m", "n + m", "1"]),
        args(),
        args(),
        c.pick(&["+", "-", "* 2 +"]),
    )
}
