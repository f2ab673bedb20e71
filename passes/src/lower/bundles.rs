//! Passes many free variables to a deeply nested function in heap records, not one by one.
//!
//! A function takes its free variables as arguments, and so does every function between it and their
//! binders. If n nested threads each bind a variable and the innermost uses them all, that is n²/2
//! arguments. So where a function lacks many, they are packed in *bundles* of neighbouring binders, each
//! of which also holds the bundle of the binders further out:
//!
//! ```text
//! a?(x1).(… a?(x8).(b1 = [x1 … x8]; … a?(x16).(b2 = [b1, x9 … x16]; … f(b2) …
//! ```
//!
//! A bundle is made in the function that binds the innermost of its contents, and the function that
//! wanted them unpacks the whole chain as it starts. So no bundle keeps anything alive for longer than
//! the arguments would have.

use std::cmp::Reverse;

use wcc_ir::lowered::{Function, Inst, Kind, Op, Operand, Place, Purpose, ShapeId, Value};

use super::Lowering;
use super::builder::Key;
use crate::normal_form::NodeId;

/// The most free variables that a function takes one by one.
const MOST_LOOSE: usize = 32;
/// The variables in one bundle.
const BUNDLE: usize = 8;

pub struct Bundle {
    contents: Vec<(Key, Kind)>,
    /// The variable in it, or in a bundle in it, that is bound furthest in.
    innermost: Key,
    shape: ShapeId,
}

impl Lowering<'_> {
    /// The value of a key in the current function, which makes it if it is a bundle's turn.
    pub(super) fn lookup(&mut self, key: Key, kind: Kind) -> Operand {
        match key {
            Key::Bundle(number) if self.builder.knows(self.made.bundles[number].innermost) => {
                let Bundle { contents, shape, .. } = &self.made.bundles[number];
                let (contents, shape) = (contents.clone(), *shape);
                let values: Vec<_> = contents.into_iter().map(|(key, kind)| self.lookup(key, kind)).collect();
                self.alloc(shape, 1, &values)
            }
            _ => self.builder.lookup(key, kind),
        }
    }

    /// Replaces a long list of what a function lacks by one bundle, which its entry unpacks. Gives the
    /// list that is left, and the loads, which must come after whatever defines that list.
    pub(super) fn bundle(
        &mut self,
        function: &mut Function,
        mut lacking: Vec<(Key, Value)>,
    ) -> (Vec<(Key, Value)>, Vec<Inst>) {
        // What the enclosing function has at hand is passed on by nobody.
        let is_remote = |&(key, _): &(Key, Value)| !self.builder.knows(key) && self.binder(key).is_some();
        if lacking.iter().filter(|it| is_remote(it)).count() <= MOST_LOOSE {
            return (lacking, Vec::new());
        }
        let mut remote: Vec<_> = lacking.extract_if(.., |it| is_remote(it)).collect();
        remote.sort_by_key(|&(key, _)| Reverse(self.binder(key)));
        let (mut outer, mut loads) = (None, Vec::new());
        for neighbours in remote.chunks(BUNDLE) {
            let contents: Vec<(Key, Value)> = outer.into_iter().chain(neighbours.iter().copied()).collect();
            let record = function.values.push(Kind::Ptr);
            for (word, &(_, value)) in (1..).zip(&contents) {
                loads.push(Inst::new(Op::Load(Place::runtime(word)), &[record.into()], &[value]));
            }
            let contents: Vec<_> = contents.into_iter().map(|(key, it)| (key, function.values[it])).collect();
            let words = contents.iter().map(|&(_, kind)| kind.into());
            let shape = self.add_shape(words, Purpose::Data, function.span);
            let innermost = self.innermost(neighbours[neighbours.len() - 1].0);
            outer = Some((Key::Bundle(self.made.bundles.len()), record));
            self.made.bundles.push(Bundle { contents, innermost, shape });
        }
        loads.reverse();
        lacking.extend(outer);
        (lacking, loads)
    }

    fn innermost(&self, key: Key) -> Key {
        if let Key::Bundle(number) = key { self.made.bundles[number].innermost } else { key }
    }

    /// Of two binders around one node, the outer has the higher number.
    fn binder(&self, key: Key) -> Option<NodeId> {
        self.innermost(key).var().map(|var| self.facts.form.vars[var].binder)
    }
}
