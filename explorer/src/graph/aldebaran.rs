//! The Aldebaran format, which mCRL2 and CADP read.

use std::fmt::{self, Display, Write};

use crate::search::Exploration;
use crate::system::{Edge, Observation, StateId, TransitionSystem};

/// What means something to a reader of the format anywhere in a label. mCRL2 splits a label at `|`.
const SPECIAL: &[u8] = b"\"\\|%";
/// mCRL2 refuses a label whose brackets do not match. An action's always do, and a printed line's may not.
const SPECIAL_IN_A_LINE: &[u8] = b"\"\\|%()";

impl<S: TransitionSystem> Exploration<S> {
    /// The graph that the search kept. `silent` is the label of a silent step.
    pub fn aldebaran(&self, silent: &str) -> impl Display {
        fmt::from_fn(move |f| {
            writeln!(f, "des (0, {}, {})", self.transitions, self.states())?;
            for from in 0..self.states() as StateId {
                for Edge { target, label } in self.edges_from(from) {
                    write!(f, "({from}, \"")?;
                    match self.system.observation(label) {
                        Observation::Nothing => f.write_str(silent),
                        Observation::Line(line) => write!(f, "print({})", ascii(line, SPECIAL_IN_A_LINE)),
                        Observation::Action(action) => ascii(action, SPECIAL).fmt(f),
                    }?;
                    writeln!(f, "\", {target})")?;
                }
            }
            Ok(())
        })
    }
}

/// `text` in printable ASCII. Other bytes, and the `special` ones, are written `%XX`.
fn ascii(text: &str, special: &[u8]) -> impl Display {
    fmt::from_fn(move |f| {
        text.bytes().try_for_each(|byte| match byte {
            b' '..=b'~' if !special.contains(&byte) => f.write_char(byte.into()),
            _ => write!(f, "%{byte:02X}"),
        })
    })
}
