//! The syntax tree of WC: what the user wrote, with nothing resolved, checked or spelled out.
//!
//! There is one for any text. What did not parse is a `Broken` node, beside the nodes that did.
//! Where a token has several spellings, such as `<=` and `≤`, the source at its span shows which was used.

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use wcc_ir::{BinaryOp, Span, UnaryOp};

use crate::syntax::leaves::{IdentId, Identifiers, List, Skipped};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StmtId(u32);
entity_impl!(StmtId, "stmt");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExprId(u32);
entity_impl!(ExprId, "expr");

#[derive(Clone, Debug, Default)]
pub struct SyntaxTree {
    pub constants: Vec<Constant>,
    pub declarations: Vec<Declaration>,
    /// The statements outside any class. A declaration too broken to be recognised is among them.
    pub main: Statements,
    pub stmts: PrimaryMap<StmtId, Stmt>,
    /// Each expression comes right after its operands, which [`Self::bottom_up`] relies on.
    pub exprs: PrimaryMap<ExprId, Expr>,
    pub identifiers: Identifiers,
    /// In source order, each with its `//`, or its `/*` and `*/`.
    pub comments: Vec<Span>,
}

/// `const name = value;`
#[derive(Clone, Copy, Debug)]
pub struct Constant {
    pub name: IdentId,
    pub value: ExprId,
    pub span: Span,
}

/// An interface or a class.
#[derive(Clone, Debug)]
pub struct Declaration {
    pub name: IdentId,
    pub heading: Heading,
    /// The names after `extends`.
    pub extends: Vec<IdentId>,
    pub members: Vec<MemberDecl>,
    pub span: Span,
}

/// What a declaration says before its `{`.
#[derive(Clone, Debug)]
pub enum Heading {
    /// `interface I`, with any text after the name that does not belong there.
    Interface(Option<Skipped>),
    /// `class A`, or `class A : I`.
    Class(Option<IdentId>),
    /// `class A`, and then text that is neither `: I` nor `extends …`.
    BrokenClass(Skipped),
}

#[derive(Clone, Debug)]
pub struct MemberDecl {
    pub kind: MemberKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum MemberKind {
    /// `field p : B;`
    FieldSignature { name: IdentId, ty: TypeExpr },
    /// `method f : proc(B, …) -> T;`
    MethodSignature { name: IdentId, params: Vec<TypeExpr>, result: Option<TypeExpr> },
    /// `class B : J;`
    PartSignature { name: IdentId, interface: IdentId },
    /// `field B p := value;`
    Field { name: IdentId, ty: Option<TypeExpr>, value: ExprId },
    /// `method f(B x, …) -> T { S }`
    Method { name: IdentId, params: Vec<TypedName>, result: Option<TypeExpr>, body: Statements },
    /// A class inside a class.
    Part(Box<Declaration>),
    /// Its block, if it has one, is the body of a method whose first line is broken.
    Broken(Broken),
}

/// A parameter, or the variable of a `var`.
#[derive(Clone, Copy, Debug)]
pub struct TypedName {
    pub ty: Option<TypeExpr>,
    pub name: IdentId,
}

#[derive(Clone, Copy, Debug)]
pub struct TypeExpr {
    pub kind: TypeKind,
    /// How many `[]` follow.
    pub dimensions: u32,
    pub span: Span,
}

#[derive(Clone, Copy, Debug)]
pub enum TypeKind {
    Int,
    Bool,
    Named(IdentId),
}

/// A member or a statement that did not parse.
#[derive(Clone, Debug)]
pub struct Broken {
    pub skipped: Skipped,
    /// The blocks in it that did, such as the body of `while (c) { … }`.
    pub blocks: Vec<StmtId>,
}

/// Statements in a row. The scope of a `var` among them is the rest of the row.
#[derive(Clone, Debug, Default)]
pub struct Statements {
    pub row: List<StmtId>,
    /// The offset of the first statement, or of where it would stand.
    pub start: u32,
}

#[derive(Clone, Debug)]
pub struct Stmt {
    pub kind: StmtKind,
    /// Without the `;` or `in` after it.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum StmtKind {
    Skip,
    /// `var B x := init`, followed by `in` or else by `;`.
    Var {
        variable: TypedName,
        init: ExprId,
        with_in: bool,
    },
    /// `x := value`
    Assign {
        target: IdentId,
        value: ExprId,
    },
    /// `this.p := value`, or `enclosing.this.p := value`
    AssignField {
        enclosing: Option<IdentId>,
        field: IdentId,
        value: ExprId,
    },
    /// `target := value`, where the target is an `Index`.
    AssignElement {
        target: ExprId,
        value: ExprId,
    },
    If {
        condition: ExprId,
        then: StmtId,
        otherwise: Option<StmtId>,
    },
    While {
        condition: ExprId,
        body: StmtId,
    },
    For(Range),
    ParRange(Range),
    /// `par { … | … }`
    Par(Vec<Statements>),
    Lock {
        object: ExprId,
        body: StmtId,
    },
    Return(Option<ExprId>),
    Break,
    Continue,
    /// `call e`, where `e` is a `Call`.
    Call(ExprId),
    Print(Vec<PrintArg>),
    Read(List<IdentId>),
    Assert(ExprId, Vec<PrintArg>),
    /// `{ … }` or `( … )`.
    Block(Statements),
    Broken(Box<Broken>),
}

/// `counter in from..to do body`
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub counter: IdentId,
    pub from: ExprId,
    pub to: ExprId,
    pub body: StmtId,
}

