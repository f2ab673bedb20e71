//! Programs that run long enough to be preempted and collected many times.
//!
//! They are too long for the reference semantics to judge, so each has its verdict built in.

mod arrays;
mod garbage;
mod recursions;
mod rivals;
mod trees;

pub use arrays::{ROOM, litter};
pub use recursions::{DEPTH, recursion};
pub use rivals::{starvation, sum};

use super::Case;
use crate::choices::Choices;

/// A program that prints the same under every schedule, and has little live data at any time if its
/// calls are made depth first.
pub fn frugal(c: &Choices) -> Case {
    let (declarations, main) = match c.below(7) {
        0..=2 => (trees::tree(c), "new r : ch(int) in tree!(n, r) | r?(x).print!(x)"),
        3 | 4 => (garbage::stream(c), "start!(n * 20000)"),
        5 => (garbage::objects(c), "start!(n * 20000)"),
        _ => (garbage::unwinding(c), "start!(n * 1500)"),
    };
    let text = format!("{declarations}{}read?(n).({main})", c.part(|| bystanders(c)));
    Case::new(c, "epi", text, vec!["17".into()])
}

/// Definitions that nobody calls, and whose replies cannot be returns. They must cost the rest nothing.
fn bystanders(c: &Choices) -> String {
    let count = c.pick(&[0, 0, 20]);
    let link = |index| {
        let next = format!("unused{}!(n - 1, k)", index + 1);
        let work = if index + 1 < count { &next } else { "k!(0)" };
        format!(
            "def unused{index}(n : int, r : ch(int)) =
               new k : ch(int) in (if n = 0 then r!(0) else {work}) | k?(x).r!(x + 1);\n"
        )
    };
    (0..count).map(link).collect()
}

/// `work!(n, r)` answers after `n` rounds of a loop.
const WORK: &str = "def work(n : int, r : ch()) = if n = 0 then r!() else work!(n - 1, r);\n";
