//! Finds the declaration of each name and type name in a program.
//!
//! No error here follows from another. An unknown name is reported once, and not at all if it is among
//! the words of text that did not parse: after `lable p;`, no use of `p` is an error.

mod misuse;
mod processes;

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::{Diagnostic, Span};

use super::tree::{BaseId, BaseKind, DeclarationKind, SyntaxTree, TreeId};
use crate::errors::{Errors, duplicate, unknown};
use crate::names::{NameTable, Scope};
use crate::syntax::leaves::{Ident, IdentId, Identifiers, SpellingId};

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
        declared: FxHashMap::default(),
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
    /// The identifiers that a `def`, a `proc` or a `const` declares.
    declared: FxHashMap<IdentId, Declared>,
    /// The unknown spellings that have had their error.
    reported_types: FxHashSet<SpellingId>,
    reported_names: FxHashSet<SpellingId>,
    /// The words of the text that was skipped so far in this declaration.
    skipped_here: FxHashSet<SpellingId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Declared {
    Def,
    Proc,
    Const,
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
            DeclarationKind::Name(_)
            | DeclarationKind::Const { .. }
            | DeclarationKind::Def { .. }
            | DeclarationKind::Proc { .. }
            | DeclarationKind::Main(_) => {}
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
            DeclarationKind::Type { name, supertypes, tree } => {
                self.supertypes(*name, supertypes, tree.is_some());
                tree.iter().for_each(|&tree| self.tree_type(tree));
            }
            &DeclarationKind::Const { name, .. } => self.declare_as(Declared::Const, name),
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
                self.declare_as(Declared::Def, *name);
            }
            DeclarationKind::Proc { name, params, .. } => {
                params.iter().for_each(|param| self.base(param.ty));
                self.declare_as(Declared::Proc, *name);
            }
            DeclarationKind::Main(_) | DeclarationKind::Broken { .. } => {}
        }
    }

    fn declare_as(&mut self, what: Declared, name: IdentId) {
        self.declare_free(name);
        self.declared.insert(name, what);
    }

    fn supertypes(&mut self, name: IdentId, supertypes: &[IdentId], has_tree: bool) {
        let mut listed = FxHashMap::default();
        for &supertype in supertypes {
            match listed.insert(self.identifiers[supertype].spelling, supertype) {
                Some(first) => self.report_duplicate("supertype", supertype, first),
                None => self.type_name(supertype, "type"),
            }
        }
        if listed.len() > 1 && !has_tree {
            self.errors.malformed(|| {
                let message = format!("`{}` needs a tree of its own", self.identifiers.text(name));
                Diagnostic::new(message, self.identifiers[name].span, "it has more than one supertype")
                    .help("add `= nil`, or `=` and a tree that has all that the supertypes have")
            });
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
        tree.channel.iter().flat_map(|channel| &channel.payload).for_each(|&base| self.base(base));
        let (mut keys, mut index) = (FxHashMap::default(), None);
        for &(key, branch) in &tree.branches {
            match self.tree.bases[key].kind {
                BaseKind::Named(key) => self.key(key, &mut keys),
                _ => self.index_key(self.tree.bases[key].span, &mut index),
            }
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

    /// The key `int`, which `earlier` has the place of if it is in these braces already.
    #[inline(never)]
    fn index_key(&mut self, span: Span, earlier: &mut Option<Span>) {
        if let Some(first) = earlier.replace(span) {
            self.errors.malformed(|| duplicate("composition with", "int", span, first));
        }
    }

    fn base(&mut self, id: BaseId) {
        match &self.tree.bases[id].kind {
            BaseKind::Int | BaseKind::Bool => {}
            &BaseKind::Named(name) => self.type_name(name, "type"),
            BaseKind::Channel(channel) => channel.payload.iter().for_each(|&base| self.base(base)),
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
