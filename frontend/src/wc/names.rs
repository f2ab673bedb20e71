//! Finds the declaration of each class, interface and variable that a program names.
//!
//! No error here follows from another. An unknown name is reported once, and not at all if it is among
//! the words of text that did not parse: after `let z := 0`, the `z` of `print(z)` is left in peace.

use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::{Diagnostic, Span};

use super::tree::{
    Broken, Declaration, ExprId, ExprKind, Heading, MemberKind, PrintArg, Statements, StmtId, StmtKind,
    SyntaxTree, TypeExpr, TypeKind, TypedName,
};
use crate::errors::{Errors, duplicate, unknown};
use crate::names::{NameTable, Scope};
use crate::syntax::leaves::{Ident, IdentId, Identifiers, Skipped, SpellingId};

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
        this: None,
        excused_types: FxHashSet::default(),
        excused_variables: FxHashSet::default(),
    };
    resolver.doubt_broken_declarations();
    // Declarations come in any order, so all their names are known before any is looked up.
    tree.declarations.iter().for_each(|declaration| resolver.declare(declaration));
    tree.declarations.iter().for_each(|declaration| resolver.signatures(declaration));
    tree.declarations.iter().for_each(|declaration| resolver.bodies(declaration));
    resolver.start_body(None);
    resolver.statements(&tree.main);
    resolver.names
}

/// The classes, or the interfaces.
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
    classes: Globals,
    interfaces: Globals,
    variables: Scope,
    /// The declaration whose method is being resolved.
    this: Option<&'a Declaration>,
    /// Unknown spellings that need no further error: types anywhere, and variables in this method.
    excused_types: FxHashSet<SpellingId>,
    excused_variables: FxHashSet<SpellingId>,
}

/// Declarations.
impl<'a> Resolver<'a> {
    /// Skipped text may be meant to declare a class or an interface: any of its words if it stands among
    /// the declarations, as `clas A { }` does, and elsewhere a word after `class` or `interface`.
    fn doubt_broken_declarations(&mut self) {
        if self.errors.is_empty() {
            return;
        }
        let (tree, identifiers) = (self.tree, self.identifiers);
        let broken = |id: StmtId| match &tree.stmts[id].kind {
            StmtKind::Broken(broken) => &broken.skipped.words[..],
            _ => &[],
        };
        let members = tree.declarations.iter().flat_map(|declaration| &declaration.members);
        let in_members = members.map(|member| match &member.kind {
            MemberKind::Broken(broken) => &broken.skipped.words[..],
            _ => &[],
        });
        let pairs = tree.stmts.keys().map(broken).chain(in_members).flat_map(|words| words.windows(2));
        let nested = pairs.filter(|pair| matches!(identifiers.text(pair[0]), "class" | "interface"));
        let words = tree.main.row.iter().flat_map(|&id| broken(id)).chain(nested.map(|pair| &pair[1]));
        self.names.doubtful.extend(words.map(|&word| identifiers[word].spelling));
    }

