//! The names in expressions, and the variables that are declared or assigned.

use wcc_ir::{Diagnostic, Span};

use super::Resolver;
use crate::errors::{duplicate, unknown};
use crate::names::NameTable;
use crate::syntax::leaves::{Ident, IdentId, SpellingId};
use crate::wc::parse::SUPER;
use crate::wc::tree::{Declaration, ExprId, ExprKind, Heading, SyntaxTree};

impl Resolver<'_> {
    #[inline(never)]
    pub(super) fn expr(&mut self, root: ExprId) {
        let exprs = &self.tree.exprs;
        for id in self.tree.bottom_up(root) {
            match &exprs[id].kind {
                &ExprKind::Name(name) => self.value(name, Some((id, root))),
                ExprKind::This => self.check_this(exprs[id].span),
                &ExprKind::DotThis { name, this } => match self.enclosing_class(name) {
                    Some(class) => [name, this].into_iter().for_each(|word| self.names.refer(word, class)),
                    None => self.value(name, None),
                },
                &ExprKind::New { class, .. } => self.class_to_copy(class),
                ExprKind::NewArray { element, .. } => self.ty(element),
                ExprKind::Broken(skipped) => self.excuse(skipped),
                ExprKind::Int(_)
                | ExprKind::Bool(_)
                | ExprKind::Eof
                | ExprKind::Bracketed(_)
                | ExprKind::Chained(_)
                | ExprKind::Field { .. }
                | ExprKind::Index { .. }
                | ExprKind::Call { .. }
                | ExprKind::Unary { .. }
                | ExprKind::Binary { .. } => {}
            }
        }
    }

    /// The class that `name.this` stands for. There is one only inside a part, and the nearest counts.
    fn enclosing_class(&self, name: IdentId) -> Option<IdentId> {
        let spelling = self.identifiers[name].spelling;
        let mut classes = self.enclosing.iter().rev().map(|class| class.name);
        let class = classes.find(|&class| self.identifiers[class].spelling == spelling);
        class.filter(|_| self.enclosing.len() > 1 && self.variables.get(spelling).is_none())
    }

    /// The `A` of `A.this.p := e`.
    #[inline(never)]
    pub(super) fn assigned_class(&mut self, name: IdentId) {
        if let Some(class) = self.enclosing_class(name) {
            return self.names.refer(name, class);
        }
        let (span, text) = (self.identifiers[name].span, self.identifiers.text(name));
        self.errors.malformed(|| {
            Diagnostic::new(
                format!("`{text}` is not an enclosing class"),
                span,
                "no part of it holds this statement",
            )
            .help("`A.this` stands in a class that is nested in `A`; a class's own field is `this.p`")
        });
    }

    /// The `A` of `new A`.
    fn class_to_copy(&mut self, name: IdentId) {
        let (Ident { spelling, span }, text) = (self.identifiers[name], self.identifiers.text(name));
        let class = self.classes.first.get(spelling);
        if class.is_some_and(|class| !self.constants.contains(&class)) {
            self.class(name);
        } else if !self.names.doubtful.contains(&spelling) {
            self.errors.malformed(|| {
                let error = unknown("class", text, span, self.classes.first.spellings(self.identifiers));
                if self.interfaces.first.get(spelling).is_some() {
                    error.help(format!(
                        "`{text}` is an interface; `new` takes a class, which has methods and values"
                    ))
                } else if self
                    .tree
                    .all_declarations()
                    .flat_map(Declaration::parts)
                    .any(|part| self.identifiers[part.name].spelling == spelling)
                {
                    error.help(format!("`{text}` is a part, which is made with the object that it is in"))
                } else {
                    error
                }
            });
        }
    }

    #[inline(never)]
    pub(super) fn declare_variable(&mut self, name: IdentId) {
        let (Ident { spelling, span }, text) = (self.identifiers[name], self.identifiers.text(name));
        let shadowed = self.variables.bind(spelling, name);
        self.names.declare(name);
        if let Some(class) = self.classes.first.get(spelling) {
            let noun = self.noun(class);
            self.errors.malformed(|| {
                let message = format!("the variable `{text}` is spelled like a {noun}");
                Diagnostic::new(message, span, "choose another name")
                    .note(self.identifiers[class].span, format!("the {noun} is declared here"))
            });
        } else if let Some(first) = shadowed {
            let help = match [name, first].iter().any(|variable| self.counters.contains(variable)) {
                true => "a range declares its own variable, so choose another name".into(),
                false => {
                    format!("to give it a new value, write `{text} := …`; otherwise choose another name")
                }
            };
            self.errors
                .malformed(|| duplicate("variable", text, span, self.identifiers[first].span).help(help));
        }
    }

    #[inline(never)]
    pub(super) fn check_this(&mut self, span: Span) {
        if self.enclosing.is_empty() {
            self.errors.malformed(|| {
                Diagnostic::new("`this` stands outside any method", span, "there is no current class here")
                    .help("name the class instead; only its own methods can assign its fields")
            });
        }
    }

    /// A variable that is assigned.
    #[inline(never)]
    pub(super) fn target(&mut self, name: IdentId) {
        let (Ident { spelling, span }, text) = (self.identifiers[name], self.identifiers.text(name));
        match (self.variables.get(spelling), self.classes.first.get(spelling)) {
            (Some(counter), _) if self.counters.contains(&counter) => self.errors.malformed(|| {
                Diagnostic::new(
                    format!("the variable `{text}` cannot be assigned"),
                    span,
                    "it runs over a range",
                )
                .note(self.identifiers[counter].span, "declared here")
                .help("copy it into a `var`, or write the loop with `while`")
            }),
            (None, Some(class)) => {
                let noun = self.noun(class);
                self.errors.malformed(|| {
                    let message = format!("the {noun} `{text}` cannot be assigned");
                    Diagnostic::new(message, span, format!("expected a variable, found a {noun}"))
                });
            }
            _ => self.value(name, None),
        }
    }

    /// A variable, a constant or a class. `place` is its node, and the root of the expression that holds it.
    fn value(&mut self, name: IdentId, place: Option<(ExprId, ExprId)>) {
        let spelling = self.identifiers[name].spelling;
        if let Some(variable) = self.variables.get(spelling) {
            self.names.refer(name, variable);
        } else if !self.class(name)
            && !self.names.doubtful.contains(&spelling)
            && self.excused_variables.insert(spelling)
        {
            self.report_unknown(name, place);
        }
    }

    fn report_unknown(&mut self, name: IdentId, place: Option<(ExprId, ExprId)>) {
        let (identifiers, tree, enclosing, names) =
            (self.identifiers, self.tree, &self.enclosing, &self.names);
        let (Ident { spelling, span }, text) = (identifiers[name], identifiers.text(name));
        self.errors.malformed(|| {
            let known =
                self.variables.spellings(identifiers).chain(self.classes.first.spellings(identifiers));
            let error = unknown("name", text, span, known.chain(["true", "false", "this"]));
            let mut classes = enclosing.iter().rev().enumerate();
            let found = classes.find_map(|(outward, class)| {
                let object =
                    if outward == 0 { String::new() } else { format!("{}.", identifiers.text(class.name)) };
                Some((member_of(tree, names, class, spelling)?, object))
            });
            match found {
                Some((member, object)) => error
                    .help(format!("a member is reached through its class: `{object}this.{text}`"))
                    .note(identifiers[member].span, "the member is declared here"),
                None if self.interfaces.first.get(spelling).is_some() => {
                    error.help(format!("`{text}` is an interface; only a class is a value"))
                }
                None if text == "self" => error.help("the current class is called `this`"),
                None if text == "super" => error.help(SUPER),
                None if error.help.is_some() => error,
                None if self.in_initial_value => error.help(format!(
                    "an initial value is constant: declare `const {text} = …;`, or give the value in `new A {{ … }}`"
                )),
                None if place.is_some_and(|(node, root)| dot_follows(tree, node, root)) => {
                    error.help(format!("declare it before the statements, with `class {text} {{ … }}`"))
                }
                None => error.help(format!("declare it first, with `var {text} := …`")),
            }
        });
    }
}

