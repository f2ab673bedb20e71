//! The values that the environment sends to an open input.
//!
//! An early input has a transition for every value. A few stand for them all: both booleans, a
//! range of integers, the known names of the right type, and one name that is new to the process.

use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;
use wcc_ir::types::{Base, TypeId};
use wcc_reference::epi::{Name, Semantics, State, Value, Values};

/// The integers that the environment may send.
pub type Integers = RangeInclusive<i64>;

/// What the environment can send to one state.
#[derive(Clone)]
pub struct OpenEnvironment {
    integers: Integers,
    known: std::rc::Rc<[(TypeId, Name)]>,
}

impl OpenEnvironment {
    pub fn new(semantics: &Semantics, state: &State, integers: Integers) -> Self {
        let declared = semantics.program().free_names().map(Name::Free);
        let exchanged = semantics.exchanged(state).into_iter().map(|(id, ty)| Name::Exchanged(ty, id));
        let known = declared.chain(exchanged).map(|name| (semantics.type_of(name), name)).collect();
        Self { integers, known }
    }

    /// Every tuple of these types, in lexicographic order, made only as it is asked for.
    pub fn tuples<'t>(&self, types: &'t [Base]) -> impl Iterator<Item = Values> + use<'t> {
        let environment = self.clone();
        let mut tuple = Values::new();
        // For each place of the tuple that is filled, the values that it has yet to take.
        let mut to_come: Vec<Box<dyn Iterator<Item = Value>>> = Vec::new();
        let mut started = false;
        std::iter::from_fn(move || {
            if std::mem::replace(&mut started, true) {
                let next = loop {
                    match to_come.last_mut()?.next() {
                        Some(value) => break value,
                        None => to_come.pop(),
                    };
                };
                tuple.truncate(to_come.len() - 1);
                tuple.push(next);
            }
            for &base in &types[tuple.len()..] {
                let mut values = environment.values(base, &tuple);
                tuple.push(values.next()?);
                to_come.push(values);
            }
            Some(tuple.clone())
        })
    }

    /// How many [`Self::tuples`] there are, or `u64::MAX` if there are more.
    pub fn count(&self, types: &[Base]) -> u64 {
        let integers = self.integers.end().abs_diff(*self.integers.start()).saturating_add(1);
        let mut places: FxHashMap<Base, u32> = FxHashMap::default();
        types.iter().for_each(|&base| *places.entry(base).or_default() += 1);
        let ways = places.into_iter().map(|(base, places)| match base {
            Base::Int => integers.saturating_pow(places),
            Base::Bool => 2_u64.saturating_pow(places),
            Base::Name(ty) => name_tuples(self.known.iter().filter(|known| known.0 == ty).count(), places),
        });
        ways.fold(1, u64::saturating_mul)
    }

    /// A new name among the `earlier` values of a tuple counts as known.
    fn values(&self, base: Base, earlier: &[Value]) -> Box<dyn Iterator<Item = Value>> {
        let wanted = match base {
            Base::Int => return Box::new(self.integers.clone().map(Value::Int)),
            Base::Bool => return Box::new([false, true].into_iter().map(Value::Bool)),
            Base::Name(ty) => ty,
        };
        let mut known = self.known.to_vec();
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

/// The ways to fill so many `places`, each with a `known` name or a new one that is known from then on.
fn name_tuples(known: usize, places: u32) -> u64 {
    // Each place after the first has two choices or more, so 65 places already overflow.
    let places = places.min(65) as usize;
    // `ways[new]` counts the ways to fill the places still to come, once `new` names have been made.
    let mut ways = vec![1_u64; places + 1];
    for _ in 0..places {
        let fill = |(new, pair): (usize, &[u64])| {
            pair[0].saturating_mul((known + new) as u64).saturating_add(pair[1])
        };
        ways = ways.windows(2).enumerate().map(fill).collect();
    }
    ways[0]
}

#[cfg(test)]
mod tests {
    use cranelift_entity::EntityRef;

    use super::*;

    #[test]
    fn tuples_are_counted_without_making_them() {
        let [one, other] = [0, 1].map(TypeId::new);
        let environment =
            OpenEnvironment { integers: -1..=1, known: [(one, Name::Exchanged(one, 1))].into() };
        let all =
            [Base::Name(one), Base::Int, Base::Name(other), Base::Name(one), Base::Bool, Base::Name(other)];
        for types in (0..=all.len()).map(|length| &all[..length]) {
            let tuples: std::collections::HashSet<_> = environment.tuples(types).collect();
            assert_eq!(environment.count(types), tuples.len() as u64, "{types:?}");
        }
        // The Bell number: five new names can be equal or different in 52 ways.
        assert_eq!(environment.count(&[Base::Name(other); 5]), 52);
        for base in [Base::Name(other), Base::Int, Base::Bool] {
            assert_eq!(environment.count(&[base; 1000]), u64::MAX);
        }
    }
}
