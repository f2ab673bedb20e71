//! Builds WC's interfaces and classes from the pest tree, and checks that they are well formed.

use cranelift_entity::packed_option::ReservedValue;
use rustc_hash::FxHashMap;
use wcc_ir::{Diagnostic, Span};

use super::Builder;
use crate::errors::{duplicate, unknown};
use crate::syntax::tokens::{self, Ident, identifier, last, next};
use crate::syntax::{Pair, Rule};
use crate::wc::ast::{
    Class, ClassId, Field, Interface, InterfaceId, Member, MemberType, Method, Program, Signature, Type,
    Value,
};

/// A class between the passes over it.
struct Outline<'a> {
    id: ClassId,
    /// The name after `:`.
    annotation: Option<Ident<'a>>,
    members: Vec<Pair<'a>>,
}

/// A member as a class defines it.
pub struct Definition<'a> {
    pub name: Member,
    pub kind: DefinitionKind<'a>,
}

pub enum DefinitionKind<'a> {
    Field(Value, Span),
    Method(Vec<Parameter<'a>>, Pair<'a>),
}

pub struct Parameter<'a> {
    pub name: Ident<'a>,
    /// The type is `None` if it is unknown.
    pub annotation: Option<(Option<Type>, Span)>,
}

impl<'a> Builder<'a, '_> {
    /// Declarations come in any order, so each pass is over all of them: names, then types, then bodies.
    pub fn program(mut self, tree: Pair<'a>) -> Option<Program> {
        let mut items = tree.into_inner();
        let main = last(&mut items);
        let (mut interfaces, mut classes) = (Vec::new(), Vec::new());
        for item in items {
            let is_class = item.as_rule() == Rule::class;
            let mut inner = item.into_inner().peekable();
            let name = identifier(&inner.next()?);
            if is_class {
                let annotation =
                    inner.next_if(|pair| pair.as_rule() == Rule::wc_name).map(|pair| identifier(&pair));
                let id = self.declare_class(name, annotation.is_none());
                classes.push(Outline { id, annotation, members: inner.collect() });
            } else {
                interfaces.push((self.declare_interface(name), inner));
            }
        }
        for (id, signatures) in interfaces {
            signatures.for_each(|signature| self.signature(id, signature));
        }
        let unknown: Vec<_> = classes.iter().map(|class| !self.link_to_interface(class)).collect();
        let definitions: Vec<_> = classes.iter().map(|class| self.definitions(class)).collect();
        for ((class, definitions), unknown) in classes.iter().zip(definitions).zip(unknown) {
            if class.annotation.is_some() && !unknown {
                self.check_against_interface(class.id, &definitions);
            }
            definitions.into_iter().for_each(|definition| self.define(class.id, definition));
        }
        self.program.main = self.top_level(None, main);
        self.typable.then_some(self.program)
    }

    /// Records an error after which the types of members cannot be trusted.
    fn malformed(&mut self, word: impl FnOnce(&Program) -> Diagnostic) {
        self.typable = false;
        self.errors.add(|| word(&self.program));
    }

    fn new_interface(&mut self, Ident { name, span }: &Ident) -> InterfaceId {
        let (name, span) = (name.to_string(), *span);
        self.program.interfaces.push(Interface {
            name,
            span,
            members: Vec::new(),
            positions: FxHashMap::default(),
        })
    }

    fn declare_interface(&mut self, ident: Ident<'a>) -> InterfaceId {
        let id = self.new_interface(&ident);
        let first = *self.interfaces.entry(ident.name.clone()).or_insert(id);
        if first != id {
            let derived = self.classes.contains_key(&ident.name);
            self.malformed(|program| {
                let error = duplicate("interface", &ident.name, ident.span, program.interfaces[first].span);
                let help = "a class with no `: Interface` declares an interface of its own name";
                if derived { error.help(help) } else { error }
            });
        }
        id
    }

    fn declare_class(&mut self, ident: Ident<'a>, derives: bool) -> ClassId {
        let id = self.program.classes.next_key();
        let first = *self.classes.entry(ident.name.clone()).or_insert(id);
        if first != id {
            self.malformed(|program| {
                duplicate("class", &ident.name, ident.span, program.classes[first].span)
            });
        }
        let interface = match derives {
            true if first == id => self.declare_interface(ident.clone()),
            true => self.new_interface(&ident),
            false => InterfaceId::reserved_value(),
        };
        let (name, span) = (ident.name.into_owned(), ident.span);
        self.program.classes.push(Class { name, span, interface, fields: Vec::new(), methods: Vec::new() })
    }

    /// Gives a class the interface that it names, and tells whether there is one.
    fn link_to_interface(&mut self, class: &Outline<'a>) -> bool {
        let Some(annotation) = &class.annotation else { return true };
        let known = self.interface("interface", annotation);
        self.typable &= known.is_some();
        self.program.classes[class.id].interface = known.unwrap_or_else(|| self.new_interface(annotation));
        known.is_some()
    }

    fn interface(&mut self, what: &str, Ident { name, span }: &Ident<'a>) -> Option<InterfaceId> {
        let found = self.interfaces.get(name).copied();
        if found.is_none() && self.unknown_types.insert(name.clone()) {
            self.errors.add(|| {
                let error = unknown(
                    what,
                    name,
                    *span,
                    self.interfaces.keys().map(|name| &**name).chain(["int", "bool"]),
                );
                match (self.classes.contains_key(name), &error.help) {
                    (true, _) => {
                        error.help(format!("`{name}` is a class; its type is the interface after its `:`"))
                    }
                    (false, None) if what == "type" => error.help("a type is `int`, `bool` or an interface"),
                    (false, _) => error,
                }
            });
        }
        found
    }

    pub(super) fn type_of_annotation(&mut self, pair: &Pair<'a>) -> Option<Type> {
        match pair.as_rule() {
            Rule::int_type => Some(Type::Int),
            Rule::bool_type => Some(Type::Bool),
            _ => self.interface("type", &identifier(pair)).map(Type::Interface),
        }
    }

    /// A type for a signature, which must have one even after an error.
    fn required(&mut self, ty: Option<Type>) -> Type {
        self.typable &= ty.is_some();
        ty.unwrap_or(Type::Int)
    }

    pub(super) fn member(&mut self, pair: &Pair<'a>) -> Member {
        let Ident { name, span } = identifier(pair);
        let label =
            *self.labels.entry(name).or_insert_with_key(|name| self.program.labels.push(name.to_string()));
        Member { label, span }
    }

    fn signature(&mut self, interface: InterfaceId, pair: Pair<'a>) {
        let is_field = pair.as_rule() == Rule::field_signature;
        let mut inner = pair.into_inner();
        let name = self.member(&next(&mut inner));
        let required = |pair| {
            let ty = self.type_of_annotation(&pair);
            self.required(ty)
        };
        let types: Vec<_> = inner.map(required).collect();
        let ty = if is_field { MemberType::Field(types[0]) } else { MemberType::Method(types) };
        match self.program.interfaces[interface].member(name.label).map(|first| first.name.span) {
            Some(first) => self.duplicate_member(name, first),
            None => self.add_signature(interface, Signature { name, ty }),
        }
    }

    fn add_signature(&mut self, interface: InterfaceId, signature: Signature) {
        let Interface { members, positions, .. } = &mut self.program.interfaces[interface];
        positions.insert(signature.name.label, members.len());
        members.push(signature);
    }

    fn duplicate_member(&mut self, name: Member, first: Span) {
        self.malformed(|program| duplicate("member", &program.labels[name.label], name.span, first));
    }

    /// Reads the members of a class but for their bodies, and derives its interface if it names none.
    fn definitions(&mut self, class: &Outline<'a>) -> Vec<Definition<'a>> {
        let definitions: Vec<_> =
            class.members.iter().map(|member| self.definition(member.clone())).collect();
        let mut firsts = FxHashMap::default();
        for Definition { name, kind } in &definitions {
            let first = *firsts.entry(name.label).or_insert(name.span);
            if first != name.span {
                self.duplicate_member(*name, first);
            } else if class.annotation.is_none() {
                let ty = self.derived_type(kind);
                self.add_signature(self.program.classes[class.id].interface, Signature { name: *name, ty });
            }
        }
        definitions
    }

    fn definition(&mut self, pair: Pair<'a>) -> Definition<'a> {
        let mut inner = pair.into_inner();
        let (name, body) = (self.member(&next(&mut inner)), last(&mut inner));
        let kind = match body.as_rule() {
            Rule::value => {
                DefinitionKind::Field(self.value(&next(&mut body.clone().into_inner())), tokens::span(&body))
            }
            _ => DefinitionKind::Method(inner.map(|parameter| self.parameter(parameter)).collect(), body),
        };
        Definition { name, kind }
    }

    fn value(&mut self, pair: &Pair<'a>) -> Value {
        match pair.as_rule() {
            Rule::integer => Value::Int(tokens::integer(pair, self.errors)),
            Rule::boolean => Value::Bool(tokens::text(pair) == "true"),
            _ => {
                let Ident { name, span } = identifier(pair);
                self.classes.get(&name).map(|&class| Value::Class(class)).unwrap_or_else(|| {
                    let known = self.classes.keys().map(|name| &**name).chain(["true", "false"]);
                    self.errors.add(|| unknown("class", &name, span, known));
                    self.typable = false;
                    Value::Int(0)
                })
            }
        }
    }

    fn parameter(&mut self, pair: Pair<'a>) -> Parameter<'a> {
        let mut inner = pair.into_inner();
        let name = identifier(&last(&mut inner));
        Parameter {
            name,
            annotation: inner.next().map(|ty| (self.type_of_annotation(&ty), tokens::span(&ty))),
        }
    }

    fn derived_type(&mut self, kind: &DefinitionKind) -> MemberType {
        let mut parameter_type = |Parameter { name, annotation }: &Parameter| {
            if annotation.is_none() {
                self.errors.add(|| untyped_parameter(name));
            }
            self.required(annotation.and_then(|(ty, _)| ty))
        };
        match kind {
            DefinitionKind::Method(parameters, _) => {
                MemberType::Method(parameters.iter().map(&mut parameter_type).collect())
            }
            DefinitionKind::Field(value, _) => MemberType::Field(self.program.type_of_value(*value)),
        }
    }

    fn define(&mut self, class: ClassId, Definition { name, kind }: Definition<'a>) {
        let (parameters, body) = match kind {
            DefinitionKind::Method(parameters, body) => (parameters, body),
            DefinitionKind::Field(value, value_span) => {
                return self.program.classes[class].fields.push(Field { name, value, value_span });
            }
        };
        let interface = self.program.classes[class].interface;
        let mut declared = match self.program.interfaces[interface].member(name.label) {
            Some(Signature { ty: MemberType::Method(types), .. }) => types.clone().into_iter(),
            _ => Vec::new().into_iter(),
        };
        let params = parameters
            .into_iter()
            .map(|parameter| self.declare_variable(parameter.name, declared.next()))
            .collect();
        let body = self.top_level(Some(interface), body);
        self.program.classes[class].methods.push(Method { name, params, body });
    }
}

fn untyped_parameter(Ident { name, span }: &Ident) -> Diagnostic {
    Diagnostic::new(format!("the parameter `{name}` needs a type"), *span, "no type is given")
        .help(format!("a class with no interface gives the types itself, as in `int {name}`"))
}
