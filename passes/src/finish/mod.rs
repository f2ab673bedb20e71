//! The two passes that are never left out, and make the form that the back end takes.

pub mod frames;
pub mod split;
