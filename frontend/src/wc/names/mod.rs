//! Finds the declaration of each constant, class, interface and variable that a program names, and the
//! method or loop that each `return`, `break` and `continue` leaves.
//!
//! No error here follows from another. An unknown name is reported once, and not at all if it is among
//! the words of text that did not parse: after `let z := 0`, the `z` of `print(z)` is left in peace.

mod exits;
mod statements;
mod values;

use rustc_hash::{FxHashMap, FxHashSet};

use self::exits::Targets;
use super::tree::{
    Declaration, ExprId, ExprKind, Heading, MemberKind, StmtId, StmtKind, SyntaxTree, TypeExpr, TypeKind,
};
use crate::errors::{Errors, duplicate, unknown};
use crate::names::{NameTable, Scope};
use crate::syntax::leaves::{Ident, IdentId, Identifiers, SpellingId};

/// What each identifier of `tree` refers to.
pub fn resolve(tree: &SyntaxTree, errors: &mut Errors) -> NameTable {
    let mut resolver = Resolver {
        tree,
        identifiers: &tree.identifiers,
        names: NameTable::new(&tree.identifiers, errors),
        errors,
        classes: Globals::default(),
        interfaces: Globals::default(),
        variables: Scope::default(),
        constants: tree.constants.iter().map(|constant| constant.name).collect(),
        enclosing: Vec::new(),
        counters: FxHashSet::default(),
        targets: Targets::default(),
        in_initial_value: false,
        excused_types: FxHashSet::default(),
        excused_variables: FxHashSet::default(),
    };
    resolver.doubt_broken_declarations();
    // Declarations come in any order, so all their names are known before any is looked up.
    tree.constants.iter().for_each(|constant| _ = resolver.declare_value(constant.name));
    tree.declarations.iter().for_each(|declaration| resolver.declare(declaration));
    tree.constants.iter().for_each(|constant| resolver.expr(constant.value));
    tree.all_declarations().for_each(|declaration| resolver.signatures(declaration));
    tree.declarations.iter().for_each(|declaration| resolver.bodies(declaration));
    resolver.start_body();
    resolver.statements(&tree.main);
    resolver.names
}

/// The classes and constants, or the interfaces.
#[derive(Default)]
struct Globals {
    /// The first declaration of each spelling.
    first: Scope,
    /// The spellings that are declared twice. A use of one could mean either, so it refers to nothing.
    ambiguous: FxHashSet<SpellingId>,
}

struct Resolver<'a> {
    tree: &'a SyntaxTree,
    identifiers: &'a Identifiers,
    names: NameTable,
    errors: &'a mut Errors,
    /// The constants are among the classes.
    classes: Globals,
    constants: FxHashSet<IdentId>,
    interfaces: Globals,
    variables: Scope,
    /// The variables of `for` and `par`.
    counters: FxHashSet<IdentId>,
    /// The class whose method is being resolved, after those that it is written in.
    enclosing: Vec<&'a Declaration>,
    targets: Targets,
    /// Whether the initial value of a field is being resolved.
    in_initial_value: bool,
    /// Unknown spellings that need no further error: types anywhere, and variables in this method.
    excused_types: FxHashSet<SpellingId>,
    excused_variables: FxHashSet<SpellingId>,
}

impl<'a> Resolver<'a> {
    /// Skipped text may be meant to declare a class or an interface: any of its words if it stands among
    /// the declarations, as `clas A { }` does, and elsewhere a word after `class`, `interface` or `const`.
    fn doubt_broken_declarations(&mut self) {
        if self.errors.is_empty() {
            return;
        }
        let (tree, identifiers) = (self.tree, self.identifiers);
        let broken = |id: StmtId| match &tree.stmts[id].kind {
            StmtKind::Broken(broken) => &broken.skipped.words[..],
            _ => &[],
        };
        let members = tree.all_declarations().flat_map(|declaration| &declaration.members);
        let in_members = members.map(|member| match &member.kind {
            MemberKind::Broken(broken) => &broken.skipped.words[..],
            _ => &[],
        });
        let pairs = tree.stmts.keys().map(broken).chain(in_members).flat_map(|words| words.windows(2));
        let nested =
            pairs.filter(|pair| matches!(identifiers.text(pair[0]), "class" | "interface" | "const"));
        let words = tree.main.row.iter().flat_map(|&id| broken(id)).chain(nested.map(|pair| &pair[1]));
        self.names.doubtful.extend(words.map(|&word| identifiers[word].spelling));
    }

