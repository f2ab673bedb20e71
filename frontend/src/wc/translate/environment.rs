//! `⟦Γ⟧`: the types and free names of a translation, and the names that it binds.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashSet;
use wcc_ir::Span;
use wcc_ir::term::{self, Binding, Var};
use wcc_ir::types::{Base, Tree, TypeId};

use super::Translator;
use crate::wc::ast::{self, Label, MemberType, Signature, Type, VarId};
use crate::wc::types::TypeTables;

impl<'a> Translator<'a> {
    /// Each member's name is a label, an interface is `nil { p = ch(B), f = ch(ch(), B…) }`, and a class
    /// is a free name of that type.
    pub(super) fn new(program: &'a ast::Program, types: &'a TypeTables) -> Self {
        let mut out = term::Program::default();
        let interfaces =
            program.interfaces.values().map(|it| out.types.declare(it.name.clone(), it.span)).collect();
        let spellings = (program.classes.values().map(|class| &class.name))
            .chain(program.labels.values())
            .chain(program.vars.values().map(|var| &var.name));
        let mut translator = Self {
            program,
            types,
            out,
            spellings: spellings.map(String::as_str).collect(),
            interfaces,
            classes: PrimaryMap::new(),
            labels: PrimaryMap::new(),
            variables: SecondaryMap::new(),
            this: None,
            signals: 0,
            results: 0,
        };
        let label_types = translator.declare_labels();
        for (id, interface) in &program.interfaces {
            let branch = |member: &Signature| {
                (Base::Name(label_types[member.name.label]), translator.member_tree(member))
            };
            let children = interface.members.iter().map(branch).collect();
            translator.out.types.tree_mut(translator.interfaces[id]).children = children;
        }
        for class in program.classes.values() {
            let binding = Binding::Free(translator.interfaces[class.interface]);
            translator.classes.push(translator.out.add_var(&class.name, binding, class.span));
        }
        translator
    }

    /// A label is a type and a name at once, so it may clash with an interface or with a class. It then gets
    /// primes until it does not. The class is never the one renamed, because `print` shows its spelling.
    fn declare_labels(&mut self) -> PrimaryMap<Label, TypeId> {
        let program = self.program;
        let globals = program
            .classes
            .values()
            .map(|class| &class.name)
            .chain(program.interfaces.values().map(|it| &it.name));
        let mut taken: FxHashSet<_> = globals.cloned().collect();
        let mut spans = SecondaryMap::<Label, Span>::new();
        for member in program.interfaces.values().rev().flat_map(|interface| &interface.members) {
            spans[member.name.label] = member.name.span;
        }
        let mut types = PrimaryMap::new();
        for (label, spelling) in &program.labels {
            let mut name = spelling.clone();
            while taken.contains(&name) || name != *spelling && self.spellings.contains(&*name) {
                name.push('\'');
            }
            taken.insert(name.clone());
            let ty = self.out.types.declare(name.clone(), spans[label]);
            self.labels.push(self.out.add_var(name, Binding::Free(ty), spans[label]));
            types.push(ty);
        }
        types
    }

    fn member_tree(&mut self, member: &Signature) -> Tree {
        let payload = match &member.ty {
            MemberType::Field(ty) => vec![self.base(*ty)],
            MemberType::Part(_) => todo!(),
            MemberType::Method { params: types, .. } => {
                let reply = Base::Name(self.out.types.channel(&[]));
                [reply].into_iter().chain(types.iter().map(|&ty| self.base(ty))).collect()
            }
        };
        Tree { payload: Some(payload), span: member.name.span, ..Tree::default() }
    }

    /// A well-formed program is translated even if it is ill typed. What has no type there gets `int`.
    fn base(&self, ty: Type) -> Base {
        match ty {
            Type::Int | Type::Unknown => Base::Int,
            Type::Bool => Base::Bool,
            Type::Array(_) => todo!(),
            Type::Interface(interface) => Base::Name(self.interfaces[interface]),
        }
    }

    /// The paper's letter for a name, with a number, and with primes if the user has that spelling.
    fn spelling(&self, letter: &str, number: Option<usize>) -> String {
        let mut name = number.map_or_else(|| letter.to_owned(), |number| format!("{letter}{number}"));
        while self.spellings.contains(&*name) {
            name.push('\'');
        }
        name
    }

    /// A name for an input to bind.
    pub(super) fn received(&mut self, letter: &str, number: Option<usize>, span: Span) -> Var {
        self.out.add_var(self.spelling(letter, number), Binding::Received, span)
    }

    /// A name of the type `ch(B)` for a `new` to bind.
    pub(super) fn container(&mut self, name: String, ty: Type, span: Span) -> Var {
        let container = self.out.types.channel(&[self.base(ty)]);
        self.out.add_var(name, Binding::Restricted(container), span)
    }

    /// The reference for a variable.
    pub(super) fn declare(&mut self, var: VarId) -> Var {
        let variable = &self.program.vars[var];
        let reference = self.container(variable.name.clone(), self.types.vars[var], variable.span);
        *self.variables[var].insert(reference)
    }

    pub(super) fn variable(&self, var: VarId) -> Var {
        self.variables[var].expect("a well-formed program declares its variables")
    }

    pub(super) fn this(&self) -> Var {
        self.this.expect("a well-formed program has `this` only in methods")
    }

    /// A channel for the value of an expression: `z` for the first of a statement, then `z1`, `z2`, ….
    pub(super) fn result(&mut self, ty: Type, span: Span) -> Var {
        let name = self.spelling("z", Some(self.results).filter(|&number| number > 0));
        self.results += 1;
        self.container(name, ty, span)
    }

    /// A return signal.
    pub(super) fn signal(&mut self, number: Option<usize>, span: Span) -> Var {
        let ty = self.out.types.channel(&[]);
        self.out.add_var(self.spelling("r", number), Binding::Restricted(ty), span)
    }

    pub(super) fn next_signal(&mut self, span: Span) -> Var {
        self.signals += 1;
        self.signal(Some(self.signals), span)
    }
}
