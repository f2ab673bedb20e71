//! The names in scope while an ePi program is read.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use wcc_ir::term::Var;

#[derive(Default)]
pub struct Scope<'a> {
    visible: FxHashMap<Cow<'a, str>, Var>,
    /// Each binding made, with the one that it shadowed.
    trail: Vec<(Cow<'a, str>, Option<Var>)>,
}

/// A point to which a [`Scope`] can go back.
#[derive(Clone, Copy)]
pub struct Mark(usize);

impl<'a> Scope<'a> {
    pub fn get(&self, name: &str) -> Option<Var> {
        self.visible.get(name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.visible.keys().map(|name| &**name)
    }

    /// Binds `name`, and returns what it shadows.
    pub fn bind(&mut self, name: Cow<'a, str>, var: Var) -> Option<Var> {
        let shadowed = self.visible.insert(name.clone(), var);
        self.trail.push((name, shadowed));
        shadowed
    }

    pub fn mark(&self) -> Mark {
        Mark(self.trail.len())
    }

    /// Undoes every binding made since `mark`.
    pub fn leave(&mut self, Mark(length): Mark) {
        for (name, shadowed) in self.trail.drain(length..).rev() {
            match shadowed {
                Some(var) => self.visible.insert(name, var),
                None => self.visible.remove(&name),
            };
        }
    }
}
