//! The breadth-first search of a program's states.
//!
//! A closed program's steps are looked up in `offers` and `effects`. An open one's come straight
//! from the reference semantics, since an input from the environment depends on the whole state.

use wcc_ir::term::{Action, ProcKind};

use super::bag::{Bag, Header};
use super::edges::Edges;
use super::effects::{Context, Effects};
use super::labels::{Label, Labels};
use super::offers::Move;
use super::parts::Parts;
use super::space::{Space, StateId, Vacancy};
use super::{End, Exploration, Limit, Options, Progress};
use wcc_reference::epi::{Integers, Semantics, Tape};
use wcc_reference::world::Disconnected;

/// The memory for looked-up steps: this much, or so much for each state. Beyond it they are forgotten.
const CACHE_BYTES: usize = 8 << 20;
const CACHE_BYTES_PER_STATE: usize = 16;
/// How many moves of one state are taken between two looks at the limits.
const BATCH: usize = 256;
/// How many parts and transitions are handled between two reports of progress.
const REPORT_EVERY: usize = 1 << 16;

enum Halt {
    Limit(Limit),
    Disconnected,
}

impl From<Disconnected> for Halt {
    fn from(_: Disconnected) -> Self {
        Self::Disconnected
    }
}

/// Visits the states of a well-typed program, calling `report` now and then.
pub fn explore<'a>(
    semantics: &'a Semantics<'a>,
    options: Options,
    tape: &mut Tape,
    report: &mut dyn FnMut(Progress),
) -> Result<Exploration<'a>, Disconnected> {
    let mut search = Search::new(semantics, options);
    let (mut bag, mut work) = (Bag::default(), 0);
    while search.result.expanded < search.result.space.len() && search.result.limit.is_none() {
        search.result.space.read(search.source(), &mut bag);
        match search.expand(&bag, tape) {
            Ok(()) => search.result.expanded += 1,
            Err(Halt::Limit(limit)) => search.result.limit = Some(limit),
            Err(Halt::Disconnected) => return Err(Disconnected),
        }
        search.record_edges();
        work += 1 + bag.parts.len() + search.edges.len();
        if work >= REPORT_EVERY {
            work = 0;
            let (states, expanded) = (search.result.states(), search.result.expanded);
            report(Progress { states, waiting: states - expanded, bytes: search.bytes() });
        }
    }
    Ok(search.result)
}

struct Search<'a> {
    result: Exploration<'a>,
    effects: Effects,
    /// The moves of the state being expanded, their effects with the hashes they lead to, and its edges.
    moves: Vec<Move>,
    steps: Vec<(u32, u64)>,
    edges: Vec<(StateId, Label)>,
    bytes: Vec<u8>,
}

impl<'a> Search<'a> {
    fn new(semantics: &'a Semantics<'a>, options: Options) -> Self {
        let mut space = Space::new(Parts::new(semantics));
        let initial = Bag::of(Some(&semantics.initial()), &mut space.parts);
        let effects = Effects::new(&initial, &space.parts);
        if let Err(vacancy) = space.find(&initial) {
            space.insert(vacancy);
        }
        let is_print = |kind: &_| matches!(kind, ProcKind::Prefix { action: Action::Print(_), .. });
        let prints = semantics.program().procs.values().any(|process| is_print(&process.kind));
        let result = Exploration {
            edges: (prints || options.keep_graph).then(Edges::default),
            labels: Labels::new(semantics),
            parents: vec![0],
            ends: Vec::new(),
            expanded: 0,
            transitions: 0,
            limit: None,
            space,
            options,
        };
        Self { result, effects, moves: Vec::new(), steps: Vec::new(), edges: Vec::new(), bytes: Vec::new() }
    }

    fn source(&self) -> StateId {
        self.result.expanded as StateId
    }

    fn expand(&mut self, bag: &Bag, tape: &mut Tape) -> Result<(), Halt> {
        self.edges.clear();
        self.trim_caches();
        match self.result.options.open.clone() {
            _ if bag.header.failed => return Ok(()),
            Some(integers) => self.expand_open(bag, integers, tape)?,
            None => self.expand_closed(bag, tape)?,
        }
        if self.edges.is_empty() {
            let Space { offers, parts, .. } = &mut self.result.space;
            let end = if offers.is_stuck(bag, parts) { End::Stuck } else { End::Finished };
            self.result.ends.push((self.source(), end));
        }
        Ok(())
    }