/// Whether a member of `node` is read or called in the expression `root`.
fn dot_follows(tree: &SyntaxTree, node: ExprId, root: ExprId) -> bool {
    tree.bottom_up(root).any(|id| {
        matches!(tree.exprs[id].kind, ExprKind::Field { object, .. } | ExprKind::Call { receiver: object, .. } if object == node)
    })
}

/// The member spelled `spelling` that `class` has: in its interface, or failing one in the class itself
/// and in what it extends.
fn member_of(
    tree: &SyntaxTree,
    names: &NameTable,
    class: &Declaration,
    spelling: SpellingId,
) -> Option<IdentId> {
    /// A hint is not worth a search of a huge hierarchy, and a circular one has no end.
    const MOST_SEARCHED: usize = 16;
    let declaration = |name: IdentId| {
        let name = names.declaration(name)?;
        tree.declarations.iter().find(|other| other.name == name)
    };
    let mut pending = vec![class];
    for _ in 0..MOST_SEARCHED {
        let owner = pending.pop()?;
        if let Heading::Class(Some(interface)) = owner.heading
            && let Some(interface) = declaration(interface)
        {
            pending.push(interface);
            continue;
        }
        let mut members = owner.members.iter().filter_map(|member| member.kind.name());
        if let Some(member) = members.find(|&member| tree.identifiers[member].spelling == spelling) {
            return Some(member);
        }
        pending.extend(owner.extends.iter().take(MOST_SEARCHED).filter_map(|&name| declaration(name)));
    }
    None
}
