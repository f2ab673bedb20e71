//! The normal form of an ePi process, which the analyses and the lowering read. Its stage is called `net`.
//!
//! Restrictions and parallel compositions are merged into *groups*, and each sum and replication is
//! sorted into the cheapest form that can run it: [`normalise`] has examples. Prefixes and expressions
//! stay in the program.

mod context;
mod exclusive;
mod guards;
mod narrow;
mod normalise;
mod waits;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;
use wcc_ir::term::{
    Action, Binding, ConstantId, Element, ExprId, ExprKind, Join, ProcId, ProcKind, Program, Typing, Var,
};
use wcc_ir::types::{Base, TypeId};
use wcc_ir::{BinaryOp, Span, UnaryOp};

pub use context::{Context, Mode, Occurrences};
pub use exclusive::are_exclusive;
pub use normalise::MOST_ARMS;

/// A node's number is above those of all its descendants, and of its earlier siblings.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);
entity_impl!(NodeId, "n");

#[derive(Clone, Debug)]
pub enum Node {
    Stop,
    /// `new names in (parts)`. No part is a group.
    Group {
        names: Vec<Var>,
        parts: Vec<NodeId>,
    },
    If {
        condition: ExprId,
        then: NodeId,
        otherwise: NodeId,
    },
    Act {
        prefix: ProcId,
        next: NodeId,
    },
    /// A small sum of prefixes.
    Select(Vec<Arm>),
    /// Any other sum.
    Choice(Vec<NodeId>),
    /// A replicated `Act` or `Select`. If two copies may talk to each other it is offered `twice`.
    Repeat {
        body: NodeId,
        twice: bool,
    },
    /// Any other replication.
    Copies {
        body: NodeId,
        twice: bool,
    },
    Range(Range),
    /// A constant that `unfold` has left, as a part of the root. Its body is offered under each call.
    Definition {
        constant: ConstantId,
        body: NodeId,
    },
    /// A call of one, which is this process of the program.
    Call(ProcId),
}

/// `par var in from..to do body`, or likewise with `sum`.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub join: Join,
    pub var: Var,
    pub from: ExprId,
    pub to: ExprId,
    pub body: NodeId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Arm {
    /// The arm is on offer if each of these, taken in turn, has its value.
    pub guards: Vec<(ExprId, bool)>,
    pub act: NodeId,
}

pub struct NormalForm<'a> {
    pub program: &'a Program,
    pub typing: &'a Typing,
    pub nodes: PrimaryMap<NodeId, Node>,
    /// A group, which also binds the free names.
    pub root: NodeId,
    /// The nodes of the tree, children first.
    pub order: Vec<NodeId>,
    pub contexts: SecondaryMap<NodeId, Context>,
    pub vars: SecondaryMap<Var, Occurrences>,
    pub definitions: SecondaryMap<ConstantId, NodeId>,
    /// By prefix.
    pub waits: SecondaryMap<ProcId, waits::Wait>,
}

impl<'a> NormalForm<'a> {
    pub fn new(program: &'a Program, typing: &'a Typing) -> Self {
        Self::detaching(program, typing, &FxHashSet::default())
    }

    /// With these outputs set beside their continuations.
    pub fn detaching(program: &'a Program, typing: &'a Typing, detached: &FxHashSet<ProcId>) -> Self {
        let (nodes, root) = normalise::run(program, detached);
        let mut form = Self {
            program,
            typing,
            definitions: SecondaryMap::new(),
            nodes,
            root,
            order: Vec::new(),
            contexts: SecondaryMap::new(),
            vars: SecondaryMap::new(),
            waits: waits::classify(program),
        };
        form.survey();
        form
    }

    /// The prefix and continuation of an `Act`.
    pub fn act(&self, node: NodeId) -> Option<(ProcId, NodeId)> {
        if let Node::Act { prefix, next } = self.nodes[node] { Some((prefix, next)) } else { None }
    }

