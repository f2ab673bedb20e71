//! Analyses and edits of the lowered form that several passes need.

pub mod calls;
pub mod definitions;
pub mod edit;
pub mod loops;
pub mod ssa;
