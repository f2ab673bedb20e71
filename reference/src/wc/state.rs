//! `env_S`: the objects, with the values in them, and the collector that drops those out of reach.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use wcc_frontend::wc::ast::{self, ArrayId, ClassId, Definition, DefinitionKind, Label, Program, Type};

use super::TYPED;

/// A value `v`. The interpreter also passes a part around as one, on its way to the dot that follows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Int(i64),
    Bool(bool),
    /// An array too.
    Object(ObjectId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ObjectId {
    slot: u32,
    /// Counts the objects that `new` makes, from 1. It tells an object from those that had its slot before.
    number: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// The object that the name of this class stands for.
    Declared(ClassId),
    /// One that `new` made.
    Instance(ClassId),
    Part {
        class: ClassId,
        of: ObjectId,
    },
    Array(ArrayId),
}

#[derive(Clone, Debug)]
pub struct Object {
    pub id: ObjectId,
    pub shape: Shape,
    /// The elements of an array, or else the fields and parts in the order of the class's members.
    pub cells: Box<[Value]>,
}

#[derive(Clone, Debug)]
pub struct State<'p> {
    program: &'p Program,
    /// The fields and parts of each class, and the cell that each has.
    layouts: SecondaryMap<ClassId, Vec<&'p Definition>>,
    cells: FxHashMap<(ClassId, Label), usize>,
    declared: SecondaryMap<ClassId, Option<ObjectId>>,
    slots: Vec<Option<Object>>,
    vacant: Vec<u32>,
    made: u32,
    bytes: usize,
    changes: u64,
}

impl Value {
    pub(super) fn int(self) -> i64 {
        let Self::Int(value) = self else { unreachable!("{TYPED}") };
        value
    }

    pub(super) fn bool(self) -> bool {
        let Self::Bool(value) = self else { unreachable!("{TYPED}") };
        value
    }

    pub(super) fn object(self) -> ObjectId {
        self.as_object().expect(TYPED)
    }

    pub(super) fn as_object(self) -> Option<ObjectId> {
        if let Self::Object(object) = self { Some(object) } else { None }
    }
}

impl Shape {
    /// An array has none.
    pub fn class(self) -> Option<ClassId> {
        match self {
            Self::Declared(class) | Self::Instance(class) | Self::Part { class, .. } => Some(class),
            Self::Array(_) => None,
        }
    }
}

/// Looking at the state.
impl<'p> State<'p> {
    pub fn object(&self, id: ObjectId) -> &Object {
        let object = self.slots[id.slot as usize].as_ref().filter(|object| object.id == id);
        object.expect("an object in reach is never collected")
    }

    /// The objects that the names of the classes stand for, in source order.
    pub fn declared(&self) -> impl Iterator<Item = ObjectId> {
        self.declared.values().flatten().copied()
    }

    /// Every object, part and array, with the garbage that has not been collected yet.
    pub fn objects(&self) -> impl Iterator<Item = &Object> {
        self.slots.iter().flatten()
    }

    /// Those in the first `slots` places of the table, and whether it has more places.
    pub(crate) fn first_objects(&self, slots: usize) -> (impl Iterator<Item = &Object> + Clone, bool) {
        (self.slots.iter().take(slots).flatten(), self.slots.len() > slots)
    }

    /// The members that the cells of an object of `class` stand for.
    pub fn layout(&self, class: ClassId) -> &[&'p Definition] {
        &self.layouts[class]
    }

    /// `env_S(o)(p)`, for a field or a part.
    pub fn get(&self, object: ObjectId, member: Label) -> Value {
        let object = self.object(object);
        object.cells[self.cell(object.shape, member)]
    }

    /// Visits the fields of `object` and of its parts, in source order, each with the one that has it.
    pub fn try_each_field<E>(
        &self,
        object: ObjectId,
        visit: &mut impl FnMut(ObjectId, Label, Value) -> Result<(), E>,
    ) -> Result<(), E> {
        let Object { shape, cells, .. } = self.object(object);
        let layout = shape.class().map_or(&[][..], |class| self.layout(class));
        layout.iter().zip(cells).try_for_each(|(member, &value)| match member.kind {
            DefinitionKind::Part(_) => self.try_each_field(value.object(), visit),
            DefinitionKind::Field(_) | DefinitionKind::Method(_) => visit(object, member.name.label, value),
        })
    }

    /// The least type of `value`.
    pub fn type_of(&self, value: Value) -> Type {
        match value {
            Value::Int(_) => Type::Int,
            Value::Bool(_) => Type::Bool,
            Value::Object(object) => match self.object(object).shape {
                Shape::Declared(class) | Shape::Instance(class) | Shape::Part { class, .. } => {
                    Type::Interface(self.program.classes[class].interface)
                }
                Shape::Array(array) => Type::Array(array),
            },
        }
    }

    /// A value as `print` writes it.
    pub fn show(&self, value: Value) -> String {
        match value {
            Value::Int(value) => value.to_string(),
            Value::Bool(value) => value.to_string(),
            Value::Object(object) => match self.object(object).shape {
                Shape::Declared(_) => self.name(object),
                Shape::Instance(_) | Shape::Part { .. } | Shape::Array(_) => "<fresh>".into(),
            },
        }
    }

