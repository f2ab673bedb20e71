//! The three conditions on type declarations, under which subtyping is sound.
//!
//! `≤` is transitive once they hold of all smaller trees. So a type is compared only with the supertypes
//! that it lists, and a key only with the nearest keys above it.

use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::Diagnostic;
use wcc_ir::types::{Base, Tree, TypeId};

use super::MOST_ERRORS;
use super::confusion::Refusal;
use super::subtyping::{Choice, Subtyping, key_at};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Condition {
    /// 1. `J <: I` implies that the tree of `J` is `≤` the tree of `I`.
    SmallerTree,
    /// 2. Keys with `K <: K'` have `Δ(K) ≤ Δ(K')`.
    MonotoneKeys,
    /// 3. The keys above a declared type, if there are any, have a least one.
    LeastKey,
}

pub fn check(subtyping: &mut Subtyping) -> Vec<(Condition, Diagnostic)> {
    let types = subtyping.types;
    if types.decls.values().all(|decl| decl.supertypes.is_empty()) {
        return Vec::new();
    }
    let mut judge = Judge { subtyping, path: Vec::new(), torn: FxHashMap::default(), errors: Vec::new() };
    for (ty, tree) in types.decls.keys().filter_map(|ty| Some((ty, types.own_tree(ty)?))) {
        judge.smaller_tree(ty, tree);
        let mut pending = vec![(0, Base::Name(ty), tree)];
        while let Some((depth, key, tree)) = pending.pop() {
            judge.path.truncate(depth);
            judge.path.push(key);
            judge.monotone_keys(tree);
            judge.least_key(tree);
            pending.extend(tree.children.iter().rev().map(|(key, branch)| (depth + 1, *key, branch)));
        }
    }
    judge.errors
}

struct Judge<'a, 's> {
    subtyping: &'s mut Subtyping<'a>,
    /// The declared type, and the keys that lead from its tree to the one being judged.
    path: Vec<Base>,
    /// For each set of keys met so far, a type that has no least one among them.
    torn: FxHashMap<Vec<TypeId>, Option<TypeId>>,
    errors: Vec<(Condition, Diagnostic)>,
}

impl<'a> Judge<'a, '_> {
    fn refuse(&mut self, condition: Condition, word: impl FnOnce(Refusal<'a, '_>) -> Diagnostic) {
        if self.errors.len() < MOST_ERRORS {
            self.errors.push((condition, word(Refusal { subtyping: self.subtyping, path: &self.path })));
        }
    }

    /// Condition 1.
    fn smaller_tree(&mut self, ty: TypeId, tree: &'a Tree) {
        let types = self.subtyping.types;
        self.path.clear();
        for &supertype in &types.decls[ty].supertypes {
            if let Some(clash) = self.subtyping.clash(tree, &types.decls[supertype].tree) {
                self.refuse(Condition::SmallerTree, |refusal| refusal.not_a_subtype(ty, supertype, &clash));
            }
        }
    }

    /// Condition 2.
    fn monotone_keys(&mut self, tree: &'a Tree) {
        for (at, (_, branch)) in tree.children.iter().enumerate() {
            let Some(key) = key_at(tree, at) else { continue };
            let mut compared = FxHashSet::default();
            for &supertype in self.subtyping.hierarchy.supertypes(key) {
                let above = match self.subtyping.choose(tree, Base::Name(supertype)) {
                    Choice::None => continue,
                    Choice::Least(only) => [only, only],
                    Choice::Ambiguous(one, other) => [one, other],
                };
                for other in above.into_iter().filter(|&other| compared.insert(other)) {
                    let (upper, its_branch) = &tree.children[other];
                    if let Some(clash) = self.subtyping.clash(branch, its_branch) {
                        self.refuse(Condition::MonotoneKeys, |refusal| {
                            refusal.keys_disagree(Base::Name(key), *upper, &clash)
                        });
                    }
                }
            }
        }
    }

    /// Condition 3. A type with one supertype is a key, or has the same keys above it as that has. So
    /// only the types with several need a look.
    fn least_key(&mut self, tree: &'a Tree) {
        let keys = (0..tree.children.len()).filter_map(|at| key_at(tree, at));
        let mut keys: Vec<_> = keys.filter(|&key| self.subtyping.hierarchy.has_fork_below(key)).collect();
        if keys.len() < 2 {
            return;
        }
        keys.sort_unstable();
        let torn = *self.torn.entry(keys).or_insert_with_key(|keys| {
            let mut forks = self.subtyping.hierarchy.forks_below(keys.iter().copied()).into_iter();
            forks.find(|&fork| matches!(self.subtyping.choose(tree, Base::Name(fork)), Choice::Ambiguous(..)))
        });
        if let Some(ty) = torn
            && let Choice::Ambiguous(one, other) = self.subtyping.choose(tree, Base::Name(ty))
        {
            self.refuse(Condition::LeastKey, |refusal| {
                refusal.no_least_key(ty, [one, other].map(|at| &tree.children[at]))
            });
        }
    }
}
