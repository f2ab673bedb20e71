//! The reference interpreter: one fair run, in which a step costs only the parts that take it.
//!
//! The interpreter indexes the parts of the state by the subjects they offer, keeps a queue of turns
//! for the parts and subjects that can take a step, and leaves the step itself to `rules`.
//!
//! Turns come in order, and the oldest offers meet first, so nobody is overtaken for ever. A fixed
//! order could still always let one summand win, so now and then the seed puts a turn off, or
//! picks a younger offer.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use wcc_ir::term::Program;
use wcc_ir::{Fault, FaultKind, Span};

use super::activation::LEAF_BYTES;
use super::process::{Leaf, LeafIndex, NameSupply, NextAction, Process, leaf_at};
use super::rules::{Event, Redex, redexes};
use super::value::Subject;
use super::{Semantics, State};
use crate::random::Random;
use crate::world::{Caps, Disconnected, Stop, World};

/// Runs a well-typed program to its end.
pub fn run(program: &Program, world: &mut dyn World, caps: Caps, seed: u64) -> Result<(), Stop> {
    Interpreter::new(&Semantics::within(program, caps.heap), caps, seed).run(world)
}

/// The memory that an entry of a queue takes.
const OFFER_BYTES: usize = 2 * size_of::<QueuedOffer>();
/// How much the state may grow, at least, between two collections.
const NURSERY_BYTES: usize = 256 << 10;

pub struct Interpreter<'a> {
    semantics: &'a Semantics<'a>,
    pool: PartPool,
    channels: FxHashMap<Subject, Channel>,
    turns: VecDeque<Turn>,
    supply: NameSupply,
    abandoned: Rc<Vec<Process>>,
    random: Random,
    /// The entries in all the channels' queues, stale ones included.
    offers: usize,
    collect_at: usize,
    heap_cap: usize,
    /// Where a process has not fitted in memory. That ends the run before any other can try.
    oversized: Option<Span>,
}

/// An entry of the run queue.
enum Turn {
    /// For a part that has a step of its own.
    Part(Handle),
    Channel(Subject),
}

#[derive(Default)]
struct Channel {
    /// The offers of senders and of receivers, oldest first. Those of a part that has moved are stale.
    queues: [VecDeque<QueuedOffer>; 2],
    has_turn: bool,
}

#[derive(Clone, Copy)]
struct QueuedOffer {
    part: Handle,
    leaf_index: LeafIndex,
}

impl<'a> Interpreter<'a> {
    pub fn new(semantics: &'a Semantics<'a>, caps: Caps, seed: u64) -> Self {
        let State { parts, supply, abandoned } = semantics.initial();
        let mut interpreter = Self {
            semantics,
            pool: PartPool::default(),
            channels: FxHashMap::default(),
            turns: VecDeque::new(),
            supply,
            abandoned,
            random: Random(seed),
            offers: 0,
            collect_at: NURSERY_BYTES,
            heap_cap: caps.heap,
            oversized: None,
        };
        parts.into_iter().for_each(|part| interpreter.add(part));
        interpreter
    }

    /// Takes steps until none is left.
    pub fn run(&mut self, world: &mut dyn World) -> Result<(), Stop> {
        while let Some(event) = self.step(world)? {
            if let Event::Error(error) = event {
                return Err(error.into());
            }
        }
        Ok(())
    }

    /// The process that remains.
    pub fn state(&self) -> State {
        let parts = self.pool.iter().map(|(_, part)| part.clone()).collect();
        State { parts, supply: self.supply, abandoned: self.abandoned.clone() }
    }

    /// Whether no step is left.
    pub fn has_ended(&mut self) -> bool {
        self.turns.iter().all(|turn| match turn {
            Turn::Part(handle) => !self.pool.holds(*handle),
            Turn::Channel(subject) => self.channels.get_mut(subject).is_none_or(|channel| {
                self.offers -= channel.trim(&self.pool);
                channel.pick(&self.pool, &mut Random(0)).is_none()
            }),
        })
    }

