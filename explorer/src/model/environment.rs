//! The values that the environment sends to an open input.
//!
//! An early input has a transition for every value. A few stand for them all: both booleans, a
//! range of integers, the known names that fit, and for each type that fits one name that is new to
//! the process.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use wcc_ir::types::{Base, TypeId};
use wcc_reference::epi::{Name, Semantics, State, Value, Values, View};

/// The integers that the environment may send.
pub type Integers = RangeInclusive<i64>;

/// What the environment can send to one state.
#[derive(Clone)]
pub struct OpenEnvironment<'a> {
    semantics: &'a Semantics<'a>,
    integers: Integers,
    known: Rc<[Name]>,
}

impl<'a> OpenEnvironment<'a> {
    pub fn new(semantics: &'a Semantics<'a>, state: &State, integers: Integers) -> Self {
        let known = semantics.program().free_names().map(Name::Free).chain(semantics.exchanged(state));
        Self { semantics, integers, known: known.collect() }
    }

    /// Every tuple of these types, in lexicographic order, made only as it is asked for.
    pub fn tuples<'t>(&self, types: &'t [Base]) -> impl Iterator<Item = Values> + use<'a, 't> {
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
        let (mut ways, mut places) = (1_u64, BTreeMap::new());
        for &base in types {
            match base {
                Base::Int => ways = ways.saturating_mul(integers),
                Base::Bool => ways = ways.saturating_mul(2),
                Base::Name(ty) => *places.entry(ty).or_default() += 1,
            }
        }
        ways.saturating_mul(self.name_tuples(&Vec::from_iter(places)))
    }

    /// The ways to fill so many places of each type, each with a known name or a new one that is known
    /// from then on.
    fn name_tuples(&self, places: &[(TypeId, usize)]) -> u64 {
        // The ways to fill the places so far, by how many of their new names fit each type still to come.
        let mut ways = FxHashMap::from_iter([(vec![0_u64; places.len()], 1_u64)]);
        let add = |ways: &mut FxHashMap<_, u64>, made: Vec<u64>, more: u64| {
            ways.entry(made).and_modify(|count| *count = count.saturating_add(more)).or_insert(more);
        };
        let total = |ways: &FxHashMap<_, u64>| ways.values().copied().fold(0, u64::saturating_add);
        for (nth, &(wanted, count)) in places.iter().enumerate() {
            let known =
                self.known.iter().filter(|&&name| self.semantics.may_send(name, wanted)).count() as u64;
            let fits = |ty| {
                let fits =
                    |&(later, _): &_| self.semantics.may_send(Name::Exchanged(ty, 0, View::FULL), later);
                places[nth..].iter().map(fits).collect::<Vec<_>>()
            };
            let new: Vec<_> = self.semantics.types_of_new_names(wanted).into_iter().map(fits).collect();
            for _ in 0..count {
                for (made, so_far) in std::mem::take(&mut ways) {
                    for fits in &new {
                        let after = made.iter().zip(fits).map(|(&made, &fits)| made + u64::from(fits));
                        add(&mut ways, after.collect(), so_far);
                    }
                    if let old @ 1.. = known + made[0] {
                        add(&mut ways, made, so_far.saturating_mul(old));
                    }
                }
                if total(&ways) == u64::MAX {
                    return u64::MAX;
                }
            }
            std::mem::take(&mut ways)
                .into_iter()
                .for_each(|(made, all)| add(&mut ways, made[1..].into(), all));
        }
        total(&ways)
    }

    /// A new name among the `earlier` values of a tuple counts as known.
    fn values(&self, base: Base, earlier: &[Value]) -> Box<dyn Iterator<Item = Value>> {
        let wanted = match base {
            Base::Int => return Box::new(self.integers.clone().map(Value::Int)),
            Base::Bool => return Box::new([false, true].into_iter().map(Value::Bool)),
            Base::Name(ty) => ty,
        };
        let mut known = self.known.to_vec();
        for name in earlier.iter().filter_map(|value| value.name()) {
            if !known.contains(&name) {
                known.push(name);
            }
        }
        let is_unused = |&id: &u32| known.iter().all(|name| name.number() != Some(id));
        let id = (1..).find(is_unused).expect("numbers do not end");
        known.retain(|&name| self.semantics.may_send(name, wanted));
        let new = self.semantics.types_of_new_names(wanted).into_iter();
        Box::new(
            known.into_iter().chain(new.map(move |ty| Name::Exchanged(ty, id, View::FULL))).map(Value::Name),
        )
    }
}

#[cfg(test)]
mod tests {
    use wcc_ir::Source;

    use super::*;

    #[test]
    fn tuples_are_counted_without_making_them() {
        let text = "type A; type B <: A; type C; type D <: A, B = nil; name b : B;";
        let program = wcc_frontend::epi::term(&Source::new("test.epi", text)).unwrap();
        let named = |name| program.types.decls.iter().find(|(_, decl)| decl.name.as_deref() == Some(name));
        let [a, b, c] = ["A", "B", "C"].map(|name| Base::Name(named(name).unwrap().0));
        let semantics = Semantics::new(&program);
        let environment = OpenEnvironment::new(&semantics, &semantics.initial(), -1..=1);
        let all = [b, Base::Int, c, a, Base::Bool, c, b, a];
        for types in (0..=all.len()).map(|length| &all[..length]) {
            let tuples: std::collections::HashSet<_> = environment.tuples(types).collect();
            assert_eq!(environment.count(types), tuples.len() as u64, "{types:?}");
        }
        // The Bell number: five new names can be equal or different in 52 ways.
        assert_eq!(environment.count(&[c; 5]), 52);
        for base in [a, c, Base::Int, Base::Bool] {
            assert_eq!(environment.count(&[base; 1000]), u64::MAX);
        }
    }
}
