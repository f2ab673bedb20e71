//! The names that a translation makes, and how they are spelled.

use rustc_hash::FxHashMap;
use wcc_ir::Span;
use wcc_ir::term::{Binding, Var};

use super::Translator;
use crate::wc::ast::{ClassId, Type, VarId};

impl Translator<'_> {
    /// The paper's letter for a name, with a number, and with primes if the user has that spelling.
    pub(super) fn spelling(&self, letter: &str, number: Option<usize>) -> String {
        let mut name = number.map_or_else(|| letter.to_owned(), |number| format!("{letter}{number}"));
        while self.spellings.contains(&*name) {
            name.push('\'');
        }
        name
    }

    /// A name for an input to bind.
    pub(super) fn received(&mut self, letter: &str, number: Option<usize>, span: Span) -> Var {
        self.out.add_var(self.spelling(letter, number), Binding::Received, span)
    }

    /// A name of the type `ch(B)` for a `new` to bind.
    pub(super) fn container(&mut self, name: String, ty: Type, span: Span) -> Var {
        let container = self.out.types.channel(&[self.base(ty)]);
        self.out.add_var(name, Binding::Restricted(container), span)
    }

    /// The reference for a variable.
    pub(super) fn declare(&mut self, var: VarId) -> Var {
        let variable = &self.program.vars[var];
        let reference = self.container(variable.name.clone(), self.types.vars[var], variable.span);
        *self.variables[var].insert(reference)
    }

    pub(super) fn variable(&self, var: VarId) -> Var {
        self.variables[var].expect("a well-formed program declares its variables")
    }

    /// The class whose method is being translated, and the reference that holds its outermost object.
    pub(super) fn this(&self) -> (ClassId, Var) {
        self.this.expect("a well-formed program has `this` only in methods")
    }

    pub(super) fn class(&self, class: ClassId) -> Var {
        self.classes[class].expect("in a well-formed program no value is a part")
    }

    pub(super) fn length(&self) -> Var {
        self.length.expect("a program with arrays has a label for their length")
    }

    /// A channel for the value of an expression: `z` for the first of a statement, then `z1`, `z2`, ….
    pub(super) fn result(&mut self, ty: Type, span: Span) -> Var {
        let name = self.spelling("z", Some(self.results).filter(|&number| number > 0));
        self.results += 1;
        self.container(name, ty, span)
    }

    /// A name of the type `ch()`.
    pub(super) fn named_signal(&mut self, letter: &str, number: Option<usize>, span: Span) -> Var {
        let ty = self.out.types.channel(&[]);
        self.out.add_var(self.spelling(letter, number), Binding::Restricted(ty), span)
    }

    /// A return signal.
    pub(super) fn signal(&mut self, number: Option<usize>, span: Span) -> Var {
        self.named_signal("r", number, span)
    }

    pub(super) fn next_signal(&mut self, span: Span) -> Var {
        let number = self.next_number();
        self.signal(number, span)
    }

    /// A number that no other signal of this method has.
    pub(super) fn next_number(&mut self) -> Option<usize> {
        self.signals += 1;
        Some(self.signals)
    }

    /// A spelling for a type or a process constant that nothing else has: `wanted`, or that with a number.
    /// `clashes` has the last number that each wanted spelling got.
    pub(super) fn global(&mut self, wanted: String, clashes: &mut FxHashMap<String, usize>) -> String {
        let mut name = wanted.clone();
        while self.globals.contains(&name) || self.spellings.contains(&*name) {
            let number = clashes.entry(wanted.clone()).or_insert(1);
            *number += 1;
            name = format!("{wanted}'{number}");
        }
        self.globals.insert(name.clone());
        name
    }
}

/// The start of `name`, so that the many names that are made from one long name are not all long.
pub fn stem(name: &str) -> &str {
    &name[..name.floor_char_boundary(64)]
}