    /// Takes the next step, if any is left. An [`Event::Error`] ends the run.
    pub fn step(&mut self, world: &mut dyn World) -> Result<Option<Event>, Disconnected> {
        if let Some(span) = self.oversized {
            return Ok(Some(heap_limit(span)));
        }
        while let Some(turn) = self.turns.pop_front() {
            if self.random.below(4) == 0 {
                self.turns.push_back(turn);
                continue;
            }
            match turn {
                Turn::Part(handle) => {
                    let Some(part) = self.pool.remove(handle) else { continue };
                    let parts = [part];
                    let ready = redexes(&parts);
                    let redex = ready[self.random.below(ready.len())];
                    return self.reduce(&parts, redex, world).map(Some);
                }
                Turn::Channel(subject) => {
                    let Some((parts, redex)) = self.meet(subject) else { continue };
                    return self.reduce(&parts, redex, world).map(Some);
                }
            }
        }
        Ok(None)
    }

    fn reduce(
        &mut self,
        parts: &[Process],
        redex: Redex,
        world: &mut dyn World,
    ) -> Result<Event, Disconnected> {
        if self.bytes() > self.collect_at && !self.make_room(parts) {
            return Ok(heap_limit(self.semantics.span(leaf_at(parts, 0))));
        }
        let mut remaining = Vec::new();
        let event = self.semantics.reduce(parts, redex, world, &mut self.supply, &mut remaining)?;
        remaining.into_iter().for_each(|part| self.add(part));
        Ok(event)
    }

    fn add(&mut self, part: Process) {
        if let Process::Leaf(leaf @ Leaf { head: NextAction::Oversized, .. }) = &part {
            self.oversized = Some(self.semantics.span(leaf));
        }
        let handle = self.pool.vacancy();
        if !redexes(std::slice::from_ref(&part)).is_empty() {
            self.turns.push_back(Turn::Part(handle));
        }
        let first_turn = self.turns.len();
        part.each_offer(|leaf_index, polarity, subject| {
            let channel = self.channels.entry(subject.clone()).or_default();
            channel.queues[polarity as usize].push_back(QueuedOffer { part: handle, leaf_index });
            self.offers += 1;
            if channel.claim_turn() {
                self.turns.push_back(Turn::Channel(subject.clone()));
                // The summands of a sum take their turns in any order.
                let last = self.turns.len() - 1;
                self.turns.swap(last, first_turn + self.random.below(last + 1 - first_turn));
            }
        });
        self.pool.insert(handle, part);
    }

    /// Takes a sender and a receiver on `subject` out of the state.
    fn meet(&mut self, subject: Subject) -> Option<([Process; 2], Redex)> {
        let channel = self.channels.get_mut(&subject)?;
        channel.has_turn = false;
        self.offers -= channel.trim(&self.pool);
        let (sender, receiver) = channel.pick(&self.pool, &mut self.random)?;
        let parts = [self.pool.remove(sender.part)?, self.pool.remove(receiver.part)?];
        self.offers -= channel.trim(&self.pool);
        if channel.claim_turn() {
            self.turns.push_back(Turn::Channel(subject));
        } else if channel.is_empty() {
            self.channels.remove(&subject);
        }
        let redex = Redex::pair(sender.leaf_index, parts[0].leaves() + receiver.leaf_index);
        Some((parts, redex))
    }

    fn bytes(&self) -> usize {
        let offers = self.offers * OFFER_BYTES + self.channels.len() * size_of::<(Subject, Channel)>();
        self.pool.leaves * LEAF_BYTES + offers + self.semantics.empty.bytes_in_use()
    }