#[derive(Clone, Debug)]
pub enum PrintArg {
    /// A string, with its escapes read.
    Text(String, Span),
    Value(ExprId),
}

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// `at` is the operator's own span.
#[derive(Clone, Debug)]
pub enum ExprKind {
    Int(i64),
    Bool(bool),
    /// A variable, a constant or a class.
    Name(IdentId),
    This,
    /// `name.this`. A member may be spelled `this`, so this reads a field unless `name` encloses a part.
    DotThis {
        name: IdentId,
        this: IdentId,
    },
    Eof,
    Bracketed(ExprId),
    Field {
        object: ExprId,
        field: IdentId,
    },
    Index {
        array: ExprId,
        index: ExprId,
    },
    Call {
        receiver: ExprId,
        method: IdentId,
        args: Box<[ExprId]>,
    },
    /// `new A { p := e, … }`
    New {
        class: IdentId,
        fields: Box<[(IdentId, ExprId)]>,
    },
    /// `new element[length](fill)`
    NewArray {
        element: Box<TypeExpr>,
        length: ExprId,
        fill: Option<ExprId>,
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
    /// The `a < b` of `a < b < c`, which is an error.
    Chained(ExprId),
    /// A condition, or the initialiser of a `var`, that did not parse.
    Broken(Box<Skipped>),
}

impl MemberKind {
    pub fn name(&self) -> Option<IdentId> {
        match *self {
            Self::FieldSignature { name, .. }
            | Self::MethodSignature { name, .. }
            | Self::PartSignature { name, .. }
            | Self::Field { name, .. }
            | Self::Method { name, .. } => Some(name),
            Self::Part(ref part) => Some(part.name),
            Self::Broken(_) => None,
        }
    }
}

impl Declaration {
    /// The classes that are written directly in this one.
    pub fn parts(&self) -> impl DoubleEndedIterator<Item = &Self> {
        self.members
            .iter()
            .filter_map(|member| if let MemberKind::Part(part) = &member.kind { Some(&**part) } else { None })
    }
}

impl SyntaxTree {
    /// Every interface and class in source order, nested ones included.
    pub fn all_declarations(&self) -> impl Iterator<Item = &Declaration> {
        let mut pending: Vec<_> = self.declarations.iter().rev().collect();
        std::iter::from_fn(move || pending.pop().inspect(|next| pending.extend(next.parts().rev())))
    }

    /// The nodes of the expression `root`, from the left and each after its operands. A chain of
    /// operators may be thousands of levels deep, and a walk in this order takes no stack.
    pub fn bottom_up(&self, root: ExprId) -> impl Iterator<Item = ExprId> + use<> {
        let first_operand = |&id: &ExprId| match self.exprs[id].kind {
            ExprKind::Bracketed(first)
            | ExprKind::Chained(first)
            | ExprKind::Field { object: first, .. }
            | ExprKind::Index { array: first, .. }
            | ExprKind::Call { receiver: first, .. }
            | ExprKind::NewArray { length: first, .. }
            | ExprKind::Unary { operand: first, .. }
            | ExprKind::Binary { left: first, .. } => Some(first),
            ExprKind::New { ref fields, .. } => fields.first().map(|&(_, first)| first),
            ExprKind::Int(_)
            | ExprKind::DotThis { .. }
            | ExprKind::Bool(_)
            | ExprKind::Name(_)
            | ExprKind::This
            | ExprKind::Eof
            | ExprKind::Broken(_) => None,
        };
        let first = std::iter::successors(Some(root), first_operand).last().unwrap_or(root);
        (first.index()..root.index() + 1).map(ExprId::new)
    }
}
