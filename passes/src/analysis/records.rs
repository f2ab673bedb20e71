//! The words of the objects that each restriction makes.
//!
//! A channel has its word at one offset in every object that can own it, so that code need not know which
//! restriction made the object. Others are free to use that offset for something else:
//!
//! ```text
//!             word 1    word 2    word 3
//! Circle      colour    radius
//! Rectangle   colour    width     height
//! ```

use rustc_hash::FxHashMap;
use wcc_ir::lowered::Word;
use wcc_ir::term::Var;

#[derive(Default)]
pub struct Records(FxHashMap<Var, Record>);

#[derive(Default)]
struct Record {
    /// From word 1. `None` is a gap.
    words: Vec<Option<Word>>,
    /// The index of the first gap, or the length.
    first_free: usize,
    /// The numbers of the words that start as zero.
    cleared: Vec<u32>,
}

impl Record {
    fn is_free(&self, index: usize) -> bool {
        self.words.get(index).is_none_or(Option::is_none)
    }

    fn put(&mut self, index: usize, word: Word) {
        self.words.resize(self.words.len().max(index + 1), None);
        self.words[index] = Some(word);
        while !self.is_free(self.first_free) {
            self.first_free += 1;
        }
    }
}

impl Records {
    fn of(&self, names: &[Var]) -> impl Iterator<Item = &Record> {
        names.iter().filter_map(|name| self.0.get(name))
    }

    /// Gives all these names one more word, at the first offset that none of them uses.
    pub fn add(&mut self, names: &[Var], word: Word, is_cleared: bool) -> u32 {
        let mut index = self.of(names).map(|record| record.first_free).max().unwrap_or(0);
        while !self.of(names).all(|record| record.is_free(index)) {
            index += 1;
        }
        self.put(names, index, word, is_cleared)
    }

    /// Gives them an integer that is the last word of each.
    pub fn add_last(&mut self, names: &[Var]) -> u32 {
        self.put(names, self.of(names).map(|record| record.words.len()).max().unwrap_or(0), Word::Int, false)
    }

    fn put(&mut self, names: &[Var], index: usize, word: Word, is_cleared: bool) -> u32 {
        let number = index as u32 + 1;
        for &name in names {
            let record = self.0.entry(name).or_default();
            record.put(index, word);
            record.cleared.extend(is_cleared.then_some(number));
        }
        number
    }

    pub fn words(&self, name: Var) -> Vec<Word> {
        self.0
            .get(&name)
            .iter()
            .flat_map(|record| &record.words)
            .map(|word| word.unwrap_or(Word::Int))
            .collect()
    }

    /// The words of a name that start as zero: its queues.
    pub fn cleared(&self, name: Var) -> &[u32] {
        self.0.get(&name).map_or(&[], |record| &record.cleared)
    }
}