    /// Declares a class or a constant, and tells whether its spelling was free.
    fn declare_value(&mut self, name: IdentId) -> bool {
        let Ident { spelling, span } = self.identifiers[name];
        let Some(other) = self.classes.first.get(spelling) else {
            self.classes.first.bind(spelling, name);
            self.names.declare(name);
            return true;
        };
        self.classes.ambiguous.insert(spelling);
        let what = if self.noun(name) == self.noun(other) { self.noun(name) } else { "name" };
        let mut spans = [self.identifiers[other].span, span];
        spans.sort_by_key(|span| span.start);
        self.errors.malformed(|| duplicate(what, self.identifiers.text(name), spans[1], spans[0]));
        false
    }

    /// What the declaration of a class or a constant declares.
    fn noun(&self, declaration: IdentId) -> &'static str {
        if self.constants.contains(&declaration) { "constant" } else { "class" }
    }

    fn declare(&mut self, Declaration { name, heading, .. }: &Declaration) {
        let Ident { spelling, span } = self.identifiers[*name];
        let text = self.identifiers.text(*name);
        if !matches!(heading, Heading::Interface(_)) && !self.declare_value(*name) {
            return;
        }
        match (heading, self.interfaces.first.get(spelling)) {
            (Heading::Class(Some(_)), _) => {}
            // It is not known whether this class declares an interface.
            (Heading::BrokenClass(_), _) => _ = self.excused_types.insert(spelling),
            (Heading::Interface(_) | Heading::Class(None), None) => {
                self.interfaces.first.bind(spelling, *name);
                self.names.declare(*name);
            }
            (Heading::Interface(_) | Heading::Class(None), Some(first)) => {
                self.interfaces.ambiguous.insert(spelling);
                self.errors.malformed(|| {
                    let error = duplicate("interface", text, span, self.identifiers[first].span);
                    let help = "a class with no `: Interface` declares an interface of its own name";
                    if self.classes.first.get(spelling).is_some() { error.help(help) } else { error }
                });
            }
        }
    }

    /// All of a declaration but the bodies of its methods.
    fn signatures(&mut self, declaration: &Declaration) {
        if let Heading::Class(Some(interface)) = declaration.heading {
            self.interface(interface, "interface");
        }
        let is_class = !matches!(declaration.heading, Heading::Interface(_));
        declaration.extends.iter().for_each(|&name| self.supertype(name, is_class));
        let mut firsts = FxHashMap::default();
        for member in &declaration.members {
            match &member.kind {
                MemberKind::FieldSignature { ty, .. } => self.ty(ty),
                MemberKind::MethodSignature { params, result, .. } => {
                    params.iter().chain(result).for_each(|ty| self.ty(ty));
                }
                &MemberKind::PartSignature { interface, .. } => self.interface(interface, "interface"),
                MemberKind::Field { ty, value, .. } => {
                    ty.iter().for_each(|ty| self.ty(ty));
                    self.field_value(*value);
                }
                MemberKind::Method { params, result, .. } => {
                    params.iter().flat_map(|param| &param.ty).chain(result).for_each(|ty| self.ty(ty));
                }
                MemberKind::Part(_) | MemberKind::Broken(_) => {}
            }
            let Some(name) = member.kind.name() else { continue };
            let Ident { spelling, span } = self.identifiers[name];
            match *firsts.entry(spelling).or_insert(span) {
                first if first == span => self.names.declare(name),
                first => {
                    self.errors.malformed(|| duplicate("member", self.identifiers.text(name), span, first))
                }
            }
        }
    }

    /// A name after `extends`. For a class it is a class if there is one, and else an interface.
    fn supertype(&mut self, name: IdentId, is_for_class: bool) {
        let class = self.classes.first.get(self.identifiers[name].spelling);
        match class.filter(|class| is_for_class && !self.constants.contains(class)) {
            Some(_) => _ = self.class(name),
            None => self.interface(name, if is_for_class { "class or interface" } else { "interface" }),
        }
    }

    fn field_value(&mut self, value: ExprId) {
        let ExprKind::Name(name) = self.tree.exprs[value].kind else {
            self.in_initial_value = true;
            self.expr(value);
            self.in_initial_value = false;
            return;
        };
        let Ident { spelling, span } = self.identifiers[name];
        if !self.class(name) && !self.names.doubtful.contains(&spelling) {
            let known = self.classes.first.spellings(self.identifiers).chain(["true", "false"]);
            self.errors.malformed(|| unknown("class", self.identifiers.text(name), span, known));
        }
    }

    /// Resolves `name` as a class or a constant, and tells whether there is one.
    fn class(&mut self, name: IdentId) -> bool {
        let spelling = self.identifiers[name].spelling;
        let class = self.classes.first.get(spelling);
        if let Some(class) = class.filter(|_| !self.classes.ambiguous.contains(&spelling)) {
            self.names.refer(name, class);
        }
        class.is_some()
    }

    fn ty(&mut self, ty: &TypeExpr) {
        if let TypeKind::Named(name) = ty.kind
            && !self.interfaces.ambiguous.contains(&self.identifiers[name].spelling)
        {
            self.interface(name, "type");
        }
    }

    /// Resolves `name` as an interface, in a place that calls for `what`.
    fn interface(&mut self, name: IdentId, what: &str) {
        let (Ident { spelling, span }, text) = (self.identifiers[name], self.identifiers.text(name));
        if let Some(interface) = self.interfaces.first.get(spelling) {
            return self.names.refer(name, interface);
        }
        if self.names.doubtful.contains(&spelling) || !self.excused_types.insert(spelling) {
            return;
        }
        self.errors.malformed(|| {
            let known = self.interfaces.first.spellings(self.identifiers).chain(["int", "bool"]);
            let error = unknown(what, text, span, known);
            if self.classes.first.get(spelling).is_some_and(|class| !self.constants.contains(&class)) {
                error.help(format!("`{text}` is a class; its type is the interface after its `:`"))
            } else if error.help.is_none() && what == "type" {
                error.help(match text {
                    "void" => "a method with no result has no `->`",
                    _ => "a type is `int`, `bool` or an interface",
                })
            } else {
                error
            }
        });
    }

    fn bodies(&mut self, declaration: &'a Declaration) {
        self.enclosing.push(declaration);
        for member in &declaration.members {
            match &member.kind {
                MemberKind::Method { params, body, .. } => {
                    self.start_body();
                    params.iter().for_each(|param| self.declare_variable(param.name));
                    self.statements(body);
                }
                MemberKind::Broken(broken) => {
                    self.start_body();
                    self.broken(broken);
                }
                MemberKind::Part(part) => self.bodies(part),
                MemberKind::FieldSignature { .. }
                | MemberKind::MethodSignature { .. }
                | MemberKind::PartSignature { .. }
                | MemberKind::Field { .. } => {}
            }
        }
        self.enclosing.pop();
    }

    fn start_body(&mut self) {
        self.variables.leave(0);
        self.excused_variables = FxHashSet::default();
        self.targets = Targets::of_body(!self.enclosing.is_empty());
    }
}
