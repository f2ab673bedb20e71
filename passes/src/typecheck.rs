//! The tree-type checker.
