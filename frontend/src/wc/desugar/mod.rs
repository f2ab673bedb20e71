//! From the syntax tree and its names to the paper's abstract syntax.
//!
//! ```text
//! class A { field p := 0; }            interface A { field p : int; }  class A : A { field p := 0; }
//! var x := 1; if (x > 0) then skip     var x := 1 in if x > 0 then skip else skip
//! ```
//!
//! This step reports nothing. It leaves out or replaces whatever an earlier step has found in error.

mod statements;

use cranelift_entity::packed_option::{PackedOption, ReservedValue};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::ast::{
    Class, ClassId, Definition, DefinitionKind, Doubts, ExprId, Field, Initial, InitialKind, Interface,
    InterfaceId, InterfaceOrigin, Label, Member, MemberType, Method, Program, Signature, StmtId, Type, Value,
    VarId,
};
use super::tree::{self, Declaration, Heading, MemberKind, SyntaxTree, TypeExpr, TypeKind};
use crate::names::NameTable;
use crate::syntax::leaves::{IdentId, SpellingId};

pub fn desugar(tree: &SyntaxTree, names: &NameTable) -> Program {
    let mut desugarer = Desugarer::new(tree, names);
    let (mut interfaces, mut classes) = (Vec::new(), Vec::new());
    for declaration in &tree.declarations {
        match declaration.heading {
            Heading::Interface(_) => {
                interfaces
                    .push((desugarer.add_interface(declaration.name, InterfaceOrigin::Written), declaration));
            }
            Heading::Class(_) | Heading::BrokenClass(_) => {
                classes.push((desugarer.add_class(declaration), declaration))
            }
        }
    }
    // A derived signature may hold the interface of any class, so all of those are known first.
    classes.iter().for_each(|&(id, class)| desugarer.link_to_interface(id, class));
    interfaces.iter().for_each(|&(id, interface)| desugarer.signatures(id, interface));
    classes.iter().for_each(|&(id, class)| desugarer.fields_and_signatures(id, class));
    classes.iter().for_each(|&(id, class)| desugarer.methods(id, class));
    desugarer.program.main = desugarer.statements(&tree.main);
    desugarer.doubt_members();
    desugarer.program
}

struct Desugarer<'a> {
    tree: &'a SyntaxTree,
    names: &'a NameTable,
    program: Program,
    /// What each declaring identifier has become. That of a class may declare an interface too.
    classes: FxHashMap<IdentId, ClassId>,
    interfaces: FxHashMap<IdentId, InterfaceId>,
    variables: SecondaryMap<IdentId, PackedOption<VarId>>,
    labels: SecondaryMap<SpellingId, PackedOption<Label>>,
    /// How many variables are in scope.
    in_scope: u32,
    /// The operands that wait for their operator.
    operands: Vec<ExprId>,
}

impl<'a> Desugarer<'a> {
    fn new(tree: &'a SyntaxTree, names: &'a NameTable) -> Self {
        let program = Program {
            interfaces: PrimaryMap::new(),
            classes: PrimaryMap::new(),
            arrays: PrimaryMap::new(),
            labels: PrimaryMap::new(),
            vars: PrimaryMap::new(),
            stmts: PrimaryMap::with_capacity(tree.stmts.len()),
            exprs: PrimaryMap::with_capacity(tree.exprs.len()),
            main: StmtId::reserved_value(),
            doubts: Doubts::default(),
        };
        let (classes, interfaces, variables, labels) = Default::default();
        Self {
            tree,
            names,
            program,
            classes,
            interfaces,
            variables,
            labels,
            in_scope: 0,
            operands: Vec::new(),
        }
    }

    fn spelling(&self, ident: IdentId) -> String {
        self.tree.identifiers.text(ident).to_owned()
    }

    fn add_interface(&mut self, name: IdentId, origin: InterfaceOrigin) -> InterfaceId {
        let id = self.program.interfaces.push(Interface {
            name: self.spelling(name),
            span: self.tree.identifiers[name].span,
            supertypes: Vec::new(),
            members: Vec::new(),
            positions: FxHashMap::default(),
            origin,
        });
        self.interfaces.insert(name, id);
        id
    }

    /// A class with no members yet. Unless it derives its interface, it has none yet either.
    fn add_class(&mut self, &Declaration { name, ref heading, .. }: &Declaration) -> ClassId {
        let id = self.program.classes.next_key();
        let interface = match heading {
            Heading::Class(None) => self.add_interface(name, InterfaceOrigin::Derived(id)),
            _ => InterfaceId::reserved_value(),
        };
        self.classes.insert(name, id);
        let (name, span) = (self.spelling(name), self.tree.identifiers[name].span);
        self.program.classes.push(Class {
            name,
            span,
            interface,
            superclass: None,
            part_of: None,
            fields: Vec::new(),
            methods: Vec::new(),
            members: Vec::new(),
        })
    }

    fn link_to_interface(&mut self, id: ClassId, class: &Declaration) {
        let named = match class.heading {
            Heading::Class(None) => return,
            Heading::Class(Some(interface)) => self.interface(interface),
            Heading::BrokenClass(_) | Heading::Interface(_) => None,
        };
        self.program.classes[id].interface =
            named.unwrap_or_else(|| self.add_interface(class.name, InterfaceOrigin::Unknown));
    }

    fn interface(&self, name: IdentId) -> Option<InterfaceId> {
        self.interfaces.get(&self.names.declaration(name)?).copied()
    }

