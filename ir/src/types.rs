//! The paper's tree types: `I ↦ (C, Δ)`.
//!
//! The capability `C` says what a name of the type `I` carries as a channel. The branches `Δ` say which names
//! may follow it in a subject, by their types, and give the tree for that longer subject. With
//! `type I = nil { J = ch(int) }`, `x : I` and `y : J`, the subject `x.y` carries an integer and `x` nothing.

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
    /// `Δ`, in source order. No key appears twice.
    pub children: Vec<(TypeId, Tree)>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct TypeDecl {
    /// `None` for the implicit type name that `ch(…)` stands for as a base type.
    pub name: Option<String>,
    pub tree: Tree,
    pub span: Span,
}

/// The type names of a program, with their entries.
#[derive(Clone, Debug, Default)]
pub struct Types {
    pub decls: PrimaryMap<TypeId, TypeDecl>,
    implicit: FxHashMap<Vec<Base>, TypeId>,
}

impl Types {
    /// Declares `name` as `nil`. Types are recursive, so its tree is filled in afterwards.
    pub fn declare(&mut self, name: String, span: Span) -> TypeId {
        self.decls.push(TypeDecl { name: Some(name), tree: Tree { span, ..Tree::default() }, span })
    }

    /// The one implicit type name for `ch(payload)`.
    pub fn channel(&mut self, payload: &[Base]) -> TypeId {
        if let Some(&known) = self.implicit.get(payload) {
            return known;
        }
        let tree = Tree { payload: Some(payload.to_vec()), ..Tree::default() };
        let id = self.decls.push(TypeDecl { name: None, tree, span: Span::default() });
        self.implicit.insert(payload.to_vec(), id);
        id
    }
}
