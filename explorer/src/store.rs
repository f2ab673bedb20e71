//! Compact storage: a hash index of eight bytes a slot, sequences stored once, and short integers.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

/// Spreads the bits of `word`.
pub fn mix(word: u64) -> u64 {
    let product = u128::from(word ^ 0x2D35_8DCC_AA6C_78A5) * 0x9E37_79B9_7F4A_7C15;
    let folded = (product as u64 ^ (product >> 64) as u64).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    folded ^ (folded >> 32)
}

/// Finds numbers by hash. A match is only a candidate, which the caller compares in full.
pub struct HashIndex {
    /// An open-addressed table. A slot holds the high half of a hash and, below it, the number plus
    /// one. Zero is an empty slot.
    slots: Vec<u64>,
    len: usize,
}

impl Default for HashIndex {
    fn default() -> Self {
        Self { slots: vec![0; 16], len: 0 }
    }
}

impl HashIndex {
    fn home(&self, hash: u64) -> usize {
        (((hash >> 32) * self.slots.len() as u64) >> 32) as usize
    }

    /// Starts to bring the place of `hash` into the cache. Several such loads overlap.
    pub fn touch(&self, hash: u64) -> u64 {
        self.slots[self.home(hash)]
    }

    pub fn find(&self, hash: u64, mut is_it: impl FnMut(u32) -> bool) -> Option<u32> {
        let mut at = self.home(hash);
        loop {
            let slot = self.slots[at];
            let id = (slot as u32).checked_sub(1)?;
            if slot >> 32 == hash >> 32 && is_it(id) {
                return Some(id);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    pub fn insert(&mut self, hash: u64, id: u32) {
        self.len += 1;
        if 4 * self.len > 3 * self.slots.len() {
            let larger = vec![0; 2 * self.slots.len()];
            let old = std::mem::replace(&mut self.slots, larger);
            old.into_iter().filter(|&slot| slot != 0).for_each(|slot| self.place(slot));
        }
        self.place(hash >> 32 << 32 | u64::from(id + 1));
    }

    fn place(&mut self, slot: u64) {
        let mut at = self.home(slot);
        while self.slots[at] != 0 {
            at = (at + 1) & (self.slots.len() - 1);
        }
        self.slots[at] = slot;
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.slots.as_slice())
    }
}

/// Sequences, stored end to end and numbered from zero.
pub struct Rows<T> {
    items: Vec<T>,
    bounds: Vec<usize>,
}

impl<T> Default for Rows<T> {
    fn default() -> Self {
        Self { items: Vec::new(), bounds: vec![0] }
    }
}

impl<T: Copy> Rows<T> {
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn get(&self, id: u32) -> &[T] {
        &self.items[self.bounds[id as usize]..self.bounds[id as usize + 1]]
    }

    pub fn push(&mut self, row: &[T]) -> u32 {
        self.items.extend_from_slice(row);
        self.bounds.push(self.items.len());
        self.len() as u32 - 1
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.items.as_slice()) + size_of_val(self.bounds.as_slice())
    }
}

/// Gives equal sequences one number.
#[derive(Default)]
pub struct Interner<T> {
    rows: Rows<T>,
    index: HashIndex,
}

impl<T: Copy + Eq + Hash> Interner<T> {
    pub fn get(&self, id: u32) -> &[T] {
        self.rows.get(id)
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn find(&self, row: &[T]) -> Option<u32> {
        self.index.find(mix(FxBuildHasher.hash_one(row)), |id| self.rows.get(id) == row)
    }

    pub fn intern(&mut self, row: &[T]) -> u32 {
        let hash = mix(FxBuildHasher.hash_one(row));
        self.index.find(hash, |id| self.rows.get(id) == row).unwrap_or_else(|| {
            let id = self.rows.push(row);
            self.index.insert(hash, id);
            id
        })
    }

    pub fn bytes(&self) -> usize {
        self.rows.bytes() + self.index.bytes()
    }
}

/// Appends `number`, seven bits to a byte.
#[inline]
pub fn put(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

/// Takes the number that [`put`] wrote at the front of `bytes`.
#[inline]
pub fn take(bytes: &mut &[u8]) -> u64 {
    let (mut number, mut shift) = (0, 0);
    while let Some(&byte) = bytes.split_off_first() {
        number |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            break;
        }
        shift += 7;
    }
    number
}

/// Maps integers near zero to small numbers.
pub fn zigzag(int: i64) -> u64 {
    (int << 1 ^ int >> 63) as u64
}

pub fn unzigzag(number: u64) -> i64 {
    (number >> 1) as i64 ^ -((number & 1) as i64)
}

/// A map on small numbers that is emptied in constant time: each entry bears the round in which it was set.
#[derive(Default)]
pub struct ScratchMap<T> {
    entries: Vec<(u64, T)>,
    round: u64,
}

impl<T: Copy + Default> ScratchMap<T> {
    pub fn clear(&mut self) {
        self.round += 1;
    }

    #[inline]
    pub fn get(&self, key: u32) -> Option<T> {
        self.entries.get(key as usize).filter(|(round, _)| *round > self.round).map(|&(_, value)| value)
    }

    #[inline]
    pub fn set(&mut self, key: u32, value: T) {
        if key as usize >= self.entries.len() {
            self.entries.resize(key as usize + 1, Default::default());
        }
        self.entries[key as usize] = (self.round + 1, value);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_come_back_from_their_bytes() {
        let all = [0, 1, -1, 63, 64, -65, 1 << 40, i64::MAX, i64::MIN];
        let mut bytes = Vec::new();
        all.iter().for_each(|&int| put(&mut bytes, zigzag(int)));
        let mut rest = bytes.as_slice();
        assert_eq!(all.map(|_| unzigzag(take(&mut rest))), all);
        assert!(rest.is_empty());
    }

    #[test]
    fn equal_hashes_are_told_apart() {
        let mut index = HashIndex::default();
        (0..100).for_each(|id| index.insert(u64::MAX, id));
        assert_eq!(index.find(u64::MAX, |id| id == 57), Some(57));
        assert_eq!(index.find(u64::MAX, |id| id == 100), None);
    }
}
