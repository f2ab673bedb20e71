//! The order on types, as far as an environment needs it.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use wcc_ir::types::{Base, Direction, Tree, TypeId, Types};

use crate::supertypes::{Goal, Walks};

pub struct Subtypes {
    /// The program's types, and `ch(B⃗)` for each `ch?(B⃗)` and `ch!(B⃗)` among them.
    pub types: Types,
    known: RefCell<FxHashMap<(TypeId, TypeId), bool>>,
    walks: RefCell<Walks>,
}

impl Subtypes {
    pub fn new(declared: &Types) -> Self {
        let mut types = declared.clone();
        for decl in declared.decls.values().filter(|decl| decl.name.is_none()) {
            types.channel(decl.tree.payload.as_deref().unwrap_or_default());
        }
        Self { types, known: RefCell::default(), walks: RefCell::default() }
    }

    /// `S <: T`.
    pub fn holds(&self, sub: TypeId, sup: TypeId) -> bool {
        if sub == sup {
            return true;
        }
        if let Some(&known) = self.known.borrow().get(&(sub, sup)) {
            return known;
        }
        let (small, large) = (&self.types.decls[sub], &self.types.decls[sup]);
        let holds = match (&small.name, &large.name) {
            (Some(_), Some(_)) => self.is_declared_below(sub, sup),
            (None, None) => self.channel_is_below(&small.tree, &large.tree),
            (Some(_), None) | (None, Some(_)) => false,
        };
        self.known.borrow_mut().insert((sub, sup), holds);
        holds
    }

    fn is_declared_below(&self, sub: TypeId, sup: TypeId) -> bool {
        !self.walks.borrow_mut().nearest(&self.types, sub, Goal::Type(sup), |ty| ty == sup).is_empty()
    }

    /// `C ≤ C'` for two channel types that differ: input is covariant, and output contravariant.
    fn channel_is_below(&self, small: &Tree, large: &Tree) -> bool {
        let (lower, upper) = match large.direction {
            Direction::Both => return false,
            Direction::Input => (payload(small, Direction::Input), payload(large, Direction::Input)),
            Direction::Output => (payload(large, Direction::Output), payload(small, Direction::Output)),
        };
        lower.zip(upper).is_some_and(|(lower, upper)| {
            lower.len() == upper.len() && lower.iter().zip(upper).all(|(&sub, &sup)| self.of_bases(sub, sup))
        })
    }

    fn of_bases(&self, sub: Base, sup: Base) -> bool {
        if let (Base::Name(sub), Base::Name(sup)) = (sub, sup) { self.holds(sub, sup) } else { sub == sup }
    }

    /// `Δ[J]`: the entry of the least key above `ty`.
    pub fn branch<'t>(&self, tree: &'t Tree, ty: Base) -> Option<&'t Tree> {
        let above = tree.children.iter().filter(|(key, _)| self.of_bases(ty, *key));
        let least = above.reduce(|least, other| if self.of_bases(other.0, least.0) { other } else { least });
        least.map(|(_, child)| child)
    }

    /// The types that a new name may have to be accepted as a `wanted`. A new channel has both
    /// capabilities, since one that nobody can receive on, or send on, would only make its user wait.
    pub fn of_new_names(&self, wanted: TypeId) -> Vec<TypeId> {
        let whole = self.types.decls.iter().filter(|(_, decl)| {
            decl.name.is_some() == self.types.decls[wanted].name.is_some()
                && (decl.name.is_some() || decl.tree.direction == Direction::Both)
        });
        whole.map(|(ty, _)| ty).filter(|&ty| self.holds(ty, wanted)).collect()
    }
}

/// What the root of `tree` carries, if it may be used in that direction.
pub fn payload(tree: &Tree, direction: Direction) -> Option<&[Base]> {
    tree.payload.as_deref().filter(|_| tree.direction == Direction::Both || tree.direction == direction)
}
