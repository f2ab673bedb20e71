//! Steps with an environment, which knows the free names.
//!
//! An early input has a transition for every value. A few stand for them all: both booleans, a
//! range of integers, the known names of the right type, and one name that is new to the process.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::rc::Rc;

use wcc_ir::term::Var;
use wcc_ir::types::{Base, Tree, TypeId};

use super::process::{Closure, Head, Leaf, Process, Role, Site, Supply, leaf_at};
use super::rules::{Derivation, Event, Redex};
use super::value::{Name, Subject, Value, Values};
use super::{Semantics, State};

/// The integers that the environment may send.
pub type Integers = RangeInclusive<i64>;

/// An output to the environment, with no values, or an input of these values from it.
pub type Exchange = (Site, Values);

/// ```text
///  P --α--> P'    x⃗ fresh for α
/// ─────────────────────────────── E-Res
///     (νx⃗)P --α--> (νx⃗)P'
/// ```
/// A `τ` always passes. A restricted name in the values is left to E-Open.
fn e_res(subject: &Subject) -> bool {
    subject.iter().all(|name| name.serial().is_none())
}

impl Semantics<'_> {
    /// Every step of `state` with the environment.
    pub(super) fn exchanges(
        &self,
        state: &State,
        integers: Integers,
    ) -> impl Iterator<Item = Exchange> + use<> {
        let declared = self.program.free_names().map(Name::Free);
        let known = declared.chain(self.exchanged(state).into_iter().map(|(id, ty)| Name::Exchanged(ty, id)));
        let range =
            Rc::new(Range { integers, known: known.map(|name| (self.type_of(name), name)).collect() });
        let (mut offers, mut first) = (Vec::new(), 0);
        for part in &state.parts {
            part.each_offer(|site, role, subject| match role {
                _ if !e_res(subject) => {}
                Role::Sender => offers.push((first + site, Vec::new())),
                Role::Receiver => offers.push((first + site, self.payload(subject).to_vec())),
            });
            first += part.sites();
        }
        offers
            .into_iter()
            .flat_map(move |(site, payload)| range.tuples(payload).map(move |values| (site, values)))
    }

    pub(super) fn exchange(&self, state: &State, (site, received): &Exchange, target: &mut State) -> Event {
        let (supply, remaining) = (&mut target.supply, &mut target.parts);
        Derivation { semantics: self, received, supply, remaining }
            .composition(&state.parts, Redex::Alone(*site));
        let leaf = leaf_at(&state.parts, *site);
        match leaf.head.clone() {
            Head::Input(subject) => Event::Input { subject, values: received.clone(), at: self.span(leaf) },
            Head::Output(subject, mut values) => {
                let bound = self.e_open(state, &mut values, target);
                Event::Output { subject, values, bound, at: self.span(leaf) }
            }
            Head::Ready | Head::Failing(..) => unreachable!("only an offer is exchanged"),
        }
    }

    /// ```text
    ///  P --x⃗!(νy⃗)v⃗--> P'    z⃗ ⊆ v⃗    z⃗ fresh for x⃗, y⃗
    /// ──────────────────────────────────────────────────── E-Open
    ///            (νz⃗)P --x⃗!(νy⃗,z⃗)v⃗--> P'
    /// ```
    /// Returns `z⃗`. From now on they are free, under the first numbers that `source` does not use.
    fn e_open(&self, source: &State, values: &mut Values, target: &mut State) -> Vec<Name> {
        let taken = self.exchanged(source);
        let mut unused = (1..).filter(|id| taken.iter().all(|(used, _)| used != id));
        let mut bound = Vec::new();
        while let Some(restricted) =
            values.iter().filter_map(|v| v.name()).find(|name| name.serial().is_some())
        {
            let opened =
                Name::Exchanged(self.type_of(restricted), unused.next().expect("numbers do not end"));
            let rename = |name| if name == restricted { opened } else { name };
            rename_values(values, &rename);
            target.parts = self.rename(&target.parts, &rename, &mut target.supply);
            bound.push(opened);
        }
        bound
    }

    /// The exchanged names that are free in `state`. The others are as good as new.
    fn exchanged(&self, state: &State) -> BTreeSet<(u32, TypeId)> {
        let mut found = BTreeSet::new();
        for part in &state.parts {
            self.each_name(part, &mut |name| {
                if let Name::Exchanged(ty, id) = name {
                    found.insert((id, ty));
                }
            });
        }
        found
    }

    /// The `B⃗` of `Γ; Γ ⊢ x⃗ : ch(B⃗)`.
    fn payload(&self, subject: &Subject) -> &[Base] {
        fn below(tree: &Tree, ty: TypeId) -> Option<&Tree> {
            tree.children.iter().find(|(key, _)| *key == ty).map(|(_, child)| child)
        }
        let root = &self.program.types.decls[self.type_of(subject[0])].tree;
        let tree = subject[1..].iter().try_fold(root, |tree, &name| below(tree, self.type_of(name)));
        tree.and_then(|tree| tree.payload.as_deref()).expect("a well-typed subject is a channel")
    }

    fn rename(&self, parts: &[Process], rename: &impl Fn(Name) -> Name, supply: &mut Supply) -> Vec<Process> {
        let closure = |code: &Closure, vars: &[Var]| {
            let mut values: Values = vars.iter().map(|&var| self.look_up(&code.env, var)).collect();
            rename_values(&mut values, rename);
            Closure { env: self.environment(vars.iter().copied().zip(values).collect()), ..*code }
        };
        let renamed = parts.iter().filter_map(|part| match part {
            Process::Repl(repl) => {
                self.replicate(closure(&repl.body, self.scopes.free(repl.body.at)), supply)
            }
            Process::Sum(sum) => Some(Process::sum(
                sum.summands.iter().map(|parts| self.rename(parts, rename, supply)).collect(),
            )),
            Process::Leaf(leaf) => {
                let mut head = leaf.head.clone();
                if let Head::Output(subject, _) | Head::Input(subject) = &mut head {
                    subject.iter_mut().for_each(|name| *name = rename(*name));
                }
                if let Head::Output(_, values) = &mut head {
                    rename_values(values, rename);
                }
                Some(Process::Leaf(Leaf { head, code: closure(&leaf.code, self.needed(leaf)) }))
            }
        });
        renamed.collect()
    }
}

