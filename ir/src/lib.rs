//! The data that the stages of `wcc` hand to one another.
//!
//! Internal to `wcc`: this API, and the text of the lowered form, may change in any release.

mod diagnostic;
mod fault;
pub mod lowered;
mod operator;
pub mod print;
mod source;
pub mod term;
pub mod types;

pub use diagnostic::{Diagnostic, Note};
pub use fault::{Fault, FaultKind};
pub use operator::{Arithmetic, BinaryOp, Comparison, UnaryOp};
pub use source::{Position, Source, Span};
