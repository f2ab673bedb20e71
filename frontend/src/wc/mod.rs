//! The front end of WC: [`parse`] to a well-formed program, [`check`] its types, [`translate`] it to ePi.

pub mod ast;
mod parse;
mod translate;
mod typing;

pub use self::parse::{parse, parse_partial};
pub use self::translate::translate;
pub use self::typing::check;
