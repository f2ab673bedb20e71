//! Steps with an environment, which is any process that is well typed with what it knows.
//!
//! It knows the free names at their declared types, and the names that it makes at their own. A private
//! name that it receives it knows only at the type that the channel carries. So after
//! `new r : ch(int) in a!(r)`, with `a : ch(ch!(int))`, it can send on `r` but cannot receive there.
//!
//! An early input has a transition for every value of its type. The caller says which one it takes.

use std::cell::RefCell;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use wcc_ir::term::Var;
use wcc_ir::types::{Base, Direction, Tree, TypeId, Types};

use super::process::{Closure, LeafIndex, NameSupply, NextAction, Polarity, Process, leaf_at};
use super::rules::{Event, Redex, RuleApplication};
use super::subtypes::{Subtypes, payload};
use super::value::{Name, Subject, Value, Values, View};
use super::{Semantics, State, Transition};

/// An output or an input that the environment can meet.
#[derive(Clone, Copy, Debug)]
pub struct OpenOffer<'s> {
    pub leaf: LeafIndex,
    /// The types of the values that the environment must send: none for an output.
    pub wanted: &'s [Base],
}

/// Types of which none is a subtype of another, in order.
type LeastTypes = SmallVec<[TypeId; 2]>;

/// The types as the environment has them.
pub(super) struct Surroundings {
    subtypes: Subtypes,
    /// The types that each [`View`] stands for, and the way back. The full view has no entry of its own.
    views: RefCell<(Vec<LeastTypes>, FxHashMap<LeastTypes, View>)>,
}

/// ```text
///  P --α--> P'    x⃗ fresh for α
/// ─────────────────────────────── E-Res
///     (νx⃗)P --α--> (νx⃗)P'
/// ```
/// A `τ` always passes. A restricted name in the values is left to E-Open.
fn e_res(subject: &Subject) -> bool {
    subject.iter().all(|value| value.serial().is_none())
}

