//! The front ends of `wcc`: from the bytes of a file to an ePi program.
//!
//! Each language is a row of steps, which [`wc`] and [`epi`] list. No step fails: each adds what it
//! finds wrong to [`Errors`] and gives the next one something to work on. Some steps recur over the
//! source, and none asks for stack of its own, so the caller provides it (see [`Scan::stack`]).
//!
//! Internal to `wcc`: this API may change in any release.

mod constants;
mod cycles;
mod decode;
pub mod epi;
mod errors;
pub mod limits;
mod names;
mod overrides;
mod syntax;
pub mod wc;

pub use constants::{Constants, Literal};
pub use decode::{Undecodable, decode};
pub use errors::{Errors, suggestion};
pub use names::NameTable;
pub use overrides::{BadOverride, Override, Overrides};
pub use syntax::Scan;
pub use syntax::leaves::{Ident, IdentId, Identifiers, Skipped, SpellingId};
