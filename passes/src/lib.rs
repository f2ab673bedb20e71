//! The middle of `wcc`: from a well-typed ePi program to the lowered form.
//!
//! These passes know nothing of WC. All their speed comes from what they prove about a process.
//!
//! Internal to `wcc`: this API may change in any release.

mod analysis;
mod expose;
mod graph;
mod lower;
mod net;
mod opt;
mod pipeline;
pub mod typecheck;

pub use pipeline::{Observer, Options, Report, compile, optional_stages, stages};
