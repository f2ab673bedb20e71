//! Classes and their objects: a reference for each field, and a server for each method.
//!
//! A class of the paper's kind is one object with code of its own, and is written out in line. Any other
//! class becomes [process constants](super::constants).

use wcc_ir::term::{ProcId, Var};

use super::Translator;
use super::control::Exits;
use super::terms::Group;
use crate::wc::ast::{ClassId, Field, Member, MemberType, Method, Program, Type};

impl Translator<'_> {
    /// `⟦env_T⟧ | ⟦env_S⟧`, as the parts of a parallel composition.
    pub(super) fn classes(&mut self) -> Vec<ProcId> {
        self.declare_constants();
        let program = self.program;
        let (in_line, others): (Vec<_>, Vec<_>) =
            program.classes.iter().partition(|&(id, _)| self.constants[id].is_none());
        let mut parts = Vec::new();
        for &(id, class) in &in_line {
            parts.extend(class.methods.iter().map(|method| self.method_in_line(id, method)));
        }
        for &(id, class) in &in_line {
            parts.extend(class.fields.iter().map(|field| self.field_in_line(id, field)));
            parts.extend(self.free_lock(self.class(id), class.span));
        }
        parts.extend(others.into_iter().filter_map(|(id, _)| self.define_constants(id)));
        parts
    }

    /// `!A.f?(r, a…).body(A, r, a…)`
    fn method_in_line(&mut self, class: ClassId, method: &Method) -> ProcId {
        let (object, request) = (self.class(class), self.request_names(class, method));
        let body = self.body(class, method, object, &request);
        self.server(&[object, self.labels[method.name.label]], request, body, method.name.span)
    }

    /// `A.p!(v)`
    fn field_in_line(&mut self, class: ClassId, field: &Field) -> ProcId {
        let (mut group, span) = (Group::default(), field.name.span);
        let value = self.initial(&field.initial, &mut group);
        group.parts.push(self.output(&[self.class(class), self.labels[field.name.label]], vec![value], span));
        self.restrict(group.names, group.parts, span)
    }

    /// `r, a…`: names for what a call of `method` sends. The reply is called `ret` if it carries a result.
    pub(super) fn request_names(&mut self, class: ClassId, method: &Method) -> Vec<Var> {
        let (span, (_, result)) = (method.name.span, signature(self.program, class, method));
        let reply = self.received(if result.is_some() { "ret" } else { "r" }, None, span);
        let args = (1..=method.params.len()).map(|number| self.received("a", Some(number), span));
        [reply].into_iter().chain(args).collect()
    }

    /// `body(Y, r, a…) = new x… in (x!(a) | … | new this in (this!(Y) | ⟦S⟧(r)))`. With a result, the reply
    /// is only for `return`, and `S` gets a signal of its own if its dead code mentions one.
    pub(super) fn body(&mut self, class: ClassId, method: &Method, object: Var, request: &[Var]) -> ProcId {
        let (span, (_, result)) = (method.name.span, signature(self.program, class, method));
        let (reply, args) = (request[0], &request[1..]);
        let params: Vec<_> = method.params.iter().map(|&param| self.declare(param)).collect();
        let this = self.container("this".into(), self.type_of_object(class), span);
        (self.this, self.signals) = (Some((class, this)), 0);
        self.exits = Exits { on_return: Some(reply), result, ..Exits::default() };

        let unheard =
            (result.is_some() && self.types.flows[method.body].signals).then(|| self.signal(None, span));
        let body = self.statement(method.body, if result.is_some() { unheard } else { Some(reply) });
        let body = self.restrict(Vec::from_iter(unheard), [body], span);
        let body = self.references(&[this], &[object], body, span);
        self.references(&params, args, body, span)
    }

    /// The type of the object that `class` is, or is a part of.
    pub(super) fn type_of_object(&self, class: ClassId) -> Type {
        Type::Interface(self.program.classes[self.climb(class, &mut Vec::new())].interface)
    }
}

const CONFORMS: &str = "a class of a well-formed program has the members of its interface";

/// The type of a field that is written in `class`.
pub fn field_type(program: &Program, class: ClassId, field: &Field) -> Type {
    let &MemberType::Field(ty) = member_type(program, class, field.name) else { unreachable!("{CONFORMS}") };
    ty
}

fn member_type(program: &Program, class: ClassId, member: Member) -> &MemberType {
    &program.interfaces[program.classes[class].interface].member(member.label).expect(CONFORMS).ty
}

/// The types of the parameters and of the result of a method that is written in `class`.
pub fn signature<'p>(program: &'p Program, class: ClassId, method: &Method) -> (&'p [Type], Option<Type>) {
    let MemberType::Method { params, result } = member_type(program, class, method.name) else {
        unreachable!("{CONFORMS}")
    };
    (params, *result)
}
