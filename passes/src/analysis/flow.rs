//! Flow analysis: which names can reach each variable, and which prefixes can meet.
//!
//! ```text
//! c!(a) | c!(b) | c?(x).x!(1) | d?(y)     classes {a, b, x}, {c} and {d}
//!                                         so x!(1) may meet an input on a or b, and never d?(y)
//! ```
//!
//! Variables are sorted into *classes*: two that can ever hold the same name are in the same class.
//! A *channel* is a vector of classes, and two prefixes can only meet if their subjects give the
//! same channel. The method is unification. Each channel has one class for each place of its
//! payload, which is merged with whatever is sent or received there, and merging classes merges the
//! channels built from them. That is congruence closure, and takes near-linear time.
//!
//! It is sound because a name gets into a variable only by being sent to it, and every send that could
//! do so has merged the two. It assumes that the program is well typed, so that all the prefixes on one
//! channel have payloads of one shape.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use wcc_ir::term::{ProcId, Typing, Var};
use wcc_ir::types::Base;

use crate::graph::UnionFind;
use crate::normal_form::{Node, NormalForm, Payload};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NameClass(u32);
entity_impl!(NameClass, "class");

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Channel(u32);
entity_impl!(Channel, "channel");

#[derive(Default)]
pub struct NameClassData {
    /// The free names and the restrictions whose names these are.
    pub members: SmallVec<[Var; 2]>,
    /// Each member is bound at most once, and so stands for one name.
    pub is_static: bool,
    /// The channel of such a name on its own, if it is ever a subject.
    pub channel: Option<Channel>,
}

pub struct ChannelData {
    pub subject: SmallVec<[NameClass; 2]>,
    /// `None` for an integer or a boolean.
    pub payload: SmallVec<[Option<NameClass>; 2]>,
}

pub struct Flow {
    pub classes: PrimaryMap<NameClass, NameClassData>,
    pub channels: PrimaryMap<Channel, ChannelData>,
    /// `None` for an integer or a boolean.
    pub class_of: SecondaryMap<Var, Option<NameClass>>,
    /// For each input and output.
    pub channel_of: SecondaryMap<ProcId, Channel>,
}

impl NameClassData {
    /// Whether the class holds a single name, which so adds nothing to a subject.
    pub fn is_singleton(&self) -> bool {
        self.is_static && self.members.len() == 1
    }
}

impl Flow {
    /// The channel of a variable that is a subject on its own.
    pub fn own_channel(&self, var: Var) -> Option<Channel> {
        self.classes[self.class_of[var]?].channel
    }

    pub fn analyse(form: &NormalForm<'_>, typing: &Typing) -> Self {
        let name = |var: Var| matches!(typing[var], Base::Name(_)).then_some(var);
        let mut solver = Solver::new(typing.len());
        let mut subjects = Vec::new();
        for message in form.messages() {
            let names = message.subject.iter().map(|name| name.var.index());
            let subject =
                names.reduce(|prefix, last| solver.compose(prefix, last)).expect("a subject has a name");
            let payload = match message.payload {
                Payload::In(params) => params.iter().map(|&param| name(param)).collect(),
                Payload::Out(args) => args.iter().map(|&arg| form.as_var(arg).and_then(name)).collect(),
            };
            solver.carry(subject, payload);
            solver.settle();
            subjects.push(subject);
        }

        let mut flow = Self {
            classes: PrimaryMap::new(),
            channels: PrimaryMap::new(),
            class_of: SecondaryMap::new(),
            channel_of: SecondaryMap::new(),
        };
        let mut classes = vec![None; typing.len()];
        for var in typing.keys().filter(|&var| name(var).is_some()) {
            let fresh = || flow.classes.push(NameClassData { is_static: true, ..NameClassData::default() });
            flow.class_of[var] = Some(*classes[solver.sets.find(var.index())].get_or_insert_with(fresh));
        }
        let mut channels = vec![None; solver.terms.len()];
        for (message, subject) in form.messages().zip(subjects) {
            let root = solver.sets.find(subject);
            let fresh = || flow.add_channel(message.subject.iter().map(|name| name.var), &solver.terms[root]);
            let channel = *channels[root].get_or_insert_with(fresh);
            flow.channel_of[message.prefix] = channel;
        }
        flow.list_members(form);
        flow
    }

    fn add_channel(&mut self, subject: impl Iterator<Item = Var>, term: &Term) -> Channel {
        let subject: SmallVec<[NameClass; 2]> = subject.filter_map(|var| self.class_of[var]).collect();
        let payload = term.payload.iter().flatten().map(|place| self.class_of[(*place)?]).collect();
        if let [class] = subject[..] {
            self.classes[class].channel = Some(self.channels.next_key());
        }
        self.channels.push(ChannelData { subject, payload })
    }

    fn list_members(&mut self, form: &NormalForm<'_>) {
        for &node in &form.order {
            let Node::Group { names, .. } = &form.nodes[node] else { continue };
            for &name in names {
                let class = &mut self.classes[self.class_of[name].expect("`new` makes names")];
                class.members.push(name);
                class.is_static &= form.is_bound_once(name);
            }
        }
    }
}

/// For each place of a payload, a name that is sent or received there.
type Places = SmallVec<[Option<Var>; 2]>;

/// A variable, or a subject made of a shorter subject and a variable.
#[derive(Clone, Default)]
struct Term {
    payload: Option<Places>,
    /// The compositions that the term is part of: the prefix, the last name, and the whole.
    compositions: Vec<[usize; 3]>,
}

struct Solver {
    sets: UnionFind,
    /// The variables come first. Only a representative's entry is current.
    terms: Vec<Term>,
    composed: FxHashMap<(usize, usize), usize>,
    pending: Vec<(usize, usize)>,
}

impl Solver {
    fn new(vars: usize) -> Self {
        let terms = vec![Term::default(); vars];
        Self { sets: UnionFind::new(vars), terms, composed: FxHashMap::default(), pending: Vec::new() }
    }

    fn compose(&mut self, prefix: usize, last: usize) -> usize {
        let (prefix, last) = (self.sets.find(prefix), self.sets.find(last));
        *self.composed.entry((prefix, last)).or_insert_with(|| {
            let whole = self.sets.add();
            self.terms.push(Term::default());
            self.terms[prefix].compositions.push([prefix, last, whole]);
            self.terms[last].compositions.push([prefix, last, whole]);
            whole
        })
    }

    fn carry(&mut self, subject: usize, payload: Places) {
        match &mut self.terms[self.sets.find(subject)].payload {
            Some(known) => self
                .pending
                .extend(known.iter().zip(payload).filter_map(|(&a, b)| Some((a?.index(), b?.index())))),
            unknown => *unknown = Some(payload),
        }
    }

    fn settle(&mut self) {
        while let Some((a, b)) = self.pending.pop() {
            let (mut keep, mut other) = (self.sets.find(a), self.sets.find(b));
            if keep == other {
                continue;
            }
            if self.terms[keep].compositions.len() < self.terms[other].compositions.len() {
                std::mem::swap(&mut keep, &mut other);
            }
            self.sets.merge(keep, other);
            let Term { payload, compositions } = std::mem::take(&mut self.terms[other]);
            if let Some(payload) = payload {
                self.carry(keep, payload);
            }
            for &[prefix, last, whole] in &compositions {
                let parts = (self.sets.find(prefix), self.sets.find(last));
                self.pending.push((*self.composed.entry(parts).or_insert(whole), whole));
            }
            self.terms[keep].compositions.extend(compositions);
        }
    }
}