impl Semantics<'_> {
    /// The offers of a composition that the environment can meet. An input comes once for each type
    /// that the environment can give its subject.
    pub fn open_offers(&self, parts: &[Process]) -> Vec<OpenOffer<'_>> {
        let (mut offers, mut first) = (Vec::new(), 0);
        for part in parts {
            part.each_offer(|index, polarity, subject| {
                let offer = |wanted| OpenOffer { leaf: first + index, wanted };
                match polarity {
                    _ if !e_res(subject) => {}
                    Polarity::Receiver => {
                        offers.extend(self.payloads(subject, Direction::Output).into_iter().map(offer));
                    }
                    Polarity::Sender => {
                        offers.extend(self.payloads(subject, Direction::Input).first().map(|_| offer(&[])));
                    }
                }
            });
            first += part.leaves();
        }
        offers
    }

    /// Takes the step in which the environment meets one of the [`Self::open_offers`] of `state`,
    /// sending it the values `received`.
    pub fn exchange(&self, state: &State, index: LeafIndex, received: &[Value]) -> Transition {
        let mut target = state.without_parts();
        let (supply, remaining) = (&mut target.supply, &mut target.parts);
        RuleApplication { semantics: self, received, supply, remaining }
            .composition(&state.parts, Redex::Alone(index));
        let leaf = leaf_at(&state.parts, index);
        let event = match leaf.head.clone() {
            NextAction::Input(subject) => {
                Event::Input { subject, values: received.into(), at: self.span(leaf) }
            }
            NextAction::Output(subject, mut values) => {
                let bound = self.e_open(state, &subject, &mut values, &mut target);
                Event::Output { subject, values, bound, at: self.span(leaf) }
            }
            NextAction::Ready | NextAction::Failing(..) | NextAction::Oversized => {
                unreachable!("only an offer is exchanged")
            }
        };
        Transition { event, target: Some(target) }
    }

    /// ```text
    ///  P --x⃗!(νy⃗)v⃗--> P'    z⃗ ⊆ v⃗    z⃗ fresh for x⃗, y⃗
    /// ──────────────────────────────────────────────────── E-Open
    ///            (νz⃗)P --x⃗!(νy⃗,z⃗)v⃗--> P'
    /// ```
    /// Returns `z⃗`. From now on they are free, under the first numbers that `source` does not use.
    /// Of a name that was opened before, the environment may learn another type.
    fn e_open(
        &self,
        source: &State,
        subject: &Subject,
        values: &mut Values,
        target: &mut State,
    ) -> Vec<Name> {
        let (taken, payloads) = (self.exchanged(source), self.payloads(subject, Direction::Input));
        let mut unused = (1..).filter(|&id| taken.iter().all(|name| name.number() != Some(id)));
        let (mut renamed, mut bound) = (FxHashMap::default(), Vec::new());
        for (place, name) in values.iter().enumerate().filter_map(|(place, v)| Some((place, v.name()?))) {
            let (own, id, mut known) = match renamed.get(&name).copied().unwrap_or(name) {
                Name::Free(_) | Name::Exchanged(_, _, View::FULL) => continue,
                so_far @ Name::Exchanged(own, id, _) => (own, id, self.known_types(so_far)),
                Name::Restricted(..) => {
                    bound.push(name);
                    (self.type_of(name), unused.next().expect("numbers do not end"), LeastTypes::new())
                }
            };
            known.extend(payloads.iter().filter_map(|payload| match payload[place] {
                Base::Name(ty) => Some(ty),
                Base::Int | Base::Bool => None,
            }));
            renamed.insert(name, Name::Exchanged(own, id, self.surroundings().view(own, known)));
        }
        renamed.retain(|before, after| before != after);
        let rename = |name| renamed.get(&name).copied().unwrap_or(name);
        if !renamed.is_empty() {
            rename_values(values, &rename);
            target.parts = self.rename(&target.parts, &rename, &mut target.supply);
        }
        bound.into_iter().map(rename).collect()
    }

    /// The exchanged names that occur in `state`, by their numbers. A number that no longer occurs can
    /// be used again for a new name.
    pub fn exchanged(&self, state: &State) -> Vec<Name> {
        let mut found = BTreeMap::new();
        for part in &state.parts {
            self.each_name(part, &mut |name| found.extend(name.number().map(|id| (id, name))));
        }
        found.into_values().collect()
    }

    /// Whether the environment may send `name`, which is not restricted, as a value of the type `wanted`.
    pub fn may_send(&self, name: Name, wanted: TypeId) -> bool {
        self.known_types(name).into_iter().any(|ty| self.surroundings().subtypes.holds(ty, wanted))
    }

    /// The types of the new names that the environment may send as values of the type `wanted`.
    pub fn types_of_new_names(&self, wanted: TypeId) -> Vec<TypeId> {
        self.surroundings().subtypes.of_new_names(wanted)
    }

    /// The types of all names so far: those of the program, and perhaps some of the environment's.
    pub(super) fn types(&self) -> &Types {
        self.surroundings.get().map_or(&self.program.types, |surroundings| &surroundings.subtypes.types)
    }

    fn surroundings(&self) -> &Surroundings {
        self.surroundings.get_or_init(|| Surroundings {
            subtypes: Subtypes::new(&self.program.types),
            views: RefCell::new((vec![LeastTypes::new()], FxHashMap::default())),
        })
    }

    /// The least types at which the environment knows `name`.
    fn known_types(&self, name: Name) -> LeastTypes {
        match name {
            Name::Exchanged(_, _, view) if view != View::FULL => {
                self.surroundings().views.borrow().0[view.0 as usize].clone()
            }
            Name::Exchanged(..) | Name::Free(_) | Name::Restricted(..) => smallvec![self.type_of(name)],
        }
    }

    /// Each `B⃗` for which the environment can use `subject` in that direction, by rule t-vec.
    fn payloads(&self, subject: &Subject, direction: Direction) -> SmallVec<[&[Base]; 1]> {
        let subtypes = &self.surroundings().subtypes;
        let types_of = |value: Value| value.name().map(|name| self.known_types(name));
        let roots = types_of(subject[0]).into_iter().flatten();
        let mut trees: SmallVec<[&Tree; 1]> = roots.map(|ty| &*subtypes.types.decls[ty].tree).collect();
        for &element in &subject[1..] {
            let keys: SmallVec<[_; 2]> = types_of(element)
                .map_or(smallvec![Base::Int], |all| all.into_iter().map(Base::Name).collect());
            let above = std::mem::take(&mut trees);
            for child in
                above.iter().flat_map(|tree| keys.iter().filter_map(|&key| subtypes.branch(tree, key)))
            {
                if !trees.iter().any(|&known| std::ptr::eq(known, child)) {
                    trees.push(child);
                }
            }
        }
        let mut found: SmallVec<_> = trees.into_iter().filter_map(|tree| payload(tree, direction)).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    fn rename(
        &self,
        parts: &[Process],
        rename: &impl Fn(Name) -> Name,
        supply: &mut NameSupply,
    ) -> Vec<Process> {
        let closure = |code: &Closure, vars: &[Var]| {
            let mut values: Values = vars.iter().map(|&var| self.look_up(&code.env, var)).collect();
            rename_values(&mut values, rename);
            Closure { env: self.environment(vars.iter().copied().zip(values).collect()), ..*code }
        };
        let renamed = parts.iter().filter_map(|part| {
            let mut renamed = match part {
                Process::Repl(repl) => {
                    self.replicate(closure(&repl.body, self.scopes.free(repl.body.at)), supply)?
                }
                Process::Sum(sum) => Process::sum(
                    sum.summands.iter().map(|parts| self.rename(parts, rename, supply)).collect(),
                ),
                Process::Leaf(leaf) => {
                    let mut head = leaf.head.clone();
                    if let NextAction::Output(subject, _) | NextAction::Input(subject) = &mut head {
                        rename_values(subject, rename);
                    }
                    if let NextAction::Output(_, values) = &mut head {
                        rename_values(values, rename);
                    }
                    Process::leaf(head, closure(&leaf.code, self.needed(leaf)))
                }
            };
            if let Some(mut call) = part.call().cloned() {
                rename_values(&mut call.args, rename);
                renamed.came_from(call);
            }
            Some(renamed)
        });
        renamed.collect()
    }
}

impl Surroundings {
    /// The view of a name whose type is `own`, and which the environment has learned at these `types`.
    fn view(&self, own: TypeId, mut types: LeastTypes) -> View {
        if types.contains(&own) {
            return View::FULL;
        }
        types.sort_unstable();
        types.dedup();
        let is_least =
            |&ty: &TypeId| !types.iter().any(|&other| other != ty && self.subtypes.holds(other, ty));
        let least: LeastTypes = types.iter().copied().filter(is_least).collect();
        let (sets, numbers) = &mut *self.views.borrow_mut();
        *numbers.entry(least).or_insert_with_key(|least| {
            sets.push(least.clone());
            View(sets.len() as u32 - 1)
        })
    }
}

fn rename_values(values: &mut Values, rename: &impl Fn(Name) -> Name) {
    for value in values {
        if let Value::Name(name) = value {
            *name = rename(*name);
        }
    }
}
