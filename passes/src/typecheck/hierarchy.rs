//! The order that `<:` declarations put on type names.
//!
//! Each type hangs under its deepest supertype, which gives a forest. A type's descendants there have
//! consecutive numbers, so with single inheritance `J <: I` takes two comparisons, however long the chain.
//! Only a *fork*, which is a type with several supertypes, calls for a search.

use std::cell::RefCell;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::types::{TypeId, Types};

use crate::graph::Components;

/// The results of searches are dropped when there are more than this.
const MOST_REMEMBERED: usize = 1 << 22;

pub struct Hierarchy<'a> {
    types: &'a Types,
    places: SecondaryMap<TypeId, Place>,
    /// Whether a fork leads to a type, for each pair that a search has settled.
    searched: RefCell<FxHashMap<(TypeId, TypeId), bool>>,
}

#[derive(Clone, Default)]
struct Place {
    subtypes: Vec<TypeId>,
    /// The length of the longest chain of supertypes, so a proper subtype has a greater one.
    level: u32,
    parent: PackedOption<TypeId>,
    root: PackedOption<TypeId>,
    /// The type and its descendants in the forest have the `size` numbers from `number` on.
    number: u32,
    size: u32,
    /// The nearest fork on the way up the forest, which may be the type itself.
    fork_above: PackedOption<TypeId>,
    /// Whether the type or any subtype is a fork.
    has_fork_below: bool,
}

impl<'a> Hierarchy<'a> {
    pub fn new(types: &'a Types) -> Self {
        let mut places = SecondaryMap::<TypeId, Place>::new();
        let order = supertypes_first(types);
        for &ty in &order {
            let supertypes = &types.decls[ty].supertypes;
            supertypes.iter().for_each(|&supertype| places[supertype].subtypes.push(ty));
            let parent = supertypes.iter().copied().max_by_key(|&supertype| places[supertype].level);
            let (level, root, fork) = parent.map_or((0, ty.into(), None.into()), |parent| {
                (places[parent].level + 1, places[parent].root, places[parent].fork_above)
            });
            let has_fork_below = supertypes.len() > 1;
            let fork_above = if has_fork_below { ty.into() } else { fork };
            places[ty] = Place {
                level,
                parent: parent.into(),
                root,
                size: 1,
                fork_above,
                has_fork_below,
                ..Place::default()
            };
        }
        for &ty in order.iter().rev() {
            let Place { parent, size, has_fork_below, .. } = places[ty];
            parent.expand().into_iter().for_each(|parent| places[parent].size += size);
            types.decls[ty]
                .supertypes
                .iter()
                .for_each(|&above| places[above].has_fork_below |= has_fork_below);
        }
        // The next number that is free for a root, and for a child of each type.
        let (mut for_root, mut for_child) = (0, SecondaryMap::<TypeId, u32>::new());
        for &ty in &order {
            let next = places[ty].parent.expand().map_or(&mut for_root, |parent| &mut for_child[parent]);
            places[ty].number = *next;
            *next += places[ty].size;
            for_child[ty] = places[ty].number + 1;
        }
        Self { types, places, searched: RefCell::default() }
    }

