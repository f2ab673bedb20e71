//! What the types tell about which names can be the same, now that a name can be seen at several types.
//!
//! ```text
//! type I = nil { p = ch(int) };
//! type A <: I = nil { p = ch(int), q = ch(int) };
//! type B <: I = nil { p = ch(int), q = ch(I, I) };      a : A and b : B may both flow to x : I
//! ```
//!
//! The flow analysis then has `a` and `b` in one class, but `a.q` and `b.q` must not be one channel. Two
//! facts keep them apart. Both follow from this: prefixes that meet see supertrees of one tree.
//!
//! - Their payloads have the same *sorts*. A sort is a type with its direction left out and each declared
//!   type replaced by its *family*, the types that declarations connect it to.
//! - If their subjects start `x.q` for a label `q`, the branches for `q` have one *origin*: the types of
//!   the two heads are connected by declarations through types that all have that branch.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use wcc_ir::types::{Base, TypeId, Types};

use crate::graph::UnionFind;

/// A type with more subtypes than this is taken to be a supertype of everything.
const MOST_SUBTYPES: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Sort {
    Int,
    Bool,
    /// A family by one of its types, or a channel type by the first that has its payload's sorts.
    Name(TypeId),
}

pub type Sorts = SmallVec<[Sort; 2]>;

/// The same number for the branches that have one origin.
pub type Origin = usize;

pub struct Kinship {
    sorts: Vec<TypeId>,
    subtypes: SecondaryMap<TypeId, Vec<TypeId>>,
    /// For each declared type, the labels that may follow it.
    pub branches: SecondaryMap<TypeId, FxHashMap<TypeId, Origin>>,
    /// A numbering of the types that keeps each near its subtypes.
    pub rank: SecondaryMap<TypeId, usize>,
}

impl Kinship {
    pub fn new(types: &Types) -> Self {
        let (subtypes, branches, rank) = Default::default();
        let mut kinship = Self { sorts: Vec::new(), subtypes, branches, rank };
        let mut families = UnionFind::new(types.decls.len());
        for (ty, decl) in &types.decls {
            for &above in &decl.supertypes {
                families.merge(above.index(), ty.index());
                kinship.subtypes[above].push(ty);
            }
        }
        kinship.sorts = (0..types.decls.len()).map(|ty| TypeId::new(families.find(ty))).collect();
        let mut channels: FxHashMap<Sorts, TypeId> = FxHashMap::default();
        for (ty, decl) in types.decls.iter().filter(|(_, decl)| decl.name.is_none()) {
            let payload = kinship.sorts(decl.tree.payload.iter().flatten().copied());
            kinship.sorts[ty.index()] = *channels.entry(payload).or_insert(ty);
        }
        kinship.find_origins(types);
        kinship.rank_types(types);
        kinship
    }

    pub fn sorts(&self, payload: impl IntoIterator<Item = Base>) -> Sorts {
        let sort = |base| match base {
            Base::Int => Sort::Int,
            Base::Bool => Sort::Bool,
            Base::Name(ty) => Sort::Name(self.sorts[ty.index()]),
        };
        payload.into_iter().map(sort).collect()
    }

    /// Only a key with no kin is followed, since any other may stand for several branches.
    fn find_origins(&mut self, types: &Types) {
        let mut origins = UnionFind::default();
        for (ty, decl) in &types.decls {
            for &(key, _) in &decl.tree.children {
                if let Base::Name(key) = key
                    && types.decls[key].supertypes.is_empty()
                    && self.subtypes[key].is_empty()
                {
                    self.branches[ty].insert(key, origins.add());
                }
            }
        }
        for (ty, decl) in &types.decls {
            for (key, &inherited) in decl.supertypes.iter().flat_map(|&above| &self.branches[above]) {
                self.branches[ty].get(key).into_iter().for_each(|&own| origins.merge(inherited, own));
            }
        }
        self.branches.values_mut().flat_map(|it| it.values_mut()).for_each(|it| *it = origins.find(*it));
    }

    fn rank_types(&mut self, types: &Types) {
        let mut work: Vec<TypeId> =
            types.decls.keys().filter(|&ty| types.decls[ty].supertypes.is_empty()).collect();
        let mut ranks = 1..;
        while let Some(ty) = work.pop() {
            if self.rank[ty] == 0 {
                self.rank[ty] = ranks.next().unwrap_or_default();
                work.extend(self.subtypes[ty].iter().rev());
            }
        }
    }

    /// A declared type and all its subtypes, unless there are very many.
    pub fn subtypes(&self, ty: TypeId) -> Option<FxHashSet<TypeId>> {
        let (mut found, mut work) = (FxHashSet::default(), vec![ty]);
        while let Some(ty) = work.pop() {
            if found.insert(ty) {
                (found.len() + self.subtypes[ty].len() <= MOST_SUBTYPES).then_some(())?;
                work.extend(&self.subtypes[ty]);
            }
        }
        Some(found)
    }
}
