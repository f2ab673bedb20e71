//! Well-formed WC programs, with scopes resolved. They need not be well typed.
//!
//! Statements and expressions are trees stored in arenas: each node has one parent. Brackets
//! leave no node, and every class has an interface, declared or derived.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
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
}

/// A base type `B`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Bool,
    Interface(InterfaceId),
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
    /// `None` for a `var` with no annotation whose initialiser has no type.
    pub ty: Option<Type>,
    /// How many variables are in scope at the declaration: its place in `env_V`, apart from `this`.
    pub slot: u32,
}

/// A variable that a statement assigns.
#[derive(Clone, Copy, Debug)]
pub struct Target {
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
        target: Target,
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
    Read(Vec<Target>),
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
    /// The `B` of `Γ ⊢ e : B`, or `None` where the rules give none.
    pub ty: Option<Type>,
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

impl Interface {
    /// `Γ(I)(label)`.
    pub fn member(&self, label: Label) -> Option<&Signature> {
        self.positions.get(&label).map(|&position| &self.members[position])
    }
}

impl Program {
    pub fn type_of_value(&self, value: Value) -> Type {
        match value {
            Value::Int(_) => Type::Int,
            Value::Bool(_) => Type::Bool,
            Value::Class(class) => Type::Interface(self.classes[class].interface),
        }
    }

    /// The type as a program spells it.
    pub fn type_name(&self, ty: Type) -> &str {
        match ty {
            Type::Int => "int",
            Type::Bool => "bool",
            Type::Interface(interface) => &self.interfaces[interface].name,
        }
    }
}
