//! Brings binders into scope, and resolves each use of a name.

use wcc_ir::Span;
use wcc_ir::term::{Binding, Use, Var};

use super::Builder;
use crate::errors::{duplicate, unknown};
use crate::syntax::tokens::{Ident, identifier};
use crate::syntax::{Pair, Pairs};

impl<'a> Builder<'a, '_> {
    pub(super) fn restricted(&mut self, binders: Pairs<'a>) -> Vec<Var> {
        let binders = self.name_binders(binders).into_iter();
        self.bind(binders.map(|(name, ty)| (name, ty.map_or(Binding::Received, Binding::Restricted))))
    }

    pub(super) fn received(&mut self, patterns: Pairs<'a>) -> Vec<Var> {
        self.bind(patterns.map(|pattern| (identifier(&pattern), Binding::Received)))
    }

    /// Brings one list of binders into scope.
    pub(super) fn bind(&mut self, binders: impl Iterator<Item = (Ident<'a>, Binding)>) -> Vec<Var> {
        let first_of_list = self.program.vars.next_key();
        let bind_one = |(Ident { name, span }, binding): (Ident<'a>, Binding)| {
            let var = self.program.add_var(&*name, binding, span);
            if name != "_"
                && let Some(twin) = self.scope.bind(name, var).filter(|&shadowed| shadowed >= first_of_list)
            {
                let twin = &self.program.vars[twin];
                self.errors.add(|| duplicate("name", &twin.name, span, twin.span));
            }
            var
        };
        binders.map(bind_one).collect()
    }

    pub(super) fn resolve(&mut self, pair: &Pair<'a>) -> Use {
        let Ident { name, span } = identifier(pair);
        let var = self.scope.get(&name).unwrap_or_else(|| {
            if self.unknown_names.insert(name.clone()) {
                self.report_unknown(&name, span);
            }
            self.program.add_var(&*name, Binding::Received, span)
        });
        Use { var, span }
    }

    fn report_unknown(&mut self, name: &str, span: Span) {
        self.errors.add(|| {
            let error = unknown("name", name, span, self.scope.names().chain(["true", "false"]));
            match self.program.vars.values().rfind(|var| var.name == name) {
                Some(earlier) => error
                    .note(earlier.span, "bound here, but its scope has ended")
                    .help("a binder reaches only into the process that follows it; brackets widen that"),
                None if self.type_names.contains_key(name) => error
                    .help(format!("`{name}` is a type; `label {name};` declares a type and a name at once")),
                None if error.help.is_none() => {
                    error.help(format!("declare it with `name {name} : …;` or `new {name} : … in`"))
                }
                None => error,
            }
        });
    }
}