    fn declare(&mut self, Declaration { name, heading, .. }: &Declaration) {
        let Ident { spelling, span } = self.identifiers[*name];
        let text = self.identifiers.text(*name);
        let is_class = !matches!(heading, Heading::Interface(_));
        if is_class {
            if let Some(first) = self.classes.first.get(spelling) {
                self.classes.ambiguous.insert(spelling);
                return self
                    .errors
                    .malformed(|| duplicate("class", text, span, self.identifiers[first].span));
            }
            self.classes.first.bind(spelling, *name);
            self.names.declare(*name);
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
        let mut firsts = FxHashMap::default();
        for member in &declaration.members {
            match &member.kind {
                MemberKind::FieldSignature { ty, .. } => self.ty(ty),
                MemberKind::MethodSignature { params, .. } => params.iter().for_each(|ty| self.ty(ty)),
                MemberKind::Field { value, .. } => self.field_value(*value),
                MemberKind::Method { params, .. } => {
                    params.iter().flat_map(|param| &param.ty).for_each(|ty| self.ty(ty));
                }
                MemberKind::Broken(_) => {}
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

    fn field_value(&mut self, value: ExprId) {
        let ExprKind::Name(name) = self.tree.exprs[value].kind else { return };
        let Ident { spelling, span } = self.identifiers[name];
        if !self.class(name) && !self.names.doubtful.contains(&spelling) {
            let known = self.classes.first.spellings(self.identifiers).chain(["true", "false"]);
            self.errors.malformed(|| unknown("class", self.identifiers.text(name), span, known));
        }
    }

    /// Resolves `name` as a class, and tells whether there is one.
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
            if self.classes.first.get(spelling).is_some() {
                error.help(format!("`{text}` is a class; its type is the interface after its `:`"))
            } else if error.help.is_none() && what == "type" {
                error.help("a type is `int`, `bool` or an interface")
            } else {
                error
            }
        });
    }

    fn bodies(&mut self, declaration: &'a Declaration) {
        for member in &declaration.members {
            match &member.kind {
                MemberKind::Method { params, body, .. } => {
                    self.start_body(Some(declaration));
                    params.iter().for_each(|param| self.declare_variable(param.name));
                    self.statements(body);
                }
                MemberKind::Broken(broken) => {
                    self.start_body(Some(declaration));
                    self.broken(broken);
                }
                MemberKind::FieldSignature { .. }
                | MemberKind::MethodSignature { .. }
                | MemberKind::Field { .. } => {}
            }
        }
    }

    fn start_body(&mut self, this: Option<&'a Declaration>) {
        self.variables.leave(0);
        (self.this, self.excused_variables) = (this, FxHashSet::default());
    }
}

/// Statements and expressions.
impl Resolver<'_> {
    fn statements(&mut self, statements: &Statements) {
        let mark = self.variables.mark();
        statements.row.iter().for_each(|&statement| self.statement(statement));
        self.variables.leave(mark);
    }

    fn statement(&mut self, id: StmtId) {
        let statement = &self.tree.stmts[id];
        match &statement.kind {
            StmtKind::Skip => {}
            &StmtKind::Var { variable: TypedName { ty, name }, init, .. } => {
                self.expr(init);
                ty.iter().for_each(|ty| self.ty(ty));
                self.declare_variable(name);
            }
            &StmtKind::Assign { target, value } => {
                self.target(target);
                self.expr(value);
            }
            &StmtKind::AssignField { value, .. } => {
                self.check_this(Span { end: statement.span.start + "this".len() as u32, ..statement.span });
                self.expr(value);
            }
            &StmtKind::If { condition, then, otherwise } => {
                self.expr(condition);
                self.statement(then);
                if let Some(otherwise) = otherwise {
                    self.statement(otherwise);
                }
            }
            &StmtKind::While { condition, body } => {
                self.expr(condition);
                self.statement(body);
            }
            StmtKind::Call { receiver, args, .. } => {
                self.expr_before(*receiver, true);
                args.iter().for_each(|&arg| self.expr(arg));
            }
            StmtKind::Print(args) => args.iter().for_each(|arg| match *arg {
                PrintArg::Text(..) => {}
                PrintArg::Value(value) => self.expr(value),
            }),
            StmtKind::Read(targets) => targets.iter().for_each(|&target| self.target(target)),
            &StmtKind::Assert(condition) => self.expr(condition),
            StmtKind::Block(statements) => self.statements(statements),
            StmtKind::Broken(broken) => self.broken(broken),
        }
    }

    fn broken(&mut self, Broken { skipped, blocks }: &Broken) {
        self.excuse(skipped);
        blocks.iter().for_each(|&block| self.statement(block));
    }

    fn excuse(&mut self, skipped: &Skipped) {
        self.excused_variables.extend(skipped.words.iter().map(|&word| self.identifiers[word].spelling));
    }

    fn expr(&mut self, root: ExprId) {
        self.expr_before(root, false);
    }

    /// `dot_follows` tells whether a member of `root` is called.
    #[inline(never)]
    fn expr_before(&mut self, root: ExprId, dot_follows: bool) {
        let exprs = &self.tree.exprs;
        let mut nodes = self.tree.bottom_up(root).peekable();
        while let Some(id) = nodes.next() {
            match &exprs[id].kind {
                &ExprKind::Name(name) => {
                    let is_field = |&parent: &ExprId| matches!(exprs[parent].kind, ExprKind::Field { .. });
                    self.value(name, nodes.peek().map_or(dot_follows, is_field));
                }
                ExprKind::This => self.check_this(exprs[id].span),
                ExprKind::Broken(skipped) => self.excuse(skipped),
                ExprKind::Int(_)
                | ExprKind::Bool(_)
                | ExprKind::Eof
                | ExprKind::Bracketed(_)
                | ExprKind::Chained(_)
                | ExprKind::Field { .. }
                | ExprKind::Unary { .. }
                | ExprKind::Binary { .. } => {}
            }
        }
    }

