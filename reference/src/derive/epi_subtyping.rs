//! The rules of subtyping for ePi, as derivations: `S <: T`, `≤`, `Δ[J]`, and the conditions on declarations.

use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::types::{Base, Direction, Tree, TypeId};

use super::epi_typing::EpiProver;
use super::expressions::ExprRules;
use super::formula::{Formula, math, prose};
use super::proof::Failed;
use crate::supertypes::{Goal, Walks};

/// A derivation of `S <: T` with more judgements than this is recorded only the first time.
const REPEATED: usize = 64;

/// What is kept so as not to work it out at each use.
#[derive(Default)]
pub(super) struct Known<'p> {
    branches: FxHashMap<*const Tree, FxHashMap<Base, &'p Tree>>,
    walks: Walks,
    long_derivations: FxHashSet<(Base, Base)>,
    bounds: FxHashMap<(Bound, TypeId, TypeId), bool>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Bound {
    Upper,
    Lower,
}

/// The payload of `tree`, if its capability may be used as `ch?` or as `ch!`.
pub(super) fn payload_for(tree: &Tree, used: Direction) -> Option<&[Base]> {
    tree.payload.as_deref().filter(|_| [Direction::Both, used].contains(&tree.direction))
}

fn index(tree: &Tree) -> FxHashMap<Base, &Tree> {
    tree.children.iter().map(|(key, branch)| (*key, branch)).collect()
}

/// Base types and capabilities.
impl<'p> EpiProver<'p> {
    fn leads(&mut self, lower: TypeId, upper: TypeId) -> bool {
        !self.known.walks.nearest(&self.program.types, lower, Goal::Type(upper), |ty| ty == upper).is_empty()
    }

