//! Declared types with subtypes, in heads, tails and payloads.
//!
//! A tree only ever changes by a [`meet`](Hierarchy::meet) with another, so the three conditions on
//! declarations hold, apart from one that the generator may be told to ignore.

use wcc_ir::types::Direction;
use wcc_passes::typecheck::Condition;

use super::types::LABELS;
use crate::choices::Choices;

#[derive(Clone, PartialEq, Eq)]
pub enum Base {
    Int,
    Bool,
    /// The first of these are the types of the [`LABELS`].
    Declared(usize),
    Channel(Capability),
}

#[derive(Clone, PartialEq, Eq)]
pub struct Capability {
    pub direction: Direction,
    pub payload: Vec<Base>,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub struct Tree {
    pub capability: Option<Capability>,
    pub branches: Vec<(Base, Tree)>,
}

/// Each type comes after its supertypes.
pub struct Hierarchy {
    supertypes: Vec<Vec<usize>>,
    pub trees: Vec<Tree>,
    ignored: Option<Condition>,
}

impl Capability {
    pub fn allows(&self, direction: Direction) -> bool {
        self.direction == Direction::Both || self.direction == direction
    }

    pub fn spell(&self) -> String {
        let mark = match self.direction {
            Direction::Both => "",
            Direction::Input => "?",
            Direction::Output => "!",
        };
        format!("ch{mark}({})", Vec::from_iter(self.payload.iter().map(Base::spell)).join(", "))
    }
}

impl Base {
    pub fn spell(&self) -> String {
        match self {
            Self::Int => "int".into(),
            Self::Bool => "bool".into(),
            &Self::Declared(ty) => LABELS.get(ty).map_or(format!("T{ty}"), |&label| label.into()),
            Self::Channel(capability) => capability.spell(),
        }
    }
}

impl Tree {
    fn spell(&self) -> String {
        let root = self.capability.as_ref().map_or("nil".into(), Capability::spell);
        let branches = self.branches.iter().map(|(key, tree)| format!("{} = {}", key.spell(), tree.spell()));
        if self.branches.is_empty() {
            root
        } else {
            format!("{root} {{ {} }}", Vec::from_iter(branches).join(", "))
        }
    }

    fn set(&mut self, key: Base, branch: Tree) {
        self.branches.retain(|(other, _)| *other != key);
        self.branches.push((key, branch));
    }
}

/// The relations.
impl Hierarchy {
    fn is_subtype(&self, sub: &Base, sup: &Base) -> bool {
        match (sub, sup) {
            _ if sub == sup => true,
            (&Base::Declared(sub), _) => {
                self.supertypes[sub].iter().any(|&above| self.is_subtype(&Base::Declared(above), sup))
            }
            (Base::Channel(sub), Base::Channel(sup)) => self.is_below(sub, sup),
            _ => false,
        }
    }

    fn is_below(&self, small: &Capability, large: &Capability) -> bool {
        let (lower, upper) = match large.direction {
            Direction::Both => return small == large,
            Direction::Input => (&small.payload, &large.payload),
            Direction::Output => (&large.payload, &small.payload),
        };
        small.allows(large.direction)
            && lower.len() == upper.len()
            && lower.iter().zip(upper).all(|(sub, sup)| self.is_subtype(sub, sup))
    }

    /// The declared types, apart from those of labels.
    pub fn declared(&self) -> impl Iterator<Item = Base> + use<> {
        (LABELS.len()..self.supertypes.len()).map(Base::Declared)
    }

    /// `ty`, and then the declared types above it.
    pub fn above(&self, ty: &Base) -> Vec<Base> {
        let others = self.declared().filter(|other| other != ty && self.is_subtype(ty, other));
        std::iter::once(ty.clone()).chain(others).collect()
    }

    /// `ty`, and then the declared types below it.
    pub fn below(&self, ty: &Base) -> Vec<Base> {
        let others = self.declared().filter(|other| other != ty && self.is_subtype(other, ty));
        std::iter::once(ty.clone()).chain(others).collect()
    }

