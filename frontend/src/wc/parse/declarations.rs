//! Builds WC's interfaces and classes from the pest tree.

use super::TreeBuilder;
use super::statements::Row;
use crate::syntax::reader::{extent, last, next};
use crate::syntax::{Pair, Pairs, Rule};
use crate::wc::tree::{
    Declaration, Heading, MemberDecl, MemberKind, Statements, TypeExpr, TypeKind, TypedName,
};

impl<'a> TreeBuilder<'a, '_> {
    pub(super) fn program(&mut self, program: Pair<'a>) {
        let end = extent(&program).end;
        let (mut main, mut items) = (Row::default(), program.into_inner().peekable());
        while let Some(item) = items.next() {
            if !matches!(item.as_rule(), Rule::interface | Rule::class) {
                self.row_item(&mut main, item, &mut items);
                continue;
            }
            // Only the first of several late declarations is reported.
            if main.has_intact_statement {
                self.explain_statement(extent(&item), main.lacks_separator());
            }
            main.start_afresh();
            let declaration = self.declaration(item);
            self.tree.declarations.push(declaration);
        }
        let first = main.statements.first().map(|&first| self.tree.stmts[first].span);
        let start = first.unwrap_or_else(|| self.reader.span_of(end..end)).start;
        self.tree.main = Statements { row: main.statements, start };
    }

    fn declaration(&mut self, pair: Pair<'a>) -> Declaration {
        let (is_class, span) = (pair.as_rule() == Rule::class, self.reader.span(&pair));
        let mut inner = pair.into_inner();
        let name = self.reader.identifier(&next(&mut inner));
        let mut inner = inner.peekable();
        let interface = inner.next_if(|pair| pair.as_rule() == Rule::wc_name);
        let skipped = inner.next_if(|pair| pair.as_rule() == Rule::broken_heading).map(|broken| {
            self.reader.explain(Rule::probe_heading, span.start as usize..extent(&broken).end, |_, _| {});
            self.reader.skipped(broken)
        });
        let heading = match (is_class, skipped) {
            (false, skipped) => Heading::Interface(skipped),
            (true, None) => Heading::Class(interface.map(|name| self.reader.identifier(&name))),
            (true, Some(skipped)) => Heading::BrokenClass(skipped),
        };
        let probe = if is_class { Rule::probe_member } else { Rule::probe_signature };
        // Statements that stand before a late class are not over its methods.
        let depth = std::mem::take(&mut self.depth);
        let members = inner.map(|member| self.member(member, probe)).collect();
        self.depth = depth;
        Declaration { name, heading, members, span }
    }

    fn member(&mut self, pair: Pair<'a>, probe: Rule) -> MemberDecl {
        let (rule, span) = (pair.as_rule(), self.reader.span(&pair));
        if rule == Rule::broken_member {
            self.reader.explain(probe, extent(&pair), |expected, _| {
                expected.extend(expected.contains(&Rule::want_end).then_some(Rule::want_close_brace));
            });
            return MemberDecl { kind: MemberKind::Broken(self.broken(pair)), span };
        }
        let mut inner = pair.into_inner();
        let name = self.reader.identifier(&next(&mut inner));
        let kind = match rule {
            Rule::field_signature => MemberKind::FieldSignature { name, ty: self.ty(&next(&mut inner)) },
            Rule::method_signature => {
                MemberKind::MethodSignature { name, params: inner.map(|ty| self.ty(&ty)).collect() }
            }
            Rule::field => {
                MemberKind::Field { name, value: self.atom(next(&mut next(&mut inner).into_inner())).id }
            }
            Rule::method => {
                let body = last(&mut inner);
                let params = inner.map(|parameter| self.typed_name(parameter.into_inner())).collect();
                MemberKind::Method { name, params, body: self.statements(body, Rule::want_close_brace) }
            }
            other => unreachable!("the grammar has no member {other:?}"),
        };
        MemberDecl { kind, span }
    }

    pub(super) fn typed_name(&mut self, mut pairs: Pairs<'a>) -> TypedName {
        let name = last(&mut pairs);
        TypedName { ty: pairs.next().map(|ty| self.ty(&ty)), name: self.reader.identifier(&name) }
    }

    fn ty(&mut self, pair: &Pair<'a>) -> TypeExpr {
        let kind = match pair.as_rule() {
            Rule::int_type => TypeKind::Int,
            Rule::bool_type => TypeKind::Bool,
            _ => TypeKind::Named(self.reader.identifier(pair)),
        };
        TypeExpr { kind, span: self.reader.span(pair) }
    }
}
