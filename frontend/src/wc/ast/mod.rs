//! The abstract syntax of WC, which the type rules, the translation and the interpreter are about.
//!
//! It differs from the syntax [`tree`](super::tree) in that names are resolved, each `const` is replaced
//! by its value, brackets leave no node, a `var` holds its scope, every `if` has an `else`, every new array
//! has a value for its elements, every class has an interface, and inherited members are listed where they
//! are inherited. The only types in it are those that declarations give. Statements and expressions are
//! trees stored in arenas, where each node comes after those in it.
//!
//! A source with errors has one too, fit only for checking. What is in error there is left out, or is
//! replaced by something of the type [`Type::Unknown`].

mod queries;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::{BinaryOp, Span, UnaryOp};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct InterfaceId(u32);
entity_impl!(InterfaceId, "interface");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId(u32);
entity_impl!(ClassId, "class");

/// An array type. There is one for each type of element.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ArrayId(u32);
entity_impl!(ArrayId, "array");

/// The spelling of a field, method or part. Interfaces that use one spelling share one label.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(u32);
entity_impl!(Label, "label");

/// A parameter, a `var`, or the variable of a `for` or `par`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VarId(u32);
entity_impl!(VarId, "var");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StmtId(u32);
entity_impl!(StmtId, "stmt");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExprId(u32);
entity_impl!(ExprId, "expr");

/// The label of an array's one field. An interface may use it too.
pub const LENGTH: &str = "length";

#[derive(Clone, Debug)]
pub struct Program {
    pub interfaces: PrimaryMap<InterfaceId, Interface>,
    /// In source order, with the parts among them.
    pub classes: PrimaryMap<ClassId, Class>,
    /// The type of the elements of each array type.
    pub arrays: PrimaryMap<ArrayId, Type>,
    pub labels: PrimaryMap<Label, String>,
    pub vars: PrimaryMap<VarId, Variable>,
    pub stmts: PrimaryMap<StmtId, Stmt>,
    pub exprs: PrimaryMap<ExprId, Expr>,
    /// The statements after the declarations.
    pub main: StmtId,
    /// All that each interface extends, directly or not, in ascending order.
    pub(super) ancestors: SecondaryMap<InterfaceId, Vec<InterfaceId>>,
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
    /// What is left of statements that did not parse. Any of them may be meant as a `return`.
    pub broken: FxHashSet<StmtId>,
}

/// A base type `B`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Int,
    Bool,
    Interface(InterfaceId),
    /// `B[]`, which is a subtype only of itself.
    Array(ArrayId),
    /// The type of whatever is in error. No program can name it, and it agrees with every type.
    Unknown,
}

