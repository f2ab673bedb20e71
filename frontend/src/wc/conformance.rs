//! Checks that each class defines exactly the members of its interface, or gives all that is needed to
//! derive one.

use rustc_hash::FxHashSet;
use wcc_ir::{Diagnostic, Span};

use super::ast::{
    Class, ClassId, DefinitionKind, Field, Interface, InterfaceOrigin, Label, Member, MemberType, Method,
    Program, Signature, Type, Variable,
};
use crate::errors::{Errors, counted, suggestion};

/// A member as a class writes it.
#[derive(Clone, Copy)]
enum Written<'p> {
    Field(&'p Field),
    Method(&'p Method),
    Part(&'p Class),
}

/// Returns the members on which a class and its interface disagree. Either may be the one in error.
pub fn check(program: &Program, errors: &mut Errors) -> FxHashSet<Label> {
    let mut disputed = FxHashSet::default();
    for (id, class) in &program.classes {
        if program.interfaces[class.interface].origin != InterfaceOrigin::Unknown {
            against_interface(program, id, errors, &mut disputed);
        }
    }
    disputed
}

/// The members that are written in a class.
fn written(program: &Program, id: ClassId) -> impl Iterator<Item = (Member, Written<'_>)> {
    let class = &program.classes[id];
    let fields = class.fields.iter().map(|field| (field.name, Written::Field(field)));
    let methods = class.methods.iter().map(|method| (method.name, Written::Method(method)));
    let parts = class.members.iter().filter_map(move |member| match member.kind {
        DefinitionKind::Part(part) if member.owner == id => {
            Some((member.name, Written::Part(&program.classes[part])))
        }
        DefinitionKind::Part(_) | DefinitionKind::Field(_) | DefinitionKind::Method(_) => None,
    });
    fields.chain(methods).chain(parts)
}

/// A member too many is often a missing one misspelt, so then the missing ones are not reported.
fn against_interface(program: &Program, id: ClassId, errors: &mut Errors, disputed: &mut FxHashSet<Label>) {
    let class = &program.classes[id];
    let (interface, doubts) = (&program.interfaces[class.interface], &program.doubts);
    let derives = interface.origin == InterfaceOrigin::Derived(id);
    let defined: FxHashSet<_> = class.members.iter().map(|member| member.name.label).collect();
    // What the superclass lacks has been reported there.
    let inherited =
        class.superclass.map(|superclass| &program.interfaces[program.classes[superclass].interface]);
    let missing = interface.members.iter().filter(|Signature { name, .. }| {
        !defined.contains(&name.label)
            && !doubts.maybe_declared.contains(&name.label)
            && inherited.is_none_or(|inherited| inherited.member(name.label).is_none())
    });
    let mut has_extra = false;
    for (name, member) in written(program, id) {
        match interface.member(name.label) {
            None if doubts.maybe_declared.contains(&name.label) => continue,
            None => {
                has_extra = true;
                errors.malformed(|| extra_member(program, interface, name, missing.clone()));
            }
            Some(signature) if derives && signature.owner == class.interface => {
                parameters_have_types(program, class, member, errors);
                continue;
            }
            Some(_) if derives && doubts.ambiguous.contains(&name.label) => continue,
            Some(signature) => match disagreement(program, signature, name, member) {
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

fn parameters_have_types(program: &Program, class: &Class, member: Written, errors: &mut Errors) {
    let Written::Method(method) = member else { return };
    let giver = match program.interfaces[class.interface].supertypes[..] {
        [] => "a class with no interface",
        [..] => "a method that is not inherited",
    };
    let params = method.params.iter().map(|&param| &program.vars[param]);
    for Variable { name, span, .. } in params.filter(|param| param.annotation.is_none()) {
        errors.malformed(|| {
            Diagnostic::new(format!("the parameter `{name}` needs a type"), *span, "no type is given")
                .help(format!("{giver} gives the types itself, as in `int {name}`"))
        });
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
    .help(help.unwrap_or_else(|| {
        "a class defines exactly the members of its interface; with `extends` it may add more".into()
    }))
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
    let label = match &program.interfaces[class.interface] {
        Interface { origin: InterfaceOrigin::Derived(owner), .. }
            if program.classes[*owner].span == class.span =>
        {
            "it must define every member of the interfaces that it extends".into()
        }
        Interface { name, .. } => format!("it must define every member of `{name}`"),
    };
    shown.iter().fold(Diagnostic::new(message, class.span, label), |error, member| {
        error.note(member.span, "declared here")
    })
}

/// How `member` departs from `signature`: in kind, or in a type or a number of parameters that it writes.
fn disagreement(
    program: &Program,
    signature: &Signature,
    name: Member,
    member: Written,
) -> Option<Diagnostic> {
    let (text, span) = (&program.labels[name.label], name.span);
    let error = match (&signature.ty, member) {
        (&MemberType::Field(ty), Written::Field(field)) => {
            wrong_annotation(program, || format!("the field `{text}`"), field.annotation, ty)?
        }
        (MemberType::Method { params, result }, Written::Method(method)) => {
            wrong_parameters(program, method, params).or_else(|| wrong_result(program, method, *result))?
        }
        (&MemberType::Part(interface), Written::Part(part)) => {
            let found = Some((program.type_of_interface(part.interface), span));
            wrong_annotation(
                program,
                || format!("the part `{text}`"),
                found,
                program.type_of_interface(interface),
            )?
        }
        (MemberType::Field(_) | MemberType::Method { .. } | MemberType::Part(_), _) => {
            let declared = signature.ty.noun();
            let defined = match member {
                Written::Field(_) => "field",
                Written::Method(_) => "method",
                Written::Part(_) => "part",
            };
            let error = Diagnostic::new(
                format!("`{text}` must be a {declared}"),
                span,
                format!("defined as a {defined}"),
            );
            return Some(error.note(signature.name.span, format!("the interface declares a {declared}")));
        }
    };
    Some(error.note(signature.name.span, "the interface declares it here"))
}

fn wrong_parameters(program: &Program, method: &Method, types: &[Type]) -> Option<Diagnostic> {
    if types.len() != method.params.len() {
        let (name, expected) = (&program.labels[method.name.label], counted(types.len(), "parameter"));
        let label = format!("expected {expected}, found {}", method.params.len());
        return Some(Diagnostic::new(format!("`{name}` must have {expected}"), method.name.span, label));
    }
    types.iter().zip(&method.params).find_map(|(&ty, &param)| {
        let Variable { name, annotation, .. } = &program.vars[param];
        wrong_annotation(program, || format!("the parameter `{name}`"), *annotation, ty)
    })
}

fn wrong_result(program: &Program, method: &Method, expected: Option<Type>) -> Option<Diagnostic> {
    let name = &program.labels[method.name.label];
    match expected {
        Some(expected) => {
            wrong_annotation(program, || format!("the result of `{name}`"), method.annotation, expected)
        }
        None => method.annotation.map(|(_, span)| {
            Diagnostic::new(format!("`{name}` must have no result"), span, "a result is declared here")
        }),
    }
}

/// The error if `annotation` gives `what` another type than `expected`.
fn wrong_annotation(
    program: &Program,
    what: impl FnOnce() -> String,
    annotation: Option<(Type, Span)>,
    expected: Type,
) -> Option<Diagnostic> {
    let (found, span) = annotation.filter(|&(found, _)| !found.agrees_with(expected))?;
    let are_objects = matches!((expected, found), (Type::Interface(_), Type::Interface(_)));
    let (expected, found) = (program.type_name(expected), program.type_name(found));
    let message = format!("{} must have the type `{expected}`", what());
    let error = Diagnostic::new(message, span, format!("expected `{expected}`, found `{found}`"));
    Some(Diagnostic { help: are_objects.then(|| KEEPS_ITS_TYPE.into()), ..error })
}

const KEEPS_ITS_TYPE: &str =
    "a member has exactly the type that it is declared with, even where a subtype would do";