    /// The tree of `ty`, if it is written as a channel and not by a name.
    fn as_channel(&self, ty: TypeId) -> Option<&'p Tree> {
        let decl = &self.program.types.decls[ty];
        decl.name.is_none().then_some(&decl.tree)
    }

    /// `S <: T`.
    pub(super) fn subtype(&mut self, lower: Base, upper: Base) -> Result<(), Failed> {
        let claim = math("# <: #", [self.show_type(lower), self.show_type(upper)]);
        if lower == upper {
            self.proof.axiom("s-refl", claim);
            return Ok(());
        }
        let (Base::Name(one), Base::Name(other)) = (lower, upper) else {
            return Err(self.proof.fail(claim, prose("they differ", [])));
        };
        match (self.as_channel(one), self.as_channel(other)) {
            (None, None) if self.leads(one, other) => self.proof.axiom("s-decl", claim),
            (None, None) => return Err(self.proof.fail(claim, prose("no declarations lead there", []))),
            (Some(one), Some(other)) => {
                let id = self.proof.open(Some("s-chan"), claim);
                if self.known.long_derivations.contains(&(lower, upper)) {
                    self.proof.nodes[id].abridged = true;
                } else {
                    self.capability_below(one, other)?;
                    self.known
                        .long_derivations
                        .extend((self.proof.nodes.len() - id > REPEATED).then_some((lower, upper)));
                }
                self.proof.close();
            }
            (Some(_), None) | (None, Some(_)) => {
                return Err(self.proof.fail(claim, prose("only one of them is a declared type", [])));
            }
        }
        Ok(())
    }

    /// `C ≤ C'`.
    fn capability_below(&mut self, lower: &Tree, upper: &Tree) -> Result<(), Failed> {
        let claim = math("# ≤ #", [self.capability(lower), self.capability(upper)]);
        let are_equal = (lower.direction, &lower.payload) == (upper.direction, &upper.payload);
        let Some(theirs) = upper.payload.as_ref().filter(|_| !are_equal) else {
            self.proof.axiom(if are_equal { "c-refl" } else { "c-nil" }, claim);
            return Ok(());
        };
        let (rule, lacking) = match upper.direction {
            Direction::Both => {
                return Err(self
                    .proof
                    .fail(claim, prose("only itself is below a channel that both sends and receives", [])));
            }
            Direction::Input => ("c-in", "# cannot receive"),
            Direction::Output => ("c-out", "# cannot send"),
        };
        self.proof.open(Some(rule), claim);
        let Some(ours) = payload_for(lower, upper.direction) else {
            return Err(self.proof.refute(prose(lacking, [self.capability(lower)])));
        };
        if ours.len() != theirs.len() {
            return Err(self.proof.refute(prose("they carry different numbers of values", [])));
        }
        let (small, large) =
            if upper.direction == Direction::Input { (ours, &theirs[..]) } else { (&theirs[..], ours) };
        small.iter().zip(large).try_for_each(|(&small, &large)| self.subtype(small, large))?;
        self.proof.close();
        Ok(())
    }

    /// Whether `S <: T`, with nothing recorded.
    fn is_subtype(&mut self, lower: Base, upper: Base) -> bool {
        let proof = std::mem::take(&mut self.proof);
        let holds = self.subtype(lower, upper).is_ok();
        self.proof = proof;
        holds
    }

    /// Whether some type is above both, or below both.
    pub(super) fn have_bound(&mut self, bound: Bound, one: Base, other: Base) -> bool {
        let (Base::Name(one), Base::Name(other)) = (one, other) else { return one == other };
        if let Some(&known) = self.known.bounds.get(&(bound, one, other)) {
            return known;
        }
        let types = &self.program.types;
        let answer = match (self.as_channel(one), self.as_channel(other), bound) {
            _ if one == other => true,
            (None, None, Bound::Upper) => {
                let is_top = |ty: TypeId| types.decls[ty].supertypes.is_empty();
                let [first, second] =
                    [one, other].map(|ty| self.known.walks.nearest(types, ty, Goal::Tops, is_top));
                first.iter().any(|top| second.binary_search(top).is_ok())
            }
            (None, None, Bound::Lower) => {
                let forks = types.decls.keys().filter(|&ty| types.decls[ty].supertypes.len() > 1);
                [one, other].into_iter().chain(forks).any(|ty| self.leads(ty, one) && self.leads(ty, other))
            }
            (Some(first), Some(second), Bound::Upper) => {
                self.payloads_have_bound(Direction::Input, Bound::Upper, [first, second])
                    || self.payloads_have_bound(Direction::Output, Bound::Lower, [first, second])
            }
            (Some(first), Some(second), Bound::Lower) => match (first.direction, second.direction) {
                (Direction::Both, _) => self.is_subtype(Base::Name(one), Base::Name(other)),
                (_, Direction::Both) => self.is_subtype(Base::Name(other), Base::Name(one)),
                (Direction::Input, Direction::Input) => {
                    self.payloads_have_bound(Direction::Input, Bound::Lower, [first, second])
                }
                (Direction::Output, Direction::Output) => {
                    self.payloads_have_bound(Direction::Output, Bound::Upper, [first, second])
                }
                // `ch(U)` is below `ch!(S)` and `ch?(T)` when `S <: U <: T`.
                (Direction::Output, Direction::Input) => {
                    self.in_each_place([first, second], Self::is_subtype)
                }
                (Direction::Input, Direction::Output) => {
                    self.in_each_place([second, first], Self::is_subtype)
                }
            },
            (Some(_), None, _) | (None, Some(_), _) => false,
        };
        self.known.bounds.insert((bound, one, other), answer);
        answer
    }

    fn payloads_have_bound(&mut self, used: Direction, bound: Bound, channels: [&Tree; 2]) -> bool {
        channels.iter().all(|channel| payload_for(channel, used).is_some())
            && self.in_each_place(channels, |this, one, other| this.have_bound(bound, one, other))
    }

    fn in_each_place(&mut self, channels: [&Tree; 2], holds: impl Fn(&mut Self, Base, Base) -> bool) -> bool {
        let [one, other] = channels.map(|channel| channel.payload.as_deref().unwrap_or_default());
        one.len() == other.len() && one.iter().zip(other).all(|(&one, &other)| holds(self, one, other))
    }
}

