//! Steps with an environment, which knows the free names.
//!
//! An early input has a transition for every value of its type. The caller says which one it takes.

use std::collections::BTreeSet;

use wcc_ir::term::Var;
use wcc_ir::types::{Base, Tree, TypeId};

use super::process::{Closure, Leaf, LeafIndex, NameSupply, NextAction, Polarity, Process, leaf_at};
use super::rules::{Event, Redex, RuleApplication};
use super::value::{Name, Subject, Value, Values};
use super::{Semantics, State, Transition};

/// An output or an input that the environment can meet.
#[derive(Clone, Copy, Debug)]
pub struct OpenOffer<'p> {
    pub leaf: LeafIndex,
    /// The types of the values that the environment must send: none for an output.
    pub wanted: &'p [Base],
}

/// ```text
///  P --α--> P'    x⃗ fresh for α
/// ─────────────────────────────── E-Res
///     (νx⃗)P --α--> (νx⃗)P'
/// ```
/// A `τ` always passes. A restricted name in the values is left to E-Open.
fn e_res(subject: &Subject) -> bool {
    subject.iter().all(|name| name.serial().is_none())
}

impl<'p> Semantics<'p> {
    /// The offers of a composition that the environment can meet.
    pub fn open_offers(&self, parts: &[Process]) -> Vec<OpenOffer<'p>> {
        let (mut offers, mut first) = (Vec::new(), 0);
        for part in parts {
            part.each_offer(|index, polarity, subject| {
                let wanted = if polarity == Polarity::Receiver { self.payload(subject) } else { &[] };
                offers.extend(e_res(subject).then_some(OpenOffer { leaf: first + index, wanted }));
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
                let bound = self.e_open(state, &mut values, &mut target);
                Event::Output { subject, values, bound, at: self.span(leaf) }
            }
            NextAction::Ready | NextAction::Failing(..) => unreachable!("only an offer is exchanged"),
        };
        Transition { event, target: Some(target) }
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

    /// The numbers and types of the exchanged names that occur in `state`. A number that no longer
    /// occurs can be used again for a new name.
    pub fn exchanged(&self, state: &State) -> BTreeSet<(u32, TypeId)> {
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
    fn payload(&self, subject: &Subject) -> &'p [Base] {
        fn below(tree: &Tree, ty: TypeId) -> Option<&Tree> {
            tree.children.iter().find(|(key, _)| *key == Base::Name(ty)).map(|(_, child)| child)
        }
        let root = &self.program.types.decls[self.type_of(subject[0])].tree;
        let tree = subject[1..].iter().try_fold(root, |tree, &name| below(tree, self.type_of(name)));
        tree.and_then(|tree| tree.payload.as_deref()).expect("a well-typed subject is a channel")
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
        let renamed = parts.iter().filter_map(|part| match part {
            Process::Repl(repl) => {
                self.replicate(closure(&repl.body, self.scopes.free(repl.body.at)), supply)
            }
            Process::Sum(sum) => Some(Process::sum(
                sum.summands.iter().map(|parts| self.rename(parts, rename, supply)).collect(),
            )),
            Process::Leaf(leaf) => {
                let mut head = leaf.head.clone();
                if let NextAction::Output(subject, _) | NextAction::Input(subject) = &mut head {
                    subject.iter_mut().for_each(|name| *name = rename(*name));
                }
                if let NextAction::Output(_, values) = &mut head {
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