    fn expand_closed(&mut self, bag: &Bag, tape: &mut Tape) -> Result<(), Halt> {
        let Space { parts, offers, .. } = &mut self.result.space;
        let mut moves = std::mem::take(&mut self.moves);
        offers.moves(bag, parts, &mut moves);
        if self.result.options.one_order {
            moves.truncate(1);
        }
        self.effects.next_bag();
        for batch in moves.chunks(BATCH) {
            self.check_memory()?;
            self.take_moves(bag, batch, tape)?;
        }
        self.moves = moves;
        Ok(())
    }

    /// Works out where all `moves` lead before looking any up, so that the waits for memory overlap.
    fn take_moves(&mut self, bag: &Bag, moves: &[Move], tape: &mut Tape) -> Result<(), Halt> {
        let Exploration { space: Space { parts, offers, .. }, labels, .. } = &mut self.result;
        let hash = bag.hash_of_parts();
        let mut context = Context { bag, parts, offers, labels, tape };
        self.steps.clear();
        for &step in moves {
            let id = self.effects.of(step, &mut context)?;
            let effect = self.effects.get(id).0;
            self.steps
                .push((id, hash.wrapping_add(effect.hash).wrapping_add(effect.header(bag.header).hash())));
        }
        std::hint::black_box(
            self.steps.iter().fold(0, |all, &(_, hash)| all ^ self.result.space.touch(hash)),
        );
        for step in 0..self.steps.len() {
            let (id, hash) = self.steps[step];
            let ((effect, changes), space) = (self.effects.get(id), &mut self.result.space);
            let found = match effect.fails {
                true => space.find(&Bag { header: Header::FAILED, parts: Vec::new() }),
                false => space.find_changed(bag, effect.header(bag.header), changes, hash),
            };
            self.add_edge(effect.label, found, effect.fails)?;
        }
        Ok(())
    }

    fn expand_open(&mut self, bag: &Bag, integers: Integers, tape: &mut Tape) -> Result<(), Halt> {
        let semantics = self.result.space.parts.semantics;
        let state = bag.state(&self.result.space.parts);
        for choice in semantics.choices(&state, Some(integers)) {
            let transition = semantics.take(&state, &choice, tape)?;
            let mut target = Bag::of(transition.target.as_ref(), &mut self.result.space.parts);
            target.header.abandoned = bag.header.abandoned && !target.header.failed;
            let (label, found) = (self.result.labels.of(&transition.event), self.result.space.find(&target));
            self.add_edge(label, found, target.header.failed)?;
            self.check_memory()?;
        }
        Ok(())
    }

    #[inline]
    fn add_edge(&mut self, label: Label, found: Result<StateId, Vacancy>, fails: bool) -> Result<(), Halt> {
        let target = match found {
            Ok(target) => target,
            Err(_) if self.result.states() >= self.result.options.max_states as usize => {
                return Err(Halt::Limit(Limit::States));
            }
            Err(vacancy) => {
                let target = self.result.space.insert(vacancy);
                self.result.parents.push(self.source());
                self.result.ends.extend(fails.then_some((target, End::Error)));
                target
            }
        };
        self.edges.push((target, label));
        Ok(())
    }

    /// Steps with one label and one target are one transition.
    fn record_edges(&mut self) {
        self.edges.sort_unstable();
        self.edges.dedup();
        self.result.transitions += self.edges.len() as u64;
        if let Some(edges) = &mut self.result.edges {
            edges.push(&self.edges, &mut self.bytes);
        }
    }

    fn cache_bytes(&self) -> usize {
        self.effects.bytes() + self.result.space.offers.bytes()
    }

    fn bytes(&self) -> usize {
        let Exploration { space, labels, parents, ends, edges, .. } = &self.result;
        let lists = size_of_val(&**parents) + size_of_val(&**ends) + size_of_val(&*self.edges);
        space.bytes() + labels.bytes() + lists + edges.as_ref().map_or(0, Edges::bytes) + self.cache_bytes()
    }

    fn trim_caches(&mut self) {
        let allowed = CACHE_BYTES.max(CACHE_BYTES_PER_STATE * self.result.states());
        if self.cache_bytes() > allowed {
            self.effects.forget();
            self.result.space.offers.forget();
        }
    }

    fn check_memory(&self) -> Result<(), Halt> {
        if self.bytes() > self.result.options.max_bytes { Err(Halt::Limit(Limit::Memory)) } else { Ok(()) }
    }
}
