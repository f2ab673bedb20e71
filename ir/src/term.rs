//! ePi programs, with scopes resolved.
//!
//! Processes and expressions are trees stored in arenas: each node has one parent. Every binder is a [`Var`]
//! of its own, so nothing is shadowed or captured, and spellings serve only to print. `label` and `def`
//! have been spelled out, as free names and replicated inputs, and each `const` as its value.

use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::{SmallVec, smallvec};

use crate::types::{Base, TypeId, Types};
use crate::{BinaryOp, Span, UnaryOp};

/// A free name, a restricted name, or a variable bound by an input, a `proc` or a range.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);
entity_impl!(Var, "x");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProcId(u32);
entity_impl!(ProcId, "p");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExprId(u32);
entity_impl!(ExprId, "e");

/// A process constant, which `proc` declares.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ConstantId(u32);
entity_impl!(ConstantId, "proc");

#[derive(Clone, Debug)]
pub struct Program {
    pub types: Types,
    pub vars: PrimaryMap<Var, VarDecl>,
    pub procs: PrimaryMap<ProcId, Proc>,
    pub exprs: PrimaryMap<ExprId, Expr>,
    pub constants: PrimaryMap<ConstantId, Constant>,
    /// The main process, with the `def`s beside it.
    pub root: ProcId,
}

/// `proc name(params) = body`. The body uses only its parameters and the free names, and every cycle of
/// calls passes a prefix.
#[derive(Clone, Debug)]
pub struct Constant {
    /// No free name and no other constant has this spelling.
    pub name: String,
    pub params: Vec<(Var, Base)>,
    pub body: ProcId,
    /// The span of the name.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct VarDecl {
    /// The spelling, without backticks; `_` for a wildcard. No two free names share one.
    pub name: String,
    pub binding: Binding,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    /// Declared by `name`, `label` or `def`.
    Free(TypeId),
    /// Bound by `new`.
    Restricted(TypeId),
    /// Bound by an input, `read`, `eof`, a `proc` or a range. The checker works out its type.
    Received,
}

/// The type of every variable of a well-typed program.
pub type Typing = PrimaryMap<Var, Base>;

#[derive(Clone, Debug)]
pub struct Proc {
    pub kind: ProcKind,
    /// For a prefixed process, the span of the prefix alone.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum ProcKind {
    Nil,
    Prefix {
        action: Action,
        next: ProcId,
    },
    Par(Vec<ProcId>),
    New {
        names: Vec<Var>,
        body: ProcId,
    },
    Repl(ProcId),
    Sum(Vec<Summand>),
    /// `[condition]then + [not condition]otherwise`.
    If {
        condition: ExprId,
        then: ProcId,
        otherwise: ProcId,
    },
    Idle(ProcId),
    /// The constant's body, with the values put in. It is not a step.
    Call {
        callee: ConstantId,
        args: Vec<ExprId>,
    },
    /// `par var in from..to do body`, or likewise with `sum`. It is not a step.
    Range {
        join: Join,
        var: Var,
        from: ExprId,
        to: ExprId,
        body: ProcId,
    },
}

/// How a range puts its copies together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Join {
    Par,
    Sum,
}

#[derive(Clone, Copy, Debug)]
pub struct Summand {
    /// `None` stands for `true`.
    pub guard: Option<ExprId>,
    pub body: ProcId,
}

#[derive(Clone, Debug)]
pub enum Action {
    Output {
        subject: Vec<Element>,
        args: Vec<ExprId>,
    },
    Input {
        subject: Vec<Element>,
        params: Vec<Var>,
    },
    Tau,
    Print(Vec<PrintArg>),
    /// The words are always evaluated, and are the error's message if there are any.
    Assert(ExprId, Vec<PrintArg>),
    Read(Vec<Var>),
    Eof(Var),
}

/// One place of a subject. The first is always a name.
#[derive(Clone, Copy, Debug)]
pub enum Element {
    Name(Use),
    Index(ExprId),
}

/// A name in a subject.
#[derive(Clone, Copy, Debug)]
pub struct Use {
    pub var: Var,
    pub span: Span,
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
    Int(i64),
    Bool(bool),
    Var(Var),
    Unary { op: UnaryOp, at: Span, operand: ExprId },
    Binary { op: BinaryOp, at: Span, left: ExprId, right: ExprId },
}

