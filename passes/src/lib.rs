//! The middle of `wcc`: from a well-typed ePi program to the lowered form.
//!
//! These passes know nothing of WC. All their speed comes from what they prove about a process.
//! `typecheck` comes first. Then `pipeline` runs `net`, `expose`, `analysis`, `lower`, `opt` and `finish`.
//!
//! Internal to `wcc`: this API may change in any release.

mod analysis;
mod expose;
mod finish;
mod lower;
mod net;
mod opt;
mod pipeline;
mod tools;
pub mod typecheck;

pub use pipeline::{Observer, Options, Report, compile, optional_stages, stages};
