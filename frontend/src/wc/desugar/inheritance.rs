//! Lists every member of each interface and class, the inherited ones included.
//!
//! ```text
//! class A { field p := 0; method f() { … } }      interface A { p, f }       A has A's p and A's f
//! class B extends A { method f() { … } }          interface B { p, f }       B has A's p and B's f
//! ```

use cranelift_entity::packed_option::ReservedValue;
use rustc_hash::FxHashMap;
use wcc_ir::Diagnostic;

use super::Desugarer;
use crate::wc::ast::{
    ClassId, Definition, DefinitionKind, Interface, InterfaceId, InterfaceOrigin, MemberType, Program,
    Signature, Type,
};
use crate::wc::tree::{Declaration, MemberKind};

impl Desugarer<'_> {
    /// `order` has each interface after its supertypes, and `written` has those that `interface` declares.
    pub(super) fn inherit(&mut self, order: &[InterfaceId], written: &FxHashMap<InterfaceId, &Declaration>) {
        for &id in order {
            self.inherit_signatures(id);
            match self.program.interfaces[id].origin {
                InterfaceOrigin::Written => self.written_signatures(id, written[&id]),
                InterfaceOrigin::Derived(class) => {
                    self.derived_signatures(id, class);
                    self.inherit_definitions(class);
                }
                InterfaceOrigin::Unknown => {}
            }
        }
        self.program.classes.keys().for_each(|class| self.link_restated_part(class));
    }

    fn inherit_signatures(&mut self, id: InterfaceId) {
        let Interface { supertypes, span, .. } = self.program.interfaces[id].clone();
        let mut ancestors = supertypes.clone();
        for supertype in supertypes {
            let members = &self.program.interfaces[supertype].members;
            let size = members.iter().map(|member| member.ty.size()).sum::<usize>();
            if !self.copy(size + self.program.ancestors[supertype].len(), span) {
                return self.give_up(id);
            }
            ancestors.extend(&self.program.ancestors[supertype]);
            for signature in self.program.interfaces[supertype].members.clone() {
                self.add_signature(id, signature);
            }
        }
        ancestors.sort_unstable();
        ancestors.dedup();
        self.program.ancestors[id] = ancestors;
    }

    /// Of two members with one name the first is kept, and the second must have its type.
    fn add_signature(&mut self, id: InterfaceId, signature: Signature) {
        let label = signature.name.label;
        let Some(first) = self.program.interfaces[id].member(label) else {
            let Interface { members, positions, .. } = &mut self.program.interfaces[id];
            positions.insert(label, members.len());
            return members.push(signature);
        };
        if !same_type(&self.program, &first.ty, &signature.ty) {
            self.errors.malformed(|| clash(&self.program, id, first, &signature));
            self.program.doubts.ambiguous.insert(label);
            self.program.doubts.maybe_declared.insert(label);
        }
    }

    fn written_signatures(&mut self, id: InterfaceId, interface: &Declaration) {
        for member in &interface.members {
            let (name, ty) = match member.kind {
                MemberKind::FieldSignature { name, ty } => (name, MemberType::Field(self.ty(ty))),
                MemberKind::MethodSignature { name, ref params, result } => {
                    let params = params.iter().map(|&ty| self.ty(ty)).collect();
                    (name, MemberType::Method { params, result: result.map(|ty| self.ty(ty)) })
                }
                MemberKind::PartSignature { name, interface } => {
                    (name, MemberType::Part(self.interface_or_unknown(interface)))
                }
                MemberKind::Field { .. }
                | MemberKind::Method { .. }
                | MemberKind::Part(_)
                | MemberKind::Broken(_) => continue,
            };
            // A member that is declared twice has been reported.
            if self.names.declaration(name).is_some() {
                let name = self.member(name);
                self.add_signature(id, Signature { name, ty, owner: id });
            }
        }
    }

    /// Gives `id` the members of `class` that it has not inherited.
    fn derived_signatures(&mut self, id: InterfaceId, class: ClassId) {
        for Definition { name, kind, .. } in self.program.classes[class].members.clone() {
            if self.program.interfaces[id].member(name.label).is_none() {
                let ty = self.derived_type(class, kind);
                self.add_signature(id, Signature { name, ty, owner: id });
            }
        }
    }

    fn derived_type(&mut self, class: ClassId, kind: DefinitionKind) -> MemberType {
        let (program, written) =
            (&self.program, |annotation: Option<(Type, _)>| annotation.map(|(ty, _)| ty));
        match kind {
            DefinitionKind::Field(index) => {
                let field = &program.classes[class].fields[index];
                MemberType::Field(
                    written(field.annotation).unwrap_or_else(|| program.type_of_initial(&field.initial)),
                )
            }
            DefinitionKind::Method(index) => {
                let method = &program.classes[class].methods[index];
                let params = method.params.iter().map(|&param| written(program.vars[param].annotation));
                MemberType::Method {
                    params: params.map(|ty| ty.unwrap_or(Type::Unknown)).collect(),
                    result: written(method.annotation),
                }
            }
            DefinitionKind::Part(part) => {
                if program.classes[part].interface.is_reserved_value() {
                    let interface = self.interface_of_its_own(part, InterfaceOrigin::Derived(part));
                    self.derived_signatures(interface, part);
                }
                MemberType::Part(self.program.classes[part].interface)
            }
        }
    }

    fn interface_of_its_own(&mut self, part: ClassId, origin: InterfaceOrigin) -> InterfaceId {
        let part = &mut self.program.classes[part];
        part.interface = self.program.interfaces.push(Interface::empty(part.name.clone(), part.span, origin));
        part.interface
    }

    fn inherit_definitions(&mut self, id: ClassId) {
        let classes = &mut self.program.classes;
        let Some(superclass) = classes[id].superclass else { return };
        let mut members = classes[superclass].members.clone();
        let positions: FxHashMap<_, _> = members.iter().map(|member| member.name.label).zip(0..).collect();
        for &own in &classes[id].members {
            match positions.get(&own.name.label) {
                Some(&position) => members[position] = own,
                None => members.push(own),
            }
        }
        classes[id].members = members;
    }

    /// A part with no `: J` that its class's interface already lists has the interface that is listed.
    fn link_restated_part(&mut self, id: ClassId) {
        let Program { classes, interfaces, .. } = &mut self.program;
        let Some((outer, name)) = classes[id].part_of.filter(|_| classes[id].interface.is_reserved_value())
        else {
            return;
        };
        match interfaces[classes[outer].interface].member(name.label) {
            Some(&Signature { ty: MemberType::Part(interface), .. }) => classes[id].interface = interface,
            _ => _ = self.interface_of_its_own(id, InterfaceOrigin::Unknown),
        }
    }
}

