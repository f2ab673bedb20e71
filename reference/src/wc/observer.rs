//! How a run is watched: by `wcc derive`, which draws its tree, and by tests of the theorems.

use wcc_frontend::wc::ast::{ExprId, Method, StmtId};
use wcc_ir::{BinaryOp, Span, UnaryOp};

use super::{ObjectId, State, Value, VariableEnv};
use crate::world::Disconnected;

/// What a judgement is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Stmt(StmtId),
    Expr(ExprId),
    /// The `for` statement `stmt`, with these values for its bounds.
    Rounds {
        stmt: StmtId,
        from: i64,
        to: i64,
    },
}

/// A way to leave a statement before its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Break,
    Continue,
    Return(Option<Value>),
}

/// What a judgement concludes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The statement has reached its end.
    Done,
    Exit(Exit),
    Value(ExprId, Value),
}

/// A premise that is not a judgement.
#[derive(Clone, Copy, Debug)]
pub enum Fact<'p> {
    /// `op(v) →op v'`.
    Unary(UnaryOp, Value, Value),
    /// `op(v1, v2) →op v'`.
    Binary(BinaryOp, Value, Value, Value),
    /// `env_T(o)(f) = (x⃗, S)`.
    Method(ObjectId, &'p Method),
    /// `0 ≤ index < length`.
    InRange { index: i64, length: usize },
    /// Nobody holds the lock of this object.
    Free(ObjectId),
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

/// The judgements of one thread nest. Once there is a `par`, those of different threads come interleaved.
pub trait Observer {
    /// A statement is about to run, whatever the observer's interest. An error stops the run.
    fn step(&mut self) -> Result<(), Disconnected> {
        Ok(())
    }

    /// The `par` at this place is about to start its branches, likewise.
    fn fork(&mut self, _at: Span) -> Result<(), Disconnected> {
        Ok(())
    }

    fn begin(&mut self, _goal: Goal, _state: &State, _variables: &VariableEnv) -> Interest {
        Interest::Premises
    }

    /// The rule that concludes the innermost open judgement. A loop's rule is told again if its body leaves it.
    fn rule(&mut self, _name: &'static str) {}

    fn fact(&mut self, _fact: Fact<'_>, _state: &State) {}

    /// The innermost judgement whose end was asked for has been derived.
    fn end(&mut self, _outcome: Outcome, _state: &State, _variables: &VariableEnv) {}
}

pub(super) struct Nobody;

impl Observer for Nobody {}
