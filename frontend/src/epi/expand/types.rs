//! Type declarations as the entries of a term's types.

use std::sync::Arc;

use cranelift_entity::EntitySet;
use wcc_ir::Diagnostic;
use wcc_ir::types::{Base, Direction, Tree, TypeId, Types};

use super::TermBuilder;
use crate::cycles::{chain, depth_first};
use crate::epi::tree::{BaseId, BaseKind, DeclarationKind, TreeId};
use crate::errors::Errors;
use crate::syntax::leaves::IdentId;

impl TermBuilder<'_> {
    pub(super) fn declare_types(&mut self, declaration: &DeclarationKind) {
        let names = match declaration {
            DeclarationKind::Type { name, .. } => std::slice::from_ref(name),
            DeclarationKind::Label(labels) => labels,
            _ => &[],
        };
        for &name in names {
            let ty = self.add_type(name);
            self.types.insert(name, ty);
        }
    }

    fn add_type(&mut self, name: IdentId) -> TypeId {
        self.program.types.declare(self.tree.identifiers.text(name).into(), self.tree.identifiers[name].span)
    }

    pub(super) fn define_type(&mut self, name: IdentId, supertypes: &[IdentId], tree: Option<TreeId>) {
        let ty = self.types[&name];
        self.program.types.decls[ty].supertypes =
            supertypes.iter().map(|&name| self.type_name(name)).collect();
        match tree {
            Some(tree) => self.program.types.decls[ty].tree = Arc::new(self.tree_type(tree)),
            None if supertypes.len() > 1 => self.unknown_types.push(ty),
            None => {}
        }
    }

    /// Refuses each cycle of supertypes, and gives a subtype with no tree that of its supertype.
    pub(super) fn link_supertypes(&mut self, errors: &mut Errors) {
        let mut heirs = EntitySet::new();
        for declaration in &self.tree.declarations {
            if let DeclarationKind::Type { name, tree: None, .. } = declaration.kind {
                heirs.insert(self.types[&name]);
            }
        }
        let types = &mut self.program.types;
        let supertypes_first = depth_first(
            types.decls.keys(),
            |ty| types.decls[ty].supertypes.iter().copied(),
            |cycle| {
                self.unknown_types.push(cycle[0]);
                errors.malformed(|| cycle_of_supertypes(types, cycle));
            },
        );
        for ty in supertypes_first.into_iter().filter(|&ty| heirs.contains(ty)) {
            if let [supertype] = types.decls[ty].supertypes[..] {
                types.decls[ty].tree = Arc::clone(&types.decls[supertype].tree);
            }
        }
    }

    fn tree_type(&mut self, id: TreeId) -> Tree {
        let tree = &self.tree.trees[id];
        let direction = tree.channel.as_ref().map_or(Direction::Both, |channel| channel.direction);
        let payload = tree.channel.as_ref().map(|channel| self.payload(&channel.payload));
        let branch = |&(key, branch): &(BaseId, TreeId)| (self.base(key), self.tree_type(branch));
        Tree { payload, direction, children: tree.branches.iter().map(branch).collect(), span: tree.span }
    }

    fn payload(&mut self, payload: &[BaseId]) -> Vec<Base> {
        payload.iter().map(|&base| self.base(base)).collect()
    }

    pub(super) fn base(&mut self, id: BaseId) -> Base {
        match &self.tree.bases[id].kind {
            BaseKind::Int => Base::Int,
            BaseKind::Bool => Base::Bool,
            &BaseKind::Named(name) => Base::Name(self.type_name(name)),
            BaseKind::Channel(channel) => {
                let payload = self.payload(&channel.payload);
                Base::Name(self.program.types.directed(channel.direction, &payload))
            }
        }
    }

    #[inline(never)]
    fn type_name(&mut self, name: IdentId) -> TypeId {
        self.names.declaration(name).map(|declaration| self.types[&declaration]).unwrap_or_else(|| {
            let stand_in = self.add_type(name);
            self.unknown_types.push(stand_in);
            stand_in
        })
    }
}

fn cycle_of_supertypes(types: &Types, cycle: &[TypeId]) -> Diagnostic {
    let name = |&ty: &TypeId| types.decls[ty].name.as_deref().unwrap_or_default();
    let message = format!("the type `{}` is its own supertype", name(&cycle[0]));
    Diagnostic::new(message, types.decls[cycle[0]].span, chain(cycle, name, " <: "))
        .help("`<:` must lead to no cycle; types that are meant to be the same need only one name")
}
