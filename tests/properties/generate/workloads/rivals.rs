//! Programs in which something is always ready beside rivals. They print `served` if it gets its
//! turns, or `starved` if the rivals get hundreds of times as many, and then stop at a failed assertion.

use super::{WORK, trees};
use crate::choices::Choices;
use crate::generate::Case;

const ENDINGS: &str = r#"def served() = print!("served").assert!(false);
    def starved() = print!("starved").assert!(false);
"#;

/// A sum that is met again and again, until each of its summands has won once.
pub fn sum(c: &Choices) -> Case {
    let count = c.pick(&[2, 3, 3, 4, 6, 18]);
    let summands: Vec<String> =
        (0..count).map(|index| c.part(|| summand(c, &format!("won!({index}, seen, left)")))).collect();
    let nested = c.below(count);
    let (inner, outer) = summands.split_at(nested);
    let inner = (nested > 0)
        .then(|| c.pick(&["(#)", "[left > 0](#)", "(never?() | (#))"]).replace('#', &inner.join(" + ")));
    let text = format!(
        "name give : ch(), take : ch(), sync : ch(), never : ch();\n{ENDINGS}
         def call() = 0;
         def talker() = sync!().talker!() + never?();
         def bit(index : int, value : int, r : ch(int)) = if index = 0 then r!(value) else bit!(index - 1, 2 * value, r);
         def won(index : int, seen : int, left : int) =
           new r : ch(int) in bit!(index, 1, r) | r?(b).round!(seen + b * (1 - seen / b % 2), left - 1);
         def round(seen : int, left : int) =
           if seen = {} then served!() else if left = 0 then starved!() else ({});
         !give!() | !take?() | talker!() | round!(0, 50000)",
        (1 << count) - 1,
        inner.iter().chain(outer).cloned().collect::<Vec<_>>().join("\n + "),
    );
    Case::new(c, "epi", text, vec![String::new()])
}

/// A summand that is ready whenever its sum is, and goes on with `next`.
fn summand(c: &Choices, next: &str) -> String {
    let form = c.pick(&[
        "tau.#",
        "give?().#",
        "take!().#",
        "sync?().#",
        "call!().#",
        "assert!(true).#",
        "[left > 0]tau.#",
        "(new b : ch() in (b!() | b?().#))",
        "(never?() | tau.#)",
        "(never?() | give?().#)",
        "(!never?() | call!().#)",
        "(if left < 0 then never?() else (never?() | take!().#))",
    ]);
    form.replace('#', next)
}

/// A thread that needs many time slices, beside others that never wait for it.
pub fn starvation(c: &Choices) -> Case {
    let victim = c.pick(&[
        "(new r : ch() in patient!(40000, r) | r?().served!())",
        "(new g : ch() in g!().served!() | g?())",
        "(new p : ch(int), q : ch(int) in !p?(n).q!(n) | !q?(n).(if n = 0 then served!() else p!(n - 1)) | p!(20000))",
    ]);
    let (declarations, hog) = match c.below(5) {
        0 => (WORK.to_owned(), "work!(300000000, done)"),
        1 => (call_tree(c), "level0!(done)"),
        2 => (
            "def even(n : int, r : ch()) = if n = 0 then r!() else odd!(n - 1, r);
             def odd(n : int, r : ch()) = if n = 0 then r!() else even!(n - 1, r);\n"
                .to_owned(),
            "even!(300000000, done)",
        ),
        _ => (trees::tree(c), "(new r : ch(int) in tree!(26, r) | r?(_).done!())"),
    };
    let mut parts = vec![hog; c.pick(&[1, 1, 3])];
    parts.insert(c.below(parts.len() + 1), victim);
    let text = format!(
        "name done : ch();\n{ENDINGS}{declarations}
         def patient(n : int, r : ch()) = if n = 0 then r!() else patient!(n - 1, r);
         done?().starved!() | {}",
        parts.join(" | ")
    );
    Case::new(c, "epi", text, vec![String::new()])
}

/// Definitions that each call the next twice: a hundred million calls, with no loop and no recursion.
fn call_tree(c: &Choices) -> String {
    const LEVELS: usize = 27;
    let form = c.pick(&[
        "new k : ch() in #!(k).k?().#!(r)",
        "new j : ch(), k : ch() in #!(j) | j?().#!(k) | k?().r!()",
    ]);
    let level = |index| {
        format!("def level{index}(r : ch()) = {};\n", form.replace('#', &format!("level{}", index + 1)))
    };
    (0..LEVELS).map(level).collect::<String>() + &format!("def level{LEVELS}(r : ch()) = eof?(_).r!();\n")
}
