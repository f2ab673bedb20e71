//! Why a search may have met its limit: which part keeps growing, and what feeds it.
//!
//! This is a diagnosis, not a proof. It looks at states along the shortest runs to a few of the last
//! states found, and counts their parts by the prefix in the source that they came from.

use std::collections::{BTreeMap, BTreeSet};

use wcc_ir::term::{Action, ProcId, ProcKind, Program, Var};
use wcc_reference::epi::process::{NextAction, Process, leaf_at};
use wcc_reference::epi::{Name, Subject, Value};

use crate::model::{Narrator, defs};
use crate::search::Exploration;
use crate::space::StateSpace;
use crate::space::parts::{NEW_NAMES, PatternId};
use crate::system::StateId;

/// How many runs are looked at, and how many states at the start, the end and in between in each.
const RUNS: usize = 6;
const SAMPLES: usize = 96;
/// A prefix is said to take ever new values only if it has been seen with this many.
const MANY_VALUES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Growth {
    /// Parts that begin with this prefix pile up, and one state has so many.
    Copies { prefix: ProcId, most: u64 },
    /// The part that begins with this prefix comes back with ever new values.
    Values { prefix: ProcId },
}

/// A replicated input on free names. The environment can start its continuation any number of times.
#[derive(Clone, Debug)]
pub struct OpenServer<'p> {
    pub subject: String,
    /// Its name and its input, if it was written as a `def`.
    pub def: Option<(Var, &'p Action)>,
}

/// One state of a run.
struct Sample {
    /// Whether it lies in the second half of the run.
    late: bool,
    /// How many parts come from each prefix.
    census: BTreeMap<ProcId, u64>,
    total: u64,
    patterns: Vec<PatternId>,
}

impl<'a> Exploration<StateSpace<'a>> {
    /// What keeps growing, if the search was cut short and something seems to.
    pub fn growth(&self) -> Option<Growth> {
        self.limit?;
        let last = self.states() - 1;
        let ends: BTreeSet<_> =
            (0..RUNS).map(|run| last - run * (last - self.expanded.min(last)) / RUNS).collect();
        let runs: Vec<_> = ends.into_iter().map(|end| self.samples(end as StateId)).collect();
        piling_up(&runs).or_else(|| self.ever_new_values(&runs))
    }

    /// The open server that is to blame for `growth`: the one that it lies in, or else the first.
    /// None is to blame for new values that come about outside it.
    pub fn open_server(&self, growth: Option<Growth>) -> Option<OpenServer<'a>> {
        let semantics = self.system.model.semantics;
        let program = semantics.program();
        let servers = self.system.model.open.as_ref().map(|_| self.open_servers())?;
        let holding = |prefix| servers.iter().find(|&&(body, _)| contains(program, body, prefix));
        let (_, subject) = match growth {
            Some(Growth::Copies { prefix, .. }) => holding(prefix).or(servers.first())?,
            Some(Growth::Values { prefix }) => holding(prefix)?,
            None => servers.first()?,
        };
        let def = match subject[..] {
            [Value::Name(Name::Free(name))] => {
                defs(program).find(|def| def.0 == name).map(|(_, input)| (name, semantics.prefix(input).0))
            }
            _ => None,
        };
        Some(OpenServer { subject: Narrator::new(semantics).subject(subject), def })
    }

    /// The replications of the last state that take an input from the environment and go on: the body
    /// of each, and the subject of that input.
    fn open_servers(&self) -> Vec<(ProcId, Subject)> {
        let (parts, mut servers) = (self.system.parts(), Vec::new());
        for (part, _) in self.system.state(self.states() as StateId - 1).parts {
            let Process::Repl(repl) = parts.process(part, &mut { NEW_NAMES }) else { continue };
            for offer in parts.semantics.open_offers(&repl.copy) {
                let leaf = leaf_at(&repl.copy, offer.leaf);
                if let NextAction::Input(subject) = &leaf.head
                    && parts.semantics.scopes.has_prefix(parts.semantics.prefix(leaf.code.at).1)
                {
                    servers.push((repl.body.at, subject.clone()));
                }
            }
        }
        servers
    }

    fn samples(&self, end: StateId) -> Vec<Sample> {
        let (path, parts) = (self.path_to(end), self.system.parts());
        let spread = (0..SAMPLES).map(|nth| nth * path.len() / SAMPLES);
        let chosen =
            (0..SAMPLES.min(path.len())).chain(spread).chain(path.len().saturating_sub(SAMPLES)..path.len());
        let sample = |depth: usize| {
            let mut sample = Sample {
                late: 2 * depth >= path.len(),
                census: BTreeMap::new(),
                total: 0,
                patterns: Vec::new(),
            };
            for (part, copies) in self.system.state(path[depth]).parts {
                let pattern = parts.get(part).0;
                *sample.census.entry(parts.origin(pattern)).or_default() += copies as u64;
                sample.total += copies as u64;
                sample.patterns.push(pattern);
            }
            sample
        };
        chosen.collect::<BTreeSet<_>>().into_iter().map(sample).collect()
    }

    /// The prefix that is seen with the most different values, one after another, if new ones still come.
    fn ever_new_values(&self, runs: &[Vec<Sample>]) -> Option<Growth> {
        let mut seen: BTreeMap<ProcId, BTreeMap<PatternId, bool>> = BTreeMap::new();
        for sample in runs.iter().flatten() {
            for &pattern in &sample.patterns {
                let only_late = seen.entry(self.system.parts().origin(pattern)).or_default().entry(pattern);
                *only_late.or_insert(true) &= sample.late;
            }
        }
        let at_once = most_copies(runs, |_| true);
        seen.retain(|prefix, patterns| {
            patterns.len() >= MANY_VALUES.max(4 * at_once[prefix] as usize)
                && patterns.values().any(|&late| late)
        });
        seen.into_iter()
            .rev()
            .max_by_key(|(_, patterns)| patterns.len())
            .map(|(prefix, _)| Growth::Values { prefix })
    }
}

