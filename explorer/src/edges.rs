//! The transitions of the states that have been expanded, about three bytes each.

use super::labels::Label;
use super::space::StateId;
use super::store::{Rows, put, take, unzigzag, zigzag};

#[derive(Default)]
pub struct Edges(Rows<u8>);

impl Edges {
    pub fn bytes(&self) -> usize {
        self.0.bytes()
    }

    /// Adds those of the next state. `bytes` is room to work in.
    pub fn push(&mut self, edges: &[(StateId, Label)], bytes: &mut Vec<u8>) {
        bytes.clear();
        let mut previous = self.0.len() as i64;
        for &(target, label) in edges {
            put(bytes, zigzag(i64::from(target) - previous) << 1 | u64::from(label != 0));
            if label != 0 {
                put(bytes, label.into());
            }
            previous = target.into();
        }
        self.0.push(bytes);
    }

    pub fn from(&self, source: StateId) -> impl Iterator<Item = (StateId, Label)> {
        let mut bytes = if (source as usize) < self.0.len() { self.0.get(source) } else { &[] };
        let mut target = source;
        std::iter::from_fn(move || {
            let word = (!bytes.is_empty()).then(|| take(&mut bytes))?;
            target = (i64::from(target) + unzigzag(word >> 1)) as StateId;
            Some((target, if word & 1 == 1 { take(&mut bytes) as Label } else { 0 }))
        })
    }
}
