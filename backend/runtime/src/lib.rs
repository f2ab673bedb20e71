//! The runtime of `wcc`. Internal: this API may change in any release.
