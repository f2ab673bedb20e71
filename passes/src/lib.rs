//! The passes of `wcc`. Internal: this API may change in any release.

pub mod typecheck;
