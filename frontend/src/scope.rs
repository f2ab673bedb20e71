//! The names in scope while a program is read.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

pub struct Scope<'a, V> {
    visible: FxHashMap<Cow<'a, str>, V>,
    /// Each binding made, with the one that it shadowed.
    trail: Vec<(Cow<'a, str>, Option<V>)>,
}

impl<'a, V: Copy> Scope<'a, V> {
    pub fn new() -> Self {
        Self { visible: FxHashMap::default(), trail: Vec::new() }
    }

    pub fn get(&self, name: &str) -> Option<V> {
        self.visible.get(name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.visible.keys().map(|name| &**name)
    }

    /// Binds `name`, and returns what it shadows.
    pub fn bind(&mut self, name: Cow<'a, str>, var: V) -> Option<V> {
        let shadowed = self.visible.insert(name.clone(), var);
        self.trail.push((name, shadowed));
        shadowed
    }

    /// How many bindings are in force, which marks a point to go back to.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Undoes every binding made since `mark`.
    pub fn leave(&mut self, mark: usize) {
        for (name, shadowed) in self.trail.drain(mark..).rev() {
            match shadowed {
                Some(var) => self.visible.insert(name, var),
                None => self.visible.remove(&name),
            };
        }
    }
}