fn same_type(program: &Program, one: &MemberType, other: &MemberType) -> bool {
    let all_agree = |one: &[Type], other: &[Type]| {
        one.len() == other.len() && one.iter().zip(other).all(|(one, &other)| one.agrees_with(other))
    };
    match (one, other) {
        (MemberType::Field(one), &MemberType::Field(other)) => one.agrees_with(other),
        (&MemberType::Part(one), &MemberType::Part(other)) => {
            program.type_of_interface(one).agrees_with(program.type_of_interface(other))
        }
        (MemberType::Method { params, result }, MemberType::Method { params: others, result: other }) => {
            all_agree(params, others) && all_agree(result.as_slice(), other.as_slice())
        }
        (MemberType::Field(_) | MemberType::Part(_) | MemberType::Method { .. }, _) => false,
    }
}

/// The interface `id` inherits `first`, and inherits or declares `second`.
fn clash(program: &Program, id: InterfaceId, first: &Signature, second: &Signature) -> Diagnostic {
    let (interface, name) = (&program.interfaces[id], &program.labels[first.name.label]);
    let describe = |Signature { ty, owner, .. }: &Signature| {
        let owner = &program.interfaces[*owner].name;
        format!("in `{owner}` it is a {} of the type `{}`", ty.noun(), program.member_type_name(ty))
    };
    let error = if second.owner == id {
        Diagnostic::new(format!("`{name}` is restated with another type"), second.name.span, describe(second))
    } else {
        let message = format!("`{}` inherits `{name}` with two types", interface.name);
        Diagnostic::new(message, interface.span, "its supertypes disagree")
            .note(second.name.span, describe(second))
    };
    error
        .note(first.name.span, describe(first))
        .help("a member has the same type wherever it is inherited or restated")
}