    /// The branches of the minimal keys above `ty`.
    fn nearest<'t>(&self, tree: &'t Tree, ty: &Base) -> Vec<&'t Tree> {
        let above: Vec<_> = tree.branches.iter().filter(|(key, _)| self.is_subtype(ty, key)).collect();
        let is_minimal =
            |key: &Base| above.iter().all(|(other, _)| other == key || !self.is_subtype(other, key));
        above.iter().filter(|(key, _)| is_minimal(key)).map(|(_, branch)| branch).collect()
    }

    /// `Δ[ty]`.
    pub fn branch<'t>(&self, tree: &'t Tree, ty: &Base) -> Option<&'t Tree> {
        self.nearest(tree, ty).first().copied()
    }

    /// The capability of a subject whose places have these types.
    pub fn capability(&self, subject: &[Base]) -> Option<&Capability> {
        let (&Base::Declared(head), tail) = subject.split_first()? else { return None };
        tail.iter().try_fold(&self.trees[head], |tree, ty| self.branch(tree, ty))?.capability.as_ref()
    }

    /// A tree below both, if one is easily found.
    fn meet(&self, one: &Tree, other: &Tree) -> Option<Tree> {
        let capability = match (&one.capability, &other.capability) {
            (only, None) | (None, only) => only.clone(),
            (Some(one), Some(other)) => {
                let whole = [one, other].map(|it| Capability { direction: Direction::Both, ..it.clone() });
                let candidates = [one, other].into_iter().chain(&whole);
                Some(
                    candidates
                        .into_iter()
                        .find(|it| self.is_below(it, one) && self.is_below(it, other))?
                        .clone(),
                )
            }
        };
        let mut tree = Tree { capability, branches: Vec::new() };
        for (key, _) in one.branches.iter().chain(&other.branches) {
            let own = |side: &Tree| side.branches.iter().find(|(it, _)| it == key).map(|(_, it)| it.clone());
            tree.set(key.clone(), self.meet(&own(one).unwrap_or_default(), &own(other).unwrap_or_default())?);
        }
        self.close(tree)
    }

    /// Lowers branches, and adds some, until conditions 2 and 3 hold of the keys of `tree`.
    fn close(&self, mut tree: Tree) -> Option<Tree> {
        for ty in self.declared() {
            let is_key = tree.branches.iter().any(|(key, _)| *key == ty);
            let condition = if is_key { Condition::MonotoneKeys } else { Condition::LeastKey };
            if self.ignored != Some(condition) && (is_key || self.nearest(&tree, &ty).len() > 1) {
                let mut above = tree.branches.iter().filter(|(key, _)| self.is_subtype(&ty, key));
                let least =
                    above.try_fold(Tree::default(), |least, (_, branch)| self.meet(&least, branch))?;
                tree.set(ty, least);
            }
        }
        Some(tree)
    }
}

/// Making one.
impl Hierarchy {
    pub fn new(c: &Choices, ignored: Option<Condition>) -> Self {
        // Two supertypes may have no tree below both. With none, every attempt succeeds.
        let attempt = |most| c.part(|| Self::attempt(c, ignored, most));
        [2, 2, 2, 1, 0].into_iter().find_map(attempt).expect("no type has a supertype")
    }

    fn attempt(c: &Choices, ignored: Option<Condition>, most_supertypes: usize) -> Option<Self> {
        let labels = LABELS.len();
        let mut types =
            Self { supertypes: vec![Vec::new(); labels + 1], trees: vec![Tree::default(); labels], ignored };
        c.list(2..=4, || {
            let earlier = types.supertypes.len() - labels;
            let count = c.weighted(&[(2, 0), (5, 1), (4, 2)]).min(most_supertypes);
            let mut supertypes: Vec<_> = (0..count).map(|_| labels + c.below(earlier)).collect();
            supertypes.dedup();
            types.supertypes.push(supertypes);
        });
        if most_supertypes > 1 && c.percent(if ignored == Some(Condition::LeastKey) { 90 } else { 20 }) {
            // A type below two that are not related.
            let other = types.supertypes.len();
            types.supertypes.extend([Vec::new(), vec![labels + c.below(other - labels), other]]);
        }
        for ty in labels..types.supertypes.len() {
            let mut above = types.supertypes[ty].iter().map(|&above| &types.trees[above]);
            let mut tree = above.try_fold(Tree::default(), |tree, above| types.meet(&tree, above))?;
            c.list(usize::from(tree.branches.is_empty())..=2, || {
                let change = if c.percent(30) { types.smaller(c, &tree) } else { types.any_branch(c, 1) };
                tree = types.meet(&tree, &change).unwrap_or(tree.clone());
            });
            if ignored == Some(Condition::SmallerTree) && !tree.branches.is_empty() && c.percent(50) {
                tree.branches[0].1.capability = Some(types.any_capability(c, 0));
            }
            types.trees.push(tree);
        }
        Some(types)
    }

