//! Builds an ePi program's declarations and types from the pest tree.

use wcc_ir::types::Direction;

use super::TreeBuilder;
use crate::epi::tree::{
    BaseExpr, BaseId, BaseKind, Binder, Channel, Declaration, DeclarationKind, TreeExpr, TreeId,
};
use crate::errors::Hides;
use crate::syntax::reader::{extent, last, next};
use crate::syntax::{Pair, Pairs, Rule};

impl<'a> TreeBuilder<'a, '_> {
    pub(super) fn program(&mut self, program: Pair<'a>) {
        let mut items = program.into_inner().peekable();
        // A keyword in the middle of a mistake, as in `tau.name x!()`, only seems to start a declaration.
        let mut is_in_mistake = false;
        while let Some(item) = items.next() {
            let (rule, extent, errors) = (item.as_rule(), extent(&item), self.reader.errors.met());
            let is_ended = items.next_if(|pair| pair.as_rule() == Rule::terminator).is_some();
            let is_last = items.peek().is_none();
            if matches!(rule, Rule::broken_declaration | Rule::broken_def) {
                match is_in_mistake {
                    true => self.reader.errors.count_hidden(),
                    false => self.reader.explain(Rule::probe_declaration, extent.clone(), |_, _| {}),
                }
            }
            self.closer = (rule != Rule::process).then_some(Rule::want_semicolon);
            self.declaration_at = (rule == Rule::process).then_some(extent.start);
            let (span, kind) = (self.reader.span(&item), self.declaration(item));
            self.tree.declarations.push(Declaration { kind, span });

            // A `def` or a `proc` ends with `;`, and the main process with the end of the file.
            let ends_wrongly = matches!(rule, Rule::def_decl | Rule::proc_decl) && !is_ended
                || rule == Rule::process && (is_ended || !is_last);
            if ends_wrongly && self.reader.errors.met() == errors {
                self.expected_end_of_process(extent.end);
            }
            // This is a mistaken declaration, as `lable p;` is, or the start of `a?(x); b!(x)`.
            if rule == Rule::process && !is_last && !extent.is_empty() {
                self.reader.errors.mark_unclear(extent.start..=extent.end - 1, Hides::UnknownNames);
            }
            is_in_mistake = !is_ended && self.reader.errors.met() > errors;
        }
    }

    /// Reports that the process before the offset `at` should go on or end there.
    pub(super) fn expected_end_of_process(&mut self, at: usize) {
        let expected: Vec<_> = [Rule::want_bar, Rule::plus].into_iter().chain(self.closer).collect();
        self.reader.unexpected(at, &expected);
    }

    fn declaration(&mut self, pair: Pair<'a>) -> DeclarationKind {
        let mut inner = pair.clone().into_inner();
        match pair.as_rule() {
            Rule::type_decl => {
                let name = self.reader.identifier(&next(&mut inner));
                let has_tree = inner.clone().next_back().is_some_and(|pair| pair.as_rule() == Rule::tree);
                let tree = has_tree.then(|| last(&mut inner));
                let supertypes = inner.map(|name| self.reader.identifier(&name)).collect();
                DeclarationKind::Type { name, supertypes, tree: tree.map(|tree| self.tree_type(tree)) }
            }
            Rule::epi_const => {
                let name = self.reader.identifier(&next(&mut inner));
                DeclarationKind::Const { name, value: self.expr(next(&mut inner)) }
            }
            Rule::name_decl => DeclarationKind::Name(self.binders(inner)),
            Rule::label_decl => {
                DeclarationKind::Label(inner.map(|name| self.reader.identifier(&name)).collect())
            }
            Rule::def_decl => {
                let (name, body) = (self.reader.identifier(&next(&mut inner)), last(&mut inner));
                DeclarationKind::Def { name, params: self.binders(inner), body: self.process(body) }
            }
            Rule::proc_decl => {
                let (name, body) = (self.reader.identifier(&next(&mut inner)), last(&mut inner));
                DeclarationKind::Proc { name, params: self.binders(inner), body: self.process(body) }
            }
            Rule::process => DeclarationKind::Main(self.process(pair)),
            Rule::broken_def => {
                let skipped = self.reader.skipped(next(&mut inner));
                DeclarationKind::Broken { skipped, body: Some(self.process(next(&mut inner))) }
            }
            Rule::broken_declaration => {
                DeclarationKind::Broken { skipped: self.reader.skipped(pair), body: None }
            }
            other => unreachable!("the grammar has no declaration {other:?}"),
        }
    }

    #[inline(never)]
    pub(super) fn binders(&mut self, mut pairs: Pairs<'a>) -> Vec<Binder> {
        let mut binders = Vec::with_capacity(pairs.len() / 2);
        while let Some(name) = pairs.next() {
            binders.push(Binder { name: self.reader.identifier(&name), ty: self.base(next(&mut pairs)) });
        }
        binders
    }

    fn tree_type(&mut self, pair: Pair<'a>) -> TreeId {
        let span = self.reader.span(&pair);
        let mut inner = pair.into_inner();
        let capability = next(&mut inner);
        let channel = (capability.as_rule() == Rule::channel).then(|| self.channel(capability));
        let branch = |branch: Pair<'a>| {
            let mut inner = branch.into_inner();
            (self.base(next(&mut inner)), self.tree_type(next(&mut inner)))
        };
        let branches = inner.map(branch).collect();
        self.tree.trees.push(TreeExpr { channel, branches, span })
    }

    fn channel(&mut self, pair: Pair<'a>) -> Channel {
        let mut inner = pair.into_inner().peekable();
        let direction = match inner.next_if(|pair| pair.as_rule() == Rule::one_way) {
            None => Direction::Both,
            Some(mark) if mark.as_str().starts_with('?') => Direction::Input,
            Some(_) => Direction::Output,
        };
        Channel { direction, payload: inner.map(|base| self.base(base)).collect() }
    }

    fn base(&mut self, pair: Pair<'a>) -> BaseId {
        let span = self.reader.span(&pair);
        let kind = match pair.as_rule() {
            Rule::int_type => BaseKind::Int,
            Rule::bool_type => BaseKind::Bool,
            Rule::channel => BaseKind::Channel(self.channel(pair)),
            _ => BaseKind::Named(self.reader.identifier(&pair)),
        };
        self.tree.bases.push(BaseExpr { kind, span })
    }
}
