//! Bounds what a program repeats without writing it.
//!
//! Each subtype lists its inherited members again, the type of a part is written out inside that of its
//! object, and each `new` names every field. So a short source could have a huge translation: with
//! `interface I1 { class L : I0; class R : I0; }` and so on, `I40` has a trillion branches. If an
//! interface contains itself there is no end to them.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use wcc_ir::{Diagnostic, Span};

use super::Desugarer;
use super::hierarchy::{Edges, dependencies_first};
use crate::errors::Hides;
use crate::limits::WC_COPIES;
use crate::wc::ast::{ClassId, DefinitionKind, ExprKind, InitialKind, InterfaceId, MemberType, Program};

impl MemberType {
    /// What one copy of the member counts as, apart from the members of a part.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::Field(_) | Self::Part(_) => 1,
            Self::Method { params, .. } => 1 + params.len(),
        }
    }
}

/// The members of an interface's parts, to any depth.
#[derive(Clone, Copy, Default)]
struct Nested {
    size: usize,
    /// Each counted once for every part that it lies in, as in the subjects that name it.
    subjects: usize,
}

impl Desugarer<'_> {
    /// Counts `size` more copies for the construct at `span`, and tells whether they are within the limit.
    pub(super) fn copy(&mut self, size: usize, span: Span) -> bool {
        let was_within = self.copies <= WC_COPIES;
        self.copies = self.copies.saturating_add(size);
        if was_within && self.copies > WC_COPIES {
            let label = format!("the limit of {} million copies is passed here", WC_COPIES / 1_000_000);
            self.errors.refuse(Diagnostic::new("this program repeats too many members", span, label).help(
                "a member is copied into each subtype, into each type that holds its part, and into each `new`",
            ));
            self.errors.mark_unclear(0..=usize::MAX, Hides::AllErrors);
        }
        self.copies <= WC_COPIES
    }

    /// Counts the copies that parts and `new` make. Those of inheritance have been counted.
    pub(super) fn count_copies(&mut self) {
        let nested = self.nested_members();
        for id in self.program.interfaces.keys() {
            if !self.program.is_anonymous(id) {
                self.copy(nested[id].size, self.program.interfaces[id].span);
            }
        }
        let mut values = SecondaryMap::<ClassId, usize>::new();
        for id in self.program.classes.keys() {
            let class = &self.program.classes[id];
            let (span, subjects, inherits) =
                (class.span, nested[class.interface].subjects, class.superclass.is_some());
            if class.part_of.is_none() && self.copy(subjects, span) {
                values[id] = initial_values(&self.program, id);
                self.copy(if inherits { values[id] } else { 0 }, span);
            }
        }
        for id in self.program.exprs.keys() {
            if let ExprKind::New { class, .. } = self.program.exprs[id].kind {
                self.copy(values[class], self.program.exprs[id].span);
            }
        }
    }

    /// Reports each interface that contains itself.
    fn nested_members(&mut self) -> SecondaryMap<InterfaceId, Nested> {
        let program = &self.program;
        let parts_of = |id: InterfaceId| {
            program.interfaces[id].members.iter().filter_map(|member| match member.ty {
                MemberType::Part(part) => Some((part, member.name)),
                MemberType::Field(_) | MemberType::Method { .. } => None,
            })
        };
        let (mut edges, mut circular) = (Edges::new(), Vec::new());
        for id in program.interfaces.keys() {
            edges[id] = parts_of(id).map(|(part, name)| (part, name.span)).collect();
        }
        let order = dependencies_first(program, &edges, |from, edge| circular.push((from, edge)));
        let mut reported = FxHashSet::default();
        for &(from, edge) in &circular {
            let (part, span) = edges[from][edge];
            if reported.insert(span.start) {
                self.errors.malformed(|| contains_itself(program, part, span));
            }
        }
        let (mut nested, mut sizes) = (SecondaryMap::<_, Nested>::new(), SecondaryMap::<_, usize>::new());
        for id in order.into_iter().filter(|_| circular.is_empty()) {
            nested[id] = edges[id].iter().fold(Nested::default(), |sum, &(part, _)| Nested {
                size: sum.size.saturating_add(sizes[part]),
                subjects: sum.subjects.saturating_add(sizes[part]).saturating_add(nested[part].subjects),
            });
            let own = program.interfaces[id].members.iter().map(|member| member.ty.size()).sum();
            sizes[id] = nested[id].size.saturating_add(own);
        }
        // No class could have all the parts that such an interface asks for.
        let members = program.interfaces.values().flat_map(|interface| &interface.members);
        let doubtful: Vec<_> =
            members.filter(|it| reported.contains(&it.name.span.start)).map(|it| it.name.label).collect();
        self.program.doubts.maybe_declared.extend(doubtful);
        nested
    }
}

/// How many values and arrays an object of the class starts with.
fn initial_values(program: &Program, class: ClassId) -> usize {
    let sizes = program.classes[class].members.iter().map(|member| match member.kind {
        DefinitionKind::Field(index) => {
            let initial = &program.classes[member.owner].fields[index].initial;
            let layers = std::iter::successors(Some(initial), |initial| match &initial.kind {
                InitialKind::Value(_) => None,
                InitialKind::Array { fill, .. } => Some(fill),
            });
            layers.count()
        }
        DefinitionKind::Method(_) => 0,
        DefinitionKind::Part(part) => initial_values(program, part),
    });
    sizes.sum()
}

fn contains_itself(program: &Program, interface: InterfaceId, part: Span) -> Diagnostic {
    let name = &program.interfaces[interface].name;
    Diagnostic::new(
        format!("the interface `{name}` contains itself"),
        part,
        format!("this part has the type `{name}`"),
    )
    .help("a part lies inside its object; to refer to another object, use a field")
}
