//! The paper's abstract syntax of WC, which the type rules, the translation and the interpreter are about.
//!
//! It differs from the syntax [`tree`](super::tree) in that names are resolved, brackets leave no node,
//! a `var` holds its scope, every `if` has an `else`, and every class has an interface. The only types in
//! it are those that declarations give. Statements and expressions are trees stored in arenas.
//!
//! A source with errors has one too, fit only for checking. What is in error there is left out, or is
//! replaced by something of the type [`Type::Unknown`].

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::{BinaryOp, Span, UnaryOp};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InterfaceId(u32);
entity_impl!(InterfaceId, "interface");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId(u32);
entity_impl!(ClassId, "class");

/// The spelling of a field or method. Interfaces that use one spelling share one label.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(u32);
entity_impl!(Label, "label");

/// A parameter or a `var`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VarId(u32);
entity_impl!(VarId, "var");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StmtId(u32);
entity_impl!(StmtId, "stmt");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExprId(u32);
entity_impl!(ExprId, "expr");

#[derive(Clone, Debug)]
pub struct Program {
    pub interfaces: PrimaryMap<InterfaceId, Interface>,
    /// In source order.
    pub classes: PrimaryMap<ClassId, Class>,
    pub labels: PrimaryMap<Label, String>,
    pub vars: PrimaryMap<VarId, Variable>,
    pub stmts: PrimaryMap<StmtId, Stmt>,
    pub exprs: PrimaryMap<ExprId, Expr>,
    /// The statements after the declarations.
    pub main: StmtId,
    pub(super) doubts: Doubts,
}

/// What errors have left unknown about members. For a source with no errors it is empty.
#[derive(Clone, Debug, Default)]
pub(super) struct Doubts {
    /// Members that may be declared in text that did not parse, so it is no error if one is not found.
    pub maybe_declared: FxHashSet<Label>,
    /// Members that are declared twice, so that it is not known which type is meant.
    pub ambiguous: FxHashSet<Label>,
    /// The bodies of methods whose first line did not parse.
    pub headless_bodies: Vec<(ClassId, StmtId)>,
}

/// A base type `B`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Bool,
    Interface(InterfaceId),
    /// The type of whatever is in error. No program can name it, and it agrees with every type.
    Unknown,
}

/// A value `v`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Int(i64),
    Bool(bool),
    Class(ClassId),
}

/// A member's name, where it is declared or used.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub label: Label,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Interface {
    pub name: String,
    /// The span of the name.
    pub span: Span,
    /// In source order.
    pub members: Vec<Signature>,
    /// Where each label stands in `members`.
    pub positions: FxHashMap<Label, usize>,
    pub origin: InterfaceOrigin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InterfaceOrigin {
    /// Declared with `interface`.
    Written,
    /// Made from the members of this class, which names no interface.
    Derived(ClassId),
    /// An empty stand-in for the interface of a class that names it wrongly.
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub name: Member,
    pub ty: MemberType,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MemberType {
    Field(Type),
    /// `proc(B, …)`.
    Method(Vec<Type>),
}

/// A class, which defines exactly the members of its interface.
#[derive(Clone, Debug)]
pub struct Class {
    pub name: String,
    /// The span of the name.
    pub span: Span,
    pub interface: InterfaceId,
    /// In source order.
    pub fields: Vec<Field>,
    /// In source order.
    pub methods: Vec<Method>,
}

#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub name: Member,
    pub value: Value,
    pub value_span: Span,
}

#[derive(Clone, Debug)]
pub struct Method {
    pub name: Member,
    pub params: Vec<VarId>,
    pub body: StmtId,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    /// The span of the name in its declaration.
    pub span: Span,
    /// The type that is written before the name, if any, and where.
    pub annotation: Option<(Type, Span)>,
    /// How many variables are in scope at the declaration: its place in `env_V`, apart from `this`.
    pub slot: u32,
}

/// A variable that a statement assigns.
#[derive(Clone, Copy, Debug)]
pub struct Assignee {
    pub var: VarId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    /// Also stands for an empty list of statements and for a missing `else`.
    Skip,
    /// `var B x := init in body`.
    Var {
        var: VarId,
        init: ExprId,
        body: StmtId,
    },
    /// `x := value`.
    Assign {
        target: Assignee,
        value: ExprId,
    },
    /// `this.p := value`.
    AssignField {
        field: Member,
        value: ExprId,
    },
    /// Two or more statements in a row.
    Seq(Vec<StmtId>),
    If {
        condition: ExprId,
        then: StmtId,
        otherwise: StmtId,
    },
    While {
        condition: ExprId,
        body: StmtId,
    },
    Call {
        receiver: ExprId,
        method: Member,
        args: Vec<ExprId>,
    },
    Print(Vec<PrintArg>),
    /// A run-time error stands at the statement's span.
    Read(Vec<Assignee>),
    /// A run-time error stands at the statement's span.
    Assert(ExprId),
}

#[derive(Clone, Debug)]
pub enum PrintArg {
    Text(String),
    Value(ExprId),
}

#[derive(Clone, Copy, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// `at` is the operator's own span, where a run-time error is reported.
#[derive(Clone, Copy, Debug)]
pub enum ExprKind {
    Value(Value),
    Var(VarId),
    This,
    Eof,
    Field { object: ExprId, field: Member },
    Unary { op: UnaryOp, at: Span, operand: ExprId },
    Binary { op: BinaryOp, at: Span, left: ExprId, right: ExprId },
}

impl Type {
    pub fn agrees_with(self, other: Self) -> bool {
        self == other || self == Self::Unknown || other == Self::Unknown
    }
}

impl Interface {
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
            Value::Class(class) => match self.classes[class].interface {
                interface if self.interfaces[interface].origin == InterfaceOrigin::Unknown => Type::Unknown,
                interface => Type::Interface(interface),
            },
        }
    }

    /// The type as a program spells it.
    pub fn type_name(&self, ty: Type) -> &str {
        match ty {
            Type::Int => "int",
            Type::Bool => "bool",
            Type::Interface(interface) => &self.interfaces[interface].name,
            Type::Unknown => "?",
        }
    }
}
