//! The paper's tree types: `I ↦ (C, Δ)`.
//!
//! The capability `C` says what a name of the type `I` carries as a channel. The branches `Δ` say which names
//! may follow it in a subject, by their types, and give the tree for that longer subject. With
//! `type I = nil { J = ch(int) }`, `x : I` and `y : J`, the subject `x.y` carries an integer and `x` nothing.

use std::sync::Arc;

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::Span;

/// A type name `I`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId(u32);
entity_impl!(TypeId, "type");

/// A base type `B`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Base {
    Int,
    Bool,
    Name(TypeId),
}

/// A pair `(C, Δ)`.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    /// `C`: the payload of `ch(…)`, or `None` for `nil`.
    pub payload: Option<Vec<Base>>,
    /// What a `ch` may be used for. `nil` has the default.
    pub direction: Direction,
    /// `Δ`, in source order. A key is a declared type name, or `int` for an index. None appears twice.
    pub children: Vec<(Base, Tree)>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Direction {
    /// `ch(…)`
    #[default]
    Both,
    /// `ch?(…)`
    Input,
    /// `ch!(…)`
    Output,
}

#[derive(Clone, Debug)]
pub struct TypeDecl {
    /// `None` for the implicit type name that `ch(…)` stands for as a base type.
    pub name: Option<String>,
    /// The declared types after `<:`. They lead to no cycle.
    pub supertypes: Vec<TypeId>,
    /// `type J <: I;` shares the tree of `I`.
    pub tree: Arc<Tree>,
    pub span: Span,
}

/// The type names of a program, with their entries.
#[derive(Clone, Debug, Default)]
pub struct Types {
    pub decls: PrimaryMap<TypeId, TypeDecl>,
    implicit: FxHashMap<(Direction, Vec<Base>), TypeId>,
}

impl Types {
    /// Declares `name` as `nil`. Types are recursive, so its tree is filled in afterwards.
    pub fn declare(&mut self, name: String, span: Span) -> TypeId {
        let tree = Arc::new(Tree { span, ..Tree::default() });
        self.decls.push(TypeDecl { name: Some(name), supertypes: Vec::new(), tree, span })
    }

    /// The tree of `id`, which from now on it shares with no other type.
    pub fn tree_mut(&mut self, id: TypeId) -> &mut Tree {
        Arc::make_mut(&mut self.decls[id].tree)
    }

    /// The tree of `id`, unless it shares that of its one supertype.
    pub fn own_tree(&self, id: TypeId) -> Option<&Tree> {
        let TypeDecl { supertypes, tree, .. } = &self.decls[id];
        let is_shared = matches!(supertypes[..], [only] if Arc::ptr_eq(tree, &self.decls[only].tree));
        (!is_shared).then_some(tree)
    }

    /// The one implicit type name for `ch(payload)`.
    pub fn channel(&mut self, payload: &[Base]) -> TypeId {
        self.directed(Direction::Both, payload)
    }

    /// Likewise for `ch`, `ch?` or `ch!`. Its number is above those of the types in its payload.
    pub fn directed(&mut self, direction: Direction, payload: &[Base]) -> TypeId {
        *self.implicit.entry((direction, payload.to_vec())).or_insert_with(|| {
            let tree = Arc::new(Tree { payload: Some(payload.to_vec()), direction, ..Tree::default() });
            self.decls.push(TypeDecl { name: None, supertypes: Vec::new(), tree, span: Span::default() })
        })
    }
}
