//! Classes, with the members that are written in them.

use cranelift_entity::packed_option::ReservedValue;
use rustc_hash::FxHashSet;

use super::Desugarer;
use crate::syntax::leaves::IdentId;
use crate::wc::ast::{
    Class, ClassId, Definition, DefinitionKind, Field, InterfaceId, InterfaceOrigin, Member, Method, Type,
};
use crate::wc::tree::{Declaration, Heading, MemberKind, TypeExpr};
use wcc_ir::Span;

impl<'a> Desugarer<'a> {
    /// Adds a class and its parts to the program and to `added`, with no members yet. Unless it is an object
    /// that derives its interface, it has none yet either.
    pub(super) fn add_class(
        &mut self,
        class: &'a Declaration,
        outer: Option<ClassId>,
        added: &mut Vec<(ClassId, &'a Declaration)>,
    ) {
        let id = self.program.classes.next_key();
        let interface = match (&class.heading, outer) {
            (Heading::Class(None), None) => self.add_interface(class.name, InterfaceOrigin::Derived(id)),
            _ => InterfaceId::reserved_value(),
        };
        let (name, span) = (self.spelling(class.name), self.tree.identifiers[class.name].span);
        let part_of = outer.map(|outer| (outer, self.member(class.name)));
        let (superclass, fields, methods, members) = Default::default();
        self.program.classes.push(Class {
            name,
            span,
            interface,
            superclass,
            part_of,
            fields,
            methods,
            members,
        });
        self.classes.insert(class.name, id);
        added.push((id, class));
        class.parts().for_each(|part| self.add_class(part, Some(id), added));
    }

    pub(super) fn link_to_interface(&mut self, id: ClassId, class: &Declaration) {
        self.program.classes[id].interface = match class.heading {
            Heading::Class(None) => return,
            Heading::Class(Some(interface)) => self.interface_or_unknown(interface),
            Heading::BrokenClass(_) | Heading::Interface(_) => {
                self.add_interface(class.name, InterfaceOrigin::Unknown)
            }
        };
    }

    /// The interface that `name` refers to, or else a stand-in.
    pub(super) fn interface_or_unknown(&mut self, name: IdentId) -> InterfaceId {
        self.interface(name).unwrap_or_else(|| self.add_interface(name, InterfaceOrigin::Unknown))
    }

    /// Of two members with one name, only the first is listed in the class's `members`.
    pub(super) fn own_members(&mut self, id: ClassId, class: &Declaration) {
        let outer = |&class: &ClassId| self.program.classes[class].part_of.map(|(outer, _)| outer);
        self.nesting = std::iter::successors(outer(&id), outer).count();
        let mut labels = FxHashSet::default();
        for member in &class.members {
            if let Some((name, kind)) = self.definition(id, &member.kind)
                && labels.insert(name.label)
            {
                self.program.classes[id].members.push(Definition { name, owner: id, kind });
            }
        }
        self.nesting = 0;
    }

    /// Adds a member to a class, unless it is too broken to keep.
    fn definition(&mut self, id: ClassId, member: &MemberKind) -> Option<(Member, DefinitionKind)> {
        match *member {
            MemberKind::Field { name, ty, value } => {
                let (name, annotation) = (self.member(name), self.annotation(ty));
                let Some(initial) = self.initial(value) else {
                    self.program.doubts.maybe_declared.insert(name.label);
                    return None;
                };
                let fields = &mut self.program.classes[id].fields;
                fields.push(Field { name, annotation, initial });
                Some((name, DefinitionKind::Field(fields.len() - 1)))
            }
            MemberKind::Method { name, ref params, result, ref body } => {
                let params = params.iter().map(|&param| self.declare_variable(param)).collect();
                let (name, annotation, body) =
                    (self.member(name), self.annotation(result), self.statements(body));
                self.in_scope = 0;
                let methods = &mut self.program.classes[id].methods;
                methods.push(Method { name, params, annotation, body });
                Some((name, DefinitionKind::Method(methods.len() - 1)))
            }
            MemberKind::Part(ref part) => {
                Some((self.member(part.name), DefinitionKind::Part(self.classes[&part.name])))
            }
            MemberKind::Broken(ref broken) => {
                let body = self.broken(broken);
                self.program.doubts.headless_bodies.push((id, body));
                None
            }
            MemberKind::FieldSignature { .. }
            | MemberKind::MethodSignature { .. }
            | MemberKind::PartSignature { .. } => None,
        }
    }

    pub(super) fn annotation(&mut self, ty: Option<TypeExpr>) -> Option<(Type, Span)> {
        ty.map(|ty| (self.ty(ty), ty.span))
    }
}