    pub fn action(&self, prefix: ProcId) -> &'a Action {
        let ProcKind::Prefix { action, .. } = &self.program.procs[prefix].kind else {
            unreachable!("an act refers to a prefix")
        };
        action
    }

    /// The constant that a `Call` names, and its arguments.
    pub fn call(&self, call: ProcId) -> (ConstantId, &'a [ExprId]) {
        let ProcKind::Call { callee, args } = &self.program.procs[call].kind else {
            unreachable!("a call refers to a call")
        };
        (*callee, args)
    }

    /// The input or output that an `Act` starts with.
    pub fn message(&self, node: NodeId) -> Option<Message<'a>> {
        let (prefix, next) = self.act(node)?;
        let (subject, payload) = match self.action(prefix) {
            Action::Output { subject, args } => (subject, Payload::Out(args)),
            Action::Input { subject, params } => (subject, Payload::In(params)),
            Action::Tau | Action::Print(_) | Action::Assert(..) | Action::Read(_) | Action::Eof(_) => {
                return None;
            }
        };
        let is_plain = self.contexts[node].mode == Mode::Plain;
        let is_async = is_plain && matches!(payload, Payload::Out(_)) && self.is_stop(next);
        Some(Message { node, prefix, subject, payload, next, is_async })
    }

    pub fn messages(&self) -> impl Iterator<Item = Message<'a>> {
        self.order.iter().filter_map(|&node| self.message(node))
    }

    /// Whether a node is a prefix that makes an end stuck if it is still waiting then.
    pub fn can_stick(&self, node: NodeId) -> bool {
        self.act(node).is_some_and(|(prefix, _)| self.waits[prefix].can_stick)
    }

    pub fn is_stop(&self, node: NodeId) -> bool {
        matches!(self.nodes[node], Node::Stop)
    }

    /// The variable that an expression consists of.
    pub fn as_var(&self, expr: ExprId) -> Option<Var> {
        if let ExprKind::Var(var) = self.program.exprs[expr].kind { Some(var) } else { None }
    }

    pub fn as_int(&self, expr: ExprId) -> Option<i64> {
        if let ExprKind::Int(number) = self.program.exprs[expr].kind { Some(number) } else { None }
    }

    pub fn type_of(&self, expr: ExprId) -> Base {
        match self.program.exprs[expr].kind {
            ExprKind::Var(var) => self.typing[var],
            ExprKind::Int(_)
            | ExprKind::Unary { op: UnaryOp::Neg, .. }
            | ExprKind::Binary { op: BinaryOp::Arithmetic(_), .. } => Base::Int,
            ExprKind::Bool(_) | ExprKind::Unary { .. } | ExprKind::Binary { .. } => Base::Bool,
        }
    }

    /// The type of a variable that holds a name, if that is not an implicit one.
    pub fn declared_type(&self, var: Var) -> Option<TypeId> {
        let Base::Name(ty) = self.typing[var] else { return None };
        self.program.types.decls[ty].name.is_some().then_some(ty)
    }

    /// Whether a variable is a free or restricted name, and not one that stands for such a name.
    pub fn is_name(&self, var: Var) -> bool {
        self.program.vars[var].binding != Binding::Received
    }

    /// Whether two subjects are written alike, and so are equal where both are in scope.
    pub fn same_subject(&self, a: &[Element], b: &[Element]) -> bool {
        a.len() == b.len()
            && a.iter().zip(b).all(|(a, b)| match a.index().zip(b.index()) {
                Some((a, b)) => exclusive::same(self.program, a, b),
                None => a.name() == b.name(),
            })
    }

    /// Whether the variable is bound at most once in a run.
    pub fn is_bound_once(&self, var: Var) -> bool {
        self.depth_of(var) == 0
    }

    /// The number of replications around a variable's scope.
    pub fn depth_of(&self, var: Var) -> u32 {
        self.contexts[self.vars[var].binder].depth
    }

    /// The position of the first prefix in a node, to blame it for a cap.
    pub fn span(&self, mut node: NodeId) -> Span {
        loop {
            if let Node::Act { prefix: proc, .. } | Node::Call(proc) = self.nodes[node] {
                return self.program.procs[proc].span;
            }
            match self.nodes[node].children().first() {
                Some(&child) => node = child,
                None => return self.program.procs[self.program.root].span,
            }
        }
    }
}

impl Node {
    pub fn children(&self) -> SmallVec<[NodeId; 4]> {
        match self {
            Self::Stop | Self::Call(_) => SmallVec::new(),
            Self::Group { parts: children, .. } | Self::Choice(children) => children[..].into(),
            Self::If { then, otherwise, .. } => [*then, *otherwise][..].into(),
            Self::Select(arms) => arms.iter().map(|arm| arm.act).collect(),
            Self::Act { next: child, .. }
            | Self::Repeat { body: child, .. }
            | Self::Copies { body: child, .. }
            | Self::Range(Range { body: child, .. })
            | Self::Definition { body: child, .. } => [*child][..].into(),
        }
    }
}

/// An input or an output in the normal form.
#[derive(Clone, Copy)]
pub struct Message<'a> {
    pub node: NodeId,
    pub prefix: ProcId,
    pub subject: &'a [Element],
    pub payload: Payload<'a>,
    pub next: NodeId,
    /// An output that is in no sum, is not replicated, and has no continuation.
    pub is_async: bool,
}

#[derive(Clone, Copy)]
pub enum Payload<'a> {
    In(&'a [Var]),
    Out(&'a [ExprId]),
}

impl<'a> Message<'a> {
    /// The subject, if it is a single name.
    pub fn sole_name(&self) -> Option<Var> {
        if let [name] = self.subject { name.name() } else { None }
    }

    pub fn names(&self) -> impl Iterator<Item = Var> + Clone + use<'a> {
        self.subject.iter().filter_map(|element| element.name())
    }

    /// The name at a place of the subject that holds no index.
    pub fn name_at(&self, place: usize) -> Var {
        self.subject[place].name().expect("the place holds a name")
    }

    pub fn head(&self) -> Var {
        self.name_at(0)
    }

    pub fn is_input(&self) -> bool {
        matches!(self.payload, Payload::In(_))
    }

    /// An output's arguments; none for an input.
    pub fn args(&self) -> &'a [ExprId] {
        if let Payload::Out(args) = self.payload { args } else { &[] }
    }

    /// An input's variables; none for an output.
    pub fn params(&self) -> &'a [Var] {
        if let Payload::In(params) = self.payload { params } else { &[] }
    }
}
