//! Subtyping: `S <: T` on base types, `≤` on capabilities and on trees, and the branch `Δ[J]` that a type
//! takes. `docs/subtyping.md` has the rules.
//!
//! Declared types are compared by name, so nothing here follows a recursive type round.

use rustc_hash::FxHashMap;
use wcc_ir::types::{Base, Direction, Tree, TypeId, Types};

use super::hierarchy::{Hierarchy, reach};

/// The keys of a tree with at most this many are searched one by one.
const NARROW: usize = 16;

pub struct Subtyping<'a> {
    pub types: &'a Types,
    pub hierarchy: Hierarchy<'a>,
    answers: FxHashMap<(Question, TypeId, TypeId), bool>,
    /// An index of `Δ` for each wide tree met so far.
    wide: FxHashMap<*const Tree, Keys>,
    /// `Δ[J]` for each `J` met so far that has supertypes and is no key.
    choices: FxHashMap<(*const Tree, TypeId), Choice>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    IsSubtype,
    CommonSupertype,
    CommonSubtype,
}

struct Keys {
    places: FxHashMap<Base, usize>,
    /// The places of the keys that have subtypes.
    inherited: Vec<usize>,
}

/// The keys above a type, by their places among the branches of a tree.
#[derive(Clone, Copy)]
pub enum Choice {
    None,
    Least(usize),
    /// Two minimal keys, in source order. Declarations that allow this are refused.
    Ambiguous(usize, usize),
}

/// Why `lower ≤ upper` does not hold of two trees.
pub struct Clash<'a> {
    /// The keys that lead from the two trees to the two subtrees below.
    pub path: Vec<Base>,
    pub lower: &'a Tree,
    pub upper: &'a Tree,
    /// The key of `upper` that has no branch in `lower`. With `None`, the capabilities clash.
    pub missing: Option<Base>,
}

/// What the capability of `tree` may send.
pub fn sends(tree: &Tree) -> Option<&[Base]> {
    tree.payload.as_deref().filter(|_| tree.direction != Direction::Input)
}

/// What the capability of `tree` may receive.
pub fn receives(tree: &Tree) -> Option<&[Base]> {
    tree.payload.as_deref().filter(|_| tree.direction != Direction::Output)
}

/// Base types and capabilities.
impl<'a> Subtyping<'a> {
    pub fn new(types: &'a Types) -> Self {
        let (answers, wide, choices) = Default::default();
        Self { types, hierarchy: Hierarchy::new(types), answers, wide, choices }
    }

    /// `lower <: upper`.
    pub fn is_subtype(&mut self, lower: Base, upper: Base) -> bool {
        self.ask(Question::IsSubtype, lower, upper)
    }

    pub fn have_common_supertype(&mut self, one: Base, other: Base) -> bool {
        self.ask(Question::CommonSupertype, one, other)
    }

    fn ask(&mut self, question: Question, one: Base, other: Base) -> bool {
        let (Base::Name(one), Base::Name(other)) = (one, other) else { return one == other };
        if one == other {
            return true;
        }
        if let Some(&answer) = self.answers.get(&(question, one, other)) {
            return answer;
        }
        let (first, second) = (&self.types.decls[one], &self.types.decls[other]);
        let answer = match (first.name.is_some(), second.name.is_some(), question) {
            (true, true, Question::IsSubtype) => self.hierarchy.leads(one, other),
            (true, true, Question::CommonSupertype) => self.hierarchy.have_common_supertype(one, other),
            (true, true, Question::CommonSubtype) => self.hierarchy.have_common_subtype(one, other),
            (false, false, Question::IsSubtype) => self.is_capability_below(&first.tree, &second.tree),
            (false, false, Question::CommonSupertype) => self.have_channel_above(&first.tree, &second.tree),
            (false, false, Question::CommonSubtype) => self.have_channel_below(&first.tree, &second.tree),
            (true, false, _) | (false, true, _) => false,
        };
        self.answers.insert((question, one, other), answer);
        answer
    }

    /// Whether both payloads exist and are of one length, and the answer is yes in each place.
    fn each(&mut self, question: Question, one: Option<&[Base]>, other: Option<&[Base]>) -> bool {
        let (Some(one), Some(other)) = (one, other) else { return false };
        one.len() == other.len() && one.iter().zip(other).all(|(&one, &other)| self.ask(question, one, other))
    }

    /// `C ≤ C'`.
    fn is_capability_below(&mut self, lower: &Tree, upper: &Tree) -> bool {
        match upper.direction {
            _ if upper.payload.is_none() => true,
            Direction::Both => lower.direction == Direction::Both && lower.payload == upper.payload,
            Direction::Input => self.each(Question::IsSubtype, receives(lower), receives(upper)),
            Direction::Output => self.each(Question::IsSubtype, sends(upper), sends(lower)),
        }
    }

    /// Whether some `ch?(…)` or `ch!(…)` is above both channels.
    fn have_channel_above(&mut self, one: &Tree, other: &Tree) -> bool {
        self.each(Question::CommonSupertype, receives(one), receives(other))
            || self.each(Question::CommonSubtype, sends(one), sends(other))
    }

