//! Generators of well-typed programs that end, as source text.

pub mod epi;
mod expressions;
pub mod mutation;
pub mod objects;
pub mod repetitive;
pub mod wc;
pub mod workloads;

use wcc_ir::Source;

use crate::choices::Choices;

/// A program, and some standard inputs to try it on.
#[derive(Clone, Debug)]
pub struct Case {
    /// `wc` or `epi`.
    pub extension: &'static str,
    pub text: String,
    pub inputs: Vec<String>,
    /// For the choices that a property makes, such as a schedule.
    pub seed: u64,
}

impl Case {
    fn new(c: &Choices, extension: &'static str, text: String, inputs: Vec<String>) -> Self {
        Self { extension, text, inputs, seed: c.below(1 << 20) as u64 }
    }

    pub fn source(&self) -> Source {
        Source::new(format!("case.{}", self.extension), self.text.as_str())
    }

    /// What the shrinker lowers.
    pub fn size(&self) -> usize {
        self.text.len() + self.inputs.iter().map(String::len).sum::<usize>() / 8
    }
}

/// So many variables, each computed by [`crowd_member`], make a function that the optimiser must split.
const CROWD: usize = 200;

fn crowd_member(previous: &str, index: usize) -> String {
    format!("(# % 1000 * 3 + {index}) % 997 + # % 7 * (# % 5) - # / 9 + # % 11 - # % 13")
        .replace('#', previous)
}

/// One of `forms`. Each program has a `favourite`, which it uses often enough for the uses to meet.
fn favouring<T: Copy, const N: usize>(c: &Choices, favourite: usize, mut forms: [(usize, T); N]) -> T {
    let total: usize = forms.iter().map(|&(weight, _)| weight).sum();
    let weight = &mut forms[favourite % N].0;
    *weight += (*weight).min(1) * total / 3;
    c.weighted(&forms)
}

/// Indents each line by the brackets that are open before it.
fn indent(text: &str, open: char, close: char) -> String {
    let mut depth = 0_usize;
    let mut indented = String::new();
    for line in text.lines().filter(|line| !line.is_empty()) {
        let level = depth.saturating_sub(usize::from(line.starts_with(close))).min(8);
        indented += &format!("{}{line}\n", "  ".repeat(level));
        depth = (depth + line.matches(open).count()).saturating_sub(line.matches(close).count());
    }
    indented
}
