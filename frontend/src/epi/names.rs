//! Finds the declaration of each name and type name in a program.
//!
//! No error here follows from another. An unknown name is reported once, and not at all if it is among
//! the words of text that did not parse: after `lable p;`, no use of `p` is an error.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::{Diagnostic, Span};

use super::tree::{
    BaseId, BaseKind, Binder, DeclarationKind, ExprId, ExprKind, Notation, PrintArg, ProcId, ProcKind,
    StepKind, SyntaxTree, TreeId, UnitStep,
};
use crate::errors::{Errors, duplicate, unknown};
use crate::names::{NameTable, Scope};
use crate::syntax::leaves::{Ident, IdentId, Identifiers, Skipped, SpellingId};

/// What each identifier of `tree` refers to. That of a `label` declares both a type and a name.
pub fn resolve(tree: &SyntaxTree, errors: &mut Errors) -> NameTable {
    let mut resolver = Resolver {
        tree,
        identifiers: &tree.identifiers,
        names: NameTable::new(&tree.identifiers, errors),
        errors,
        types: Scope::default(),
        scope: Scope::default(),
        latest: SecondaryMap::new(),
        defs: FxHashSet::default(),
        reported_types: FxHashSet::default(),
        reported_names: FxHashSet::default(),
        skipped_here: FxHashSet::default(),
    };
    // Declarations come in any order, so all type names are known first, then the free names.
    let declarations = || tree.declarations.iter().map(|declaration| &declaration.kind);
    declarations().for_each(|declaration| resolver.declare_types(declaration));
    declarations().for_each(|declaration| resolver.declare_names(declaration));
    declarations().for_each(|declaration| resolver.body(declaration));
    resolver.names
}

struct Resolver<'a> {
    tree: &'a SyntaxTree,
    identifiers: &'a Identifiers,
    names: NameTable,
    errors: &'a mut Errors,
    types: Scope,
    scope: Scope,
    /// The last binder of each spelling, even if its scope has ended.
    latest: SecondaryMap<SpellingId, PackedOption<IdentId>>,
    /// The names that a `def` declares.
    defs: FxHashSet<IdentId>,
    /// The unknown spellings that have had their error.
    reported_types: FxHashSet<SpellingId>,
    reported_names: FxHashSet<SpellingId>,
    /// The words of the text that was skipped so far in this declaration.
    skipped_here: FxHashSet<SpellingId>,
}

