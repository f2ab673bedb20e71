//! Values, the environments that stand for substitutions, and the evaluation of expressions.

use std::rc::Rc;

use smallvec::SmallVec;
use wcc_ir::term::{Binding, ExprId, ExprKind, Var};
use wcc_ir::types::TypeId;
use wcc_ir::{BinaryOp, Comparison, Fault, UnaryOp};

use super::Semantics;
use crate::operators;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Name {
    /// Declared by the program.
    Free(Var),
    /// Made by the `new` that binds this variable, with a serial number of its own.
    Restricted(Var, u64),
    /// Not declared, yet free: the environment sent it, or was sent it by a bound output.
    Exchanged(TypeId, u32, View),
}

/// What the environment knows of an exchanged name: the number of the set of types at which it has
/// learned the name. See `open`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct View(pub u32);

impl View {
    /// It knows the name's own type, and so can learn no more.
    pub const FULL: Self = Self(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Int(i64),
    Bool(bool),
    Name(Name),
}

/// Names and indexes. The first is a name.
pub type Subject = SmallVec<[Value; 2]>;
pub type Values = SmallVec<[Value; 2]>;

impl Name {
    /// The serial number of a restricted name.
    pub fn serial(self) -> Option<u64> {
        match self {
            Self::Restricted(_, serial) => Some(serial),
            Self::Free(_) | Self::Exchanged(..) => None,
        }
    }

    /// The number of an exchanged name.
    pub fn number(self) -> Option<u32> {
        match self {
            Self::Exchanged(_, number, _) => Some(number),
            Self::Free(_) | Self::Restricted(..) => None,
        }
    }
}

impl Value {
    pub fn name(self) -> Option<Name> {
        match self {
            Self::Name(name) => Some(name),
            Self::Int(_) | Self::Bool(_) => None,
        }
    }

    /// The serial number of a restricted name.
    pub fn serial(self) -> Option<u64> {
        self.name()?.serial()
    }

    pub(super) fn int(self) -> i64 {
        let Self::Int(int) = self else { unreachable!("a well-typed program has an integer here") };
        int
    }

    fn is_true(self) -> bool {
        self == Self::Bool(true)
    }
}

/// A substitution: a shared list of bindings, innermost first. Each also points further along the
/// list, as in Myers's applicative stack, so that a look-up takes logarithmic time.
#[derive(Clone)]
pub struct Env(Rc<EnvNode>);

struct EnvNode {
    /// Identifies the variable: see `Scopes::rank`.
    rank: u32,
    /// The length of the list from here on.
    height: u32,
    value: Value,
    /// The next node and the further one. Only the empty environment has none.
    outer: Option<(Env, Env)>,
    /// Every node holds a clone, so the reference count tells how many nodes are alive.
    census: Rc<()>,
}

/// The memory that one binding takes.
pub(super) const BINDING_BYTES: usize = size_of::<(EnvNode, [usize; 4])>();

impl Env {
    pub fn empty() -> Self {
        Self(Rc::new(EnvNode { rank: 0, height: 0, value: Value::Int(0), outer: None, census: Rc::new(()) }))
    }

    /// The bytes taken by all environments that grew from the same empty one as this.
    pub fn bytes_in_use(&self) -> usize {
        Rc::strong_count(&self.0.census) * BINDING_BYTES
    }

    fn further(&self) -> &Self {
        self.0.outer.as_ref().map_or(self, |(_, further)| further)
    }

    fn push(self, rank: u32, value: Value) -> Self {
        let (once, twice) = (self.further(), self.further().further());
        let evenly_spaced = self.0.height - once.0.height == once.0.height - twice.0.height;
        let further = if evenly_spaced { twice.clone() } else { self.clone() };
        let (height, census) = (self.0.height + 1, self.0.census.clone());
        Self(Rc::new(EnvNode { rank, height, value, outer: Some((self, further)), census }))
    }

    fn get(&self, rank: u32) -> Value {
        let mut node = &*self.0;
        while let Some((next, further)) = node.outer.as_ref().filter(|_| node.rank > rank) {
            node = if further.0.rank > rank { &further.0 } else { &next.0 };
        }
        node.value
    }
}

impl Semantics<'_> {
    /// `env` extended by variables whose binders stand, in this order, inside all of its own.
    pub(super) fn bind(&self, env: &Env, bindings: impl IntoIterator<Item = (Var, Value)>) -> Env {
        bindings.into_iter().fold(env.clone(), |env, (var, value)| env.push(self.scopes.rank(var), value))
    }

    /// The environment with just these bindings, given in any order.
    pub fn environment(&self, mut bindings: Vec<(Var, Value)>) -> Env {
        bindings.sort_unstable_by_key(|&(var, _)| self.scopes.rank(var));
        self.bind(&self.empty, bindings)
    }

    pub fn look_up(&self, env: &Env, var: Var) -> Value {
        env.get(self.scopes.rank(var))
    }

    pub fn type_of(&self, name: Name) -> TypeId {
        match name {
            Name::Exchanged(ty, ..) => ty,
            Name::Free(var) | Name::Restricted(var, _) => match self.program.vars[var].binding {
                Binding::Free(ty) | Binding::Restricted(ty) => ty,
                Binding::Received => unreachable!("an input makes no name"),
            },
        }
    }

    /// `e →e v`.
    pub fn evaluate(&self, expr: ExprId, env: &Env) -> Result<Value, Fault> {
        Ok(match self.program.exprs[expr].kind {
            ExprKind::Int(int) => Value::Int(int),
            ExprKind::Bool(truth) => Value::Bool(truth),
            ExprKind::Var(var) => self.look_up(env, var),
            ExprKind::Unary { op: UnaryOp::Not, operand, .. } => Value::Bool(!self.holds(operand, env)?),
            ExprKind::Unary { op: UnaryOp::Neg, at, operand } => {
                let negated = operators::negate(self.evaluate(operand, env)?.int());
                Value::Int(negated.map_err(|kind| Fault { kind, span: at })?)
            }
            ExprKind::Binary { op, at, left, right } => {
                let left = self.evaluate(left, env)?;
                let right = || self.evaluate(right, env);
                match op {
                    BinaryOp::And => Value::Bool(left.is_true() && right()?.is_true()),
                    BinaryOp::Or => Value::Bool(left.is_true() || right()?.is_true()),
                    BinaryOp::Comparison(Comparison::Eq) => Value::Bool(left == right()?),
                    BinaryOp::Comparison(Comparison::Ne) => Value::Bool(left != right()?),
                    BinaryOp::Comparison(op) => {
                        Value::Bool(operators::compare(op, left.int(), right()?.int()))
                    }
                    BinaryOp::Arithmetic(op) => {
                        let result = operators::arithmetic(op, left.int(), right()?.int());
                        Value::Int(result.map_err(|kind| Fault { kind, span: at })?)
                    }
                }
            }
        })
    }

    /// `e →e true`.
    pub fn holds(&self, expr: ExprId, env: &Env) -> Result<bool, Fault> {
        self.evaluate(expr, env).map(Value::is_true)
    }

    /// A value as `print` writes it.
    pub(super) fn printed(&self, value: Value) -> String {
        match value {
            Value::Int(int) => int.to_string(),
            Value::Bool(truth) => truth.to_string(),
            Value::Name(Name::Free(var)) => self.program.vars[var].name.clone(),
            Value::Name(Name::Restricted(..) | Name::Exchanged(..)) => "<fresh>".into(),
        }
    }
}
