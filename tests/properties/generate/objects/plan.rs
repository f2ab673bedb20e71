//! The types of one program, with their members and their classes.

use super::LEVELS;
use crate::choices::Choices;

/// Types share these. In unrelated ones a name may have another type, or be another kind of member.
const NAMES: [&str; 7] = ["p", "q", "f", "g", "next", "length", "lock"];

#[derive(Clone, PartialEq, Eq)]
pub enum Type {
    Int,
    Bool,
    Object(usize),
    Array(Box<Type>),
}

#[derive(Clone, PartialEq, Eq)]
pub struct Signature {
    pub level: usize,
    /// Whether an integer `d` that bounds recursion comes first.
    pub fuel: bool,
    pub params: Vec<Type>,
    pub result: Option<Type>,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Kind {
    /// Some are never assigned, so that they can be known not to change.
    Field {
        ty: Type,
        assigned: bool,
    },
    Method(Signature),
    /// A nested class, by its place among the [`Plan::parts`].
    Part(usize),
}

#[derive(Clone, PartialEq, Eq)]
pub struct Member {
    pub name: &'static str,
    pub kind: Kind,
}

pub struct Interface {
    pub name: String,
    /// Whether it is derived from the class of the same name.
    pub is_derived: bool,
    pub supertypes: Vec<usize>,
    /// Inherited ones too.
    pub members: Vec<Member>,
}

/// Each type comes after its supertypes.
pub struct Plan {
    pub types: Vec<Interface>,
    /// Each class, with its type.
    pub classes: Vec<(String, usize)>,
    /// The members of the interfaces `P0`, `P1` and so on, which nested classes have.
    pub parts: Vec<Vec<Member>>,
}

impl Member {
    pub fn field(&self) -> Option<&Type> {
        if let Kind::Field { ty, .. } = &self.kind { Some(ty) } else { None }
    }
}

impl Plan {
    pub fn new(c: &Choices, most_types: usize) -> Self {
        let mut plan = Self { types: Vec::new(), classes: Vec::new(), parts: Vec::new() };
        c.list(1..=most_types, || plan.add_type(c));
        c.list(0..=c.pick(&[0, 0, 2]), || {
            let mut names = NAMES.into_iter();
            let members = c.list(1..=3, || plan.any_member(c, names.next().unwrap_or_default(), None));
            plan.parts.push(members);
        });
        for ty in 0..plan.types.len() {
            c.part(|| plan.add_members(c, ty));
        }
        plan
    }

    fn add_type(&mut self, c: &Choices) {
        let (ty, is_derived) = (self.types.len(), c.percent(60));
        let count = c.weighted(&[(2, 0), (6, 1), (3, 2)]).min(ty);
        let mut supertypes: Vec<_> = (0..count).map(|_| c.below(ty)).collect();
        supertypes.dedup();
        // A class extends at most one class.
        if is_derived && supertypes.iter().all(|&above| self.types[above].is_derived) {
            supertypes.truncate(1);
        }
        let name = format!("{}{ty}", if is_derived { "C" } else { "I" });
        if is_derived {
            self.classes.push((name.clone(), ty));
        }
        if !is_derived || c.percent(10) {
            self.classes.push((format!("A{ty}"), ty));
        }
        self.types.push(Interface { name, is_derived, supertypes, members: Vec::new() });
    }

    fn add_members(&mut self, c: &Choices, ty: usize) {
        let mut members: Vec<Member> = Vec::new();
        for inherited in self.types[ty].supertypes.iter().flat_map(|&above| &self.types[above].members) {
            members.extend((!members.contains(inherited)).then(|| inherited.clone()));
        }
        c.list(if members.is_empty() { 2..=4 } else { 0..=2 }, || {
            let name = c.pick(&NAMES);
            // Types with a common subtype must agree on a member.
            let shares_a_subtype = |&other: &usize| {
                (ty..self.types.len()).any(|below| self.extends(below, ty) && self.extends(below, other))
            };
            let kin = (0..ty).filter(shares_a_subtype).flat_map(|other| &self.types[other].members);
            let rivals: Vec<_> = kin.filter(|member| member.name == name).collect();
            if members.iter().all(|member| member.name != name) && rivals.iter().all(|it| *it == rivals[0]) {
                members.push(
                    rivals.first().map_or_else(|| self.any_member(c, name, Some(ty)), |&it| it.clone()),
                );
            }
        });
        self.types[ty].members = members;
    }

    fn any_member(&self, c: &Choices, name: &'static str, owner: Option<usize>) -> Member {
        let any = || owner.filter(|_| c.percent(15)).map_or_else(|| self.any(c), Type::Object);
        let kind = match c.weighted(&[(6, 0), (5, 1), (3 * self.parts.len().min(1), 2)]) {
            0 => Kind::Field { ty: any(), assigned: c.percent(60) },
            1 => Kind::Method(Signature {
                level: c.below(LEVELS),
                fuel: c.percent(15),
                params: c.list(0..=2, any),
                result: c.percent(75).then(any),
            }),
            _ => Kind::Part(self.parts.len() - 1 - c.below(self.parts.len())),
        };
        Member { name, kind }
    }

    pub fn extends(&self, sub: usize, sup: usize) -> bool {
        sub == sup || self.types[sub].supertypes.iter().any(|&above| self.extends(above, sup))
    }

    pub fn is_subtype(&self, sub: &Type, sup: &Type) -> bool {
        if let (&Type::Object(sub), &Type::Object(sup)) = (sub, sup) {
            self.extends(sub, sup)
        } else {
            sub == sup
        }
    }

    /// A class whose type is a subtype of `ty`.
    pub fn class_of(&self, c: &Choices, ty: usize) -> &(String, usize) {
        c.pick(&Vec::from_iter(self.classes.iter().filter(|(_, own)| self.extends(*own, ty))))
    }

    pub fn any(&self, c: &Choices) -> Type {
        match c.weighted(&[(11, 0), (1, 1), (8, 2)]) {
            0 => Type::Int,
            1 => Type::Bool,
            _ => self.any_reference(c),
        }
    }

    pub fn any_reference(&self, c: &Choices) -> Type {
        if c.percent(45) { self.any_array(c) } else { self.any_object(c) }
    }

    /// More often an early type, which has more subtypes.
    pub fn any_object(&self, c: &Choices) -> Type {
        Type::Object(c.below(self.types.len()).min(c.below(self.types.len() + 1)))
    }

    pub fn any_array(&self, c: &Choices) -> Type {
        let element = match c.weighted(&[(12, 0), (1, 1), (4, 2), (3, 3)]) {
            0 => Type::Int,
            1 => Type::Bool,
            2 => self.any_object(c),
            _ => Type::Array(Type::Int.into()),
        };
        Type::Array(element.into())
    }

    pub fn spell(&self, ty: &Type) -> String {
        match ty {
            Type::Int => "int".into(),
            Type::Bool => "bool".into(),
            &Type::Object(ty) => self.types[ty].name.clone(),
            Type::Array(element) => self.spell(element) + "[]",
        }
    }
}
