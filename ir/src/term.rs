//! ePi programs, with scopes resolved.
//!
//! Processes and expressions are trees stored in arenas: each node has one parent. Every binder is a [`Var`]
//! of its own, so nothing is shadowed or captured, and spellings serve only to print. `label` and `def`
//! have been spelled out, as free names and replicated inputs.

use cranelift_entity::{PrimaryMap, entity_impl};
use smallvec::{SmallVec, smallvec};

use crate::types::{Base, TypeId, Types};
use crate::{BinaryOp, Span, UnaryOp};

/// A free name, a restricted name, or a variable bound by an input.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(u32);
entity_impl!(Var, "x");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ProcId(u32);
entity_impl!(ProcId, "p");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ExprId(u32);
entity_impl!(ExprId, "e");

#[derive(Clone, Debug)]
pub struct Program {
    pub types: Types,
    pub vars: PrimaryMap<Var, VarDecl>,
    pub procs: PrimaryMap<ProcId, Proc>,
    pub exprs: PrimaryMap<ExprId, Expr>,
    /// The main process, with the `def`s beside it.
    pub root: ProcId,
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
    /// Bound by an input, `read` or `eof`. The checker works out its type.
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
}

#[derive(Clone, Copy, Debug)]
pub struct Summand {
    /// `None` stands for `true`.
    pub guard: Option<ExprId>,
    pub body: ProcId,
}

#[derive(Clone, Debug)]
pub enum Action {
    Output { subject: Vec<Use>, args: Vec<ExprId> },
    Input { subject: Vec<Use>, params: Vec<Var> },
    Tau,
    Print(Vec<PrintArg>),
    Assert(ExprId),
    Read(Vec<Var>),
    Eof(Var),
}

/// One name of a subject.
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
        Self { types: Types::default(), vars: PrimaryMap::new(), procs, exprs: PrimaryMap::new(), root }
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

    /// Visits each use of a variable in a prefix, from the left.
    pub fn for_each_var_in(&self, action: &Action, visit: &mut impl FnMut(Var)) {
        action.subject().iter().for_each(|name| visit(name.var));
        action.exprs().for_each(|expr| self.for_each_var(expr, visit));
    }

    /// The free names, in the order of their declarations.
    pub fn free_names(&self) -> impl Iterator<Item = Var> {
        self.vars.iter().filter(|(_, decl)| matches!(decl.binding, Binding::Free(_))).map(|(var, _)| var)
    }
}

impl ProcKind {
    /// The processes directly in this one, from the left.
    pub fn children(&self) -> SmallVec<[ProcId; 2]> {
        match self {
            Self::Nil => SmallVec::new(),
            Self::Prefix { next: body, .. }
            | Self::New { body, .. }
            | Self::Repl(body)
            | Self::Idle(body) => smallvec![*body],
            Self::Par(parts) => parts[..].into(),
            Self::Sum(summands) => summands.iter().map(|summand| summand.body).collect(),
            Self::If { then, otherwise, .. } => smallvec![*then, *otherwise],
        }
    }
}

impl Action {
    /// Empty for an action that needs no partner.
    pub fn subject(&self) -> &[Use] {
        match self {
            Self::Output { subject, .. } | Self::Input { subject, .. } => subject,
            Self::Tau | Self::Print(_) | Self::Assert(_) | Self::Read(_) | Self::Eof(_) => &[],
        }
    }

    /// The expressions that the action evaluates, from the left.
    pub fn exprs(&self) -> impl Iterator<Item = ExprId> {
        let (plain, printed): (&[ExprId], &[PrintArg]) = match self {
            Self::Output { args, .. } => (args, &[]),
            Self::Assert(condition) => (std::slice::from_ref(condition), &[]),
            Self::Print(args) => (&[], args),
            Self::Input { .. } | Self::Tau | Self::Read(_) | Self::Eof(_) => (&[], &[]),
        };
        plain.iter().copied().chain(printed.iter().filter_map(|arg| match *arg {
            PrintArg::Text(_) => None,
            PrintArg::Value(value) => Some(value),
        }))
    }

    /// The variables that the action binds in its continuation.
    pub fn binders(&self) -> &[Var] {
        match self {
            Self::Input { params, .. } | Self::Read(params) => params,
            Self::Eof(var) => std::slice::from_ref(var),
            Self::Output { .. } | Self::Tau | Self::Print(_) | Self::Assert(_) => &[],
        }
    }
}
