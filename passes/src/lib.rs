//! The middle of `wcc`: from a well-typed ePi program to the lowered form.
//!
//! These passes know nothing of WC. All their speed comes from what they prove about a process.
//! `typecheck` comes first. Then `pipeline` runs `unfold`, `normal_form`, `expose`, `analysis`, `lower`, `opt`,
//! `split` and `frames`.
//!
//! Internal to `wcc`: this API may change in any release.

mod analysis;
mod copy;
mod expose;
mod frames;
mod graph;
mod lower;
mod normal_form;
mod opt;
mod pipeline;
mod split;
mod ssa;
pub mod typecheck;
mod unfold;

pub use pipeline::{Observer, Options, Report, compile, optional_stages, stages};
