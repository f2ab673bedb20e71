//! The wording of ePi's type errors.

use wcc_ir::term::{Constant, Element, ExprId, ExprKind, Program, Use, Var};
use wcc_ir::types::{Base, Direction, Tree, TypeId};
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
    /// It is the argument for this parameter of a `proc`.
    Parameter(Var),
    Index,
    /// It is an end of a range.
    Bound,
}

#[derive(Clone, Copy)]
pub struct Messages<'a> {
    pub program: &'a Program,
}

impl Messages<'_> {
    pub fn mismatch(self, id: ExprId, expected: Base, found: Base, demand: Demand) -> Diagnostic {
        let expr = self.program.exprs[id];
        let are_names = matches!((expected, found), (Base::Name(_), Base::Name(_)));
        let hint = self.why_no_subtype(found, expected).filter(|_| !matches!(demand, Demand::SameAs(_)));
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
                .help(match are_names {
                    true => "two names can be compared only if their types have a common supertype",
                    false => "only values of one type can be compared",
                }),
            Demand::Payload(channel) => error.note(channel.declared, self.carries(channel)),
            Demand::Parameter(param) => {
                error.note(self.program.vars[param].span, format!("the parameter has the type `{expected}`"))
            }
            Demand::Index => error.help("an index is an integer; a name follows a `.`, as in `a.b`"),
            Demand::Bound => error.help("the ends of a range are integers"),
        };
        Diagnostic { help: hint.map(String::from).or(error.help), ..error }
    }

    /// Why a name of the type `found` will not do for `expected`, where it may seem that it should.
    fn why_no_subtype(self, found: Base, expected: Base) -> Option<&'static str> {
        let (Base::Name(found), Base::Name(expected)) = (found, expected) else { return None };
        let decls = &self.program.types.decls;
        let (has, needs) = (&decls[found].tree, &decls[expected].tree);
        let are_channels = decls[found].name.is_none() && decls[expected].name.is_none();
        let lists = |lower: TypeId, upper| decls[lower].supertypes.contains(&upper);
        let are_related = |pair: (&Base, &Base)| match pair {
            (&Base::Name(one), &Base::Name(other)) => lists(one, other) || lists(other, one),
            _ => false,
        };
        let mut places = has.payload.iter().flatten().zip(needs.payload.iter().flatten());
        Some(match () {
            () if lists(expected, found) => {
                "a subtype can stand for its supertype, but not the other way round"
            }
            () if are_channels && has.direction != Direction::Both && has.direction != needs.direction => {
                "a channel can lose the right to send or to receive, but cannot gain one"
            }
            () if are_channels && places.any(are_related) => {
                "the payload of `ch(…)` must match exactly; `ch?` takes a channel of a subtype, and `ch!` one of a supertype"
            }
            () if has.payload == needs.payload => {
                "types with different names differ, even when they are defined alike"
            }
            () => return None,
        })
    }

    pub fn wrong_argument_count(self, callee: &Constant, found: usize, call: Span) -> Diagnostic {
        let (name, count) = (&callee.name, callee.params.len());
        let expected = format!("{count} argument{}", if count == 1 { "" } else { "s" });
        Diagnostic::new(
            format!("`{name}` takes {expected}, not {found}"),
            call,
            format!("expected {expected}, found {found}"),
        )
        .note(callee.span, "defined here")
    }

    /// The prefix uses `channel` in the direction that it lacks.
    pub fn wrong_direction(self, channel: TypedSubject, prefix: Span) -> Diagnostic {
        let (verb, needs) = match channel.tree.direction {
            Direction::Input => ("send", "an output needs `ch` or `ch!`"),
            Direction::Output | Direction::Both => ("receive", "an input needs `ch` or `ch?`"),
        };
        Diagnostic::new(format!("cannot {verb} on `{}`", self.subject(channel.subject)), prefix, needs)
            .note(channel.declared, self.carries(channel))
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
        let error = Diagnostic::new(message, name.span, format!("expected a name, found `{found}`"))
            .note(decl.span, format!("`{}` is bound here, with the type `{found}`", decl.name));
        if found == "int" {
            error.help(format!("an integer follows a name in square brackets, as in `a[{}]`", decl.name))
        } else {
            error
        }
    }

    /// The walk reached `tree`, whose capability is `nil`.
    pub fn not_a_channel(self, subject: &[Element], tree: &Tree, declared: Span) -> Diagnostic {
        let span = self.span(subject[0]).to(self.span(subject[subject.len() - 1]));
        let subject = self.subject(subject);
        Diagnostic::new(format!("`{subject}` is not a channel"), span, "expected `ch(…)`, found `nil`")
            .note(declared, "the walk down the tree type ends here, at `nil`")
            .help(self.what_may_follow(&subject, tree))
    }

    /// The walk reached `tree`, which has no branch for `key`, the type of the last element of `subject`.
    pub fn no_composition(self, subject: &[Element], key: Base, tree: &Tree, declared: Span) -> Diagnostic {
        let (walked, last) = subject.split_at(subject.len() - 1);
        let (walked, name, key) = (self.subject(walked), self.subject(last), self.base(key));
        let (message, label) = match last[0] {
            Element::Name(_) => (
                format!("`{name}` cannot follow `{walked}` in a subject"),
                format!("`{name}` has the type `{key}`"),
            ),
            Element::Index(_) => {
                (format!("`{walked}` takes no index"), "this needs a branch such as `{ int = ch() }`".into())
            }
        };
        Diagnostic::new(message, self.span(last[0]), label)
            .note(declared, format!("the walk down the tree type stops here, with no branch for `{key}`"))
            .help(self.what_may_follow(&walked, tree))
    }

    fn what_may_follow(self, subject: &str, tree: &Tree) -> String {
        const SHOWN: usize = 8;
        let names = || tree.children.iter().map(|&(key, _)| key).filter(|&key| key != Base::Int);
        let (count, has_index) = (names().count(), tree.children.iter().any(|&(key, _)| key == Base::Int));
        let mut keys: Vec<_> = names().take(SHOWN).map(|key| format!("`{}`", self.base(key))).collect();
        if count > SHOWN {
            keys.push(format!("one of {} more", count - SHOWN));
        }
        let choices = match keys.split_last() {
            None if has_index => {
                return format!("`{subject}` may be followed by an index, as in `{subject}[0]`");
            }
            None => return format!("nothing may follow `{subject}`"),
            Some((only, [])) => only.clone(),
            Some((last, others)) => format!("{} or {last}", others.join(", ")),
        };
        let index = if has_index { "an index, or by " } else { "" };
        format!("`{subject}` may be followed by {index}a name of the type {choices}")
    }

    fn carries(self, channel: TypedSubject) -> String {
        let capability = print::capability(&self.program.types, channel.tree);
        format!("`{}` has the capability `{capability}`", self.subject(channel.subject))
    }

    fn subject(self, subject: &[Element]) -> String {
        print::Fragments::new(self.program, &|var| self.program.vars[var].name.clone()).subject(subject)
    }

    fn span(self, element: Element) -> Span {
        match element {
            Element::Name(name) => name.span,
            Element::Index(index) => self.program.exprs[index].span,
        }
    }

    fn base(self, base: Base) -> String {
        print::base(&self.program.types, base)
    }
}