/// A value `v` that a program can spell. The class is never a part.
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
    /// What it extends, in source order and each once. For a class there, it is the class's interface.
    /// They lead to no cycle.
    pub supertypes: Vec<InterfaceId>,
    /// Those of each supertype in turn, and then its new ones in source order. No label appears twice.
    pub members: Vec<Signature>,
    /// Where each label stands in `members`.
    pub positions: FxHashMap<Label, usize>,
    pub origin: InterfaceOrigin,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InterfaceOrigin {
    /// Declared with `interface`.
    Written,
    /// Made from the members of this class, which has no `: I`. No program can name that of a part.
    Derived(ClassId),
    /// An empty stand-in, where an error in a heading leaves the members unknown.
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Signature {
    pub name: Member,
    pub ty: MemberType,
    /// The interface that first declares it, where `name` stands.
    pub owner: InterfaceId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum MemberType {
    Field(Type),
    /// `proc(B, …)`, or `proc(B, …) -> T`.
    Method {
        params: Vec<Type>,
        result: Option<Type>,
    },
    /// `class B : J`. No interface comes to contain itself in this way.
    Part(InterfaceId),
}

/// A class, which has exactly the members of its interface. It is an object, or else a part of one.
#[derive(Clone, Debug)]
pub struct Class {
    pub name: String,
    /// The span of the name.
    pub span: Span,
    pub interface: InterfaceId,
    /// The class that it extends. A part extends none, and is extended by none.
    pub superclass: Option<ClassId>,
    /// For a part, the class that it is written in, and its name as a member of that.
    pub part_of: Option<(ClassId, Member)>,
    /// The fields that are written in it, in source order.
    pub fields: Vec<Field>,
    /// The methods that are written in it, in source order.
    pub methods: Vec<Method>,
    /// All that an object of it has: the members of the superclass, and then its new ones in source order.
    /// One that it defines again keeps its place. This is the order of `--state`.
    pub members: Vec<Definition>,
}

/// Where a member of a class is written: in the class itself, or in the nearest superclass that has it.
#[derive(Clone, Copy, Debug)]
pub struct Definition {
    pub name: Member,
    pub owner: ClassId,
    pub kind: DefinitionKind,
}

#[derive(Clone, Copy, Debug)]
pub enum DefinitionKind {
    /// A place in the owner's `fields`.
    Field(usize),
    /// A place in the owner's `methods`. In its body, `this` has the owner's type.
    Method(usize),
    /// A part that is defined again is replaced whole.
    Part(ClassId),
}

/// Its type is the one in the class's interface.
#[derive(Clone, Debug)]
pub struct Field {
    pub name: Member,
    /// The type that is written before the name, if any, and where.
    pub annotation: Option<(Type, Span)>,
    pub initial: Initial,
}

/// What a field holds at first.
#[derive(Clone, Debug)]
pub struct Initial {
    pub kind: InitialKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum InitialKind {
    Value(Value),
    /// `new B[length](fill)`, made afresh for each object. The length is not negative. `fill` is made
    /// once, so if it is an array then all the elements are that one array.
    Array {
        ty: ArrayId,
        length: i64,
        fill: Box<Initial>,
    },
}

/// The types of its parameters and of its result are those in the class's interface.
#[derive(Clone, Debug)]
pub struct Method {
    pub name: Member,
    pub params: Vec<VarId>,
    /// The type that is written after `->`, if any, and where.
    pub annotation: Option<(Type, Span)>,
    /// If the method has a result, this cannot reach its end.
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
    /// Variables in different branches of a `par` may have the same slot.
    pub slot: u32,
    /// Whether it is the variable of a `for` or `par`, which is an `int` and is never assigned.
    pub is_counter: bool,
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
    /// `this.p := value`, or `A.this.p := value` with `A` as `enclosing`.
    AssignField {
        enclosing: Option<ClassId>,
        field: Member,
        value: ExprId,
    },
    /// `array[index] := value`. The index is checked last, and an error stands at `target`.
    AssignElement {
        array: ExprId,
        index: ExprId,
        value: ExprId,
        target: Span,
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
    /// `for var in from..to do body`.
    For(Range),
    /// `par var in from..to do body`.
    ParRange(Range),
    /// `par { S1 | … }`, with one branch or more.
    Par(Vec<StmtId>),
    /// `lock object do body`, where the object may be an array.
    Lock {
        object: ExprId,
        body: StmtId,
    },
    /// It stands in a method, and has a value exactly when that has a result. It leaves no `par`.
    Return(Option<ExprId>),
    /// It stands in a `while` or `for`, and leaves no `par`.
    Break,
    /// Likewise.
    Continue,
    /// `call receiver.method(args)`, which drops the result if there is one.
    Call {
        receiver: ExprId,
        method: Member,
        args: Vec<ExprId>,
    },
    Print(Vec<PrintArg>),
    /// A run-time error stands at the statement's span.
    Read(Vec<Assignee>),
    /// A run-time error stands at the statement's span. The words, if any, are its message.
    Assert(ExprId, Vec<PrintArg>),
}

/// `var in from..to do body`.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub var: VarId,
    pub from: ExprId,
    pub to: ExprId,
    pub body: StmtId,
}

#[derive(Clone, Debug)]
pub enum PrintArg {
    Text(String),
    Value(ExprId),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// `at` is the operator's own span, where a run-time error is reported.
///
/// A `This`, `Enclosing` or `Field` may stand for a part, which is not a value. It is then the object of
/// a `Field` or the receiver of a call.
#[derive(Clone, Debug)]
pub enum ExprKind {
    Value(Value),
    Var(VarId),
    /// The object or part whose method this is.
    This,
    /// `A.this`, where `A` is the class of the method or one that it is written in.
    Enclosing(ClassId),
    Eof,
    /// `object.field`: a field, a part, or the [`LENGTH`] of an array. The object's type tells which.
    Field {
        object: ExprId,
        field: Member,
    },
    /// `array[index]`. A run-time error stands at the expression's span.
    Index {
        array: ExprId,
        index: ExprId,
    },
    /// `receiver.method(args)`, where the method has a result.
    Call {
        receiver: ExprId,
        method: Member,
        args: Vec<ExprId>,
    },
    /// `new A { p := e, … }`, in source order. Each is a field of the class, and none is given twice.
    New {
        class: ClassId,
        fields: Vec<(Member, ExprId)>,
    },
    /// `new B[length](fill)`, of the type `ty`. A run-time error stands at the expression's span.
    NewArray {
        ty: ArrayId,
        length: ExprId,
        fill: ExprId,
    },
    Unary {
        op: UnaryOp,
        at: Span,
        operand: ExprId,
    },
    Binary {
        op: BinaryOp,
        at: Span,
        left: ExprId,
        right: ExprId,
    },
}