    /// Drops garbage and stale offers, and says whether what is left fits the heap. The parts that
    /// are `moving` are out of the pool, and live.
    fn make_room(&mut self, moving: &[Process]) -> bool {
        let (handles, mut parts): (Vec<_>, Vec<_>) = self.pool.iter().unzip();
        parts.extend(moving);
        let live = self.semantics.liveness(&parts);
        for (handle, _) in handles.into_iter().zip(live).filter(|&(_, live)| !live) {
            let garbage = self.pool.remove(handle).expect("the handle is in the pool");
            self.semantics.abandon(garbage, &mut self.abandoned);
        }
        self.offers = 0;
        self.channels.retain(|_, channel| {
            for queue in &mut channel.queues {
                queue.retain(|offer| self.pool.holds(offer.part));
                self.offers += queue.len();
            }
            channel.has_turn || !channel.is_empty()
        });
        self.channels.shrink_to(2 * self.channels.len());
        let bytes = self.bytes();
        // Collecting costs the size of the pool, so it waits until the state has grown by as much.
        let wanted = 2 * bytes + self.pool.slots.len() * OFFER_BYTES + NURSERY_BYTES;
        self.collect_at = wanted.min(self.heap_cap.max(bytes + bytes / 8));
        bytes <= self.heap_cap
    }
}

fn heap_limit(span: Span) -> Event {
    Event::Error(Fault { kind: FaultKind::HeapLimit, span }.into())
}

impl Channel {
    fn is_empty(&self) -> bool {
        self.queues.iter().all(VecDeque::is_empty)
    }

    /// Notes that the channel gets a turn, if both queues hold offers and it has no turn yet.
    fn claim_turn(&mut self) -> bool {
        self.queues.iter().all(|queue| !queue.is_empty()) && !std::mem::replace(&mut self.has_turn, true)
    }

    /// Drops the stale offers at the front of the queues, and counts them.
    fn trim(&mut self, pool: &PartPool) -> usize {
        let trim = |queue: &mut VecDeque<QueuedOffer>| {
            let stale = queue.iter().take_while(|offer| !pool.holds(offer.part)).count();
            queue.drain(..stale).count()
        };
        self.queues.iter_mut().map(trim).sum()
    }

    /// A sender and a receiver from different parts.
    fn pick(&self, pool: &PartPool, random: &mut Random) -> Option<(QueuedOffer, QueuedOffer)> {
        let [senders, receivers] = &self.queues;
        let mut any = |queue: &VecDeque<QueuedOffer>| {
            let index = if queue.len() > 1 && random.below(2) == 0 { random.below(queue.len()) } else { 0 };
            queue.get(index).filter(|offer| pool.holds(offer.part)).or(queue.front()).copied()
        };
        let (sender, receiver) = (any(senders)?, any(receivers)?);
        if sender.part != receiver.part {
            return Some((sender, receiver));
        }
        let other = |queue: &VecDeque<QueuedOffer>| {
            queue.iter().find(|offer| offer.part != sender.part && pool.holds(offer.part)).copied()
        };
        let pairs =
            [other(receivers).map(|other| (sender, other)), other(senders).map(|other| (other, receiver))];
        let first = random.below(2);
        pairs[first].or(pairs[1 - first])
    }
}

/// Names a part for as long as it is in the pool.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Handle {
    slot: usize,
    generation: u64,
}

/// The parallel parts of the state.
#[derive(Default)]
struct PartPool {
    slots: Vec<(u64, Option<Process>)>,
    vacant: Vec<usize>,
    leaves: usize,
}

impl PartPool {
    fn vacancy(&mut self) -> Handle {
        let slot = self.vacant.pop().unwrap_or_else(|| {
            self.slots.push((0, None));
            self.slots.len() - 1
        });
        Handle { slot, generation: self.slots[slot].0 }
    }

    fn insert(&mut self, vacancy: Handle, part: Process) {
        self.leaves += part.leaves();
        self.slots[vacancy.slot].1 = Some(part);
    }

    fn holds(&self, handle: Handle) -> bool {
        self.slots[handle.slot].0 == handle.generation
    }

    fn remove(&mut self, handle: Handle) -> Option<Process> {
        let (generation, part) = &mut self.slots[handle.slot];
        let part = part.take_if(|_| *generation == handle.generation)?;
        *generation += 1;
        self.vacant.push(handle.slot);
        self.leaves -= part.leaves();
        Some(part)
    }

    fn iter(&self) -> impl Iterator<Item = (Handle, &Process)> {
        let slots = self.slots.iter().enumerate();
        slots.filter_map(|(slot, (generation, part))| {
            Some((Handle { slot, generation: *generation }, part.as_ref()?))
        })
    }
}
