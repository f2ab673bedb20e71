//! The front end of ePi: from text to a term with its scopes resolved.

mod depth;
mod parse;

pub use self::depth::depth;
pub use self::parse::{parse, parse_partial};
