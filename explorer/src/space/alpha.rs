//! Classes of α-equivalent code: pieces of source that differ only in the spelling of their variables.
//!
//! Two closures are one process when their code is in one class and its free variables, in order of
//! first use, have the same values. So it does not matter where in the source a `fork!()` stands. The
//! first piece of code met in a class is its *example*, and runs in place of all the others.
//!
//! That still tells `tau.P(1)` from `tau.P(n)` with 1 for `n`. A closure's *shape* does not: it is its code
//! with a gap for each value that is already fixed.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;
use wcc_ir::Span;
use wcc_ir::term::{ProcId, Program};
use wcc_reference::epi::process::Closure;
use wcc_reference::epi::{Semantics, Value};

use super::code::{CodeText, Extent};
use crate::store::{Interner, put};

#[derive(Default)]
pub struct AlphaClasses {
    /// Places of operators and prefixes that are equal to no others.
    distinct: FxHashSet<Span>,
    known: SecondaryMap<ProcId, [Option<u32>; 2]>,
    classes: Texts,
    examples: Vec<ProcId>,
    shapes: Texts,
}

impl AlphaClasses {
    pub fn new(distinct: FxHashSet<Span>) -> Self {
        Self { distinct, ..Self::default() }
    }

    /// Code that is too long to write out is a class of its own.
    pub fn of(&mut self, program: &Program, at: ProcId, extent: Extent) -> u32 {
        *self.known[at][extent as usize].get_or_insert_with(|| {
            let text = CodeText::of(program, at, extent, &self.distinct).unwrap_or_else(|| {
                let mut bytes = vec![u8::MAX, extent as u8];
                put(&mut bytes, at.index() as u64);
                CodeText { bytes, ..CodeText::default() }
            });
            let class = self.classes.number(&text);
            self.examples.resize(self.examples.len().max(class as usize + 1), at);
            class
        })
    }

    /// The example of a class.
    pub fn example(&self, class: u32) -> ProcId {
        self.examples[class as usize]
    }

    /// The shape of `closure` and the values in its gaps, unless it is too long.
    pub fn shape(
        &mut self,
        semantics: &Semantics,
        closure: &Closure,
        extent: Extent,
    ) -> Option<(u32, Vec<Value>)> {
        let text = CodeText::with_gaps(semantics, closure, extent, &self.distinct)?;
        Some((self.shapes.number(&text), text.values))
    }

    /// Pairs of places that can fail, and that correspond in code which has been taken for the same.
    pub fn twins(&self) -> impl Iterator<Item = (Span, Span)> {
        self.classes.twins.iter().chain(&self.shapes.twins).copied()
    }

    pub fn bytes(&self) -> usize {
        self.classes.texts.bytes() + self.shapes.texts.bytes()
    }
}

/// Numbers for texts.
#[derive(Default)]
struct Texts {
    texts: Interner<u8>,
    /// For each text, the places that can fail in the first code that had it.
    places: Vec<Box<[Span]>>,
    twins: FxHashSet<(Span, Span)>,
}

impl Texts {
    fn number(&mut self, text: &CodeText) -> u32 {
        let number = self.texts.intern(&text.bytes);
        match self.places.get(number as usize) {
            Some(first) => {
                let pairs = first.iter().copied().zip(text.places.iter().copied());
                self.twins.extend(pairs.filter(|(one, other)| one != other));
            }
            None => self.places.push(text.places[..].into()),
        }
        number
    }
}
