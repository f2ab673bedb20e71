//! The paper's semantics as code: the judge of the compiler, with which it shares no logic.
//!
//! Internal to `wcc`: this API may change in any release.

pub mod derive;
pub mod epi;
pub mod operators;
mod random;
mod supertypes;
pub mod wc;
pub mod world;
