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
//! do so has merged the two. It assumes that the program is well typed. With subtypes, the names of
//! one class may still carry different things, so a channel also has a *signature*, on which any two
//! prefixes that meet agree: see [`kinship`](super::kinship). All indexes count as one class.

use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use wcc_ir::term::{Element, ExprId, ProcId, Var};
use wcc_ir::types::Base;

use super::arrays::Fill;
use super::kinship::{Kinship, Origin, Sorts};
use crate::graph::UnionFind;
use crate::normal_form::{Message, Node, NormalForm, Payload};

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
    /// Each member is bound at most once, and so stands for one name. A class that may be arrays is not
    /// called static, so that its names are objects.
    pub is_static: bool,
}

pub struct ChannelData {
    /// `None` for an index.
    pub subject: SmallVec<[Option<NameClass>; 2]>,
    origin: Option<Origin>,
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
    pub kinship: Kinship,
    own_channels: SecondaryMap<Var, Option<Channel>>,
    /// The members of a class whose types have a branch of one origin.
    holders: FxHashMap<(NameClass, Origin), Vec<Var>>,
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
        self.own_channels[var]
    }

    /// The names that can stand at a place of a channel's subject.
    pub fn holders(&self, channel: Channel, place: usize) -> &[Var] {
        let data = &self.channels[channel];
        match (data.subject[place], data.origin.filter(|_| place == 0)) {
            (Some(class), Some(origin)) => self.holders.get(&(class, origin)).map_or(&[], Vec::as_slice),
            (Some(class), None) => &self.classes[class].members,
            (None, _) => &[],
        }
    }

    pub fn analyse(form: &NormalForm<'_>) -> Self {
        let (classes, channels, class_of, channel_of, own_channels, holders) = Default::default();
        let kinship = Kinship::new(&form.program.types);
        let mut flow = Self { classes, channels, class_of, channel_of, kinship, own_channels, holders };
        let name = |var: Var| matches!(form.typing[var], Base::Name(_)).then_some(var);
        let sent = |&arg: &ExprId| form.as_var(arg).and_then(name);
        let mut solver = Solver::new(form.typing.len());
        let mut subjects = Vec::new();
        for message in form.messages() {
            let subject = solver.subject(message.subject, flow.signature(form, &message));
            let payload = match message.payload {
                Payload::In(params) => params.iter().map(|&param| name(param)).collect(),
                Payload::Out(args) => args.iter().map(sent).collect(),
            };
            solver.carry(subject, payload);
            solver.settle();
            subjects.push(subject);
        }
        for &node in &form.order {
            let Node::Call(call) = form.nodes[node] else { continue };
            let (callee, args) = form.call(call);
            let pairs = form.program.constants[callee].params.iter().zip(args);
            solver
                .pending
                .extend(pairs.filter_map(|(&(param, _), arg)| Some((param.index(), sent(arg)?.index()))));
        }
        solver.settle();

        let mut classes = vec![None; form.typing.len()];
        for var in form.typing.keys().filter_map(name) {
            let fresh = || flow.classes.push(NameClassData { is_static: true, ..NameClassData::default() });
            flow.class_of[var] = Some(*classes[solver.sets.find(var.index())].get_or_insert_with(fresh));
        }
        let mut channels = vec![None; solver.terms.len()];
        for (message, subject) in form.messages().zip(subjects) {
            let root = solver.sets.find(subject);
            let channel =
                *channels[root].get_or_insert_with(|| flow.add_channel(form, &message, &solver.terms[root]));
            flow.channel_of[message.prefix] = channel;
            if let (Some(_), Some(class)) = (Fill::of(form, message), flow.class_of[message.head()]) {
                flow.classes[class].is_static = false;
            }
        }
        for var in form.typing.keys().filter_map(name) {
            let term = match form.declared_type(var).map(|ty| &form.program.types.decls[ty].tree.payload) {
                None => Some(solver.sets.find(var.index())),
                Some(payload) => payload.as_ref().and_then(|payload| {
                    solver.find_signed(var, &(flow.kinship.sorts(payload.iter().copied()), None))
                }),
            };
            flow.own_channels[var] = term.and_then(|term| channels[term]);
        }
        flow.list_members(form);
        flow
    }

    /// A subject that starts with a name of an implicit type needs none, as its class has just one sort.
    fn signature(&self, form: &NormalForm<'_>, message: &Message<'_>) -> Option<Signature> {
        form.declared_type(message.head())?;
        let params = message.params().iter().map(|&param| form.typing[param]);
        let sorts = self.kinship.sorts(params.chain(message.args().iter().map(|&arg| form.type_of(arg))));
        Some((sorts, self.origin(form, message)))
    }

    fn origin(&self, form: &NormalForm<'_>, message: &Message<'_>) -> Option<Origin> {
        let label = form.declared_type(message.subject.get(1)?.name()?)?;
        self.kinship.branches[form.declared_type(message.head())?].get(&label).copied()
    }

    fn add_channel(&mut self, form: &NormalForm<'_>, message: &Message<'_>, term: &Term) -> Channel {
        let subject = message.subject.iter().map(|element| self.class_of[element.name()?]).collect();
        let payload = term.payload.iter().flatten().map(|place| self.class_of[(*place)?]).collect();
        self.channels.push(ChannelData { subject, origin: self.origin(form, message), payload })
    }

    fn list_members(&mut self, form: &NormalForm<'_>) {
        let mut origins: SecondaryMap<NameClass, FxHashSet<Origin>> = SecondaryMap::new();
        for data in self.channels.values() {
            data.subject[0].into_iter().for_each(|class| origins[class].extend(data.origin));
        }
        for &node in &form.order {
            let Node::Group { names, .. } = &form.nodes[node] else { continue };
            for &name in names {
                let class = self.class_of[name].expect("`new` makes names");
                self.classes[class].members.push(name);
                self.classes[class].is_static &= form.is_bound_once(name);
                let Some(branches) = form.declared_type(name).map(|ty| &self.kinship.branches[ty]) else {
                    continue;
                };
                for &origin in branches.values().filter(|origin| origins[class].contains(origin)) {
                    self.holders.entry((class, origin)).or_default().push(name);
                }
            }
        }
    }
}

