//! Makes the names that are objects.

use wcc_ir::lowered::{Kind, Op, Operand, Place, Purpose, RegionData, ShapeId, Space};
use wcc_ir::term::{Binding, Var};

use super::Lowering;
use super::builder::Key;
use crate::analysis::intern::push_word;

impl Lowering<'_> {
    /// If the thread `may_poll`, it does so before it has made anything, and only for an array.
    pub(super) fn make_names(&mut self, names: &[Var], mut may_poll: bool) {
        let protocols = self.facts.protocols;
        for &name in names {
            if let Some(fill) = protocols.fills.get(&name) {
                let array = self.allocate_array(fill, std::mem::take(&mut may_poll));
                self.publish(name, array);
            }
        }
        for &name in names {
            let needs_object =
                self.facts.threads.controls[name].is_none() && self.layout.host[name].is_none();
            let is_object = self.layout.kind(self.facts.flow.class_of[name]) == Kind::Ptr;
            if !needs_object || !is_object || protocols.fills.contains_key(&name) {
                continue;
            }
            let shape = self.name_shape(name);
            let object = self.alloc(shape, 0, &[]);
            for &word in self.layout.records.cleared(name).iter().filter(|_| !self.layout.is_compact) {
                self.builder.store_words(object, word, &[Operand::ZERO]);
            }
            self.publish(name, object);
        }
    }

    /// A free name is kept in a global too, so that no object and no thread has to carry it.
    fn publish(&mut self, name: Var, object: Operand) {
        self.builder.bind(Key::Var(name), object);
        let decl = &self.facts.form.program.vars[name];
        let is_variable = self.facts.flow.class_of[name].and_then(|it| self.facts.private_cell(it)).is_some();
        if matches!(decl.binding, Binding::Free(_)) && !is_variable {
            let region = self.module.regions.push(RegionData { name: decl.name.clone(), fixed: true });
            let word = push_word(&mut self.module.globals, Kind::Ptr.into()) - 1;
            let place = Place { space: Space::Global, word, region };
            self.builder.effect(Op::Store(place), &[Operand::ZERO, object]);
            self.made.free_objects.insert(name, place);
        }
    }

    /// The shape of the objects that one restriction makes. Its servers add their variables to it.
    ///
    /// The shapes of a class are numbered in a row, each type beside its subtypes. Those that inherit
    /// one server are then a range, which a dispatcher tests for at once.
    pub(super) fn name_shape(&mut self, name: Var) -> ShapeId {
        if !self.made.name_shapes.contains_key(&name) {
            let (form, flow) = (self.facts.form, self.facts.flow);
            let mut names = match (form.declared_type(name), flow.class_of[name]) {
                (Some(_), Some(class)) => flow.classes[class].members.to_vec(),
                _ => vec![name],
            };
            names.sort_by_key(|&name| form.declared_type(name).map(|ty| flow.kinship.rank[ty]));
            names.into_iter().for_each(|name| self.add_name_shape(name));
        }
        self.made.name_shapes[&name]
    }

    fn add_name_shape(&mut self, name: Var) {
        let (text, fill) = (self.name_text(name), self.facts.protocols.fills.get(&name));
        let elements =
            fill.and_then(|fill| self.layout.homes[self.facts.flow.channel_of[fill.output.prefix]].elements);
        let purpose = elements.map_or(Purpose::Name(text), |elements| Purpose::Array(text, elements.item));
        let span = fill.map_or(self.facts.form.program.vars[name].span, |fill| fill.range.span);
        let shape = self.add_shape(self.layout.records.words(name), purpose, span);
        self.made.name_shapes.insert(name, shape);
    }
}
