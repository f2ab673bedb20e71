//! Analyses and edits of functions in SSA form, which the passes after lowering share.

pub mod call_sites;
pub mod calls;
pub mod definitions;
pub mod edit;
pub mod effects;
pub mod frame_size;
pub mod liveness;
pub mod loops;
pub mod tidy;
pub mod variables;
