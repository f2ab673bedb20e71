//! Checks that each class defines exactly the members of its interface, or gives all that is needed to
//! derive one.

use rustc_hash::FxHashSet;
use wcc_ir::Diagnostic;

use super::ast::{
    Class, ClassId, Interface, InterfaceOrigin, Label, Member, MemberType, Program, Signature, Type, VarId,
    Variable,
};
use crate::errors::{Errors, counted, suggestion};

/// Returns the members on which a class and its interface disagree. Either may be the one in error.
pub fn check(program: &Program, errors: &mut Errors) -> FxHashSet<Label> {
    let mut disputed = FxHashSet::default();
    for (id, class) in &program.classes {
        match program.interfaces[class.interface].origin {
            InterfaceOrigin::Derived(owner) if owner == id => parameters_have_types(program, class, errors),
            InterfaceOrigin::Derived(_) | InterfaceOrigin::Written => {
                against_interface(program, id, errors, &mut disputed);
            }
            InterfaceOrigin::Unknown => {}
        }
    }
    disputed
}

fn parameters_have_types(program: &Program, class: &Class, errors: &mut Errors) {
    let params = class.methods.iter().flat_map(|method| &method.params).map(|&param| &program.vars[param]);
    for Variable { name, span, .. } in params.filter(|param| param.annotation.is_none()) {
        errors.malformed(|| {
            Diagnostic::new(format!("the parameter `{name}` needs a type"), *span, "no type is given")
                .help(format!("a class with no interface gives the types itself, as in `int {name}`"))
        });
    }
}

/// A member too many is often a missing one misspelt, so then the missing ones are not reported.
fn against_interface(program: &Program, id: ClassId, errors: &mut Errors, disputed: &mut FxHashSet<Label>) {
    let class = &program.classes[id];
    let (interface, maybe_declared) = (&program.interfaces[class.interface], &program.doubts.maybe_declared);
    // Each member, with its parameters if it is a method.
    let fields = class.fields.iter().map(|field| (field.name, None));
    let members = fields.chain(class.methods.iter().map(|method| (method.name, Some(&method.params[..]))));
    let defined: FxHashSet<_> = members.clone().map(|(name, _)| name.label).collect();
    let missing = interface.members.iter().filter(|Signature { name, .. }| {
        !defined.contains(&name.label) && !maybe_declared.contains(&name.label)
    });
    let mut has_extra = false;
    for (name, params) in members {
        match interface.member(name.label) {
            None if maybe_declared.contains(&name.label) => continue,
            None => {
                has_extra = true;
                errors.malformed(|| extra_member(program, interface, name, missing.clone()));
            }
            Some(signature) => match disagreement(program, signature, name, params) {
                Some(error) => errors.malformed(|| error),
                None => continue,
            },
        }
        disputed.insert(name.label);
    }
    if !has_extra && missing.clone().next().is_some() {
        errors.malformed(|| missing_members(program, class, missing));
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

/// How `member`, which has `params` if it is a method, departs from `signature`: in kind, in the number
/// of its parameters, or in the type of one.
fn disagreement(
    program: &Program,
    signature: &Signature,
    member: Member,
    params: Option<&[VarId]>,
) -> Option<Diagnostic> {
    let (name, span) = (&program.labels[member.label], member.span);
    let wrong_kind = |declared: &str, defined: &str| {
        Diagnostic::new(format!("`{name}` must be a {declared}"), span, format!("defined as a {defined}"))
            .note(signature.name.span, format!("the interface declares a {declared}"))
    };
    let (types, params) = match (&signature.ty, params) {
        (MemberType::Part(_), _) => todo!(),
        (MemberType::Field(_), None) => return None,
        (MemberType::Field(_), Some(_)) => return Some(wrong_kind("field", "method")),
        (MemberType::Method { .. }, None) => return Some(wrong_kind("method", "field")),
        (MemberType::Method { params: types, .. }, Some(params)) => (types, params),
    };
    let error = if types.len() == params.len() {
        types
            .iter()
            .zip(params)
            .find_map(|(&ty, &param)| wrong_annotation(program, &program.vars[param], ty))?
    } else {
        let expected = counted(types.len(), "parameter");
        let label = format!("expected {expected}, found {}", params.len());
        Diagnostic::new(format!("`{name}` must have {expected}"), span, label)
    };
    Some(error.note(signature.name.span, "the interface declares it here"))
}

fn wrong_annotation(program: &Program, param: &Variable, expected: Type) -> Option<Diagnostic> {
    let (found, span) = param.annotation.filter(|&(found, _)| !found.agrees_with(expected))?;
    let (expected, found) = (program.type_name(expected), program.type_name(found));
    let message = format!("the parameter `{}` must have the type `{expected}`", param.name);
    Some(Diagnostic::new(message, span, format!("expected `{expected}`, found `{found}`")))
}
