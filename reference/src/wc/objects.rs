//! The rules that make objects, and those for arrays.
//!
//! To make an object may collect. So what a rule still needs stays on the stack of values, and each new
//! object is put in reach before the next one is made.

use wcc_frontend::wc::ast::{ArrayId, ClassId, DefinitionKind, ExprId, Initial, InitialKind, Member};
use wcc_ir::{Fault, FaultKind, Span};

use super::machine::Interpreter;
use super::observer::{Fact, Observer};
use super::state::{ObjectId, Shape, State, Value};
use crate::world::RunError;

/// What a cell holds until it gets its first value. No rule and no observer sees it.
const BLANK: Value = Value::Int(0);

impl<O: Observer> Interpreter<'_, '_, O> {
    /// The objects that the classes declare. A field may name any of them, so they are all made first.
    pub(super) fn wc_dclc(&mut self) -> Result<(), Fault> {
        let mut objects = Vec::new();
        for (id, class) in self.program.objects() {
            objects.push((self.blank(Shape::Declared(id), id, class.span)?, id));
        }
        objects.into_iter().try_for_each(|(object, class)| self.wc_dclf(object, class, &[], None))
    }

    /// `new A { p := e, … }`.
    pub(super) fn wc_new(
        &mut self,
        class: ClassId,
        fields: &[(Member, ExprId)],
        span: Span,
    ) -> Result<Value, Fault> {
        let shape = Shape::Instance(class);
        let object = self.blank(shape, class, span)?;
        let mut given = vec![false; self.state.layout(class).len()];
        for (field, _) in fields.iter().rev() {
            let (cell, value) = (self.state.cell(shape, field.label), self.take());
            self.state.set(object, cell, value);
            given[cell] = true;
        }
        self.give(Value::Object(object));
        self.wc_dclf(object, class, &given, Some(span))?;
        Ok(self.take())
    }

    /// Gives `object` its parts, and the declared values of the fields that are not `given`. If the heap is
    /// too small, the error stands at the `new`, or else at the declaration.
    fn wc_dclf(
        &mut self,
        object: ObjectId,
        class: ClassId,
        given: &[bool],
        new: Option<Span>,
    ) -> Result<(), Fault> {
        for cell in (0..self.state.layout(class).len()).filter(|&cell| given.get(cell) != Some(&true)) {
            let member = self.state.layout(class)[cell];
            match member.kind {
                DefinitionKind::Field(place) => {
                    let initial = &self.program.classes[member.owner].fields[place].initial;
                    let value = self.initial(initial, new.unwrap_or(initial.span))?;
                    self.state.set(object, cell, value);
                }
                DefinitionKind::Part(class) => {
                    let part = self.blank(
                        Shape::Part { class, of: object },
                        class,
                        new.unwrap_or(member.name.span),
                    )?;
                    self.state.set(object, cell, Value::Object(part));
                    self.wc_dclf(part, class, &[], new)?;
                }
                DefinitionKind::Method(_) => unreachable!("a method has no cell"),
            }
        }
        Ok(())
    }

    fn initial(&mut self, initial: &Initial, span: Span) -> Result<Value, Fault> {
        match initial.kind {
            InitialKind::Value(value) => Ok(self.state.literal(value)),
            InitialKind::Array { ty, length, ref fill } => {
                let fill = self.initial(fill, span)?;
                self.array(ty, length, fill, span)
            }
        }
    }

    /// `new B[e1](e2)`.
    pub(super) fn wc_array(&mut self, ty: ArrayId, span: Span) -> Result<Value, RunError> {
        let (fill, length) = (self.take(), self.take().int());
        if length < 0 {
            return Err(RunError::assertion(span, &[format!("an array cannot have the length {length}")]));
        }
        Ok(self.array(ty, length, fill, span)?)
    }

    /// `e1[e2]`.
    pub(super) fn wc_index(&mut self, span: Span) -> Result<Value, RunError> {
        let (array, cell) = self.element(span)?;
        self.threads.step();
        Ok(self.state.object(array).cells[cell])
    }

    /// `e1[e2] := e3`.
    pub(super) fn wc_asse(&mut self, span: Span) -> Result<(), RunError> {
        let value = self.take();
        let (array, cell) = self.element(span)?;
        self.threads.step();
        self.state.set(array, cell, value);
        Ok(())
    }

    /// Takes an array and an index, with the premise `0 ≤ index < length`.
    fn element(&mut self, span: Span) -> Result<(ObjectId, usize), RunError> {
        let (index, array) = (self.take().int(), self.take().object());
        let length = self.state.object(array).cells.len();
        let Some(cell) = usize::try_from(index).ok().filter(|&cell| cell < length) else {
            let words = format!("index {index} is out of range for an array of length {length}");
            return Err(RunError::assertion(span, &[words]));
        };
        self.fact(Fact::InRange { index, length });
        Ok((array, cell))
    }

    fn blank(&mut self, shape: Shape, class: ClassId, span: Span) -> Result<ObjectId, Fault> {
        self.allocate(shape, self.state.layout(class).len(), BLANK, span)
    }

    fn array(&mut self, ty: ArrayId, length: i64, fill: Value, span: Span) -> Result<Value, Fault> {
        self.allocate(Shape::Array(ty), length.try_into().unwrap_or(usize::MAX), fill, span)
            .map(Value::Object)
    }

    fn allocate(&mut self, shape: Shape, length: usize, fill: Value, span: Span) -> Result<ObjectId, Fault> {
        self.give(fill);
        self.make_room(State::bytes_for(length), span)?;
        self.discard(1);
        self.state.add(shape, length, fill).ok_or(Fault { kind: FaultKind::HeapLimit, span })
    }
}
