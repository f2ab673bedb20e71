//! `--graph OUT`: picks the format by the extension, and writes the file.

use std::path::Path;

use wcc_explorer::graph::Picture;
use wcc_explorer::{Exploration, Limit, StateSpace};

use crate::failure::Failure;
use crate::output::OutputTarget;

/// Captioning silent steps takes far longer than the search did. Someone who has pressed Ctrl-C waits for
/// that only up to so many states.
const NARRATED_AFTER_CTRL_C: usize = 20_000;

#[derive(Clone, Copy, Default, clap::ValueEnum)]
pub enum SilentLabel {
    /// As mCRL2 reads it
    #[default]
    Tau,
    /// As CADP reads it
    I,
}

enum GraphFormat {
    Dot,
    Svg,
    Aldebaran { silent: &'static str },
}

pub struct GraphFile<'a> {
    format: GraphFormat,
    output: OutputTarget<'a>,
}

impl<'a> GraphFile<'a> {
    pub fn new(path: &'a Path, source: &Path, silent: SilentLabel) -> Result<Self, Failure> {
        let format = match (path.extension().unwrap_or_default().to_ascii_lowercase().to_str(), silent) {
            (Some("dot"), _) => GraphFormat::Dot,
            (Some("svg"), _) => GraphFormat::Svg,
            (Some("aut"), SilentLabel::Tau) => GraphFormat::Aldebaran { silent: "tau" },
            (Some("aut"), SilentLabel::I) => GraphFormat::Aldebaran { silent: "i" },
            _ => {
                let message = format!("cannot tell the format of `{}` from its extension", path.display());
                return Err(
                    Failure::call(message).help("the name of a graph ends in `.dot`, `.svg` or `.aut`")
                );
            }
        };
        Ok(Self { format, output: OutputTarget::new(Some(path), source)? })
    }

    pub fn write(&self, found: &mut Exploration<StateSpace>) -> Result<(), Failure> {
        let too_large = || {
            Failure::call("the graph is too large to draw")
                .help("draw its beginning with `--max-states`, or write it as `.dot` or `.aut`")
        };
        let (most_states, most_transitions) = Picture::DRAWABLE;
        let text = match self.format {
            GraphFormat::Aldebaran { silent } => found.aldebaran(silent).to_string(),
            GraphFormat::Dot
                if found.limit == Some(Limit::Interrupted) && found.states() > NARRATED_AFTER_CTRL_C =>
            {
                Picture::of(found).dot().to_string()
            }
            GraphFormat::Dot => found.narrated_picture().dot().to_string(),
            GraphFormat::Svg if found.states() > most_states || found.transitions > most_transitions => {
                return Err(too_large());
            }
            GraphFormat::Svg => found.narrated_picture().svg().ok_or_else(too_large)?.to_string(),
        };
        self.output.write(text)
    }
}