    /// A name that tells `object` from the others: `Car`, `@2` for the second one made, `@2.Engine`.
    pub fn name(&self, object: ObjectId) -> String {
        match self.object(object).shape {
            Shape::Declared(class) => self.program.classes[class].name.clone(),
            Shape::Instance(_) | Shape::Array(_) => format!("@{}", object.number),
            Shape::Part { class, of } => {
                let (_, member) = self.program.classes[class].part_of.expect("a part is written in a class");
                format!("{}.{}", self.name(of), self.program.labels[member.label])
            }
        }
    }

    /// How many times an object has been made or changed so far.
    pub fn changes(&self) -> u64 {
        self.changes
    }

    /// The value that a literal or the name of a class stands for.
    pub(super) fn literal(&self, value: ast::Value) -> Value {
        match value {
            ast::Value::Int(value) => Value::Int(value),
            ast::Value::Bool(value) => Value::Bool(value),
            ast::Value::Class(class) => Value::Object(self.declared[class].expect(TYPED)),
        }
    }

    pub(super) fn cell(&self, shape: Shape, member: Label) -> usize {
        self.cells[&(shape.class().expect(TYPED), member)]
    }
}

/// Changing the state.
impl<'p> State<'p> {
    /// The state with no object in it.
    pub(super) fn new(program: &'p Program) -> Self {
        let (mut layouts, mut cells) = (SecondaryMap::<_, Vec<_>>::new(), FxHashMap::default());
        for (id, class) in &program.classes {
            let stored =
                class.members.iter().filter(|member| !matches!(member.kind, DefinitionKind::Method(_)));
            layouts[id] = stored.collect();
            cells
                .extend(layouts[id].iter().enumerate().map(|(cell, member)| ((id, member.name.label), cell)));
        }
        let (declared, slots, vacant) = Default::default();
        Self { program, layouts, cells, declared, slots, vacant, made: 0, bytes: 0, changes: 0 }
    }

    pub(super) fn set(&mut self, object: ObjectId, cell: usize, value: Value) {
        let object =
            self.slots[object.slot as usize].as_mut().expect("an object in reach is never collected");
        self.changes += u64::from(std::mem::replace(&mut object.cells[cell], value) != value);
    }

    /// Adds an object of `length` cells that each hold `fill`, unless the host has no memory for it.
    pub(super) fn add(&mut self, shape: Shape, length: usize, fill: Value) -> Option<ObjectId> {
        let mut cells = Vec::new();
        cells.try_reserve_exact(length).ok()?;
        cells.resize(length, fill);
        if self.vacant.is_empty() {
            self.vacant.push(self.slots.len().try_into().ok()?);
            self.slots.try_reserve(1).ok()?;
            self.slots.push(None);
        }
        if let Shape::Instance(_) | Shape::Array(_) = shape {
            self.made = self.made.wrapping_add(1);
        }
        let id = ObjectId { slot: self.vacant.pop()?, number: self.made };
        if let Shape::Declared(class) = shape {
            self.declared[class] = Some(id);
        }
        self.slots[id.slot as usize] = Some(Object { id, shape, cells: cells.into() });
        self.bytes += Self::bytes_for(length);
        self.changes += 1;
        Some(id)
    }
}

/// Memory.
impl State<'_> {
    /// What an object of `length` cells takes, with the allocator's own words.
    pub(super) fn bytes_for(length: usize) -> usize {
        length.saturating_mul(size_of::<Value>()).saturating_add(size_of::<Object>() + 16)
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// The size of the table of objects, which a collection reads whole.
    pub(super) fn table_bytes(&self) -> usize {
        size_of_val(self.slots.as_slice())
    }

    /// Drops the objects that neither a class nor one of `roots` leads to.
    pub(super) fn collect(&mut self, roots: impl Iterator<Item = Value>) {
        let (mut reached, mut unread) = (vec![false; self.slots.len()], Vec::new());
        let mut reach = |object: ObjectId, unread: &mut Vec<_>| {
            if !std::mem::replace(&mut reached[object.slot as usize], true) {
                unread.push(object);
            }
        };
        roots.filter_map(Value::as_object).chain(self.declared()).for_each(|root| reach(root, &mut unread));
        while let Some(object) = unread.pop() {
            let Object { shape, cells, .. } = self.object(object);
            match *shape {
                Shape::Array(array) if matches!(self.program.arrays[array], Type::Int | Type::Bool) => {
                    continue;
                }
                Shape::Part { of, .. } => reach(of, &mut unread),
                Shape::Declared(_) | Shape::Instance(_) | Shape::Array(_) => {}
            }
            cells.iter().filter_map(|cell| cell.as_object()).for_each(|held| reach(held, &mut unread));
        }
        for (slot, reached) in self.slots.iter_mut().zip(reached).rev() {
            if let Some(garbage) = slot.take_if(|_| !reached) {
                self.bytes -= Self::bytes_for(garbage.cells.len());
                self.vacant.push(garbage.id.slot);
            }
        }
    }
}
