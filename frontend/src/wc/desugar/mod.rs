//! From the syntax tree and its names to the abstract syntax.
//!
//! ```text
//! class A { field p := 0; }            interface A { field p : int; }  class A : A { field p := 0; }
//! var x := 1; if (x > 0) then skip     var x := 1 in if x > 0 then skip else skip
//! ```
//!
//! This step leaves out or replaces whatever an earlier one has found in error. It reports only what
//! cannot be spelled out: a constant with no value, and inheritance that is circular, clashes or is too large.

mod classes;
mod constants;
mod copies;
mod expressions;
mod hierarchy;
mod inheritance;
mod statements;

use cranelift_entity::packed_option::{PackedOption, ReservedValue};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;

use super::ast::{
    ArrayId, ClassId, Doubts, ExprId, Interface, InterfaceId, InterfaceOrigin, Label, Member, Program,
    StmtId, Type, VarId,
};
use super::tree::{Heading, MemberKind, SyntaxTree, TypeExpr, TypeKind};
use crate::constants::Constants;
use crate::errors::Errors;
use crate::names::NameTable;
use crate::syntax::leaves::{IdentId, SpellingId};

/// The abstract syntax of `tree`. Its constants are declared in `constants`, which may replace their values.
pub fn desugar(
    tree: &SyntaxTree,
    names: &NameTable,
    constants: &mut Constants,
    errors: &mut Errors,
) -> Program {
    let mut desugarer = Desugarer::new(tree, names, constants, errors);
    let (mut interfaces, mut classes) = (FxHashMap::default(), Vec::new());
    for declaration in &tree.declarations {
        if let Heading::Interface(_) = declaration.heading {
            let id = desugarer.add_interface(declaration.name, InterfaceOrigin::Written);
            interfaces.insert(id, declaration);
        } else {
            desugarer.add_class(declaration, None, &mut classes);
        }
    }
    desugarer.add_labels();
    desugarer.declare_constants();
    // What a name means as a type depends on the headings, so they all come before any member.
    classes.iter().for_each(|&(id, class)| desugarer.link_to_interface(id, class));
    let order = desugarer.link_to_supertypes();
    classes.iter().for_each(|&(id, class)| desugarer.own_members(id, class));
    desugarer.program.main = desugarer.statements(&tree.main);
    desugarer.inherit(&order, &interfaces);
    desugarer.count_copies();
    desugarer.doubt_members();
    desugarer.program
}

struct Desugarer<'a> {
    tree: &'a SyntaxTree,
    names: &'a NameTable,
    constants: &'a mut Constants,
    errors: &'a mut Errors,
    program: Program,
    /// What each declaring identifier has become. That of a class may declare an interface too.
    classes: FxHashMap<IdentId, ClassId>,
    interfaces: FxHashMap<IdentId, InterfaceId>,
    variables: SecondaryMap<IdentId, PackedOption<VarId>>,
    labels: SecondaryMap<SpellingId, PackedOption<Label>>,
    arrays: FxHashMap<Type, ArrayId>,
    /// How many variables are in scope.
    in_scope: u32,
    /// How many classes the current one is written in.
    nesting: usize,
    /// How much has been counted towards [`WC_COPIES`](crate::limits::WC_COPIES).
    copies: usize,
    /// The operands that wait for their operator.
    operands: Vec<ExprId>,
}

impl<'a> Desugarer<'a> {
    fn new(
        tree: &'a SyntaxTree,
        names: &'a NameTable,
        constants: &'a mut Constants,
        errors: &'a mut Errors,
    ) -> Self {
        let program = Program {
            interfaces: PrimaryMap::new(),
            classes: PrimaryMap::new(),
            arrays: PrimaryMap::new(),
            labels: PrimaryMap::new(),
            vars: PrimaryMap::new(),
            stmts: PrimaryMap::with_capacity(tree.stmts.len()),
            exprs: PrimaryMap::with_capacity(tree.exprs.len()),
            main: StmtId::reserved_value(),
            ancestors: SecondaryMap::new(),
            doubts: Doubts::default(),
        };
        let (classes, interfaces, variables, labels, arrays) = Default::default();
        let (in_scope, nesting, copies, operands) = Default::default();
        Self {
            tree,
            names,
            constants,
            errors,
            program,
            classes,
            interfaces,
            variables,
            labels,
            arrays,
            in_scope,
            nesting,
            copies,
            operands,
        }
    }

    fn spelling(&self, ident: IdentId) -> String {
        self.tree.identifiers.text(ident).to_owned()
    }

    fn add_interface(&mut self, name: IdentId, origin: InterfaceOrigin) -> InterfaceId {
        let id = self.program.interfaces.push(Interface::empty(
            self.spelling(name),
            self.tree.identifiers[name].span,
            origin,
        ));
        self.interfaces.insert(name, id);
        id
    }

    /// The labels are numbered as they are declared, those of the interfaces first.
    fn add_labels(&mut self) {
        let (interfaces, classes): (Vec<_>, Vec<_>) =
            self.tree.all_declarations().partition(|it| matches!(it.heading, Heading::Interface(_)));
        let members = interfaces.into_iter().chain(classes).flat_map(|declaration| &declaration.members);
        members.filter_map(|member| member.kind.name()).for_each(|name| _ = self.member(name));
    }

    fn interface(&self, name: IdentId) -> Option<InterfaceId> {
        self.interfaces.get(&self.names.declaration(name)?).copied()
    }

    fn class(&self, name: IdentId) -> Option<ClassId> {
        self.classes.get(&self.names.declaration(name)?).copied()
    }

    fn ty(&mut self, ty: TypeExpr) -> Type {
        let innermost = match ty.kind {
            TypeKind::Int => Type::Int,
            TypeKind::Bool => Type::Bool,
            TypeKind::Named(name) => {
                self.interface(name).map_or(Type::Unknown, |it| self.program.type_of_interface(it))
            }
        };
        (0..ty.dimensions)
            .fold(innermost, |element, _| self.array_of(element).map_or(Type::Unknown, Type::Array))
    }

    /// `None` if the type of the elements is in error.
    fn array_of(&mut self, element: Type) -> Option<ArrayId> {
        let arrays = &mut self.program.arrays;
        (element != Type::Unknown)
            .then(|| *self.arrays.entry(element).or_insert_with(|| arrays.push(element)))
    }

    fn member(&mut self, name: IdentId) -> Member {
        let ident = self.tree.identifiers[name];
        let known = self.labels[ident.spelling].expand();
        let label = known.unwrap_or_else(|| self.program.labels.push(self.spelling(name)));
        self.labels[ident.spelling] = label.into();
        Member { label, span: ident.span }
    }

    /// Notes the members about which earlier errors have left something unknown.
    fn doubt_members(&mut self) {
        let label_of = |spelling: SpellingId| self.labels[spelling].expand();
        let label = |ident: IdentId| label_of(self.tree.identifiers[ident].spelling);
        let Doubts { maybe_declared, ambiguous, .. } = &mut self.program.doubts;
        maybe_declared.extend(self.names.doubtful.iter().copied().filter_map(label_of));
        for declaration in self.tree.all_declarations() {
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
