//! The text of judgements, kept apart from how it is typeset.

use cranelift_entity::entity_impl;

/// An environment that judgements call by a name, such as `Γ₁`, and that the legend defines.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Name(u32);
entity_impl!(Name, "name");

#[derive(Clone, Debug)]
pub(super) enum Piece {
    /// The paper's notation, in Unicode. `_` starts a subscript.
    Math(String),
    /// Our own words.
    Prose(String),
    /// The user's text, which may hold anything but control characters.
    Code(String),
    Name(Name),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Formula(pub Vec<Piece>);

/// The most items of a list that a formula spells out.
pub(super) const LISTED: usize = 16;

impl From<Name> for Formula {
    fn from(name: Name) -> Self {
        Self(vec![Piece::Name(name)])
    }
}

fn fill(template: &str, piece: fn(String) -> Piece, holes: impl IntoIterator<Item = Formula>) -> Formula {
    let mut holes = holes.into_iter();
    let mut pieces = Vec::new();
    for text in template.split('#') {
        pieces.extend((!text.is_empty()).then(|| piece(text.into())));
        pieces.extend(holes.next().unwrap_or_default().0);
    }
    Formula(pieces)
}

/// Notation, with a formula for each `#`.
pub(super) fn math<const N: usize>(template: &str, holes: [Formula; N]) -> Formula {
    fill(template, Piece::Math, holes)
}

/// Words, with a formula for each `#`.
pub(super) fn prose<const N: usize>(template: &str, holes: [Formula; N]) -> Formula {
    fill(template, Piece::Prose, holes)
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
