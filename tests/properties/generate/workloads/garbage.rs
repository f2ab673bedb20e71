//! Programs that leave garbage behind in every round. `start!(n)` runs `n` rounds and prints.

use crate::choices::Choices;

/// Prefixes that make a function large, and if they keep `wide` variables over waits, hard to save.
fn padding(c: &Choices) -> (String, String) {
    let (count, is_wide) = c.pick(&[(0, false), (700, false), (700, false), (220, true), (220, true)]);
    if !is_wide {
        return ((0..count).map(|index| format!("assert!(n / 3 + {index} > 0).")).collect(), "0".into());
    }
    let inputs = (0..count).map(|index| format!("ones?(x{index}).")).collect();
    (inputs, (0..count).map(|index| format!("x{index}")).collect::<Vec<_>>().join(" + "))
}

/// A lazy stream that remembers its items, so whoever holds its head holds all of it.
pub fn stream(c: &Choices) -> String {
    let (before, total) = padding(c);
    let skip = c.pick(&[
        "skip!(s, n, done).done?(v).print!(v, #)",
        "(skip!(s, n, done) | done?(v).print!(v, #))",
        "if n < 0 then print!(s, #) else skip!(s, n, done).done?(v).print!(v, #)",
    ]);
    format!(
        "type S = ch(ch(int, S));
         name ones : ch(int);
         def from(s : S, i : int) = idle s?(r).new t : S in (r!(i, t) | !s?(q).q!(i, t) | from!(t, i + 1));
         def skip(s : S, n : int, done : ch(int)) =
           new r : ch(int, S) in s!(r).r?(v, t).if n = 0 then done!(v) else skip!(t, n - 1, done);
         def start(n : int) =
           new s : S, done : ch(int) in from!(s, 0) | !ones!(1) | ones!(1) | {before}{};\n",
        skip.replace('#', &total)
    )
}

/// Each round makes an object, and beside it a cell that holds the last round's and is soon dead.
pub fn objects(c: &Choices) -> String {
    let reader = c.pick(&[
        "!t?(k).prev?(v).(prev!(v) | k!(v))",
        "!t?(k).prev?(v).(prev!(o) | k!(v))",
        "(new other : O in !other.get?(k).prev?(v).(prev!(v) | k!(0))) | !t?(k).prev?(v).(prev!(v) | k!(v))",
    ]);
    let parts = ["!o.get?(k).k!(n)", "prev!(p)", reader];
    let first = c.below(3);
    format!(
        "label get;
         type O = nil {{ get = ch(ch(int)) }};
         name z : O;
         def step(n : int, p : O) =
           if n = 0 then (new r : ch(int) in p.get!(r).r?(x).print!(x))
           else (new o : O, prev : ch(O), t : ch(ch(O)), r : ch(O) in
             {} | t!(r).r?(v).if v = o then print!(0) else step!(n - 1, o));
         def start(n : int) = step!(n, z);\n",
        [&parts[first..], &parts[..first]].concat().join(" | ")
    )
}

/// A deep recursion that makes its garbage on the way back.
pub fn unwinding(c: &Choices) -> String {
    let churn = |count| format!("({}{}r!())", "q!(1) | ".repeat(count), "q?(_).".repeat(count));
    let back = if c.percent(50) { churn(80) } else { "(new j : ch() in churn!(j).j?().churn!(r))".into() };
    format!(
        "name q : ch(int);
         def churn(r : ch()) = {};
         def down(n : int, r : ch()) = if n = 0 then r!() else (new k : ch() in down!(n - 1, k).k?().{back});
         def start(n : int) = new r : ch() in down!(n, r).r?().print!(n);\n",
        churn(40)
    )
}
