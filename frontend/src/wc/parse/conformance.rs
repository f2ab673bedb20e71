//! Checks that a class defines exactly the members of its interface.

use rustc_hash::FxHashSet;
use wcc_ir::Diagnostic;

use super::Builder;
use super::declarations::{Definition, DefinitionKind};
use crate::errors::{counted, suggestion};
use crate::wc::ast::{Class, ClassId, Interface, Member, MemberType, Program, Signature};

impl Builder<'_, '_> {
    /// A member too many is often a missing one misspelt, so then the missing ones are not reported.
    pub(super) fn check_against_interface(&mut self, class: ClassId, definitions: &[Definition]) {
        let (program, class) = (&self.program, &self.program.classes[class]);
        let interface = &program.interfaces[class.interface];
        let defined: FxHashSet<_> = definitions.iter().map(|definition| definition.name.label).collect();
        let missing = || interface.members.iter().filter(|member| !defined.contains(&member.name.label));
        let mut has_extra = false;
        for definition in definitions {
            let Some(signature) = interface.member(definition.name.label) else {
                self.errors.add(|| extra_member(program, interface, definition.name, missing()));
                has_extra = true;
                continue;
            };
            // With unknown types about, a signature may hold a stand-in.
            if let Some(error) = disagreement(program, signature, definition, self.unknown_types.is_empty()) {
                self.errors.add(|| error);
                self.typable = false;
            }
        }
        self.typable &= !has_extra;
        if !has_extra && missing().next().is_some() {
            self.errors.add(|| missing_members(program, class, missing()));
        }
    }
}

fn extra_member<'p>(
    program: &'p Program,
    interface: &Interface,
    member: Member,
    missing: impl Iterator<Item = &'p Signature>,
) -> Diagnostic {
    let name = &program.labels[member.label];
    let help = suggestion(name, missing.map(|signature| &*program.labels[signature.name.label]));
    Diagnostic::new(
        format!("the interface `{}` has no member `{name}`", interface.name),
        member.span,
        "not in the interface",
    )
    .note(interface.span, "the interface is declared here")
    .help(help.unwrap_or_else(|| "a class defines exactly the members of its interface".into()))
}

fn missing_members<'p>(
    program: &Program,
    class: &Class,
    mut missing: impl Iterator<Item = &'p Signature>,
) -> Diagnostic {
    let shown: Vec<_> = missing.by_ref().take(4).map(|signature| signature.name).collect();
    let mut names: Vec<_> =
        shown.iter().map(|member| format!("`{}`", program.labels[member.label])).collect();
    names.extend(Some(missing.count()).filter(|&more| more > 0).map(|more| format!("and {more} more")));
    let message = format!("the class `{}` lacks {}", class.name, names.join(", "));
    let label = format!("it must define every member of `{}`", program.interfaces[class.interface].name);
    shown.iter().fold(Diagnostic::new(message, class.span, label), |error, member| {
        error.note(member.span, "declared here")
    })
}

/// How `definition` departs from `signature` in kind, in arity or in a parameter's annotation.
fn disagreement(
    program: &Program,
    signature: &Signature,
    definition: &Definition,
    compare_types: bool,
) -> Option<Diagnostic> {
    let (name, span) = (&program.labels[signature.name.label], definition.name.span);
    let wrong_kind = |declared: &str, defined: &str| {
        Diagnostic::new(format!("`{name}` must be a {declared}"), span, format!("defined as a {defined}"))
            .note(signature.name.span, format!("the interface declares a {declared}"))
    };
    let (types, parameters) = match (&signature.ty, &definition.kind) {
        (MemberType::Field(_), DefinitionKind::Field(..)) => return None,
        (MemberType::Field(_), DefinitionKind::Method(..)) => return Some(wrong_kind("field", "method")),
        (MemberType::Method(_), DefinitionKind::Field(..)) => return Some(wrong_kind("method", "field")),
        (MemberType::Method(types), DefinitionKind::Method(parameters, _)) => (types, parameters),
    };
    let error = if types.len() == parameters.len() {
        types.iter().zip(parameters).filter(|_| compare_types).find_map(|(&expected, parameter)| {
            let (found, span) = parameter.annotation?;
            let (expected, found) =
                (program.type_name(expected), program.type_name(found.filter(|&ty| ty != expected)?));
            let message = format!("the parameter `{}` must have the type `{expected}`", parameter.name.name);
            Some(Diagnostic::new(message, span, format!("expected `{expected}`, found `{found}`")))
        })?
    } else {
        let expected = counted(types.len(), "parameter");
        Diagnostic::new(
            format!("`{name}` must have {expected}"),
            span,
            format!("expected {expected}, found {}", parameters.len()),
        )
    };
    Some(error.note(signature.name.span, "the interface declares it here"))
}