/// The prefix with the most copies, of those that look pumped: some state has all that an earlier one
/// on its run had, and more of this prefix. As in a coverability tree, those steps can likely be repeated.
fn piling_up(runs: &[Vec<Sample>]) -> Option<Growth> {
    let mut pumped = BTreeSet::<ProcId>::new();
    for run in runs {
        for (nth, later) in run.iter().enumerate() {
            let has = |sample: &Sample, prefix| sample.census.get(&prefix).copied().unwrap_or(0);
            let is_covered = |earlier: &&Sample| {
                earlier.total < later.total
                    && earlier.census.iter().all(|(&prefix, &copies)| copies <= has(later, prefix))
            };
            if let Some(earlier) = run[..nth].iter().rfind(is_covered) {
                pumped
                    .extend(later.census.keys().filter(|&&prefix| has(earlier, prefix) < has(later, prefix)));
            }
        }
    }
    // A pile that was complete half-way is how the program starts, not why the search goes on.
    let early = most_copies(runs, |sample| !sample.late);
    let mut late = most_copies(runs, |sample| sample.late);
    late.retain(|prefix, most| {
        pumped.contains(prefix) && *most > early.get(prefix).copied().unwrap_or(0).max(1)
    });
    late.into_iter().rev().max_by_key(|&(_, most)| most).map(|(prefix, most)| Growth::Copies { prefix, most })
}

/// For each prefix, the most parts that it has in one of the samples that `count`.
fn most_copies(runs: &[Vec<Sample>], counts: impl Fn(&Sample) -> bool) -> BTreeMap<ProcId, u64> {
    let mut most = BTreeMap::new();
    for (&prefix, &copies) in
        runs.iter().flatten().filter(|sample| counts(sample)).flat_map(|sample| &sample.census)
    {
        most.entry(prefix).and_modify(|most: &mut u64| *most = copies.max(*most)).or_insert(copies);
    }
    most
}

/// Whether `inner` stands in `outer`, or in a constant that `outer` leads to.
fn contains(program: &Program, outer: ProcId, inner: ProcId) -> bool {
    let (mut pending, mut called) = (vec![outer], BTreeSet::new());
    while let Some(process) = pending.pop_if(|process| *process != inner) {
        pending.extend(program.procs[process].kind.children());
        if let ProcKind::Call { callee, .. } = program.procs[process].kind {
            pending.extend(called.insert(callee).then_some(program.constants[callee].body));
        }
    }
    !pending.is_empty()
}
