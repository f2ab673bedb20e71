//! Garbage: the parts of a state that can never take another step.
//!
//! A part is live if it can take a step now, or if it waits on a subject whose restricted names
//! are all held by live parts. Any other part waits on a name that no live part knows or can come to
//! learn, so no partner can ever come for it. In `new x in x?().P | tau.Q` the input is garbage unless
//! `Q` mentions `x`. Indexes play no part: `x[3]!()` is garbage just when `x!()` would be.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::process::Process;
use super::rules::redexes;
use super::value::Subject;
use super::{Semantics, State};

/// How much stuck garbage a state keeps to tell who was left waiting.
const ABANDONED_KEPT: usize = 1000;

impl Semantics<'_> {
    /// Drops the garbage of `state`, remembering whether any of it was stuck.
    pub fn collect(&self, state: &mut State) {
        let live = self.liveness(&state.parts.iter().collect::<Vec<_>>());
        let mut live = live.into_iter();
        for garbage in state.parts.extract_if(.., |_| live.next() == Some(false)) {
            self.abandon(garbage, &mut state.abandoned);
        }
    }

    pub(super) fn abandon(&self, garbage: Process, abandoned: &mut Rc<Vec<Process>>) {
        if abandoned.len() < ABANDONED_KEPT && self.waits(&garbage) {
            Rc::make_mut(abandoned).push(garbage);
        }
    }

    /// Which of `parts` are live.
    pub(super) fn liveness(&self, parts: &[&Process]) -> Vec<bool> {
        let mut marks = Marking { live: vec![false; parts.len()], ..Marking::default() };
        // For each subject and polarity, the first and the last part with such an offer.
        let mut offering: FxHashMap<&Subject, [Option<(usize, usize)>; 2]> = FxHashMap::default();
        for (index, part) in parts.iter().enumerate() {
            part.each_offer(|_, polarity, subject| {
                offering.entry(subject).or_default()[polarity as usize].get_or_insert((index, index)).1 =
                    index;
                marks.watch(index, subject);
            });
            if !redexes(std::slice::from_ref(part)).is_empty() {
                marks.revive(index);
            }
        }
        for polarities in offering.into_values() {
            if let [Some(senders), Some(receivers)] = polarities
                && (senders != receivers || senders.0 != senders.1)
            {
                // Two different parts can meet here. Marking one is enough: it holds the subject's names,
                // which makes every other part that waits on the subject live.
                marks.revive(senders.0);
            }
        }
        while let Some(index) = marks.unscanned.pop() {
            self.each_name(parts[index], &mut |name| {
                name.serial().into_iter().for_each(|name| marks.hold(name))
            });
        }
        marks.live
    }
}

#[derive(Default)]
struct Marking<'a> {
    live: Vec<bool>,
    unscanned: Vec<usize>,
    /// The serial numbers of the names that live parts hold.
    held: FxHashSet<u64>,
    /// Each offer that is not yet live, under one name of its subject that is not yet held.
    watchers: FxHashMap<u64, smallvec::SmallVec<[(usize, &'a Subject); 1]>>,
}

impl<'a> Marking<'a> {
    fn revive(&mut self, part: usize) {
        if !std::mem::replace(&mut self.live[part], true) {
            self.unscanned.push(part);
        }
    }

    fn watch(&mut self, part: usize, subject: &'a Subject) {
        match subject.iter().filter_map(|value| value.serial()).find(|serial| !self.held.contains(serial)) {
            Some(serial) => self.watchers.entry(serial).or_default().push((part, subject)),
            None => self.revive(part),
        }
    }

    fn hold(&mut self, serial: u64) {
        if self.held.insert(serial) {
            for (part, subject) in self.watchers.remove(&serial).unwrap_or_default() {
                self.watch(part, subject);
            }
        }
    }
}
