//! The Aldebaran format, which mCRL2 and CADP read.

use std::fmt::{self, Display, Formatter, Write};

use crate::Exploration;
use crate::labels::Seen;

/// Displays a search that kept its graph.
pub struct Aldebaran<'e> {
    pub exploration: &'e Exploration<'e>,
    /// The label of a silent step.
    pub silent: &'e str,
}

impl Display for Aldebaran<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Exploration { edges, labels, transitions, .. } = self.exploration;
        let states = self.exploration.states();
        writeln!(f, "des (0, {transitions}, {states})")?;
        for from in 0..states as u32 {
            for (to, label) in edges.iter().flat_map(|edges| edges.from(from)) {
                match labels.get(label) {
                    Seen::Nothing => writeln!(f, "({from}, \"{}\", {to})", self.silent),
                    Seen::Line(line) => writeln!(f, "({from}, \"print({})\", {to})", Ascii(line)),
                    Seen::Action(action) => writeln!(f, "({from}, \"{}\", {to})", Ascii(action)),
                }?;
            }
        }
        Ok(())
    }
}

/// Text in printable ASCII. Other bytes, and those that mean something to a reader of the format,
/// are written `%XX`: mCRL2 splits a label at `|`.
struct Ascii<'t>(&'t str);

impl Display for Ascii<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.0.bytes().try_for_each(|byte| match byte {
            b' '..=b'~' if !b"\"\\|%".contains(&byte) => f.write_char(byte.into()),
            _ => write!(f, "%{byte:02X}"),
        })
    }
}
