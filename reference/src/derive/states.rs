//! The names that an evaluation gives to its states, `σ`, `σ₁`, …, and what they stand for.
//!
//! A state may be huge, so only its first objects are looked at, and only the first cells of those that are
//! made at run time. `…` marks what is passed over.

use rustc_hash::FxHashMap;
use wcc_frontend::wc::ast::{DefinitionKind, Program};

use super::formula::{EnvName, Formula, LISTED, code, list, map, math};
use super::proof::Proof;
use crate::wc::{Object, ObjectId, Shape, State, Value};

/// The most objects that are looked at.
const OBJECTS: usize = 1024;
/// A state that recurs gets the name that it had before. That is told by its values, up to this many.
const COMPARED: usize = 256;

pub(super) struct StateNames<'p> {
    program: &'p Program,
    /// The first state, to which the others are compared, with the cells of its objects that are looked at.
    initial: Option<(EnvName, FxHashMap<ObjectId, Vec<Value>>)>,
    /// The name of each state, by its objects and their values. Where not all of them are compared, the
    /// number of changes so far is in the key too, so that two states that differ never share a name.
    names: FxHashMap<(Vec<Value>, Option<u64>), EnvName>,
    /// The last name that was given, and the number of changes then.
    latest: Option<(EnvName, u64)>,
}

/// A value, spelled so that different objects look different.
pub(super) fn spell(state: &State, value: Value) -> String {
    if let Value::Object(object) = value { state.name(object) } else { state.show(value) }
}

/// Whether `object` is a class, or a part of one.
fn is_declared(state: &State, object: &Object) -> bool {
    match object.shape {
        Shape::Declared(_) => true,
        Shape::Part { of, .. } => is_declared(state, state.object(of)),
        Shape::Instance(_) | Shape::Array(_) => false,
    }
}

/// The cells of `object` that are looked at.
fn visible<'s>(state: &State, object: &'s Object) -> &'s [Value] {
    if is_declared(state, object) { &object.cells } else { &object.cells[..object.cells.len().min(LISTED)] }
}

impl<'p> StateNames<'p> {
    pub(super) fn new(program: &'p Program) -> Self {
        Self { program, initial: None, names: FxHashMap::default(), latest: None }
    }

    pub(super) fn name(&mut self, state: &State, proof: &mut Proof) -> EnvName {
        if let Some((name, changes)) = self.latest
            && changes == state.changes()
        {
            return name;
        }
        let (objects, has_more) = state.first_objects(OBJECTS);
        let values = objects
            .flat_map(|object| [Value::Object(object.id)].into_iter().chain(object.cells.iter().copied()));
        let values: Vec<_> = values.take(COMPARED).collect();
        let changes = (has_more || values.len() == COMPARED).then(|| state.changes());
        let key = (values, changes);
        let name = self.names.get(&key).copied().unwrap_or_else(|| self.define(state, proof));
        self.names.insert(key, name);
        self.latest = Some((name, state.changes()));
        name
    }

    fn define(&mut self, state: &State, proof: &mut Proof) -> EnvName {
        let (objects, has_more) = state.first_objects(OBJECTS);
        let entries = objects.clone().flat_map(|object| self.entries(state, object));
        let entries = entries.chain(has_more.then(|| math("…", [])));
        if let Some((initial, _)) = self.initial {
            return proof.define("σ", math("#[#]", [initial.into(), list(entries)]));
        }
        let name = proof.define_base("σ", map(entries));
        self.initial =
            Some((name, objects.map(|object| (object.id, visible(state, object).to_vec())).collect()));
        name
    }

    /// What may differ in `object` from the first state: `A.p ↦ 1` for each such field of a class, and
    /// `@1 ↦ A {p ↦ 1}` or `@2 ↦ [1, 2]` for any other object.
    fn entries(&self, state: &State, object: &Object) -> Vec<Formula> {
        let before = self.initial.as_ref().and_then(|(_, objects)| objects.get(&object.id));
        if before.is_some_and(|before| before[..] == object.cells[..]) {
            return Vec::new();
        }
        let (name, value) = (state.name(object.id), |cell: usize| code(spell(state, object.cells[cell])));
        let Some(class) = object.shape.class() else {
            return vec![math("# ↦ [#]", [code(name), list((0..object.cells.len()).map(value))])];
        };
        let members = state.layout(class).iter().enumerate();
        let fields = members.filter(|(_, member)| matches!(member.kind, DefinitionKind::Field(_)));
        let fields = fields.map(|(cell, member)| (cell, &self.program.labels[member.name.label]));
        if is_declared(state, object) {
            let changed =
                fields.filter(|&(cell, _)| before.is_none_or(|before| before[cell] != object.cells[cell]));
            let entry = |(cell, field)| math("# ↦ #", [code(format!("{name}.{field}")), value(cell)]);
            return changed.take(LISTED + 1).map(entry).collect();
        }
        let fields = list(fields.map(|(cell, field)| math("# ↦ #", [code(field), value(cell)])));
        vec![math("# ↦ # {#}", [code(name), code(&self.program.classes[class].name), fields])]
    }
}
