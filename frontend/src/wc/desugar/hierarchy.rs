//! What each interface and class extends.
//!
//! Where that is in error, the members are not known. The interface then becomes a stand-in, as do all
//! that extend it, so nothing that depends on them is judged.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;
use wcc_ir::{Diagnostic, Span};

use super::Desugarer;
use crate::wc::ast::{InterfaceId, InterfaceOrigin, Program};
use crate::wc::tree::{Declaration, Heading};

/// The interfaces that each one leads to, with the place that says so.
pub type Edges = SecondaryMap<InterfaceId, Vec<(InterfaceId, Span)>>;

/// The interfaces, each after those that it leads to. `on_cycle` gets each edge that makes that impossible,
/// as its start and its place among the edges from there.
pub fn dependencies_first(
    program: &Program,
    edges: &Edges,
    mut on_cycle: impl FnMut(InterfaceId, usize),
) -> Vec<InterfaceId> {
    let (mut order, mut path) = (Vec::new(), Vec::new());
    let (mut entered, mut finished) = (EntitySet::new(), EntitySet::new());
    for root in program.interfaces.keys() {
        path.extend(entered.insert(root).then_some((root, 0)));
        while let Some((from, edge)) = path.pop() {
            let Some(&(to, _)) = edges[from].get(edge) else {
                finished.insert(from);
                order.push(from);
                continue;
            };
            path.push((from, edge + 1));
            if entered.insert(to) {
                path.push((to, 0));
            } else if !finished.contains(to) {
                on_cycle(from, edge);
            }
        }
    }
    order
}

impl Desugarer<'_> {
    /// Returns the interfaces, each after its supertypes.
    pub(super) fn link_to_supertypes(&mut self) -> Vec<InterfaceId> {
        let (mut edges, mut in_error) = (Edges::new(), EntitySet::new());
        for declaration in &self.tree.declarations {
            let Some(&id) = self.interfaces.get(&declaration.name) else { continue };
            match self.supertypes(declaration) {
                Some(supertypes) => edges[id] = supertypes,
                None => _ = in_error.insert(id),
            }
        }
        let order = dependencies_first(&self.program, &edges, |from, edge| {
            if in_error.insert(from) {
                self.errors.malformed(|| extends_itself(&self.program, from, edges[from][edge]));
            }
        });
        for &id in &order {
            let supertypes = edges[id].iter().map(|&(supertype, _)| supertype);
            let interfaces = &mut self.program.interfaces;
            if in_error.contains(id)
                || supertypes.clone().any(|it| interfaces[it].origin == InterfaceOrigin::Unknown)
            {
                self.give_up(id);
            } else {
                interfaces[id].supertypes = supertypes.collect();
            }
        }
        order
    }

    /// Makes an interface a stand-in.
    pub(super) fn give_up(&mut self, id: InterfaceId) {
        let interface = &mut self.program.interfaces[id];
        interface.supertypes.clear();
        if let InterfaceOrigin::Derived(class) =
            std::mem::replace(&mut interface.origin, InterfaceOrigin::Unknown)
        {
            self.program.classes[class].superclass = None;
        }
    }

    /// The interfaces that `declaration` extends, or `None` after an error. A class gets its superclass.
    fn supertypes(&mut self, declaration: &Declaration) -> Option<Vec<(InterfaceId, Span)>> {
        if matches!(&declaration.heading, Heading::Interface(Some(skipped)) if !skipped.words.is_empty()) {
            return None;
        }
        let class = self.classes.get(&declaration.name).copied();
        let (mut supertypes, mut seen, mut first_class) = (Vec::new(), FxHashSet::default(), None);
        for &name in &declaration.extends {
            let span = self.tree.identifiers[name].span;
            let supertype = match class.zip(self.class(name)) {
                None => self.interface(name)?,
                Some((class, superclass)) => {
                    if let Some(first) = first_class.replace(span) {
                        self.errors.malformed(|| two_superclasses(first, span));
                        return None;
                    }
                    self.program.classes[class].superclass = Some(superclass);
                    self.program.classes[superclass].interface
                }
            };
            supertypes.extend(seen.insert(supertype).then_some((supertype, span)));
        }
        Some(supertypes)
    }
}

fn extends_itself(program: &Program, id: InterfaceId, (supertype, span): (InterfaceId, Span)) -> Diagnostic {
    let name = &program.interfaces[id].name;
    let label = match id == supertype {
        true => format!("this has the type `{name}`"),
        false => format!("`{}` is a subtype of `{name}`", program.interfaces[supertype].name),
    };
    Diagnostic::new(format!("`{name}` extends itself"), span, label)
}

fn two_superclasses(first: Span, second: Span) -> Diagnostic {
    Diagnostic::new("a class extends at most one class", second, "a second class")
        .note(first, "the first")
        .help("it may extend any number of interfaces, whose members it then defines itself")
}
