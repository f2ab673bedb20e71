//! The wording of WC's type errors.

use wcc_ir::{Diagnostic, Span};

use crate::errors::{counted, suggestion};
use crate::wc::ast::{ExprId, Member, MemberType, Program, Signature, Type, VarId};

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
    /// It is assigned to this field, or passed to this method.
    Member(&'a Signature),
}

/// What a member is used as.
#[derive(Clone, Copy)]
pub enum UsedAs {
    Field,
    Method,
}

impl UsedAs {
    fn noun(self) -> &'static str {
        match self {
            Self::Field => "field",
            Self::Method => "method",
        }
    }
}

pub fn mismatch(program: &Program, expected: Type, found: Type, span: Span, demand: Demand) -> Diagnostic {
    let nominal = matches!((expected, found), (Type::Interface(_), Type::Interface(_)));
    let (expected, found) = (program.type_name(expected), program.type_name(found));
    let message = format!("mismatched types: expected `{expected}`, found `{found}`");
    let mut error = Diagnostic::new(message, span, format!("this has the type `{found}`"));
    if nominal {
        error = error.help("interfaces with different names differ, even when their members are alike");
    }
    match demand {
        Demand::Rule(hint) => error.help(hint),
        Demand::Operator(symbol) => error.help(format!("`{symbol}` works on `{expected}`")),
        Demand::SameAs(other) => error
            .note(program.exprs[other].span, format!("this has the type `{expected}`"))
            .help("only values of one type can be compared"),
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
    let Type::Interface(interface) = object else {
        return error.note(span, format!("expected a class, found `{ty}`"));
    };
    let interface = &program.interfaces[interface];
    let known = interface.members.iter().map(|signature| &*program.labels[signature.name.label]);
    Diagnostic {
        help: suggestion(name, known),
        ..error.note(interface.span, format!("`{ty}` is declared here"))
    }
}

/// A field is called, or a method is read or assigned.
pub fn wrong_kind(program: &Program, signature: &Signature, member: Member, usage: UsedAs) -> Diagnostic {
    let (is, help) = match usage {
        UsedAs::Method => ("field", "a field is read in an expression, with no `call`"),
        UsedAs::Field => ("method", "a method is run by `call`, and has no value"),
    };
    let (name, is_not) = (&program.labels[member.label], usage.noun());
    Diagnostic::new(format!("`{name}` is a {is}, not a {is_not}"), member.span, format!("used as a {is_not}"))
        .note(signature.name.span, format!("declared as a {is}"))
        .help(help)
}

fn declared_as(program: &Program, Signature { name, ty, .. }: &Signature) -> String {
    let ty = match ty {
        MemberType::Field(ty) => program.type_name(*ty).to_owned(),
        MemberType::Part(_) => todo!(),
        MemberType::Method { params: types, .. } => {
            format!("proc({})", types.iter().map(|&ty| program.type_name(ty)).collect::<Vec<_>>().join(", "))
        }
    };
    format!("`{}` is declared with the type `{ty}`", program.labels[name.label])
}