/// Declarations and types.
impl Resolver<'_> {
    fn declare_types(&mut self, declaration: &DeclarationKind) {
        match declaration {
            &DeclarationKind::Type { name, .. } => self.declare_type(name),
            DeclarationKind::Label(labels) => labels.iter().for_each(|&label| self.declare_type(label)),
            DeclarationKind::Broken { skipped, .. } => {
                self.names.doubtful.extend(skipped.words.iter().map(|&word| self.identifiers[word].spelling));
            }
            DeclarationKind::Name(_) | DeclarationKind::Def { .. } | DeclarationKind::Main(_) => {}
        }
    }

    /// A second declaration hides the first, and is not sound, so a use refers to neither.
    fn declare_type(&mut self, name: IdentId) {
        match self.types.bind(self.identifiers[name].spelling, name) {
            None => self.names.declare(name),
            Some(first) => self.report_duplicate("type", name, first),
        }
    }

    fn report_duplicate(&mut self, what: &str, name: IdentId, first: IdentId) {
        let identifiers = self.identifiers;
        let (span, first) = (identifiers[name].span, identifiers[first].span);
        self.errors.malformed(|| duplicate(what, identifiers.text(name), span, first));
    }

    fn declare_names(&mut self, declaration: &DeclarationKind) {
        match declaration {
            DeclarationKind::Type { tree, .. } => tree.iter().for_each(|&tree| self.tree_type(tree)),
            DeclarationKind::Label(labels) => {
                for &label in labels {
                    match self.names.declaration(label) {
                        Some(_) => self.declare_free(label),
                        // Its type is declared twice, which is error enough.
                        None => _ = self.bind(label),
                    }
                }
            }
            DeclarationKind::Name(binders) => {
                binders.iter().for_each(|binder| self.name_type(binder.ty));
                binders.iter().for_each(|binder| self.declare_free(binder.name));
            }
            DeclarationKind::Def { name, params, .. } => {
                params.iter().for_each(|param| self.base(param.ty));
                self.declare_free(*name);
                self.defs.insert(*name);
            }
            DeclarationKind::Main(_) | DeclarationKind::Broken { .. } => {}
        }
    }

    fn declare_free(&mut self, name: IdentId) {
        match self.bind(name) {
            None => self.names.declare(name),
            Some(first) => {
                self.names.retract(name);
                self.report_duplicate("name", name, first);
            }
        }
    }

    fn tree_type(&mut self, id: TreeId) {
        let tree = &self.tree.trees[id];
        tree.payload.iter().flatten().for_each(|&base| self.base(base));
        let mut keys = FxHashMap::default();
        for &(key, branch) in &tree.branches {
            self.key(key, &mut keys);
            self.tree_type(branch);
        }
    }

    /// The key of a branch, which follows those in `keys`.
    #[inline(never)]
    fn key(&mut self, key: IdentId, keys: &mut FxHashMap<SpellingId, IdentId>) {
        let spelling = self.identifiers[key].spelling;
        if self.types.get(spelling).is_none() {
            // The missing `label` would declare this name too.
            self.reported_names.insert(spelling);
        } else if let Some(first) = keys.insert(spelling, key) {
            return self.report_duplicate("composition with", key, first);
        }
        self.type_name(key, "label");
    }

    fn base(&mut self, id: BaseId) {
        match &self.tree.bases[id].kind {
            BaseKind::Int | BaseKind::Bool => {}
            &BaseKind::Named(name) => self.type_name(name, "type"),
            BaseKind::Channel(payload) => payload.iter().for_each(|&base| self.base(base)),
        }
    }

    /// The type in a `name` or a `new`.
    fn name_type(&mut self, id: BaseId) {
        let spelling = match self.tree.bases[id].kind {
            BaseKind::Int => "int",
            BaseKind::Bool => "bool",
            BaseKind::Named(_) | BaseKind::Channel(_) => return self.base(id),
        };
        self.errors.malformed(|| {
            let message = format!("a name cannot have the type `{spelling}`");
            Diagnostic::new(message, self.tree.bases[id].span, "`new` and `name` take a type name or `ch(…)`")
                .help(format!("a channel that carries such values has the type `ch({spelling})`"))
        });
    }

    /// `keyword` starts the declaration that an unknown type most likely lacks.
    #[inline(never)]
    fn type_name(&mut self, name: IdentId, keyword: &str) {
        let (Ident { spelling, span }, text) = (self.identifiers[name], self.identifiers.text(name));
        if let Some(declaration) = self.types.get(spelling) {
            self.names.refer(name, declaration);
        } else if !self.names.doubtful.contains(&spelling) && self.reported_types.insert(spelling) {
            self.errors.malformed(|| {
                let known = self.types.spellings(self.identifiers).chain(["int", "bool"]);
                let mut error = unknown("type", text, span, known);
                error.help.get_or_insert_with(|| format!("declare it with `{keyword} {text};`"));
                error
            });
        }
    }
}

