//! The front ends of `wcc`: from the bytes of a file to an ePi program.
//!
//! Internal to `wcc`: this API may change in any release.

mod decode;
pub mod epi;
mod errors;
pub mod limits;
pub mod memory;
mod scope;
mod syntax;
pub mod wc;

pub use decode::{Undecodable, decode};
pub use errors::{Partial, suggestion};
