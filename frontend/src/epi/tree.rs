//! The syntax tree of ePi: what the user wrote, with nothing resolved, checked or spelled out.
//!
//! There is one for any text. What did not parse is a `Broken` node, beside the nodes that did.
//! Where a token has several spellings, such as `new` and `ν`, the source at its span shows which was used.

use cranelift_entity::{EntityRef, PrimaryMap, entity_impl};
use wcc_ir::term::Join;
use wcc_ir::types::Direction;
use wcc_ir::{BinaryOp, Span, UnaryOp};

use crate::syntax::leaves::{IdentId, Identifiers, List, Skipped};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProcId(u32);
entity_impl!(ProcId, "proc");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExprId(u32);
entity_impl!(ExprId, "expr");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BaseId(u32);
entity_impl!(BaseId, "base");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TreeId(u32);
entity_impl!(TreeId, "tree");

#[derive(Clone, Debug, Default)]
pub struct SyntaxTree {
    /// In source order. With no errors, only the last can be a process.
    pub declarations: Vec<Declaration>,
    pub procs: PrimaryMap<ProcId, Proc>,
    /// Each expression comes right after its operands, which [`Self::bottom_up`] relies on.
    pub exprs: PrimaryMap<ExprId, Expr>,
    pub bases: PrimaryMap<BaseId, BaseExpr>,
    pub trees: PrimaryMap<TreeId, TreeExpr>,
    pub identifiers: Identifiers,
    /// In source order, each with its `//`, or its `/*` and `*/`.
    pub comments: Vec<Span>,
}

#[derive(Clone, Debug)]
pub struct Declaration {
    pub kind: DeclarationKind,
    /// Without the `;` after it.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum DeclarationKind {
    /// `type J <: I, … = tree`, where the supertypes and the tree may be left out.
    Type { name: IdentId, supertypes: List<IdentId>, tree: Option<TreeId> },
    /// `const N = e`
    Const { name: IdentId, value: ExprId },
    /// `name x : B, …`
    Name(Vec<Binder>),
    /// `label p, …`
    Label(List<IdentId>),
    /// `def f(x : B, …) = P`
    Def { name: IdentId, params: Vec<Binder>, body: ProcId },
    /// `proc P(x : B, …) = Q`
    Proc { name: IdentId, params: Vec<Binder>, body: ProcId },
    /// The main process.
    Main(ProcId),
    /// It has a `body` if it is a `def` or a `proc` that is broken before its `=`.
    Broken { skipped: Skipped, body: Option<ProcId> },
}

/// `x : B`
#[derive(Clone, Copy, Debug)]
pub struct Binder {
    pub name: IdentId,
    pub ty: BaseId,
}

/// A base type as it is written.
#[derive(Clone, Debug)]
pub struct BaseExpr {
    pub kind: BaseKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum BaseKind {
    Int,
    Bool,
    Named(IdentId),
    Channel(Channel),
}

/// `ch(B, …)`, `ch?(B, …)` or `ch!(B, …)`.
#[derive(Clone, Debug)]
pub struct Channel {
    pub direction: Direction,
    pub payload: List<BaseId>,
}

/// A tree type as it is written: `nil { J = …, … }` or `ch(B, …) { J = …, … }`.
#[derive(Clone, Debug)]
pub struct TreeExpr {
    /// `None` for `nil`.
    pub channel: Option<Channel>,
    /// A key is a type name or `int`.
    pub branches: Vec<(BaseId, TreeId)>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Proc {
    pub kind: ProcKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ProcKind {
    /// Two or more parts, with `|` between them.
    Parallel(Vec<ProcId>),
    /// Two or more units, with `+` between them.
    Sum(Vec<ProcId>),
    /// A `new … in` that begins a parallel part, and so reaches as far right as it can.
    New { binders: Vec<Binder>, body: ProcId },
    /// A unit, such as `!a?(x).[x > 0] b!(x).0`. It is a flat row, so a long one takes no stack to walk.
    Unit(Vec<UnitStep>),
}

/// One piece of a unit.
#[derive(Clone, Debug)]
pub struct UnitStep {
    pub kind: StepKind,
    pub span: Span,
}

/// The names that an input binds include any `_`.
#[derive(Clone, Debug)]
pub enum StepKind {
    Output {
        subject: List<Element>,
        args: List<ExprId>,
        notation: Notation,
    },
    /// In the textbook's notation, this is a call if the subject turns out to be a `proc`.
    Input {
        subject: List<Element>,
        params: List<IdentId>,
        notation: Notation,
    },
    /// `P(e, …)`, where some argument is not a name. Any subject but a `proc` is an error.
    Call {
        subject: List<Element>,
        args: List<ExprId>,
    },
    Tau,
    Print(Vec<PrintArg>),
    Assert(ExprId, Vec<PrintArg>),
    Read(List<IdentId>),
    Eof(IdentId),
    /// `!`
    Replicate,
    /// `[e]`
    Guard(ExprId),
    Idle,
    New {
        binders: Vec<Binder>,
        notation: Notation,
    },
    /// `par i in a..b do`, or likewise with `sum`.
    Range {
        join: Join,
        var: IdentId,
        from: ExprId,
        to: ExprId,
    },
    /// `0`. Like the next two, it ends its unit unless there is an error.
    Stop,
    /// `( P )`
    Bracketed(ProcId),
    If {
        condition: ExprId,
        then: ProcId,
        otherwise: Option<ProcId>,
    },
    Broken(Skipped),
}

/// One place of a subject. The first is always a name.
#[derive(Clone, Copy, Debug)]
pub enum Element {
    Name(IdentId),
    Index(ExprId),
}

impl Element {
    pub fn name(self) -> Option<IdentId> {
        if let Self::Name(name) = self { Some(name) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// `x!(v)`, `x?(y)` or `new x : I in`.
    Plain,
    /// `x<v>`, `x(y)` or `(new x : I)`.
    Textbook,
}

#[derive(Clone, Debug)]
pub enum PrintArg {
    /// A string, with its escapes read.
    Text(String, Span),
    Value(ExprId),
}

#[derive(Clone, Copy, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

/// `at` is the operator's own span.
#[derive(Clone, Copy, Debug)]
pub enum ExprKind {
    Int(i64),
    Bool(bool),
    Name(IdentId),
    Bracketed(ExprId),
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
}

impl SyntaxTree {
    /// The nodes of the expression `root`, from the left and each after its operands. A chain of
    /// operators may be thousands of levels deep, and a walk in this order takes no stack.
    pub fn bottom_up(&self, root: ExprId) -> impl Iterator<Item = ExprId> + use<> {
        let first_operand = |&id: &ExprId| match self.exprs[id].kind {
            ExprKind::Bracketed(first)
            | ExprKind::Chained(first)
            | ExprKind::Unary { operand: first, .. }
            | ExprKind::Binary { left: first, .. } => Some(first),
            ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Name(_) => None,
        };
        let first = std::iter::successors(Some(root), first_operand).last().unwrap_or(root);
        (first.index()..root.index() + 1).map(ExprId::new)
    }
}
