//! The transitions of the states that have been expanded, about three bytes each.
//!
//! A target is written as its distance from the one before, and a label only if it is not silent.

use crate::store::{Rows, put, take, unzigzag, zigzag};
use crate::system::{Edge, LabelId, SILENT, StateId};

#[derive(Default)]
pub struct Edges {
    rows: Rows<u8>,
    /// The row being written.
    row: Vec<u8>,
}

impl Edges {
    pub fn bytes(&self) -> usize {
        self.rows.bytes()
    }

    /// Adds those of the next state.
    pub fn push(&mut self, edges: &[Edge]) {
        self.row.clear();
        let mut previous = self.rows.len() as i64;
        for &Edge { target, label } in edges {
            put(&mut self.row, zigzag(i64::from(target) - previous) << 1 | u64::from(label != SILENT));
            if label != SILENT {
                put(&mut self.row, label.into());
            }
            previous = target.into();
        }
        self.rows.push(&self.row);
    }

    pub fn from(&self, source: StateId) -> impl Iterator<Item = Edge> {
        let mut bytes = if (source as usize) < self.rows.len() { self.rows.get(source) } else { &[] };
        let mut target = source;
        std::iter::from_fn(move || {
            let word = (!bytes.is_empty()).then(|| take(&mut bytes))?;
            target = (i64::from(target) + unzigzag(word >> 1)) as StateId;
            Some(Edge { target, label: if word & 1 == 1 { take(&mut bytes) as LabelId } else { SILENT } })
        })
    }
}