    /// Whether some channel is below both. Below `ch(…)` there is only itself.
    fn have_channel_below(&mut self, one: &Tree, other: &Tree) -> bool {
        match (one.direction, other.direction) {
            (Direction::Both, _) => self.is_capability_below(one, other),
            (_, Direction::Both) => self.is_capability_below(other, one),
            (Direction::Input, Direction::Input) => {
                self.each(Question::CommonSubtype, receives(one), receives(other))
            }
            (Direction::Output, Direction::Output) => {
                self.each(Question::CommonSupertype, sends(one), sends(other))
            }
            (Direction::Input, Direction::Output) => {
                self.each(Question::IsSubtype, sends(other), receives(one))
            }
            (Direction::Output, Direction::Input) => {
                self.each(Question::IsSubtype, sends(one), receives(other))
            }
        }
    }
}

/// Trees.
impl<'a> Subtyping<'a> {
    /// `Δ[ty]`. Where no key is least, the first minimal one serves, so that checking can go on.
    pub fn branch(&mut self, tree: &'a Tree, ty: Base) -> Option<&'a Tree> {
        match self.choose(tree, ty) {
            Choice::None => None,
            Choice::Least(at) | Choice::Ambiguous(at, _) => Some(&tree.children[at].1),
        }
    }

    pub fn choose(&mut self, tree: &'a Tree, ty: Base) -> Choice {
        let hierarchy = &self.hierarchy;
        let keys = (tree.children.len() > NARROW)
            .then(|| &*self.wide.entry(tree).or_insert_with(|| Keys::of(tree, hierarchy)));
        let exact = match keys {
            Some(keys) => keys.places.get(&ty).copied(),
            None => tree.children.iter().position(|&(key, _)| key == ty),
        };
        match (exact, ty) {
            (Some(at), _) => Choice::Least(at),
            (None, Base::Name(ty)) if !hierarchy.supertypes(ty).is_empty() => {
                *self.choices.entry((tree, ty)).or_insert_with(|| {
                    let is_above = |&at: &usize| key_at(tree, at).is_some_and(|key| hierarchy.leads(ty, key));
                    let above = match keys {
                        Some(keys) => keys
                            .nearest(hierarchy, ty)
                            .unwrap_or_else(|| keys.inherited.iter().copied().filter(is_above).collect()),
                        None => (0..tree.children.len()).filter(is_above).collect(),
                    };
                    least(hierarchy, tree, &above)
                })
            }
            (None, _) => Choice::None,
        }
    }

    /// Why `lower ≤ upper` does not hold, if it does not.
    pub fn clash(&mut self, lower: &'a Tree, upper: &'a Tree) -> Option<Clash<'a>> {
        let (mut path, mut pending) = (Vec::new(), vec![(0, None, lower, upper)]);
        while let Some((depth, key, lower, upper)) = pending.pop() {
            path.truncate(depth);
            path.extend(key);
            if std::ptr::eq(lower, upper) {
                continue;
            }
            if !self.is_capability_below(lower, upper) {
                return Some(Clash { path, lower, upper, missing: None });
            }
            let first = pending.len();
            for (key, above) in &upper.children {
                match self.branch(lower, *key) {
                    Some(below) => pending.push((path.len(), Some(*key), below, above)),
                    None => return Some(Clash { path, lower, upper, missing: Some(*key) }),
                }
            }
            pending[first..].reverse();
        }
        None
    }
}

impl Keys {
    fn of(tree: &Tree, hierarchy: &Hierarchy) -> Self {
        let is_inherited = |&at: &usize| key_at(tree, at).is_some_and(|key| hierarchy.has_subtypes(key));
        Self {
            places: tree.children.iter().enumerate().map(|(at, &(key, _))| (key, at)).collect(),
            inherited: (0..tree.children.len()).filter(is_inherited).collect(),
        }
    }

    /// The first key on each way up from `ty`, unless trying every key is less work than that walk.
    fn nearest(&self, hierarchy: &Hierarchy, ty: TypeId) -> Option<Vec<usize>> {
        let place = |ty| self.places.get(&Base::Name(ty)).copied();
        let step = |ty| if place(ty).is_some() { &[] } else { hierarchy.supertypes(ty) }.iter().copied();
        let walked: Vec<_> = reach([ty], step).take(self.inherited.len() + 1).collect();
        (walked.len() <= self.inherited.len()).then(|| walked.into_iter().filter_map(place).collect())
    }
}

/// The key at a place of `tree`, unless it is `int`.
pub fn key_at(tree: &Tree, at: usize) -> Option<TypeId> {
    if let Base::Name(key) = tree.children[at].0 { Some(key) } else { None }
}

/// The least of the keys at `places`. One on the deepest level is minimal, so only it can be least.
fn least(hierarchy: &Hierarchy, tree: &Tree, places: &[usize]) -> Choice {
    let keys = || places.iter().filter_map(|&at| Some((at, key_at(tree, at)?)));
    let depth = |&(at, key): &(usize, TypeId)| (hierarchy.level(key), std::cmp::Reverse(at));
    let Some((at, minimal)) = keys().max_by_key(depth) else { return Choice::None };
    match keys().filter(|&(_, key)| !hierarchy.leads(minimal, key)).max_by_key(depth) {
        None => Choice::Least(at),
        Some((rival, _)) => Choice::Ambiguous(at.min(rival), at.max(rival)),
    }
}