/// Trees.
impl<'p> EpiProver<'p> {
    /// `Δ(K)`.
    fn entry_for(&mut self, tree: &'p Tree, key: Base) -> Option<&'p Tree> {
        self.known.branches.entry(tree).or_insert_with(|| index(tree)).get(&key).copied()
    }

    /// The first key of `tree` on each way up from `ty`. Every other key above `ty` is above one of these.
    fn nearest_keys(&mut self, tree: &'p Tree, ty: TypeId) -> Vec<(TypeId, &'p Tree)> {
        let branches = &*self.known.branches.entry(tree).or_insert_with(|| index(tree));
        let is_key = |ty| branches.contains_key(&Base::Name(ty));
        let keys = self.known.walks.nearest(&self.program.types, ty, Goal::Keys(tree), is_key);
        keys.iter().map(|&key| (key, branches[&Base::Name(key)])).collect()
    }

    /// `Δ[J]`, or `None` if no key is above `J`. The choice is recorded only if `J` has supertypes.
    pub(super) fn branch_for(&mut self, tree: &'p Tree, ty: Base) -> Result<Option<&'p Tree>, Failed> {
        let id = match ty {
            Base::Name(id) if !self.program.types.decls[id].supertypes.is_empty() => id,
            Base::Name(_) | Base::Int | Base::Bool => return Ok(self.entry_for(tree, ty)),
        };
        let keys = self.nearest_keys(tree, id);
        let lower =
            |one: (TypeId, _), other: (TypeId, _)| if self.leads(other.0, one.0) { other } else { one };
        let Some((least, branch)) = keys.iter().copied().reduce(lower) else { return Ok(None) };
        let (delta, key) = (self.delta(tree), Base::Name(least));
        let chosen = math("#[#]", [delta.clone(), self.show_type(ty)]);
        self.proof.open(Some("t-key"), math("# = #(#)", [chosen, delta, self.show_type(key)]));
        self.subtype(ty, key)?;
        for &(other, _) in keys.iter().filter(|&&(other, _)| other != least) {
            if !self.leads(least, other) {
                let other = self.show_type(Base::Name(other));
                return Err(self
                    .proof
                    .refute(prose("the key # is above it too, and no key is least", [other])));
            }
            self.subtype(key, Base::Name(other))?;
        }
        self.proof.close();
        Ok(Some(branch))
    }

    /// `(C, Δ) ≤ (C', Δ')`.
    fn tree_below(&mut self, lower: &'p Tree, upper: &'p Tree) -> Result<(), Failed> {
        let claim = math("# ≤ #", [self.pair(lower), self.pair(upper)]);
        if std::ptr::eq(lower, upper) {
            self.proof.axiom("s-refl", claim);
            return Ok(());
        }
        self.proof.open(Some("s-tree"), claim);
        self.capability_below(lower, upper)?;
        for (key, above) in &upper.children {
            let Some(below) = self.branch_for(lower, *key)? else {
                let claim = math("#[#] = ?", [self.delta(lower), self.show_type(*key)]);
                return Err(self.proof.fail(claim, prose("no key is at or above it", [])));
            };
            self.tree_below(below, above)?;
        }
        self.proof.close();
        Ok(())
    }
}

/// Declarations: `⊢ Γ`.
impl<'p> EpiProver<'p> {
    pub(super) fn declarations(&mut self) -> Result<(), Failed> {
        let types = &self.program.types;
        let forks: Vec<_> = types.decls.keys().filter(|&ty| types.decls[ty].supertypes.len() > 1).collect();
        let inherited: FxHashSet<_> =
            types.decls.values().flat_map(|decl| &decl.supertypes).map(|&ty| Base::Name(ty)).collect();
        self.proof.open(Some("t-decls"), math("⊢ #", [self.global.into()]));
        for (ty, decl) in &types.decls {
            decl.supertypes.iter().try_for_each(|&supertype| self.d_sub(ty, supertype))?;
            let mut pending = Vec::from_iter(types.own_tree(ty));
            while let Some(tree) = pending.pop() {
                tree.children.iter().try_for_each(|(key, branch)| self.d_keys(tree, *key, branch))?;
                if tree.children.iter().filter(|(key, _)| inherited.contains(key)).count() > 1 {
                    self.d_least(tree, &forks)?;
                }
                pending.extend(tree.children.iter().rev().map(|(_, branch)| branch));
            }
        }
        self.proof.close();
        Ok(())
    }

    fn declared(&self, lower: TypeId, upper: TypeId) -> Formula {
        math("# <: #", [lower, upper].map(|ty| self.show_type(Base::Name(ty))))
    }

    /// Condition 1.
    fn d_sub(&mut self, lower: TypeId, upper: TypeId) -> Result<(), Failed> {
        let decls = &self.program.types.decls;
        self.proof.open(Some("d-sub"), math("⊢ #", [self.declared(lower, upper)]));
        self.tree_below(&decls[lower].tree, &decls[upper].tree)?;
        self.proof.close();
        Ok(())
    }

    /// Condition 2, for one key and the nearest keys above it.
    fn d_keys(&mut self, tree: &'p Tree, key: Base, branch: &'p Tree) -> Result<(), Failed> {
        let Base::Name(key) = key else { return Ok(()) };
        for &supertype in &self.program.types.decls[key].supertypes {
            for (other, its_branch) in self.nearest_keys(tree, supertype) {
                let claim = math("# ⊢ #", [self.delta(tree), self.declared(key, other)]);
                self.proof.open(Some("d-keys"), claim);
                self.tree_below(branch, its_branch)?;
                self.proof.close();
            }
        }
        Ok(())
    }

    /// Condition 3. Only a type with several supertypes, which is one of `forks`, can be the first to break it.
    fn d_least(&mut self, tree: &'p Tree, forks: &[TypeId]) -> Result<(), Failed> {
        for &fork in forks {
            if self.nearest_keys(tree, fork).len() > 1 {
                let claim = math("# ⊢ #", [self.delta(tree), self.show_type(Base::Name(fork))]);
                self.proof.open(Some("d-least"), claim);
                self.branch_for(tree, Base::Name(fork))?;
                self.proof.close();
            }
        }
        Ok(())
    }
}
