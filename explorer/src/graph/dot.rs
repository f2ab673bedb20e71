//! Graphviz's DOT language.

use std::fmt::{self, Display, Formatter, Write};

use super::{Picture, StateKind};

impl Picture {
    pub fn dot(&self) -> impl Display {
        fmt::from_fn(|f| {
            let (fill, outline) = StateKind::Running.colours();
            writeln!(f, "digraph states {{")?;
            writeln!(
                f,
                "  node [shape=circle, style=filled, fillcolor=\"{fill}\", color=\"{outline}\", fontname=Helvetica];"
            )?;
            writeln!(f, "  edge [fontname=Helvetica];")?;
            (0..self.nodes.len()).try_for_each(|state| self.dot_node(state, f))?;
            for arrow in &self.arrows {
                let (from, to, caption, ink) = (arrow.from, arrow.to, Quoted(&arrow.caption), arrow.ink());
                writeln!(f, "  {from} -> {to} [label={caption}, color=\"{ink}\", fontcolor=\"{ink}\"];")?;
            }
            writeln!(f, "}}")
        })
    }

    fn dot_node(&self, state: usize, f: &mut Formatter) -> fmt::Result {
        let node = &self.nodes[state];
        write!(f, "  {state} [tooltip={}", Quoted(&node.process))?;
        if state == 0 {
            write!(f, ", penwidth=2.5")?;
        }
        match (node.kind, node.kind.colours()) {
            (StateKind::Running, _) => {}
            (StateKind::Unexplored, _) => write!(f, ", style=dashed")?,
            (StateKind::End(end), (fill, outline)) => {
                write!(
                    f,
                    ", xlabel={}, peripheries=2, fillcolor=\"{fill}\", color=\"{outline}\"",
                    end.word()
                )?;
            }
        }
        writeln!(f, "];")
    }
}

/// A string in which Graphviz finds no escapes and no entities.
struct Quoted<'t>(&'t str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_char('"')?;
        self.0.chars().try_for_each(|c| match c {
            '"' | '\\' => write!(f, "\\{c}"),
            '&' => f.write_str("&amp;"),
            // Graphviz would copy these into its SVG, and XML allows neither.
            '\u{FFFE}' | '\u{FFFF}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(if c.is_control() { char::REPLACEMENT_CHARACTER } else { c }),
        })?;
        f.write_char('"')
    }
}
