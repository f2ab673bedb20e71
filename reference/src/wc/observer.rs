//! How a run is watched: by `wcc derive`, which draws its tree, and by tests of the theorems.

use wcc_frontend::wc::ast::{ClassId, ExprId, Method, StmtId, Value};
use wcc_ir::{BinaryOp, UnaryOp};

use super::{State, VariableEnv};
use crate::world::Disconnected;

/// What a judgement is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Stmt(StmtId),
    Expr(ExprId),
}

/// A premise that is not a judgement.
#[derive(Clone, Copy, Debug)]
pub enum Fact<'p> {
    /// `op(v) →op v'`.
    Unary(UnaryOp, Value, Value),
    /// `op(v1, v2) →op v'`.
    Binary(BinaryOp, Value, Value, Value),
    /// `env_T(A)(f) = (x⃗, S)`.
    Method(ClassId, &'p Method),
}

/// How much an observer wants to hear of a judgement. To report its end the interpreter must remember it, so
/// a loop runs in constant space only under an observer that does not ask for that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interest {
    /// Each of its premises is reported by [`Observer::begin`], but not its end.
    Premises,
    /// Its end is reported, and nothing before that.
    Conclusion,
    Both,
}

pub trait Observer {
    /// A statement is about to run, whatever the observer's interest. An error stops the run.
    fn step(&mut self) -> Result<(), Disconnected> {
        Ok(())
    }

    fn begin(&mut self, _goal: Goal, _state: &State, _variables: &VariableEnv) -> Interest {
        Interest::Premises
    }

    /// The rule that concludes the innermost open judgement.
    fn rule(&mut self, _name: &'static str) {}

    fn fact(&mut self, _fact: Fact<'_>) {}

    /// The innermost judgement whose end was asked for has been derived. One about an expression has a value.
    fn end(&mut self, _value: Option<Value>, _state: &State, _variables: &VariableEnv) {}
}

pub(super) struct Nobody;

impl Observer for Nobody {}