fn rename_values(values: &mut Values, rename: &impl Fn(Name) -> Name) {
    for value in values {
        if let Value::Name(name) = value {
            *name = rename(*name);
        }
    }
}

/// What the environment can send.
struct Range {
    integers: Integers,
    known: Vec<(TypeId, Name)>,
}

impl Range {
    /// Every tuple of type `payload`, made only as it is asked for.
    fn tuples(self: &Rc<Self>, payload: Vec<Base>) -> Box<dyn Iterator<Item = Values>> {
        payload.into_iter().fold(Box::new(std::iter::once(Values::new())), |tuples, base| {
            let range = self.clone();
            Box::new(tuples.flat_map(move |earlier| {
                range
                    .values(base, &earlier)
                    .map(move |value| earlier.iter().copied().chain([value]).collect())
            }))
        })
    }

    /// A new name among the `earlier` values of a tuple counts as known.
    fn values(&self, base: Base, earlier: &[Value]) -> Box<dyn Iterator<Item = Value>> {
        let wanted = match base {
            Base::Int => return Box::new(self.integers.clone().map(Value::Int)),
            Base::Bool => return Box::new([false, true].into_iter().map(Value::Bool)),
            Base::Name(ty) => ty,
        };
        let mut known = self.known.clone();
        for value in earlier {
            if let Value::Name(name @ Name::Exchanged(ty, _)) = *value
                && !known.contains(&(ty, name))
            {
                known.push((ty, name));
            }
        }
        let is_taken = |id| known.iter().any(|&(ty, name)| name == Name::Exchanged(ty, id));
        let new = (1..).find(|&id| !is_taken(id)).map(|id| Name::Exchanged(wanted, id));
        let fitting = known.into_iter().filter(move |&(ty, _)| ty == wanted).map(|(_, name)| name);
        Box::new(fitting.chain(new).map(Value::Name))
    }
}