/// Processes and expressions.
impl Resolver<'_> {
    fn body(&mut self, declaration: &DeclarationKind) {
        let mark = self.scope.mark();
        self.skipped_here = FxHashSet::default();
        match declaration {
            DeclarationKind::Def { params, body, .. } => {
                self.bind_list(params.iter().map(|param| param.name));
                self.process(*body);
            }
            DeclarationKind::Broken { skipped, body: Some(body) } => {
                self.bind_skipped(skipped);
                self.process(*body);
            }
            DeclarationKind::Main(process) => self.process(*process),
            DeclarationKind::Type { .. }
            | DeclarationKind::Name(_)
            | DeclarationKind::Label(_)
            | DeclarationKind::Broken { body: None, .. } => {}
        }
        self.scope.leave(mark);
    }

    fn process(&mut self, id: ProcId) {
        let mark = self.scope.mark();
        match &self.tree.procs[id].kind {
            ProcKind::Parallel(row) | ProcKind::Sum(row) => row.iter().for_each(|&item| self.process(item)),
            ProcKind::New { binders, body } => {
                self.restrict(binders);
                self.process(*body);
            }
            ProcKind::Unit(steps) => steps.iter().for_each(|step| self.step(step)),
        }
        self.scope.leave(mark);
    }

    /// Leaves what the step binds in scope, for the rest of its unit.
    fn step(&mut self, step: &UnitStep) {
        match step.kind {
            StepKind::Output { ref subject, ref args, .. } => {
                subject.iter().for_each(|&name| self.name(name));
                args.iter().for_each(|&arg| self.expr(arg));
            }
            StepKind::Input { ref subject, ref params, notation } => {
                subject.iter().for_each(|&name| self.name(name));
                if let (Notation::Textbook, &[name]) = (notation, &subject[..]) {
                    self.check_textbook_input(name, step.span);
                }
                self.bind_list(params.iter().copied());
            }
            StepKind::Tau | StepKind::Replicate | StepKind::Idle | StepKind::Stop => {}
            StepKind::Print(ref args) => args.iter().for_each(|arg| match *arg {
                PrintArg::Text(..) => {}
                PrintArg::Value(value) => self.expr(value),
            }),
            StepKind::Assert(condition) | StepKind::Guard(condition) => self.expr(condition),
            StepKind::Read(ref params) => self.bind_list(params.iter().copied()),
            StepKind::Eof(param) => self.bind_list([param].into_iter()),
            StepKind::New { ref binders, .. } => self.restrict(binders),
            StepKind::Bracketed(process) => self.process(process),
            StepKind::If { condition, then, otherwise } => {
                self.expr(condition);
                self.process(then);
                if let Some(otherwise) = otherwise {
                    self.process(otherwise);
                }
            }
            StepKind::Broken(ref skipped) => self.bind_skipped(skipped),
        }
    }

    /// `f(x)` is an input, but where `f` is a `def` a call was almost surely meant.
    #[inline(never)]
    fn check_textbook_input(&mut self, name: IdentId, span: Span) {
        let Some(def) = self.names.declaration(name).filter(|def| self.defs.contains(def)) else { return };
        // What it would receive is not what the writer had in mind, so that is left with no type.
        self.names.retract(name);
        self.errors.syntax(|| {
            let name = self.identifiers.text(name);
            let message = format!("`{name}(…)` is an input, but `{name}` is a `def`");
            Diagnostic::new(message, span, "this would wait for a call")
                .note(self.identifiers[def].span, "defined here")
                .help(format!("to call it, write `{name}!(…)`; to receive on it, `{name}?(…)`"))
        });
    }

    #[inline(never)]
    fn restrict(&mut self, binders: &[Binder]) {
        binders.iter().for_each(|binder| self.name_type(binder.ty));
        self.bind_list(binders.iter().map(|binder| binder.name));
    }

    /// Brings `name` into scope, and returns the binder that it shadows.
    fn bind(&mut self, name: IdentId) -> Option<IdentId> {
        let spelling = self.identifiers[name].spelling;
        self.latest[spelling] = name.into();
        self.scope.bind(spelling, name)
    }

    /// Brings one list of binders into scope. It may repeat no name but `_`.
    #[inline(never)]
    fn bind_list(&mut self, binders: impl Iterator<Item = IdentId>) {
        let mut binders = binders.peekable();
        let Some(&first) = binders.peek() else { return };
        for name in binders {
            let shadowed = if self.identifiers.text(name) == "_" { None } else { self.bind(name) };
            // Identifiers are numbered in source order, but a free name may be declared further on.
            match shadowed.filter(|shadowed| (first..name).contains(shadowed)) {
                Some(twin) => self.report_duplicate("name", name, twin),
                None => self.names.declare(name),
            }
        }
    }

    /// Any word of skipped text but the first may be meant as a binder, so each hides what is in scope for
    /// the rest of the unit. It may be meant to reach further too, as a binder of `new` does.
    #[inline(never)]
    fn bind_skipped(&mut self, skipped: &Skipped) {
        for &word in skipped.words.iter().skip(1) {
            self.scope.bind(self.identifiers[word].spelling, word);
            self.skipped_here.insert(self.identifiers[word].spelling);
        }
    }

    #[inline(never)]
    fn expr(&mut self, root: ExprId) {
        for id in self.tree.bottom_up(root) {
            if let ExprKind::Name(name) = self.tree.exprs[id].kind {
                self.name(name);
            }
        }
    }

    #[inline(never)]
    fn name(&mut self, name: IdentId) {
        let spelling = self.identifiers[name].spelling;
        if let Some(binder) = self.scope.get(spelling) {
            return self.names.refer(name, binder);
        }
        // Where a bracket is missing, a scope may have been cut short.
        let is_cut_short = self.errors.has_unclear_text() && self.latest[spelling].is_some();
        let is_excused = self.names.doubtful.contains(&spelling) || self.skipped_here.contains(&spelling);
        if !is_cut_short && !is_excused && self.reported_names.insert(spelling) {
            self.report_unknown(name);
        }
    }

    fn report_unknown(&mut self, name: IdentId) {
        let (Ident { spelling, span }, text) = (self.identifiers[name], self.identifiers.text(name));
        self.errors.malformed(|| {
            let error =
                unknown("name", text, span, self.scope.spellings(self.identifiers).chain(["true", "false"]));
            match self.latest[spelling].expand() {
                Some(earlier) => error
                    .note(self.identifiers[earlier].span, "bound here, but its scope has ended")
                    .help("a binder reaches only into the process that follows it; brackets widen that"),
                None if self.types.get(spelling).is_some() => error
                    .help(format!("`{text}` is a type; `label {text};` declares a type and a name at once")),
                None if error.help.is_none() => {
                    error.help(format!("declare it with `name {text} : …;` or `new {text} : … in`"))
                }
                None => error,
            }
        });
    }
}
