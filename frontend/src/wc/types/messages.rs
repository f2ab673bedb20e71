//! The wording of WC's type errors.

use wcc_ir::{Diagnostic, Span};

use super::subtypes::is_subtype;
use crate::errors::{counted, suggestion};
use crate::wc::ast::{
    ArrayId, ExprId, ExprKind, InterfaceId, Label, Member, MemberType, Method, Program, Signature, Type,
    VarId,
};

/// Why something must have a certain type.
#[derive(Clone, Copy)]
pub enum Demand<'a> {
    /// The words of a hint.
    Rule(&'static str),
    Operator(&'static str),
    /// It is compared with this expression.
    SameAs(ExprId),
    /// It is assigned to this variable.
    Variable(VarId),
    /// It is this variable, which `read` assigns.
    Read(VarId),
    /// It becomes an element of an array of this type.
    Element(ArrayId),
    /// It is put in this field, or passed to this method, or is its result.
    Member(&'a Signature),
}

/// What a member is used as.
#[derive(Clone, Copy)]
pub enum UsedAs {
    /// It follows a dot, with no arguments.
    Field,
    Method,
    /// It is assigned.
    Target,
    /// It gets a value in the braces of a `new`.
    Given,
}

impl UsedAs {
    pub fn accepts(self, ty: &MemberType) -> bool {
        match ty {
            MemberType::Field(_) => !matches!(self, Self::Method),
            MemberType::Method { .. } => matches!(self, Self::Method),
            MemberType::Part(_) => matches!(self, Self::Field),
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::Field | Self::Target | Self::Given => "field",
            Self::Method => "method",
        }
    }
}

/// Why two types that may look compatible are not.
fn near_miss(program: &Program, expected: Type, found: Type) -> Option<&'static str> {
    match (expected, found) {
        (Type::Interface(_), Type::Interface(_)) if is_subtype(program, expected, found) => {
            Some("there is no downcast: keep the value's own type, or let a method of it do the work")
        }
        (Type::Interface(_), Type::Interface(_)) => Some(
            "interfaces with different names differ, however alike; to hold both, let them extend one, and write that as the type",
        ),
        (Type::Array(expected), Type::Array(found))
            if is_subtype(program, program.arrays[found], program.arrays[expected]) =>
        {
            Some("an array type is a subtype only of itself, since anyone may assign its elements")
        }
        _ => None,
    }
}

pub fn mismatch(program: &Program, expected: Type, found: Type, span: Span, demand: Demand) -> Diagnostic {
    let help = near_miss(program, expected, found);
    let are_objects = matches!((expected, found), (Type::Interface(_), Type::Interface(_)));
    let (expected, found) = (program.type_name(expected), program.type_name(found));
    let message = format!("mismatched types: expected `{expected}`, found `{found}`");
    let error = Diagnostic {
        help: help.map(String::from),
        ..Diagnostic::new(message, span, format!("this has the type `{found}`"))
    };
    match demand {
        Demand::Rule(hint) => error.help(hint),
        Demand::Operator(symbol) => error.help(format!("`{symbol}` works on `{expected}`")),
        Demand::SameAs(other) => error
            .note(program.exprs[other].span, format!("this has the type `{expected}`"))
            .help(match are_objects {
                true => "two objects can be compared only if their types have a common supertype",
                false => "only values of one type can be compared",
            }),
        Demand::Element(_) if help.is_some() => error,
        Demand::Element(array) => {
            error.help(format!("the array has the type `{}`", program.type_name(Type::Array(array))))
        }
        Demand::Variable(var) => {
            let variable = &program.vars[var];
            error.note(variable.span, format!("`{}` is declared with the type `{expected}`", variable.name))
        }
        Demand::Read(var) => {
            let variable = &program.vars[var];
            error
                .help("`read` reads integers")
                .note(variable.span, format!("`{}` is declared here", variable.name))
        }
        Demand::Member(signature) => error.note(signature.name.span, declared_as(program, signature)),
    }
}

pub fn wrong_arity(
    program: &Program,
    signature: &Signature,
    method: Member,
    [expected, found]: [usize; 2],
) -> Diagnostic {
    let expected = counted(expected, "argument");
    let message = format!("`{}` takes {expected}, not {found}", program.labels[method.label]);
    Diagnostic::new(message, method.span, format!("expected {expected}, found {found}"))
        .note(signature.name.span, declared_as(program, signature))
}

/// The object at `span` has the type `object`, which lacks `member`.
pub fn no_member(
    program: &Program,
    (object, span): (Type, Span),
    member: Member,
    usage: UsedAs,
) -> Diagnostic {
    let (name, ty, kind) = (&program.labels[member.label], program.type_name(object), usage.noun());
    let message = format!("the type `{ty}` has no {kind} `{name}`");
    let error = Diagnostic::new(message, member.span, format!("unknown {kind}"));
    let interface = match object {
        Type::Interface(interface) => interface,
        Type::Array(_) => return error.help("an array has its elements and a `length`, and nothing else"),
        Type::Int | Type::Bool | Type::Unknown => {
            return error.note(span, format!("expected a class, found `{ty}`"));
        }
    };
    if name == "this" {
        return error.help("`A.this` stands only in a class that is nested in `A`");
    }
    let outer = outer_class_with(program, interface, member.label)
        .map(|outer| format!("inside the part, the member of `{outer}` is `{outer}.this.{name}`"));
    let interface = &program.interfaces[interface];
    let known = interface.members.iter().map(|signature| &*program.labels[signature.name.label]);
    Diagnostic {
        help: outer.or_else(|| suggestion(name, known)),
        ..error.note(interface.span, format!("`{ty}` is declared here"))
    }
}

/// The name of the nearest class that has the member `label`, and is around a part of the type `part`.
fn outer_class_with(program: &Program, part: InterfaceId, label: Label) -> Option<&str> {
    let part = program.classes.values().find(|class| class.interface == part && class.part_of.is_some());
    let around = std::iter::successors(part, |class| Some(&program.classes[class.part_of?.0]));
    let outer = around.skip(1).find(|class| program.interfaces[class.interface].member(label).is_some());
    Some(&outer?.name)
}

/// `array` has the type `found`, and is indexed.
pub fn not_an_array(program: &Program, found: Type, array: ExprId) -> Diagnostic {
    let is_element_of_new = |expr: ExprId| {
        matches!(program.exprs[expr].kind, ExprKind::Index { array, .. }
            if matches!(program.exprs[array].kind, ExprKind::NewArray { .. }))
    };
    let error = not_a(program, "an array", found, array);
    match program.exprs.keys().find(|&expr| is_element_of_new(expr)) {
        Some(slip) => error.note(program.exprs[slip].span, "this is one element of a new array").help(
            "a matrix is an array of rows: `new int[][n](new int[0])`, and then `m[i] := new int[k]` for each",
        ),
        None => error.help("only an array can be indexed"),
    }
}

/// A field is called, or a method is read or assigned, or a part is called or assigned.
pub fn wrong_kind(program: &Program, signature: &Signature, member: Member, usage: UsedAs) -> Diagnostic {
    let (name, is, is_not) = (&program.labels[member.label], signature.ty.noun(), usage.noun());
    let help = match (&signature.ty, usage) {
        (MemberType::Field(_), _) => "a field is read in an expression, with no `call`".into(),
        (MemberType::Part(_), _) => "a part stands only before a dot, which names one of its members".into(),
        (MemberType::Method { .. }, UsedAs::Given) => "the braces of `new` give values to fields only".into(),
        (MemberType::Method { result: Some(_), .. }, UsedAs::Field) => {
            format!("to get its result, write `{name}(…)`")
        }
        (MemberType::Method { result: Some(_), .. }, _) => "a method gives its result with `return`".into(),
        (MemberType::Method { result: None, .. }, _) => {
            String::from("a method is run by `call`, and has no value")
        }
    };
    Diagnostic::new(format!("`{name}` is a {is}, not a {is_not}"), member.span, format!("used as a {is_not}"))
        .note(signature.name.span, format!("declared as a {is}"))
        .help(help)
}

pub fn length_is_called(member: Member) -> Diagnostic {
    Diagnostic::new("`length` is a field, not a method", member.span, "used as a method")
        .help("write `a.length`, with no brackets")
}

/// `expr` has the type `found`, where `wanted` must stand.
pub fn not_a(program: &Program, wanted: &str, found: Type, expr: ExprId) -> Diagnostic {
    let found = program.type_name(found);
    let message = format!("mismatched types: expected {wanted}, found `{found}`");
    Diagnostic::new(message, program.exprs[expr].span, format!("this has the type `{found}`"))
}

pub fn part_as_value(span: Span) -> Diagnostic {
    Diagnostic::new("a part is not a value", span, "this is a nested class").help(
        "a part stands only before a dot; use the object that it is in, which inside the part is `A.this`",
    )
}

pub fn given_twice(program: &Program, field: Member, first: Span) -> Diagnostic {
    let message = format!("the field `{}` is given twice", program.labels[field.label]);
    Diagnostic::new(message, field.span, "given again here").note(first, "first given here")
}

/// `method` has no result, and is called in an expression.
pub fn no_result(program: &Program, signature: &Signature, method: Member) -> Diagnostic {
    let message = format!("the method `{}` has no result", program.labels[method.label]);
    Diagnostic::new(message, method.span, "a value is needed here")
        .note(signature.name.span, declared_as(program, signature))
        .help("run it with `call`, or declare its result, as in `-> int`")
}

/// The `return` at `span` has a `value` though its method has no result, or the reverse.
pub fn wrong_return(
    program: &Program,
    signature: &Signature,
    value: Option<ExprId>,
    span: Span,
) -> Diagnostic {
    let name = &program.labels[signature.name.label];
    let error = match value {
        Some(value) => Diagnostic::new(
            format!("the method `{name}` has no result"),
            program.exprs[value].span,
            "a value is returned here",
        )
        .help("declare its result after the parameters, as in `-> int`"),
        None => {
            Diagnostic::new(format!("the method `{name}` must return a value"), span, "no value is given")
        }
    };
    error.note(signature.name.span, declared_as(program, signature))
}

pub fn reaches_its_end(program: &Program, method: &Method, result: Type) -> Diagnostic {
    let message = format!("the method `{}` can reach its end", program.labels[method.name.label]);
    let label = format!("it must return a value of the type `{}`", program.type_name(result));
    Diagnostic::new(message, method.name.span, label)
        .help("end every path with `return`; an `if` needs an `else`, and any loop but `while true` is taken to end")
}

fn declared_as(program: &Program, Signature { name, ty, .. }: &Signature) -> String {
    format!("`{}` is declared with the type `{}`", program.labels[name.label], program.member_type_name(ty))
}
