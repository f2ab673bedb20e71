//! Analyses and edits that several passes need. All but `graph` are of the lowered form.

pub mod calls;
pub mod definitions;
pub mod edit;
pub mod effects;
pub mod graph;
pub mod loops;
pub mod sites;
pub mod ssa;
pub mod tidy;
