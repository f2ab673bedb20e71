//! Run-time errors, which every engine words and places alike.

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FaultKind {
    Overflow,
    ZeroDivisor,
    Assertion,
    InputEnded,
    InputMalformed,
    InputOutOfRange,
    StackLimit,
    HeapLimit,
}

impl FaultKind {
    pub fn message(self) -> &'static str {
        match self {
            Self::Overflow => "integer overflow: the result does not fit in 64 bits",
            Self::ZeroDivisor => "division by zero",
            Self::Assertion => "assertion failed",
            Self::InputEnded => "`read` found no more input",
            Self::InputMalformed => "`read` found something that is not an integer",
            Self::InputOutOfRange => "`read` found an integer that does not fit in 64 bits",
            Self::StackLimit => "stack limit reached (WCC_STACK_MB sets it)",
            Self::HeapLimit => "heap limit reached (WCC_HEAP_MB sets it)",
        }
    }
}

/// A run-time error. It stands at the operator, or at the `assert` or `read`, that failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fault {
    pub kind: FaultKind,
    pub span: Span,
}
