//! `⟦Γ⟧`: the types and free names of a translation.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use wcc_ir::Span;
use wcc_ir::term::{self, Binding, Var};
use wcc_ir::types::{Base, Direction, Tree, TypeId};

use super::Translator;
use super::control::Exits;
use super::names::stem;
use crate::wc::ast::{
    self, ExprId, ExprKind, InterfaceId, LENGTH, Label, MemberType, Signature, StmtKind, Type,
};
use crate::wc::types::TypeTables;

impl<'a> Translator<'a> {
    /// Each member's name is a label, an interface is `nil { p = ch(B), f = ch(ch(), B…) }`, and a class
    /// is a free name of that type.
    pub(super) fn new(program: &'a ast::Program, types: &'a TypeTables) -> Self {
        let classes = || program.objects().map(|(_, class)| &class.name);
        let spellings =
            classes().chain(program.labels.values()).chain(program.vars.values().map(|var| &var.name));
        let mut translator = Self {
            program,
            types,
            out: term::Program::default(),
            spellings: spellings.map(|spelling| spelling.as_str().into()).collect(),
            globals: classes().cloned().collect(),
            interfaces: SecondaryMap::new(),
            classes: SecondaryMap::new(),
            arrays: PrimaryMap::new(),
            labels: PrimaryMap::new(),
            length: None,
            lock: None,
            constants: SecondaryMap::new(),
            calls: expressions_with_calls(program),
            variables: SecondaryMap::new(),
            this: None,
            exits: Exits::default(),
            signals: 0,
            results: 0,
        };
        let named = || program.interfaces.iter().filter(|&(id, _)| !program.is_anonymous(id));
        for (id, interface) in named() {
            translator.globals.insert(interface.name.clone());
            translator.interfaces[id] =
                Some(translator.out.types.declare(interface.name.clone(), interface.span));
        }
        translator.declare_labels();
        translator.declare_arrays();
        named().for_each(|(id, _)| translator.define_interface(id));
        for (id, class) in program.objects() {
            let binding = Binding::Free(translator.interface(class.interface));
            translator.classes[id] = Some(translator.out.add_var(&class.name, binding, class.span));
        }
        translator
    }

    fn declare_labels(&mut self) {
        let program = self.program;
        let mut spans = SecondaryMap::<Label, Span>::new();
        for member in program.interfaces.values().rev().flat_map(|interface| &interface.members) {
            spans[member.name.label] = member.name.span;
        }
        for (label, spelling) in &program.labels {
            let name = self.declare_label(spelling, spans[label]);
            self.labels.push(name);
        }
        // A member called `length` shares the label of the arrays, but one called `lock` is not the lock.
        if has_arrays(program) {
            let shared = program
                .labels
                .iter()
                .find(|(_, spelling)| *spelling == LENGTH)
                .map(|(label, _)| self.labels[label]);
            self.length = Some(shared.unwrap_or_else(|| self.declare_label(LENGTH, Span::default())));
        }
        if let Some(first) = program.stmts.values().find(|stmt| matches!(stmt.kind, StmtKind::Lock { .. })) {
            self.lock = Some(self.declare_label("lock", first.span));
        }
    }

    /// A label is a type and a name at once, so it may clash with an interface or with a class. It then gets
    /// primes until it does not. The class is never the one renamed, because `print` shows its spelling.
    fn declare_label(&mut self, spelling: &str, span: Span) -> Var {
        let mut name = spelling.to_owned();
        while self.globals.contains(&name) || name != spelling && self.spellings.contains(&*name) {
            name.push('\'');
        }
        self.globals.insert(name.clone());
        let ty = self.out.types.declare(name.clone(), span);
        self.out.add_var(name, Binding::Free(ty), span)
    }

