//! Resolves the variables, classes and members that a statement names, and says why one is misused.

use wcc_ir::{Diagnostic, Span};

use super::Builder;
use crate::errors::{duplicate, unknown};
use crate::syntax::Pair;
use crate::syntax::tokens::{Ident, identifier};
use crate::wc::ast::{ExprKind, Member, MemberType, Target, Type, Value, VarId, Variable};
use crate::wc::typing::signature;

impl<'a> Builder<'a, '_> {
    pub(super) fn declare_variable(&mut self, Ident { name, span }: Ident<'a>, ty: Option<Type>) -> VarId {
        if let Some(&class) = self.classes.get(&name) {
            self.errors.add(|| {
                Diagnostic::new(
                    format!("the variable `{name}` is spelled like a class"),
                    span,
                    "choose another name",
                )
                .note(self.program.classes[class].span, "the class is declared here")
            });
        } else if let Some(first) = self.scope.get(&name) {
            self.errors.add(|| {
                duplicate("variable", &name, span, self.program.vars[first].span).help(format!(
                    "to give it a new value, write `{name} := …`; otherwise choose another name"
                ))
            });
        }
        let slot = self.scope.mark() as u32;
        let var = self.program.vars.push(Variable { name: name.to_string(), span, ty, slot });
        self.scope.bind(name, var);
        var
    }

    pub(super) fn check_this(&mut self, span: Span) {
        if self.this.is_none() {
            self.errors.add(|| {
                Diagnostic::new("`this` stands outside any method", span, "there is no current class here")
                    .help("name the class instead; only its own methods can assign its fields")
            });
        }
    }

    /// A field is not called, and a method is not read or assigned.
    pub(super) fn check_kind(&mut self, object: Option<Type>, member: Member, is_called: bool) {
        let Some(signature) = signature(&self.program, object, member) else { return };
        let name = &self.program.labels[member.label];
        let (is, is_not, help) = match (&signature.ty, is_called) {
            (MemberType::Field(_), false) | (MemberType::Method(_), true) => return,
            (MemberType::Field(_), true) => {
                ("field", "method", "a field is read in an expression, with no `call`")
            }
            (MemberType::Method(_), false) => {
                ("method", "field", "a method is run by `call`, and has no value")
            }
        };
        self.errors.add(|| {
            Diagnostic::new(
                format!("`{name}` is a {is}, not a {is_not}"),
                member.span,
                format!("used as a {is_not}"),
            )
            .note(signature.name.span, format!("declared as a {is}"))
            .help(help)
        });
    }

    pub(super) fn target(&mut self, pair: &Pair<'a>) -> Target {
        let ident = identifier(pair);
        let span = ident.span;
        let var = match self.resolve(&ident) {
            ExprKind::Var(var) => var,
            _ => {
                let message = format!("the class `{}` cannot be assigned", ident.name);
                self.errors.add(|| Diagnostic::new(message, span, "expected a variable, found a class"));
                self.untyped_variable(&ident)
            }
        };
        Target { var, span }
    }

    /// A variable or a class.
    pub(super) fn resolve(&mut self, ident: &Ident<'a>) -> ExprKind {
        if let Some(var) = self.scope.get(&ident.name) {
            return ExprKind::Var(var);
        }
        if let Some(&class) = self.classes.get(&ident.name) {
            return ExprKind::Value(Value::Class(class));
        }
        if self.unknown_variables.insert(ident.name.clone()) {
            self.report_unknown(ident);
        }
        ExprKind::Var(self.untyped_variable(ident))
    }

    fn report_unknown(&mut self, Ident { name, span }: &Ident) {
        let own = self
            .this
            .zip(self.labels.get(name))
            .and_then(|(this, &label)| self.program.interfaces[this].member(label));
        self.errors.add(|| {
            let classes = self.classes.keys().map(|name| &**name);
            let error = unknown(
                "name",
                name,
                *span,
                self.scope.names().chain(classes).chain(["true", "false", "this"]),
            );
            match own {
                Some(own) => error
                    .help(format!("a member is reached through its class: `this.{name}`"))
                    .note(own.name.span, "the member is declared here"),
                None if self.interfaces.contains_key(name) => {
                    error.help(format!("`{name}` is an interface; only a class is a value"))
                }
                None if name == "self" => error.help("the current class is called `this`"),
                None if error.help.is_some() => error,
                None if self.source.text()[span.end as usize..].starts_with('.') => {
                    error.help(format!("declare it before the statements, with `class {name} {{ … }}`"))
                }
                None => error.help(format!("declare it first, with `var {name} := …`")),
            }
        });
    }

    fn untyped_variable(&mut self, Ident { name, span }: &Ident) -> VarId {
        self.program.vars.push(Variable { name: name.to_string(), span: *span, ty: None, slot: 0 })
    }
}
