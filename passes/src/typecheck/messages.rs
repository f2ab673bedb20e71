//! The wording of ePi's type errors.

use wcc_ir::term::{Element, ExprId, ExprKind, Program, Use};
use wcc_ir::types::{Base, Tree, TypeId};
use wcc_ir::{Diagnostic, Span, print};

use super::TypedSubject;

/// Why an expression must have a certain type.
#[derive(Clone, Copy)]
pub enum Demand<'a> {
    /// It is "a guard", or the like.
    Construct(&'static str),
    Operator(&'static str),
    /// It is compared with this one.
    SameAs(ExprId),
    Payload(TypedSubject<'a>),
}

#[derive(Clone, Copy)]
pub struct Messages<'a> {
    pub program: &'a Program,
}

impl Messages<'_> {
    pub fn mismatch(self, id: ExprId, expected: Base, found: Base, demand: Demand) -> Diagnostic {
        let expr = self.program.exprs[id];
        let nominal = self.have_one_capability(expected, found);
        let (expected, found) = (self.base(expected), self.base(found));
        let message = format!("mismatched types: expected `{expected}`, found `{found}`");
        let mut error = Diagnostic::new(message, expr.span, format!("this has the type `{found}`"));
        if let ExprKind::Var(var) = expr.kind {
            let decl = &self.program.vars[var];
            error = error.note(decl.span, format!("`{}` is bound here", decl.name));
        }
        error = match demand {
            Demand::Construct(what) => error.help(format!("{what} must be `true` or `false`")),
            Demand::Operator(symbol) => error.help(format!("`{symbol}` works on `{expected}`")),
            Demand::SameAs(other) => error
                .note(self.program.exprs[other].span, format!("this has the type `{expected}`"))
                .help("only values of one type can be compared"),
            Demand::Payload(channel) => error.note(channel.declared, self.carries(channel)),
        };
        if nominal {
            error.help("types with different names differ, even when they are defined alike")
        } else {
            error
        }
    }

    fn have_one_capability(self, one: Base, other: Base) -> bool {
        let payload = |id: TypeId| &self.program.types.decls[id].tree.payload;
        matches!((one, other), (Base::Name(one), Base::Name(other)) if payload(one) == payload(other))
    }

    pub fn wrong_arity(self, channel: TypedSubject, found: usize, prefix: Span) -> Diagnostic {
        let values = |count: usize| format!("{count} value{}", if count == 1 { "" } else { "s" });
        let (subject, expected) = (self.subject(channel.subject), values(channel.payload.len()));
        let label = format!("expected {expected}, found {found}");
        Diagnostic::new(format!("`{subject}` carries {expected}, not {found}"), prefix, label)
            .note(channel.declared, self.carries(channel))
    }

    pub fn not_a_name(self, name: Use, found: Base) -> Diagnostic {
        let (decl, found) = (&self.program.vars[name.var], self.base(found));
        let message = format!("`{}` cannot stand in a subject", decl.name);
        Diagnostic::new(message, name.span, format!("expected a name, found `{found}`"))
            .note(decl.span, format!("`{}` is bound here, with the type `{found}`", decl.name))
    }

    /// The walk reached `tree`, whose capability is `nil`.
    pub fn not_a_channel(self, subject: &[Element], tree: &Tree, declared: Span) -> Diagnostic {
        let span = subject[0].span.to(subject[subject.len() - 1].span);
        let subject = self.subject(subject);
        Diagnostic::new(format!("`{subject}` is not a channel"), span, "expected `ch(…)`, found `nil`")
            .note(declared, "the walk down the tree type ends here, at `nil`")
            .help(self.what_may_follow(&subject, tree))
    }

    /// The walk reached `tree`, which has no branch for `key`, the type of the last name of `subject`.
    pub fn no_composition(self, subject: &[Element], key: TypeId, tree: &Tree, declared: Span) -> Diagnostic {
        let (walked, last) = subject.split_at(subject.len() - 1);
        let (walked, name, key) = (self.subject(walked), self.subject(last), self.base(Base::Name(key)));
        let label = format!("`{name}` has the type `{key}`");
        Diagnostic::new(format!("`{name}` cannot follow `{walked}` in a subject"), last[0].span, label)
            .note(declared, format!("the walk down the tree type stops here, with no branch for `{key}`"))
            .help(self.what_may_follow(&walked, tree))
    }

    fn what_may_follow(self, subject: &str, tree: &Tree) -> String {
        const SHOWN: usize = 8;
        let keys = tree.children.iter().take(SHOWN).map(|&(key, _)| format!("`{}`", self.base(key)));
        let mut keys: Vec<_> = keys.collect();
        if tree.children.len() > SHOWN {
            keys.push(format!("one of {} more", tree.children.len() - SHOWN));
        }
        let choices = match keys.split_last() {
            None => return format!("nothing may follow `{subject}`"),
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        };
        format!("`{subject}` may be followed by a name of the type {choices}")
    }

    fn carries(self, channel: TypedSubject) -> String {
        let payload: Vec<_> = channel.payload.iter().map(|&base| self.base(base)).collect();
        format!("`{}` has the capability `ch({})`", self.subject(channel.subject), payload.join(", "))
    }

    fn subject(self, subject: &[Element]) -> String {
        subject.iter().map(|name| &*self.program.vars[name.var].name).collect::<Vec<_>>().join(".")
    }

    fn base(self, base: Base) -> String {
        print::base(&self.program.types, base)
    }
}
