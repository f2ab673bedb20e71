//! The errors of using a name as what it is not, such as a `proc` as a channel.
//!
//! A use in error is made to refer to nothing, so the type checker has no more to say of it.

use wcc_ir::{Diagnostic, Span};

use super::{Declared, Resolver};
use crate::epi::tree::Element;
use crate::syntax::leaves::IdentId;

impl Resolver<'_> {
    /// The `def`, `proc` or `const` that `name` refers to.
    fn declared_as(&self, name: IdentId) -> Option<Declared> {
        self.declared.get(&self.names.declaration(name)?).copied()
    }

    /// Reports the error that `word` makes of the name's spelling and span, with a note at its declaration.
    fn misused(&mut self, name: IdentId, word: impl FnOnce(&str, Span) -> Diagnostic) {
        let Some(declaration) = self.names.declaration(name) else { return };
        self.names.retract(name);
        let identifiers = self.identifiers;
        self.errors.malformed(|| {
            word(identifiers.text(name), identifiers[name].span)
                .note(identifiers[declaration].span, "defined here")
        });
    }

    /// `name` is at the place `at` of a subject.
    pub(super) fn check_in_subject(&mut self, name: IdentId, at: usize) {
        match self.declared_as(name) {
            None | Some(Declared::Def) => {}
            Some(Declared::Proc) => self.misused(name, |name, span| {
                let help = match at {
                    0 => format!("to call it, write `{name}(…)`; only a `def` is called with `!`"),
                    _ => {
                        format!("a prefix has a direction and brackets: `a?().{name}(…)` or `a!().{name}(…)`")
                    }
                };
                Diagnostic::new(
                    format!("`{name}` is a `proc`, not a channel"),
                    span,
                    "it cannot stand in a subject",
                )
                .help(help)
            }),
            Some(Declared::Const) => self.misused(name, |name, span| {
                Diagnostic::new(
                    format!("`{name}` is a `const`, not a channel"),
                    span,
                    "a subject is made of names",
                )
                .help(format!("an integer follows a name in square brackets, as in `a[{name}]`"))
            }),
        }
    }

    pub(super) fn check_as_value(&mut self, name: IdentId) {
        if self.declared_as(name) == Some(Declared::Proc) {
            self.misused(name, |name, span| {
                Diagnostic::new(format!("`{name}` is a `proc`, not a value"), span, "it can only be called")
                    .help("a `def` has a name that can be sent and compared")
            });
        }
    }

    /// `name` is used in the value of `constant`.
    pub(super) fn check_in_constant(&mut self, name: IdentId, constant: IdentId) {
        const MADE_OF: &str = "a constant is made of literals, operators and earlier constants";
        let Some(declaration) = self.names.declaration(name) else { return };
        if self.declared_as(name) != Some(Declared::Const) {
            self.misused(name, |name, span| {
                Diagnostic::new(format!("`{name}` is not a constant"), span, "used in a `const`")
                    .help(MADE_OF)
            });
        } else if declaration >= constant {
            self.misused(name, |name, span| {
                let message = format!("the constant `{name}` is used before it has a value");
                Diagnostic::new(message, span, "used here").help(MADE_OF)
            });
        }
    }

    /// `f(x)` is an input, but where `f` is a `def` a call was almost surely meant.
    pub(super) fn check_textbook_input(&mut self, subject: &[Element], span: Span) {
        let &[Element::Name(name)] = subject else { return };
        let Some(def) = self.names.declaration(name) else { return };
        if self.declared_as(name) != Some(Declared::Def) {
            return;
        }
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

    /// `subject(e, …)` at `span`, where the subject is no `proc` and some argument is no name.
    pub(super) fn report_not_callable(&mut self, subject: &[Element], span: Span) {
        let mut names = subject.iter().filter_map(|element| element.name());
        if names.any(|name| self.names.declaration(name).is_none()) {
            return;
        }
        let error = |message: String| Diagnostic::new(message, span, "only a `proc` is called like this");
        match *subject {
            [Element::Name(name)] if self.declared_as(name) == Some(Declared::Def) => {
                self.misused(name, |name, _| {
                    error(format!("`{name}` is a `def`, not a `proc`"))
                        .help(format!("to call it, write `{name}!(…)`"))
                })
            }
            _ => self.errors.syntax(|| {
                error("this is neither an input nor a call".into())
                    .help("an input binds names; to send values or call a `def`, write `!(…)`")
            }),
        }
    }

    pub(super) fn report_step_after_call(&mut self, callee: IdentId, call: Span, next: Span) {
        let name = self.identifiers.text(callee);
        self.errors.syntax(|| {
            Diagnostic::new("nothing can follow a call", next, "this follows a process")
                .note(call, format!("`{name}` is a `proc`, so this is a call and not a prefix"))
                .help(format!("to go on after `{name}`, pass it a channel to send on when it is done"))
        });
    }

    pub(super) fn report_wildcard_argument(&mut self, wildcard: IdentId) {
        let span = self.identifiers[wildcard].span;
        self.errors.syntax(|| {
            Diagnostic::new("`_` is not a value", span, "an argument of a call")
                .help("only an input takes `_`")
        });
    }
}
