//! What can be read off the abstract syntax with no checking.

use smallvec::{SmallVec, smallvec};
use wcc_ir::Span;

use super::{
    Class, ClassId, ExprId, ExprKind, Initial, InitialKind, Interface, InterfaceId, InterfaceOrigin, Label,
    MemberType, PrintArg, Program, Range, Signature, StmtId, StmtKind, Type, Value,
};

impl Type {
    pub fn agrees_with(self, other: Self) -> bool {
        self == other || self == Self::Unknown || other == Self::Unknown
    }
}

impl MemberType {
    pub(in crate::wc) fn noun(&self) -> &'static str {
        match self {
            Self::Field(_) => "field",
            Self::Method { .. } => "method",
            Self::Part(_) => "part",
        }
    }
}

impl PrintArg {
    pub fn value(&self) -> Option<ExprId> {
        if let Self::Value(value) = *self { Some(value) } else { None }
    }
}

impl StmtKind {
    /// The statements directly in this one, from the left.
    pub fn children(&self) -> SmallVec<[StmtId; 2]> {
        match self {
            Self::Seq(row) | Self::Par(row) => row[..].into(),
            Self::If { then, otherwise, .. } => smallvec![*then, *otherwise],
            Self::Var { body, .. }
            | Self::While { body, .. }
            | Self::For(Range { body, .. })
            | Self::ParRange(Range { body, .. })
            | Self::Lock { body, .. } => smallvec![*body],
            Self::Skip
            | Self::Assign { .. }
            | Self::AssignField { .. }
            | Self::AssignElement { .. }
            | Self::Return(_)
            | Self::Break
            | Self::Continue
            | Self::Call { .. }
            | Self::Print(_)
            | Self::Read(_)
            | Self::Assert(..) => SmallVec::new(),
        }
    }

    /// The expressions directly in this statement, from the left.
    pub fn operands(&self) -> SmallVec<[ExprId; 4]> {
        match self {
            Self::Var { init: only, .. }
            | Self::Assign { value: only, .. }
            | Self::AssignField { value: only, .. }
            | Self::If { condition: only, .. }
            | Self::While { condition: only, .. }
            | Self::Lock { object: only, .. }
            | Self::Return(Some(only)) => smallvec![*only],
            Self::AssignElement { array, index, value, .. } => smallvec![*array, *index, *value],
            Self::For(range) | Self::ParRange(range) => smallvec![range.from, range.to],
            Self::Call { receiver, args, .. } => [receiver].into_iter().chain(args).copied().collect(),
            Self::Print(words) => words.iter().filter_map(PrintArg::value).collect(),
            Self::Assert(condition, words) => {
                [*condition].into_iter().chain(words.iter().filter_map(PrintArg::value)).collect()
            }
            Self::Skip
            | Self::Seq(_)
            | Self::Par(_)
            | Self::Return(None)
            | Self::Break
            | Self::Continue
            | Self::Read(_) => SmallVec::new(),
        }
    }
}

impl ExprKind {
    /// The expressions directly in this one, from the left.
    pub fn operands(&self) -> SmallVec<[ExprId; 4]> {
        match self {
            Self::Value(_) | Self::Var(_) | Self::This | Self::Enclosing(_) | Self::Eof => SmallVec::new(),
            Self::Field { object: only, .. } | Self::Unary { operand: only, .. } => smallvec![*only],
            Self::Index { array: left, index: right }
            | Self::NewArray { length: left, fill: right, .. }
            | Self::Binary { left, right, .. } => smallvec![*left, *right],
            Self::Call { receiver, args, .. } => [receiver].into_iter().chain(args).copied().collect(),
            Self::New { fields, .. } => fields.iter().map(|&(_, value)| value).collect(),
        }
    }
}

impl Interface {
    pub(in crate::wc) fn empty(name: String, span: Span, origin: InterfaceOrigin) -> Self {
        let (supertypes, members, positions) = Default::default();
        Self { name, span, supertypes, members, positions, origin }
    }

    /// `Γ(I)(label)`.
    pub fn member(&self, label: Label) -> Option<&Signature> {
        self.positions.get(&label).map(|&position| &self.members[position])
    }
}

impl Program {
    /// The type that the declarations give to `value`.
    pub fn type_of_value(&self, value: Value) -> Type {
        match value {
            Value::Int(_) => Type::Int,
            Value::Bool(_) => Type::Bool,
            Value::Class(class) => self.type_of_interface(self.classes[class].interface),
        }
    }

    pub(in crate::wc) fn type_of_interface(&self, interface: InterfaceId) -> Type {
        match self.interfaces[interface].origin {
            InterfaceOrigin::Written | InterfaceOrigin::Derived(_) => Type::Interface(interface),
            InterfaceOrigin::Unknown => Type::Unknown,
        }
    }

    pub(in crate::wc) fn type_of_initial(&self, initial: &Initial) -> Type {
        match initial.kind {
            InitialKind::Value(value) => self.type_of_value(value),
            InitialKind::Array { ty, .. } => Type::Array(ty),
        }
    }

    /// Whether it is the interface that a part derives, which no program can name.
    pub(in crate::wc) fn is_anonymous(&self, interface: InterfaceId) -> bool {
        matches!(self.interfaces[interface].origin, InterfaceOrigin::Derived(class) if self.classes[class].part_of.is_some())
    }

    /// The classes that are objects, not parts, in source order.
    pub fn objects(&self) -> impl Iterator<Item = (ClassId, &Class)> {
        self.classes.iter().filter(|(_, class)| class.part_of.is_none())
    }

    /// The type of a member, as an interface spells it.
    pub(in crate::wc) fn member_type_name(&self, ty: &MemberType) -> String {
        match *ty {
            MemberType::Field(ty) => self.type_name(ty),
            MemberType::Part(interface) => self.interfaces[interface].name.clone(),
            MemberType::Method { ref params, result } => {
                let params: Vec<_> = params.iter().map(|&ty| self.type_name(ty)).collect();
                let result = result.map_or_else(String::new, |ty| format!(" -> {}", self.type_name(ty)));
                format!("proc({}){result}", params.join(", "))
            }
        }
    }

    /// The type as a program spells it.
    pub fn type_name(&self, mut ty: Type) -> String {
        let mut dimensions = 0;
        let innermost = loop {
            match ty {
                Type::Int => break "int",
                Type::Bool => break "bool",
                Type::Interface(interface) => break &self.interfaces[interface].name,
                Type::Unknown => break "?",
                Type::Array(array) => (ty, dimensions) = (self.arrays[array], dimensions + 1),
            }
        };
        innermost.to_owned() + &"[]".repeat(dimensions)
    }
}
