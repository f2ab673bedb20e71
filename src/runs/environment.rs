//! `--open` and `--ints`.

use wcc_explorer::model::Integers;

/// The flags that open a program to an environment.
#[derive(clap::Args)]
pub struct OpenFlags {
    /// Let the free names talk to an environment
    #[arg(long)]
    open: bool,
    /// The integers that the environment sends, both ends included
    #[arg(long, value_name = "LOW..HIGH", default_value = "0..1", requires = "open")]
    #[arg(allow_hyphen_values = true, value_parser = parse_integers)]
    ints: Integers,
}

impl OpenFlags {
    pub fn integers(&self) -> Option<Integers> {
        self.open.then(|| self.ints.clone())
    }
}

fn parse_integers(text: &str) -> Result<Integers, &'static str> {
    let ends = text.split_once("..").and_then(|(low, high)| Some(low.parse().ok()?..=high.parse().ok()?));
    ends.filter(|range| !range.is_empty()).ok_or("expected two integers, the lower first, as in `-1..3`")
}