    fn class(&self, name: IdentId) -> Option<ClassId> {
        self.classes.get(&self.names.declaration(name)?).copied()
    }

    fn ty(&self, ty: TypeExpr) -> Type {
        match ty.kind {
            TypeKind::Int => Type::Int,
            TypeKind::Bool => Type::Bool,
            TypeKind::Named(name) => self.interface(name).map_or(Type::Unknown, Type::Interface),
        }
    }

    fn member(&mut self, name: IdentId) -> Member {
        let ident = self.tree.identifiers[name];
        let known = self.labels[ident.spelling].expand();
        let label = known.unwrap_or_else(|| self.program.labels.push(self.spelling(name)));
        self.labels[ident.spelling] = label.into();
        Member { label, span: ident.span }
    }

    /// Of two members with one name, the first is kept.
    fn add_signature(&mut self, interface: InterfaceId, name: Member, ty: MemberType) {
        let Interface { members, positions, .. } = &mut self.program.interfaces[interface];
        positions.entry(name.label).or_insert_with(|| {
            members.push(Signature { name, ty, owner: interface });
            members.len() - 1
        });
    }

    fn signatures(&mut self, id: InterfaceId, interface: &Declaration) {
        for member in &interface.members {
            let (name, ty) = match member.kind {
                MemberKind::FieldSignature { name, ty } => (name, MemberType::Field(self.ty(ty))),
                MemberKind::MethodSignature { name, ref params } => (
                    name,
                    MemberType::Method {
                        params: params.iter().map(|&ty| self.ty(ty)).collect(),
                        result: None,
                    },
                ),
                MemberKind::Field { .. } | MemberKind::Method { .. } | MemberKind::Broken(_) => continue,
            };
            let name = self.member(name);
            self.add_signature(id, name, ty);
        }
    }

    /// Gives a class its fields, and if it derives its interface gives that every member.
    fn fields_and_signatures(&mut self, id: ClassId, class: &Declaration) {
        let interface = self.program.classes[id].interface;
        let derives = self.program.interfaces[interface].origin == InterfaceOrigin::Derived(id);
        for member in &class.members {
            let Some(name) = member.kind.name().map(|name| self.member(name)) else { continue };
            let ty = match &member.kind {
                &MemberKind::Field { value, .. } => MemberType::Field(self.field(id, name, value)),
                MemberKind::Method { params, .. } if derives => MemberType::Method {
                    params: params
                        .iter()
                        .map(|param| param.ty.map_or(Type::Unknown, |ty| self.ty(ty)))
                        .collect(),
                    result: None,
                },
                _ => continue,
            };
            if derives {
                self.add_signature(interface, name, ty);
            }
        }
    }

    /// Adds a field to a class, and returns the type of its value.
    fn field(&mut self, class: ClassId, name: Member, value: tree::ExprId) -> Type {
        let tree::Expr { ref kind, span: value_span } = self.tree.exprs[value];
        let value = match *kind {
            tree::ExprKind::Int(value) => Some(Value::Int(value)),
            tree::ExprKind::Bool(value) => Some(Value::Bool(value)),
            tree::ExprKind::Name(name) => self.class(name).map(Value::Class),
            _ => None,
        };
        let Some(value) = value else {
            self.program.doubts.maybe_declared.insert(name.label);
            return Type::Unknown;
        };
        let initial = Initial { kind: InitialKind::Value(value), span: value_span };
        let kind = DefinitionKind::Field(self.program.classes[class].fields.len());
        self.program.classes[class].members.push(Definition { name, owner: class, kind });
        self.program.classes[class].fields.push(Field { name, annotation: None, initial });
        self.program.type_of_value(value)
    }

    fn methods(&mut self, id: ClassId, class: &Declaration) {
        for member in &class.members {
            match &member.kind {
                MemberKind::Method { name, params, body } => {
                    let params = params.iter().map(|&param| self.declare_variable(param)).collect();
                    let method = Method {
                        name: self.member(*name),
                        params,
                        annotation: None,
                        body: self.statements(body),
                    };
                    let kind = DefinitionKind::Method(self.program.classes[id].methods.len());
                    self.program.classes[id].members.push(Definition { name: method.name, owner: id, kind });
                    self.program.classes[id].methods.push(method);
                    self.in_scope = 0;
                }
                MemberKind::Broken(broken) => {
                    let body = self.broken(broken);
                    self.program.doubts.headless_bodies.push((id, body));
                }
                MemberKind::FieldSignature { .. }
                | MemberKind::MethodSignature { .. }
                | MemberKind::Field { .. } => {}
            }
        }
    }

    /// Notes the members about which earlier errors have left something unknown.
    fn doubt_members(&mut self) {
        let label_of = |spelling: SpellingId| self.labels[spelling].expand();
        let label = |ident: IdentId| label_of(self.tree.identifiers[ident].spelling);
        let Doubts { maybe_declared, ambiguous, .. } = &mut self.program.doubts;
        maybe_declared.extend(self.names.doubtful.iter().copied().filter_map(label_of));
        for declaration in &self.tree.declarations {
            let is_duplicate = self.names.declaration(declaration.name).is_none();
            for member in &declaration.members {
                if let MemberKind::Broken(broken) = &member.kind {
                    maybe_declared.extend(broken.skipped.words.iter().copied().filter_map(label));
                }
                let name = member.kind.name();
                maybe_declared.extend(name.filter(|_| is_duplicate).and_then(label));
                ambiguous.extend(name.filter(|&name| self.names.declaration(name).is_none()).and_then(label));
            }
        }
    }
}
