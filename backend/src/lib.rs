//! The back end of `wcc`. Internal: this API may change in any release.