    fn any_declared(&self, c: &Choices) -> Base {
        c.pick(&Vec::from_iter(self.declared()))
    }

    fn any_capability(&self, c: &Choices, depth: usize) -> Capability {
        let item = |_| match c.weighted(&[(6, 0), (2, 1), (4, 2), (2 * depth, 3)]) {
            0 => Base::Int,
            1 => Base::Bool,
            2 => self.any_declared(c),
            _ => Base::Channel(self.any_capability(c, 0)),
        };
        let payload = (0..c.weighted(&[(8, 1), (3, 2), (1, 0)])).map(item).collect();
        let direction = c.weighted(&[(5, Direction::Both), (1, Direction::Input), (2, Direction::Output)]);
        Capability { direction, payload }
    }

    /// A tree with a capability or a few related branches, to be met with another.
    fn any_branch(&self, c: &Choices, depth: usize) -> Tree {
        let branch = || {
            let below = if depth > 0 && c.percent(20) { self.any_branch(c, 0) } else { Tree::default() };
            Tree { capability: Some(self.any_capability(c, 1)), ..below }
        };
        let keys =
            match c.weighted(&[(10, 0), (3, 1), (if self.ignored.is_some() { 20 } else { 7 }, 2), (1, 3)]) {
                0 => vec![Base::Declared(c.below(3))],
                1 => vec![Base::Int],
                2 => {
                    let last = Base::Declared(self.supertypes.len() - 1);
                    let lowest = if c.percent(50) { last } else { self.any_declared(c) };
                    self.above(&lowest).into_iter().skip(c.below(2)).filter(|_| !c.percent(15)).collect()
                }
                _ => return branch(),
            };
        let first = branch();
        let differ = if self.ignored.is_some() { 60 } else { 10 };
        let entry = |key| (key, if c.percent(differ) { branch() } else { self.smaller(c, &first) });
        Tree { capability: None, branches: keys.into_iter().map(entry).collect() }
    }

    /// `tree` with some capabilities made stronger.
    fn smaller(&self, c: &Choices, tree: &Tree) -> Tree {
        let stronger = |Capability { direction, payload }: &Capability| {
            let item = |ty| match direction {
                Direction::Both => Base::clone(ty),
                Direction::Input => c.pick(&self.below(ty)),
                Direction::Output => c.pick(&self.above(ty)),
            };
            let payload = payload.iter().map(item).collect();
            Capability { direction: if c.percent(60) { Direction::Both } else { *direction }, payload }
        };
        let branches = tree.branches.iter().map(|(key, branch)| (key.clone(), self.smaller(c, branch)));
        Tree { branches: branches.collect(), capability: tree.capability.as_ref().map(stronger) }
    }

    pub fn declarations(&self) -> String {
        let declaration = |ty: usize| {
            let above =
                Vec::from_iter(self.supertypes[ty].iter().map(|above| format!("T{above}"))).join(", ");
            match self.supertypes[ty][..] {
                [] => format!("type T{ty} = {};\n", self.trees[ty].spell()),
                [only] if self.trees[only] == self.trees[ty] => format!("type T{ty} <: {above};\n"),
                _ => format!("type T{ty} <: {above} = {};\n", self.trees[ty].spell()),
            }
        };
        (LABELS.len()..self.trees.len()).map(declaration).collect()
    }
}
