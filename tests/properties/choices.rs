//! The random choices behind a generated program, recorded so that the program can be shrunk.
//!
//! Choices form a tree that follows the generator's calls. Any tree can be replayed: a missing
//! choice reads as 0, which generators make their simplest option. So every smaller tree gives
//! another well-typed program, and the shrinker needs to know neither language.

use std::cell::RefCell;
use std::ops::RangeInclusive;

/// SplitMix64.
#[derive(Clone, Debug)]
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mut bits = self.0;
        bits = (bits ^ (bits >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        ((bits ^ (bits >> 31)) % bound as u64) as usize
    }
}

/// The choices of one part of a program, and those of the parts inside it.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    draws: Vec<usize>,
    parts: Vec<Tape>,
}

/// A part that is being generated.
#[derive(Default)]
struct Open {
    script: Tape,
    record: Tape,
}

pub struct Choices {
    /// `None` when a tape is replayed.
    random: Option<RefCell<Random>>,
    open: RefCell<Vec<Open>>,
}

impl Choices {
    pub fn random(seed: u64) -> Self {
        Self { random: Some(RefCell::new(Random::new(seed))), open: RefCell::new(vec![Open::default()]) }
    }

    pub fn replay(script: Tape) -> Self {
        Self { random: None, open: RefCell::new(vec![Open { script, record: Tape::default() }]) }
    }

    pub fn into_tape(self) -> Tape {
        self.open.into_inner().swap_remove(0).record
    }

    fn innermost<T>(&self, visit: impl FnOnce(&mut Open) -> T) -> T {
        visit(self.open.borrow_mut().last_mut().expect("the root stays open"))
    }

    fn draw(&self, bound: usize, roll: impl FnOnce(&mut Random) -> usize) -> usize {
        self.innermost(|Open { script, record }| {
            let value = match &self.random {
                Some(random) => roll(&mut random.borrow_mut()),
                None => script.draws.get(record.draws.len()).map_or(0, |&value| value.min(bound - 1)),
            };
            record.draws.push(value);
            value
        })
    }

    pub fn below(&self, bound: usize) -> usize {
        self.draw(bound, |random| random.below(bound))
    }

    pub fn percent(&self, chance: usize) -> bool {
        self.draw(2, |random| usize::from(random.below(100) < chance)) == 1 && chance > 0
    }

    pub fn pick<T: Clone>(&self, options: &[T]) -> T {
        options[self.below(options.len())].clone()
    }

    /// One of `options`, more often a late one: the newest names in scope matter most.
    pub fn recent<T: Clone>(&self, options: &[T]) -> Option<T> {
        let count = options.len().max(1);
        let back = self.draw(count, |random| random.below(count).min(random.below(count)));
        options.get(count - 1 - back).cloned()
    }

    /// One of `options`, in proportion to its weight. The first must have a weight.
    pub fn weighted<T: Clone>(&self, options: &[(usize, T)]) -> T {
        let index = self.draw(options.len(), |random| {
            let ticket = random.below(options.iter().map(|(weight, _)| weight).sum());
            let totals = options.iter().scan(0, |total, (weight, _)| {
                *total += weight;
                Some(*total)
            });
            totals.take_while(|&total| total <= ticket).count()
        });
        options[if options[index].0 == 0 { 0 } else { index }].1.clone()
    }

    /// Generates a part whose choices do not shift those around it when it shrinks.
    pub fn part<T>(&self, generate: impl FnOnce() -> T) -> T {
        let script = self.innermost(|Open { script, record }| {
            script.parts.get_mut(record.parts.len()).map(std::mem::take).unwrap_or_default()
        });
        self.open.borrow_mut().push(Open { script, record: Tape::default() });
        let value = generate();
        let closed = self.open.borrow_mut().pop().expect("pushed above");
        self.innermost(|outer| outer.record.parts.push(closed.record));
        value
    }

    /// Generates a list, any item of which the shrinker can drop.
    pub fn list<T>(&self, length: RangeInclusive<usize>, mut item: impl FnMut() -> T) -> Vec<T> {
        let (least, most) = length.into_inner();
        self.part(|| {
            let count = match &self.random {
                Some(random) => least + random.borrow_mut().below(most - least + 1),
                None => self.innermost(|open| open.script.parts.len().clamp(least, most)),
            };
            (0..count).map(|_| self.part(&mut item)).collect()
        })
    }
}

impl Tape {
    /// The ways to make this part smaller, the boldest first.
    fn reductions(&self) -> Vec<Tape> {
        let mut smaller = vec![Tape::default()];
        smaller.extend(self.parts.iter().flat_map(|part| std::iter::once(part).chain(&part.parts)).cloned());
        for index in (0..self.parts.len()).rev() {
            let mut without = self.clone();
            without.parts.remove(index);
            smaller.push(without);
        }
        for (index, &value) in self.draws.iter().enumerate().filter(|&(_, &value)| value > 0) {
            for lower in [0, value - 1] {
                let mut simpler = self.clone();
                simpler.draws[index] = lower;
                smaller.push(simpler);
            }
        }
        smaller
    }

    /// The part with this number in pre-order.
    fn nth(&mut self, number: &mut usize) -> Option<&mut Tape> {
        if *number == 0 {
            return Some(self);
        }
        *number -= 1;
        self.parts.iter_mut().find_map(|part| part.nth(number))
    }

    /// Shrinks until `improve`, which returns the tape of a smaller failing case, accepts no more.
    pub fn shrink(mut self, mut improve: impl FnMut(Tape) -> Option<Tape>) {
        let (mut number, mut improved) = (0, false);
        loop {
            let Some(part) = self.nth(&mut { number }) else {
                if !std::mem::take(&mut improved) {
                    return;
                }
                number = 0;
                continue;
            };
            let better = part.reductions().into_iter().find_map(|reduced| {
                let mut candidate = self.clone();
                *candidate.nth(&mut { number })? = reduced;
                improve(candidate)
            });
            match better {
                Some(better) => (self, improved) = (better, true),
                None => number += 1,
            }
        }
    }
}