type Signature = (Sorts, Option<Origin>);

/// For each place of a payload, a name that is sent or received there.
type Places = SmallVec<[Option<Var>; 2]>;

/// A variable, an index, a signature, or a shorter subject followed by one of those.
#[derive(Clone, Default)]
struct Term {
    payload: Option<Places>,
    /// The compositions that the term is part of: the prefix, the last name, and the whole.
    compositions: Vec<[usize; 3]>,
}

struct Solver {
    sets: UnionFind,
    /// The variables come first, and then the term for every index. Only a representative's entry is current.
    terms: Vec<Term>,
    composed: FxHashMap<(usize, usize), usize>,
    pending: Vec<(usize, usize)>,
    index: usize,
    signatures: FxHashMap<Signature, usize>,
}

impl Solver {
    fn new(vars: usize) -> Self {
        let (terms, (composed, pending, signatures)) = (vec![Term::default(); vars + 1], Default::default());
        Self { sets: UnionFind::new(vars + 1), terms, composed, pending, index: vars, signatures }
    }

    fn subject(&mut self, subject: &[Element], signature: Option<Signature>) -> usize {
        let index = self.index;
        let signature = signature.map(|signature| {
            *self.signatures.entry(signature).or_insert_with(|| {
                self.terms.push(Term::default());
                self.sets.add()
            })
        });
        let terms = subject.iter().map(|element| element.name().map_or(index, Var::index)).chain(signature);
        terms.reduce(|prefix, last| self.compose(prefix, last)).expect("a subject has a name")
    }

    /// The subject that is a name of this variable's class, with this signature, if there is one.
    fn find_signed(&mut self, var: Var, signature: &Signature) -> Option<usize> {
        let whole = *self.composed.get(&(self.sets.find(var.index()), *self.signatures.get(signature)?))?;
        Some(self.sets.find(whole))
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
            Some(known) => {
                let agrees = known.iter().map(Option::is_some).eq(payload.iter().map(Option::is_some));
                assert!(agrees, "the payloads on one channel have one shape");
                self.pending
                    .extend(known.iter().zip(payload).filter_map(|(&a, b)| Some((a?.index(), b?.index()))));
            }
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
