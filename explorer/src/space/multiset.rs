//! A state as the explorer holds it: a multiset of numbered parts, about a byte for each when stored.

use super::parts::{NameId, NameNumbers, PartId, PartTable};
use crate::model::Configuration;
use crate::store::{mix, take};

/// All that a state holds beside its parts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Header {
    /// How far standard input is read.
    pub position: usize,
    /// Whether a stuck process was dropped as garbage.
    pub abandoned: bool,
    /// Set in the one state that every run-time error leads to.
    pub failed: bool,
}

impl Header {
    fn bits(self) -> u64 {
        (self.position as u64) << 2 | u64::from(self.abandoned) << 1 | u64::from(self.failed)
    }

    pub fn hash(self) -> u64 {
        mix(!self.bits())
    }
}

/// How many copies of a part a step adds, or takes away.
pub type Change = (PartId, i64);

/// What a change adds to the hash of a state's parts. That hash is a sum, so a step updates it at once.
pub fn hash_of((part, copies): Change) -> u64 {
    mix(part.into()).wrapping_mul(copies as u64)
}

/// Sorts `changes` by part, adds up those of one part, and drops those that cancel.
pub fn tally(changes: &mut Vec<Change>) {
    changes.sort_unstable();
    changes.dedup_by(|later, earlier| {
        let same = later.0 == earlier.0;
        earlier.1 += if same { later.1 } else { 0 };
        same
    });
    changes.retain(|&(_, copies)| copies != 0);
}

#[derive(Clone, Debug, Default)]
pub struct Multiset {
    pub header: Header,
    /// In order of part, each with its number of copies.
    pub parts: Vec<Change>,
}

impl Multiset {
    /// The state after a run-time error.
    pub const FAILED: Self =
        Self { header: Header { position: 0, abandoned: false, failed: true }, parts: Vec::new() };

    /// Names are numbered as they come.
    pub fn of(Configuration { state, position }: &Configuration, parts: &mut PartTable) -> Self {
        let mut names = NameNumbers::default();
        let numbered =
            state.parts.iter().map(|part| (parts.intern(part, |serial| names.number(serial) as NameId), 1));
        let mut parts = numbered.collect();
        tally(&mut parts);
        let abandoned = !state.abandoned.is_empty();
        Self { header: Header { position: *position, abandoned, failed: false }, parts }
    }

    pub fn hash(&self) -> u64 {
        self.hash_of_parts().wrapping_add(self.header.hash())
    }

    pub fn hash_of_parts(&self) -> u64 {
        self.parts.iter().fold(0, |hash, &part| hash.wrapping_add(hash_of(part)))
    }

    /// A hash that ignores which restricted names the state has; `None` if it has none.
    pub fn hash_of_patterns(&self, parts: &PartTable) -> Option<u64> {
        let (mut hash, mut has_names) = (self.header.hash(), false);
        for &(part, copies) in &self.parts {
            let (pattern, names) = parts.get(part);
            hash = hash.wrapping_add(hash_of((pattern, copies)));
            has_names |= !names.is_empty();
        }
        has_names.then_some(hash)
    }

    /// Replaces `bytes` by the stored form of this state after `changes`, which are in order of part.
    pub fn write(&self, header: Header, changes: &[Change], bytes: &mut Vec<u8>) {
        // This is the search's hottest loop, and making room once is much quicker than a `push` for each byte.
        bytes.resize(MOST_BYTES_A_PART * (1 + self.parts.len() + changes.len()), 0);
        let mut writer = DeltaWriter { bytes, length: 0, previous: 0 };
        writer.number(header.bits());
        let mut rest = self.parts.as_slice();
        for &(changed, mut copies) in changes {
            while let [(part, had), later @ ..] = rest
                && *part < changed
            {
                writer.part(*part, *had);
                rest = later;
            }
            if let [(part, had), later @ ..] = rest
                && *part == changed
            {
                copies += had;
                rest = later;
            }
            if copies > 0 {
                writer.part(changed, copies);
            }
        }
        rest.iter().for_each(|&(part, copies)| writer.part(part, copies));
        let length = writer.length;
        bytes.truncate(length);
    }

    pub fn read(&mut self, mut bytes: &[u8]) {
        let bits = take(&mut bytes);
        self.header =
            Header { position: (bits >> 2) as usize, abandoned: bits & 2 != 0, failed: bits & 1 != 0 };
        self.parts.clear();
        let mut part = 0;
        while !bytes.is_empty() {
            let word = take(&mut bytes);
            part += (word >> 1) as PartId;
            self.parts.push((part, if word & 1 == 1 { take(&mut bytes) as i64 } else { 1 }));
        }
    }
}

/// Five bytes for a part's distance, and ten for its copies.
const MOST_BYTES_A_PART: usize = 15;

/// Writes each part as its distance from the one before, and its copies unless there is one.
struct DeltaWriter<'b> {
    bytes: &'b mut [u8],
    length: usize,
    previous: PartId,
}

impl DeltaWriter<'_> {
    #[inline(always)]
    fn part(&mut self, part: PartId, copies: i64) {
        let distance = u64::from(part - std::mem::replace(&mut self.previous, part)) << 1;
        if copies > 1 {
            self.number(distance | 1);
            self.number(copies as u64);
        } else {
            self.number(distance);
        }
    }

    /// Writes `number` as [`put`](crate::store::put) does.
    #[inline(always)]
    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.bytes[self.length] = number as u8 | 0x80;
            self.length += 1;
            number >>= 7;
        }
        self.bytes[self.length] = number as u8;
        self.length += 1;
    }
}