    #[inline(never)]
    fn declare_variable(&mut self, name: IdentId) {
        let (Ident { spelling, span }, text) = (self.identifiers[name], self.identifiers.text(name));
        let shadowed = self.variables.bind(spelling, name);
        self.names.declare(name);
        if let Some(class) = self.classes.first.get(spelling) {
            self.errors.malformed(|| {
                let message = format!("the variable `{text}` is spelled like a class");
                Diagnostic::new(message, span, "choose another name")
                    .note(self.identifiers[class].span, "the class is declared here")
            });
        } else if let Some(first) = shadowed {
            self.errors.malformed(|| {
                duplicate("variable", text, span, self.identifiers[first].span).help(format!(
                    "to give it a new value, write `{text} := …`; otherwise choose another name"
                ))
            });
        }
    }

    #[inline(never)]
    fn check_this(&mut self, span: Span) {
        if self.this.is_none() {
            self.errors.malformed(|| {
                Diagnostic::new("`this` stands outside any method", span, "there is no current class here")
                    .help("name the class instead; only its own methods can assign its fields")
            });
        }
    }

    /// A variable that is assigned.
    #[inline(never)]
    fn target(&mut self, name: IdentId) {
        let Ident { spelling, span } = self.identifiers[name];
        if self.variables.get(spelling).is_some() || self.classes.first.get(spelling).is_none() {
            return self.value(name, false);
        }
        self.errors.malformed(|| {
            let message = format!("the class `{}` cannot be assigned", self.identifiers.text(name));
            Diagnostic::new(message, span, "expected a variable, found a class")
        });
    }

    /// A variable or a class.
    fn value(&mut self, name: IdentId, dot_follows: bool) {
        let spelling = self.identifiers[name].spelling;
        if let Some(variable) = self.variables.get(spelling) {
            self.names.refer(name, variable);
        } else if !self.class(name)
            && !self.names.doubtful.contains(&spelling)
            && self.excused_variables.insert(spelling)
        {
            self.report_unknown(name, dot_follows);
        }
    }

    fn report_unknown(&mut self, name: IdentId, dot_follows: bool) {
        let (identifiers, tree, this, names) = (self.identifiers, self.tree, self.this, &self.names);
        let (Ident { spelling, span }, text) = (identifiers[name], identifiers.text(name));
        self.errors.malformed(|| {
            let known =
                self.variables.spellings(identifiers).chain(self.classes.first.spellings(identifiers));
            let error = unknown("name", text, span, known.chain(["true", "false", "this"]));
            match this.and_then(|this| member_of(tree, names, this, spelling)) {
                Some(member) => error
                    .help(format!("a member is reached through its class: `this.{text}`"))
                    .note(identifiers[member].span, "the member is declared here"),
                None if self.interfaces.first.get(spelling).is_some() => {
                    error.help(format!("`{text}` is an interface; only a class is a value"))
                }
                None if text == "self" => error.help("the current class is called `this`"),
                None if error.help.is_some() => error,
                None if dot_follows => {
                    error.help(format!("declare it before the statements, with `class {text} {{ … }}`"))
                }
                None => error.help(format!("declare it first, with `var {text} := …`")),
            }
        });
    }
}

/// The member spelled `spelling` in the interface of `class`, or failing an interface in the class itself.
fn member_of(
    tree: &SyntaxTree,
    names: &NameTable,
    class: &Declaration,
    spelling: SpellingId,
) -> Option<IdentId> {
    let interface = match class.heading {
        Heading::Class(Some(interface)) => names.declaration(interface),
        Heading::Class(None) | Heading::BrokenClass(_) | Heading::Interface(_) => None,
    };
    let owner = tree.declarations.iter().find(|other| Some(other.name) == interface).unwrap_or(class);
    let mut members = owner.members.iter().filter_map(|member| member.kind.name());
    members.find(|&member| tree.identifiers[member].spelling == spelling)
}
