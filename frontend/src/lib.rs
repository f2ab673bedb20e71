//! The front ends of `wcc`. Internal: this API may change in any release.

pub mod wc;