impl Default for Program {
    /// The program `0`.
    fn default() -> Self {
        let mut procs = PrimaryMap::new();
        let root = procs.push(Proc { kind: ProcKind::Nil, span: Span::default() });
        let (types, vars, exprs, constants) = Default::default();
        Self { types, vars, procs, exprs, constants, root }
    }
}

impl Program {
    pub fn add_var(&mut self, name: impl Into<String>, binding: Binding, span: Span) -> Var {
        self.vars.push(VarDecl { name: name.into(), binding, span })
    }

    pub fn add_proc(&mut self, kind: ProcKind, span: Span) -> ProcId {
        self.procs.push(Proc { kind, span })
    }

    pub fn add_expr(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.exprs.push(Expr { kind, span })
    }

    /// Visits each use of a variable in an expression, from the left.
    pub fn for_each_var(&self, expr: ExprId, visit: &mut impl FnMut(Var)) {
        match self.exprs[expr].kind {
            ExprKind::Int(_) | ExprKind::Bool(_) => {}
            ExprKind::Var(var) => visit(var),
            ExprKind::Unary { operand, .. } => self.for_each_var(operand, visit),
            ExprKind::Binary { left, right, .. } => {
                self.for_each_var(left, visit);
                self.for_each_var(right, visit);
            }
        }
    }

    /// Visits each use of a variable in a prefix: the names of its subject, and then its expressions.
    pub fn for_each_var_in(&self, action: &Action, visit: &mut impl FnMut(Var)) {
        action.subject().iter().filter_map(|element| element.name()).for_each(&mut *visit);
        action.exprs().for_each(|expr| self.for_each_var(expr, visit));
    }

    /// The free names, in the order of their declarations.
    pub fn free_names(&self) -> impl Iterator<Item = Var> {
        self.vars.iter().filter(|(_, decl)| matches!(decl.binding, Binding::Free(_))).map(|(var, _)| var)
    }
}

impl ProcKind {
    /// The processes directly in this one, from the left. A call has none.
    pub fn children(&self) -> SmallVec<[ProcId; 2]> {
        match self {
            Self::Nil | Self::Call { .. } => SmallVec::new(),
            Self::Prefix { next: body, .. }
            | Self::New { body, .. }
            | Self::Range { body, .. }
            | Self::Repl(body)
            | Self::Idle(body) => smallvec![*body],
            Self::Par(parts) => parts[..].into(),
            Self::Sum(summands) => summands.iter().map(|summand| summand.body).collect(),
            Self::If { then, otherwise, .. } => smallvec![*then, *otherwise],
        }
    }
}

impl Element {
    pub fn name(self) -> Option<Var> {
        if let Self::Name(name) = self { Some(name.var) } else { None }
    }

    pub fn index(self) -> Option<ExprId> {
        if let Self::Index(index) = self { Some(index) } else { None }
    }
}

impl PrintArg {
    pub fn value(&self) -> Option<ExprId> {
        if let Self::Value(value) = *self { Some(value) } else { None }
    }
}

impl Action {
    /// Empty for an action that needs no partner.
    pub fn subject(&self) -> &[Element] {
        match self {
            Self::Output { subject, .. } | Self::Input { subject, .. } => subject,
            Self::Tau | Self::Print(_) | Self::Assert(..) | Self::Read(_) | Self::Eof(_) => &[],
        }
    }

    /// The expressions that the action evaluates, from the left: the indexes of its subject come first.
    pub fn exprs(&self) -> impl Iterator<Item = ExprId> {
        let (plain, printed): (&[ExprId], &[PrintArg]) = match self {
            Self::Output { args, .. } => (args, &[]),
            Self::Assert(condition, words) => (std::slice::from_ref(condition), words),
            Self::Print(args) => (&[], args),
            Self::Input { .. } | Self::Tau | Self::Read(_) | Self::Eof(_) => (&[], &[]),
        };
        let indexes = self.subject().iter().filter_map(|element| element.index());
        indexes.chain(plain.iter().copied()).chain(printed.iter().filter_map(PrintArg::value))
    }

    /// The variables that the action binds in its continuation.
    pub fn binders(&self) -> &[Var] {
        match self {
            Self::Input { params, .. } | Self::Read(params) => params,
            Self::Eof(var) => std::slice::from_ref(var),
            Self::Output { .. } | Self::Tau | Self::Print(_) | Self::Assert(..) => &[],
        }
    }
}
