//! Steps one of several groups of parts that differ only in their private names.
//!
//! ```text
//! (new x in x!() | x?().p!()) | (new y in y!() | y?().p!()) | (new z in z!() | z?().p!()) | P
//! ```
//!
//! has three steps, and all lead to one state. Finding that out costs a canonical renaming for each.
//! It is cheaper to see once that the groups are equal, and to step only one of them.
//!
//! **Why it is sound.** The private names of a group occur in no part outside it. If two groups read
//! the same once their private names are numbered in order of appearance, then swapping the names of
//! one for those of the other maps the state to itself. So it maps each step to a step with the same
//! label, whose target is the same up to renaming. A step involves two parts at most, so it can be
//! mapped to one that involves only the first two groups of each class, and the second only together
//! with the first. The graph loses nothing.

use rustc_hash::FxHashMap;

use super::multiset::Multiset;
use super::parts::PartTable;
use super::symmetry::Symmetry;

/// Where a part stands among equal groups.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Ungrouped,
    First,
    /// In the second group of its class, which is needed only as a partner for the first.
    Second,
    /// In a later group.
    Spare,
}

impl Standing {
    /// Whether the steps within such a part are taken, and those with the environment.
    pub fn moves_alone(self) -> bool {
        matches!(self, Self::Ungrouped | Self::First)
    }

    /// Whether a communication between two such parts is taken.
    pub fn meets(self, other: Self) -> bool {
        match (self, other) {
            (Self::First, Self::Second) | (Self::Second, Self::First) => true,
            _ => self.moves_alone() && other.moves_alone(),
        }
    }
}

/// The standing of each part of `state`, or an empty list if no two groups are equal.
pub fn standings(state: &Multiset, parts: &PartTable, symmetry: &mut Symmetry) -> Vec<Standing> {
    // Parts of equal groups have equal patterns. Many states have no such pair, which is quick to see.
    let named = state.parts.iter().map(|&(part, _)| parts.get(part)).filter(|(_, names)| !names.is_empty());
    let mut patterns: Vec<_> = named.map(|(pattern, _)| pattern).collect();
    patterns.sort_unstable();
    if patterns.windows(2).all(|pair| pair[0] != pair[1]) {
        return Vec::new();
    }
    let groups = symmetry.private_groups(state, parts);
    let mut standings = vec![Standing::Ungrouped; state.parts.len()];
    let mut seen: FxHashMap<&[u64], usize> = FxHashMap::default();
    // The newest group counts as the first. Stepping that one most often gives a state that is stored
    // with the same numbers for its names, and so needs no renaming.
    for group in groups.iter().rev() {
        let earlier = seen.entry(&group.text).or_default();
        let standing = [Standing::First, Standing::Second, Standing::Spare][(*earlier).min(2)];
        group.places.iter().for_each(|&place| standings[place] = standing);
        *earlier += 1;
    }
    if seen.len() == groups.len() { Vec::new() } else { standings }
}
