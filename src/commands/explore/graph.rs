//! `--graph OUT`: picks the format by the extension, and writes the file.

use std::path::Path;

use wcc_explorer::Exploration;
use wcc_explorer::graph::{Aldebaran, Picture};
use wcc_reference::epi::Tape;

use crate::console::Halt;
use crate::failure::Failure;
use crate::output::Output;

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum Silent {
    /// As mCRL2 reads it
    #[default]
    Tau,
    /// As CADP reads it
    I,
}

enum Format {
    Dot,
    Svg,
    Aldebaran { silent: &'static str },
}

pub struct Graph<'a> {
    format: Format,
    output: Output<'a>,
}

impl<'a> Graph<'a> {
    pub fn new(path: &'a Path, source: &Path, silent: Silent) -> Result<Self, Failure> {
        let format = match (path.extension().unwrap_or_default().to_ascii_lowercase().to_str(), silent) {
            (Some("dot"), _) => Format::Dot,
            (Some("svg"), _) => Format::Svg,
            (Some("aut"), Silent::Tau) => Format::Aldebaran { silent: "tau" },
            (Some("aut"), Silent::I) => Format::Aldebaran { silent: "i" },
            _ => {
                let message = format!("cannot tell the format of `{}` from its extension", path.display());
                return Err(
                    Failure::call(message).help("the name of a graph ends in `.dot`, `.svg` or `.aut`")
                );
            }
        };
        Ok(Self { format, output: Output::new(Some(path), source)? })
    }

    pub fn write(&self, found: &mut Exploration, tape: &mut Tape) -> Result<(), Halt> {
        let too_large = || {
            Failure::call("the graph is too large to draw")
                .help("draw its beginning with `--max-states`, or write it as `.dot` or `.aut`")
        };
        let (most_states, most_transitions) = Picture::DRAWABLE;
        let text = match self.format {
            Format::Aldebaran { silent } => Aldebaran { exploration: found, silent }.to_string(),
            Format::Dot => found.picture(tape)?.dot().to_string(),
            Format::Svg if found.states() > most_states || found.transitions > most_transitions => {
                return Err(too_large().into());
            }
            Format::Svg => found.picture(tape)?.svg().ok_or_else(too_large)?.to_string(),
        };
        Ok(self.output.write(text)?)
    }
}
