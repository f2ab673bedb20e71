//! Builds WC's constants, interfaces and classes from the pest tree.

use std::iter::Peekable;

use wcc_ir::Diagnostic;

use super::TreeBuilder;
use super::statements::Row;
use crate::syntax::leaves::Skipped;
use crate::syntax::reader::{extent, last, next};
use crate::syntax::{Pair, Pairs, Rule};
use crate::wc::tree::{
    Constant, Declaration, Heading, MemberDecl, MemberKind, Statements, TypeExpr, TypeKind, TypedName,
};

impl<'a> TreeBuilder<'a, '_> {
    pub(super) fn program(&mut self, program: Pair<'a>) {
        let end = extent(&program).end;
        let (mut main, mut items) = (Row::default(), program.into_inner().peekable());
        while let Some(item) = items.next() {
            if !matches!(item.as_rule(), Rule::interface | Rule::class | Rule::wc_constant) {
                self.row_item(&mut main, item, &mut items);
                continue;
            }
            // Only the first of several late declarations is reported.
            if main.has_intact_statement {
                self.explain_statement(extent(&item), main.lacks_separator());
            }
            main.start_afresh();
            // Statements that stand before a late declaration are not over it.
            let depth = std::mem::take(&mut self.depth);
            if item.as_rule() == Rule::wc_constant {
                self.constant(item);
            } else {
                let declaration = self.declaration(item);
                self.tree.declarations.push(declaration);
            }
            self.depth = depth;
        }
        let first = main.statements.first().map(|&first| self.tree.stmts[first].span);
        let start = first.unwrap_or_else(|| self.reader.span_of(end..end)).start;
        self.tree.main = Statements { row: main.statements, start };
    }

    fn constant(&mut self, pair: Pair<'a>) {
        let (span, mut inner) = (self.reader.span(&pair), pair.into_inner());
        let name = self.reader.identifier(&next(&mut inner));
        let value = self.expr(next(&mut inner));
        self.tree.constants.push(Constant { name, value, span });
    }

    fn declaration(&mut self, pair: Pair<'a>) -> Declaration {
        let (rule, span) = (pair.as_rule(), self.reader.span(&pair));
        let mut inner = pair.into_inner();
        let name = self.reader.identifier(&next(&mut inner));
        let mut inner = inner.peekable();
        let (mut interface, mut extends, mut skipped) = (None, Vec::new(), None);
        let is_heading = |rule| matches!(rule, Rule::wc_name | Rule::extends | Rule::broken_heading);
        if let Some(rest) = inner.next_if(|pair| is_heading(pair.as_rule())) {
            match rest.as_rule() {
                Rule::wc_name => interface = Some(self.reader.identifier(&rest)),
                Rule::extends if rule == Rule::nested_class => skipped = Some(self.extends_in_part(rest)),
                Rule::extends => extends.extend(rest.into_inner().map(|name| self.reader.identifier(&name))),
                _ => {
                    self.reader.explain(
                        Rule::probe_heading,
                        span.start as usize..extent(&rest).end,
                        |_, _| {},
                    );
                    skipped = Some(self.reader.skipped(rest));
                }
            }
        }
        let (heading, probe) = match (rule, skipped) {
            (Rule::interface, skipped) => (Heading::Interface(skipped), Rule::probe_signature),
            (_, None) => (Heading::Class(interface), Rule::probe_member),
            (_, Some(skipped)) => (Heading::BrokenClass(skipped), Rule::probe_member),
        };
        let members = inner.map(|member| self.member(member, probe)).collect();
        Declaration { name, heading, extends, members, span }
    }

    fn extends_in_part(&mut self, extends: Pair<'a>) -> Skipped {
        let skipped = self.reader.skipped(extends);
        self.reader.errors.syntax(|| {
            Diagnostic::new("a nested class cannot use `extends`", skipped.span, "it is a part of its object")
                .help("give it an interface, as in `class B : J`, or keep an object in a field instead")
        });
        skipped
    }

    fn member(&mut self, pair: Pair<'a>, probe: Rule) -> MemberDecl {
        let (rule, span) = (pair.as_rule(), self.reader.span(&pair));
        if rule == Rule::broken_member {
            self.reader.explain(probe, extent(&pair), |expected, _| {
                expected.extend(expected.contains(&Rule::want_end).then_some(Rule::want_close_brace));
            });
            return MemberDecl { kind: MemberKind::Broken(self.broken(pair)), span };
        }
        let kind = match rule {
            Rule::nested_class => MemberKind::Part(Box::new(self.declaration(pair))),
            Rule::field => self.field(pair.into_inner()),
            Rule::method => self.method(pair.into_inner()),
            _ => self.signature(rule, pair.into_inner()),
        };
        MemberDecl { kind, span }
    }

    #[inline(never)]
    fn signature(&mut self, rule: Rule, mut inner: Pairs<'a>) -> MemberKind {
        let name = self.reader.identifier(&next(&mut inner));
        if rule == Rule::part_signature {
            return MemberKind::PartSignature { name, interface: self.reader.identifier(&next(&mut inner)) };
        }
        let mut inner = inner.peekable();
        let types: Vec<_> = std::iter::from_fn(|| self.ty(&mut inner)).collect();
        match rule {
            Rule::field_signature => MemberKind::FieldSignature { name, ty: types[0] },
            _ => MemberKind::MethodSignature { name, params: types, result: self.result(inner.next()) },
        }
    }

    #[inline(never)]
    fn field(&mut self, mut inner: Pairs<'a>) -> MemberKind {
        let (value, name) = (last(&mut inner), last(&mut inner));
        let ty = self.ty(&mut inner.peekable());
        MemberKind::Field { ty, name: self.reader.identifier(&name), value: self.expr(value) }
    }

    #[inline(never)]
    fn method(&mut self, mut inner: Pairs<'a>) -> MemberKind {
        let (name, body) = (self.reader.identifier(&next(&mut inner)), last(&mut inner));
        let (mut inner, mut params) = (inner.peekable(), Vec::new());
        while let Some(parameter) = inner.next_if(|pair| pair.as_rule() == Rule::parameter) {
            params.push(self.typed_name(parameter.into_inner()));
        }
        let result = self.result(inner.next());
        MemberKind::Method { name, params, result, body: self.statements(body, Rule::want_close_brace) }
    }

    fn result(&mut self, pair: Option<Pair<'a>>) -> Option<TypeExpr> {
        self.ty(&mut pair?.into_inner().peekable())
    }

    pub(super) fn typed_name(&mut self, mut pairs: Pairs<'a>) -> TypedName {
        let name = last(&mut pairs);
        TypedName { ty: self.ty(&mut pairs.peekable()), name: self.reader.identifier(&name) }
    }

    /// Takes a type from the start of `pairs`, if one stands there.
    pub(super) fn ty(&mut self, pairs: &mut Peekable<Pairs<'a>>) -> Option<TypeExpr> {
        let base = pairs
            .next_if(|pair| matches!(pair.as_rule(), Rule::int_type | Rule::bool_type | Rule::wc_name))?;
        let kind = match base.as_rule() {
            Rule::int_type => TypeKind::Int,
            Rule::bool_type => TypeKind::Bool,
            _ => TypeKind::Named(self.reader.identifier(&base)),
        };
        let mut ty = TypeExpr { kind, dimensions: 0, span: self.reader.span(&base) };
        while let Some(dimension) = pairs.next_if(|pair| pair.as_rule() == Rule::dimension) {
            (ty.dimensions, ty.span) = (ty.dimensions + 1, ty.span.to(self.reader.span(&dimension)));
        }
        Some(ty)
    }
}