    /// `type B'array = nil { length = ch(int), int = ch(B) }` for `B[]`, and `B'array2` for `B[][]`.
    fn declare_arrays(&mut self) {
        let program = self.program;
        let (mut shapes, mut clashes) =
            (SecondaryMap::<_, Option<(Type, usize)>>::new(), FxHashMap::default());
        for (id, &element) in &program.arrays {
            let inner = if let Type::Array(inner) = element { shapes[inner] } else { None };
            let (innermost, dimensions) =
                *shapes[id].insert(inner.map_or((element, 1), |(ty, count)| (ty, count + 1)));
            let innermost = match innermost {
                Type::Interface(interface) => stem(&program.interfaces[interface].name).to_owned(),
                Type::Int | Type::Bool | Type::Array(_) | Type::Unknown => program.type_name(innermost),
            };
            let count = if dimensions > 1 { dimensions.to_string() } else { String::new() };
            let name = self.global(format!("{innermost}'array{count}"), &mut clashes);
            let ty = self.out.types.declare(name, Span::default());
            let mut branches = vec![
                self.branch_of(self.length(), vec![Base::Int]),
                (Base::Int, channel(vec![self.base(element)])),
            ];
            branches.extend(self.lock.map(|lock| self.branch_of(lock, Vec::new())));
            self.out.types.tree_mut(ty).children = branches;
            self.arrays.push(ty);
        }
    }

    /// `type J <: I… = nil { …, lock = ch() }`
    fn define_interface(&mut self, id: InterfaceId) {
        let mut branches = self.branches(id);
        branches.extend(self.lock.map(|lock| self.branch_of(lock, Vec::new())));
        let supertypes =
            self.program.interfaces[id].supertypes.iter().map(|&it| self.interface(it)).collect();
        let ty = self.interface(id);
        self.out.types.decls[ty].supertypes = supertypes;
        self.out.types.tree_mut(ty).children = branches;
    }

    fn branches(&mut self, id: InterfaceId) -> Vec<(Base, Tree)> {
        let members = self.program.interfaces[id].members.iter();
        members.map(|member| (self.key(self.labels[member.name.label]), self.member_tree(member))).collect()
    }

    /// `ch(B)` for a field, `ch(ch(), B…)` or `ch(ch!(T), B…)` for a method, and `nil { … }` for a part
    fn member_tree(&mut self, member: &Signature) -> Tree {
        let tree = match member.ty {
            MemberType::Field(ty) => channel(vec![self.base(ty)]),
            MemberType::Method { ref params, result } => channel(self.request(params, result)),
            MemberType::Part(interface) => Tree { children: self.branches(interface), ..Tree::default() },
        };
        Tree { span: member.name.span, ..tree }
    }

    /// The types in a message to a method: that of the channel for its reply, and those of its parameters.
    pub(super) fn request(&mut self, params: &[Type], result: Option<Type>) -> Vec<Base> {
        let reply = match result {
            Some(result) => self.out.types.directed(Direction::Output, &[self.base(result)]),
            None => self.out.types.channel(&[]),
        };
        [Base::Name(reply)].into_iter().chain(params.iter().map(|&ty| self.base(ty))).collect()
    }

    /// `label = ch(payload)`
    fn branch_of(&self, label: Var, payload: Vec<Base>) -> (Base, Tree) {
        (self.key(label), channel(payload))
    }

    fn key(&self, label: Var) -> Base {
        let Binding::Free(ty) = self.out.vars[label].binding else { unreachable!("a label is a free name") };
        Base::Name(ty)
    }

    pub(super) fn interface(&self, id: InterfaceId) -> TypeId {
        self.interfaces[id].expect("in a well-formed program no value is a part")
    }

    /// A well-formed program is translated even if it is ill typed. What has no type there gets `int`.
    pub(super) fn base(&self, ty: Type) -> Base {
        match ty {
            Type::Int | Type::Unknown => Base::Int,
            Type::Bool => Base::Bool,
            Type::Array(array) => Base::Name(self.arrays[array]),
            Type::Interface(interface) => Base::Name(self.interface(interface)),
        }
    }
}

fn channel(payload: Vec<Base>) -> Tree {
    Tree { payload: Some(payload), ..Tree::default() }
}

/// An ill-typed program may have an index and no array type.
fn has_arrays(program: &ast::Program) -> bool {
    !program.arrays.is_empty()
        || program.exprs.values().any(|expr| matches!(expr.kind, ExprKind::Index { .. }))
        || program.stmts.values().any(|stmt| matches!(stmt.kind, StmtKind::AssignElement { .. }))
}

fn expressions_with_calls(program: &ast::Program) -> EntitySet<ExprId> {
    let mut calls = EntitySet::new();
    for (id, expr) in &program.exprs {
        if matches!(expr.kind, ExprKind::Call { .. })
            || expr.kind.operands().iter().any(|&it| calls.contains(it))
        {
            calls.insert(id);
        }
    }
    calls
}