    pub fn supertypes(&self, ty: TypeId) -> &'a [TypeId] {
        &self.types.decls[ty].supertypes
    }

    pub fn has_subtypes(&self, ty: TypeId) -> bool {
        !self.places[ty].subtypes.is_empty()
    }

    pub fn has_fork_below(&self, ty: TypeId) -> bool {
        self.places[ty].has_fork_below
    }

    pub fn level(&self, ty: TypeId) -> u32 {
        self.places[ty].level
    }

    /// Whether declarations lead from `lower` to `upper`, or the two are equal.
    pub fn leads(&self, lower: TypeId, upper: TypeId) -> bool {
        let Place { number, size, level, .. } = self.places[upper];
        let is_under = |ty: TypeId| ty == upper || (number..number + size).contains(&self.places[ty].number);
        let fork_above =
            |ty: TypeId| self.places[ty].fork_above.expand().filter(|&fork| self.level(fork) > level);
        if is_under(lower) || !self.has_fork_below(upper) {
            return is_under(lower);
        }
        let mut searched = self.searched.borrow_mut();
        if searched.len() > MOST_REMEMBERED {
            searched.clear();
        }
        // Each fork on the way, with the supertypes that it has yet to try.
        let mut path = Vec::new();
        let mut next = fork_above(lower);
        loop {
            if let Some(fork) = next {
                let known = searched.get(&(fork, upper)).copied();
                if known.unwrap_or_else(|| self.supertypes(fork).iter().copied().any(is_under)) {
                    searched.extend(path.into_iter().map(|(fork, _)| ((fork, upper), true)));
                    return true;
                } else if known.is_none() {
                    path.push((fork, self.supertypes(fork).iter()));
                }
            }
            let Some((fork, untried)) = path.last_mut() else { return false };
            next = untried.find_map(|&supertype| fork_above(supertype));
            if next.is_none() {
                searched.insert((*fork, upper), false);
                path.pop();
            }
        }
    }

    pub fn have_common_supertype(&self, one: TypeId, other: TypeId) -> bool {
        // Two types with a common supertype have a common root, which is reached through forks alone.
        let roots = |ty: TypeId| {
            let step = |ty: TypeId| {
                self.places[ty].fork_above.expand().map_or(&[][..], |fork| self.supertypes(fork))
            };
            reach([ty], move |ty| step(ty).iter().copied()).filter_map(|ty| self.places[ty].root.expand())
        };
        if self.places[one].root.is_some() && self.places[one].root == self.places[other].root {
            return true;
        }
        let above_one: FxHashSet<_> = roots(one).collect();
        one == other || roots(other).any(|root| above_one.contains(&root))
    }

    pub fn have_common_subtype(&self, one: TypeId, other: TypeId) -> bool {
        let is_below_both = |ty| self.leads(ty, one) && self.leads(ty, other);
        is_below_both(one) || is_below_both(other) || self.forks_below([one]).into_iter().any(is_below_both)
    }

    /// The forks among `types` and their subtypes, each before its own subtypes.
    pub fn forks_below(&self, types: impl IntoIterator<Item = TypeId>) -> Vec<TypeId> {
        let step =
            |ty: TypeId| self.places[ty].subtypes.iter().copied().filter(|&ty| self.has_fork_below(ty));
        let mut forks: Vec<_> = reach(types, step).filter(|&ty| self.supertypes(ty).len() > 1).collect();
        forks.sort_unstable_by_key(|&fork| (self.level(fork), fork));
        forks
    }
}

/// Every type, each after its supertypes. It is empty if no type has any.
fn supertypes_first(types: &Types) -> Vec<TypeId> {
    if types.decls.values().all(|decl| decl.supertypes.is_empty()) {
        return Vec::new();
    }
    let edges: Vec<Vec<_>> =
        types.decls.values().map(|decl| decl.supertypes.iter().map(|ty| ty.index()).collect()).collect();
    Components::new(&edges).members().flatten().map(|&index| TypeId::new(index)).collect()
}

/// The `starts` and all that `step` leads to from them, each once.
pub fn reach<I: IntoIterator<Item = TypeId>>(
    starts: impl IntoIterator<Item = TypeId>,
    step: impl Fn(TypeId) -> I,
) -> impl Iterator<Item = TypeId> {
    let mut seen = FxHashSet::default();
    let mut pending: Vec<_> = starts.into_iter().filter(|&start| seen.insert(start)).collect();
    std::iter::from_fn(move || {
        let ty = pending.pop()?;
        pending.extend(step(ty).into_iter().filter(|&next| seen.insert(next)));
        Some(ty)
    })
}
