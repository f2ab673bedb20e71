//! The text of judgements, kept apart from how it is typeset.

use cranelift_entity::entity_impl;

/// An environment that judgements call by a name, such as `Γ₁`, and that the legend defines.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct EnvName(u32);
entity_impl!(EnvName, "name");

#[derive(Clone, Debug)]
pub(super) enum Segment {
    /// The paper's notation, in Unicode. `_` starts a subscript.
    Math(String),
    /// Our own words.
    Prose(String),
    /// The user's text, which may hold anything but control characters.
    Code(String),
    Env(EnvName),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Formula(pub Vec<Segment>);

/// The most items of a list that a formula spells out.
pub(super) const LISTED: usize = 16;

impl From<EnvName> for Formula {
    fn from(name: EnvName) -> Self {
        Self(vec![Segment::Env(name)])
    }
}

fn fill(template: &str, segment: fn(String) -> Segment, holes: impl IntoIterator<Item = Formula>) -> Formula {
    let mut holes = holes.into_iter();
    let mut segments = Vec::new();
    for text in template.split('#') {
        segments.extend((!text.is_empty()).then(|| segment(text.into())));
        segments.extend(holes.next().unwrap_or_default().0);
    }
    Formula(segments)
}

/// Notation, with a formula for each `#`.
pub(super) fn math<const N: usize>(template: &str, holes: [Formula; N]) -> Formula {
    fill(template, Segment::Math, holes)
}

/// Words, with a formula for each `#`.
pub(super) fn prose<const N: usize>(template: &str, holes: [Formula; N]) -> Formula {
    fill(template, Segment::Prose, holes)
}

/// The user's text, cut to a length that fits a line.
pub(super) fn code(text: impl AsRef<str>) -> Formula {
    let mut sketch = super::sketch::Sketch::default();
    sketch.push(text.as_ref());
    sketch.finish()
}

/// The first few `items`, with commas between them.
pub(super) fn list(items: impl IntoIterator<Item = Formula>) -> Formula {
    let mut items = items.into_iter();
    let mut shown: Vec<_> = items.by_ref().take(LISTED).collect();
    shown.extend(items.next().map(|_| math("…", [])));
    shown.into_iter().reduce(|before, item| math("#, #", [before, item])).unwrap_or_default()
}

/// A finite map, given as its entries.
pub(super) fn map(entries: impl IntoIterator<Item = Formula>) -> Formula {
    let entries = list(entries);
    if entries.0.is_empty() { math("∅", []) } else { math("{#}", [entries]) }
}
