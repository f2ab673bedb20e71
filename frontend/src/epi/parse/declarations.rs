//! Builds an ePi program's types, free names and `def`s.

use rustc_hash::FxHashMap;
use wcc_ir::term::{Action, Binding, ProcId, ProcKind, Program, Use, Var};
use wcc_ir::types::{Base, Tree, TypeId};
use wcc_ir::{Diagnostic, Span};

use super::Builder;
use crate::epi::depth::deeper_than;
use crate::errors::{duplicate, unknown};
use crate::limits::{EPI_DEPTH, too_deep};
use crate::syntax::tokens::{self, Ident, identifier, last, next};
use crate::syntax::{Pair, Pairs, Rule};

/// A `def` whose name is declared and whose body is still to be read.
struct Def<'a> {
    name: Use,
    params: Vec<Ident<'a>>,
    body: Pair<'a>,
}

impl<'a> Builder<'a, '_> {
    /// Declarations come in any order, so all type names are read first, then the trees and the free
    /// names, and the processes last.
    pub fn program(mut self, tree: Pair<'a>) -> Option<Program> {
        let items = tree.into_inner();
        let declared: Vec<_> = items.clone().map(|item| self.declare_types(item)).collect();
        let mut defs = Vec::new();
        let mut main = None;
        for (item, types) in items.zip(declared) {
            match item.as_rule() {
                Rule::type_decl => self.define_type(item, types[0]),
                Rule::label_decl => self.declare_labels(item, &types),
                Rule::name_decl => self.declare_names(item),
                Rule::def_decl => defs.push(self.declare_def(item)),
                _ => main = Some(item),
            }
        }
        let mut parts: Vec<_> = defs.into_iter().map(|def| self.server(def)).collect();
        parts.extend(main.map(|main| self.parts(main)).unwrap_or_default());
        if !parts.is_empty() {
            self.program.root = self.parallel(parts);
        }
        if let Some(span) = self.too_deep.or_else(|| deeper_than(&self.program, EPI_DEPTH)) {
            self.errors.skipping(too_deep("constructs", EPI_DEPTH, span));
        }
        self.typable.then_some(self.program)
    }

    /// The type names that `item` declares.
    fn declare_types(&mut self, item: Pair<'a>) -> Vec<TypeId> {
        if !matches!(item.as_rule(), Rule::type_decl | Rule::label_decl) {
            return Vec::new();
        }
        let names = item.into_inner().filter(|pair| pair.as_rule() == Rule::epi_name);
        names.map(|name| self.declare_type(identifier(&name))).collect()
    }

    fn declare_type(&mut self, Ident { name, span }: Ident<'a>) -> TypeId {
        let id = self.program.types.declare(name.to_string(), span);
        let first = *self.type_names.entry(name.clone()).or_insert(id);
        if first != id {
            self.errors.add(|| duplicate("type", &name, span, self.program.types.decls[first].span));
            self.typable = false;
        }
        id
    }

    fn define_type(&mut self, decl: Pair<'a>, id: TypeId) {
        if let Some(tree) = decl.into_inner().nth(1) {
            self.program.types.decls[id].tree = self.tree(tree);
        }
    }

    fn tree(&mut self, pair: Pair<'a>) -> Tree {
        let span = tokens::span(&pair);
        let mut inner = pair.into_inner();
        let capability = next(&mut inner);
        let payload = (capability.as_rule() == Rule::channel).then(|| self.payload(capability));
        let mut keys = FxHashMap::default();
        let children = inner.filter_map(|branch| self.branch(branch, &mut keys)).collect();
        Tree { payload, children, span }
    }

    fn branch(&mut self, pair: Pair<'a>, keys: &mut FxHashMap<TypeId, Span>) -> Option<(TypeId, Tree)> {
        let mut inner = pair.into_inner();
        let key = identifier(&next(&mut inner));
        let (id, tree) = (self.type_name(&key, "label"), self.tree(next(&mut inner)));
        if id.is_none() {
            // The missing `label` would declare this name too.
            self.unknown_names.insert(key.name.clone());
            self.typable = false;
        }
        if let Some(first) = keys.insert(id?, key.span) {
            self.errors.add(|| duplicate("composition with", &key.name, key.span, first));
            self.typable = false;
        }
        Some((id?, tree))
    }

    fn payload(&mut self, channel: Pair<'a>) -> Vec<Base> {
        channel.into_inner().map(|base| self.payload_item(base)).collect()
    }

    fn payload_item(&mut self, pair: Pair<'a>) -> Base {
        let base = self.base(pair);
        self.typable &= base.is_some();
        base.unwrap_or(Base::Int)
    }

    fn base(&mut self, pair: Pair<'a>) -> Option<Base> {
        match pair.as_rule() {
            Rule::int_type => Some(Base::Int),
            Rule::bool_type => Some(Base::Bool),
            Rule::channel => {
                let payload = self.payload(pair);
                Some(Base::Name(self.program.types.channel(&payload)))
            }
            _ => self.type_name(&identifier(&pair), "type").map(Base::Name),
        }
    }

    /// `keyword` starts the declaration that an unknown type most likely lacks.
    fn type_name(&mut self, Ident { name, span }: &Ident<'a>, keyword: &str) -> Option<TypeId> {
        let found = self.type_names.get(name).copied();
        if found.is_none() && self.unknown_types.insert(name.clone()) {
            self.errors.add(|| {
                let known = self.type_names.keys().map(|name| &**name).chain(["int", "bool"]);
                let mut error = unknown("type", name, *span, known);
                error.help.get_or_insert_with(|| format!("declare it with `{keyword} {name};`"));
                error
            });
        }
        found
    }

    /// The binders of a `name` or a `new`, each with its type if that is in order.
    pub(super) fn name_binders(&mut self, mut pairs: Pairs<'a>) -> Vec<(Ident<'a>, Option<TypeId>)> {
        let mut binders = Vec::with_capacity(pairs.len() / 2);
        while let Some(name) = pairs.next() {
            binders.push((identifier(&name), self.name_type(next(&mut pairs))));
        }
        binders
    }

    fn name_type(&mut self, pair: Pair<'a>) -> Option<TypeId> {
        if let Base::Name(id) = self.base(pair.clone())? {
            return Some(id);
        }
        let spelling = tokens::text(&pair);
        self.errors.add(|| {
            let message = format!("a name cannot have the type `{spelling}`");
            Diagnostic::new(message, tokens::span(&pair), "`new` and `name` take a type name or `ch(…)`")
                .help(format!("a channel that carries such values has the type `ch({spelling})`"))
        });
        None
    }

    fn declare_names(&mut self, decl: Pair<'a>) {
        for (name, ty) in self.name_binders(decl.into_inner()) {
            self.declare_free(name, ty);
        }
    }

    fn declare_labels(&mut self, decl: Pair<'a>, types: &[TypeId]) {
        for (name, &ty) in decl.into_inner().zip(types) {
            let name = identifier(&name);
            // A label whose type is a duplicate has been reported already.
            if self.type_names[&name.name] == ty || self.scope.get(&name.name).is_none() {
                self.declare_free(name, Some(ty));
            }
        }
    }

    fn declare_free(&mut self, Ident { name, span }: Ident<'a>, mut ty: Option<TypeId>) -> Var {
        if let Some(first) = self.scope.get(&name) {
            self.errors.add(|| duplicate("name", &name, span, self.program.vars[first].span));
            ty = None;
        }
        let var = self.program.add_var(&*name, ty.map_or(Binding::Received, Binding::Free), span);
        self.scope.bind(name, var);
        var
    }

    fn declare_def(&mut self, decl: Pair<'a>) -> Def<'a> {
        let mut inner = decl.into_inner();
        let (name, body) = (identifier(&next(&mut inner)), last(&mut inner));
        let (mut params, mut payload) = (Vec::new(), Vec::new());
        while let Some(param) = inner.next() {
            params.push(identifier(&param));
            payload.push(self.payload_item(next(&mut inner)));
        }
        let (span, ty) = (name.span, self.program.types.channel(&payload));
        let var = self.declare_free(name, Some(ty));
        self.defs.insert(var);
        Def { name: Use { var, span }, params, body }
    }

    /// `!f?(x, …).(P)`.
    fn server(&mut self, Def { name, params, body }: Def<'a>) -> ProcId {
        let mark = self.scope.mark();
        let params = self.bind(params.into_iter().map(|param| (param, Binding::Received)));
        let next = self.process(body);
        self.scope.leave(mark);
        let action = Action::Input { subject: vec![name], params };
        let input = self.program.add_proc(ProcKind::Prefix { action, next }, name.span);
        self.program.add_proc(ProcKind::Repl(input), name.span)
    }
}
