//! `J <: I`, which holds when `extends` leads from `J` to `I`.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use wcc_frontend::wc::ast::{InterfaceId, Program};

use crate::derive::formula::{Formula, code, math};

/// The most interfaces that a chain spells out.
const SPELLED: usize = 5;

pub(super) struct Subtypes<'p> {
    program: &'p Program,
    chains: FxHashMap<[InterfaceId; 2], Option<Formula>>,
    common: FxHashMap<[InterfaceId; 2], Option<InterfaceId>>,
}

/// The interfaces that a search has reached, each with the one below it from which it did.
type Reached = FxHashMap<InterfaceId, Option<InterfaceId>>;

/// Searches `start` and its supertypes, the nearest first, for one that is `wanted`.
fn search(
    program: &Program,
    start: InterfaceId,
    wanted: impl Fn(InterfaceId) -> bool,
) -> (Option<InterfaceId>, Reached) {
    let (mut reached, mut queue) = (Reached::from_iter([(start, None)]), VecDeque::from([start]));
    while let Some(interface) = queue.pop_front() {
        if wanted(interface) {
            return (Some(interface), reached);
        }
        for &above in &program.interfaces[interface].supertypes {
            if let Entry::Vacant(entry) = reached.entry(above) {
                entry.insert(Some(interface));
                queue.push_back(above);
            }
        }
    }
    (None, reached)
}

impl<'p> Subtypes<'p> {
    pub(super) fn new(program: &'p Program) -> Self {
        Self { program, chains: FxHashMap::default(), common: FxHashMap::default() }
    }

    /// `sub <: … <: sup`, by the fewest declarations.
    pub(super) fn chain(&mut self, sub: InterfaceId, sup: InterfaceId) -> Option<Formula> {
        let program = self.program;
        let find = || {
            let (found, reached) = search(program, sub, |interface| interface == sup);
            let downwards: Vec<_> = std::iter::successors(found, |interface| reached[interface]).collect();
            let name = |&interface: &InterfaceId| code(&program.interfaces[interface].name);
            let names = match downwards.len() {
                ..=SPELLED => downwards.iter().rev().map(name).collect(),
                _ => vec![name(&sub), math("…", []), name(&sup)],
            };
            names.into_iter().reduce(|below, above| math("# <: #", [below, above]))
        };
        self.chains.entry([sub, sup]).or_insert_with(find).clone()
    }

    /// Of the supertypes that the two have in common, the nearest to `right`.
    pub(super) fn common(&mut self, left: InterfaceId, right: InterfaceId) -> Option<InterfaceId> {
        *self.common.entry([left, right]).or_insert_with(|| {
            let (_, above_left) = search(self.program, left, |_| false);
            search(self.program, right, |interface| above_left.contains_key(&interface)).0
        })
    }
}
