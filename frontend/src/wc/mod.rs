//! The front end of WC, one step after another:
//!
//! | Step | Gives |
//! | --- | --- |
//! | [`scan`], [`parse`] | The [`tree`] of what the user wrote |
//! | [`resolve`] | The declaration of each name, in a table beside that tree |
//! | [`desugar`] | The abstract syntax, [`ast`], with every constant, shorthand and inherited member spelled out |
//! | [`check`] | The type of each variable and expression, in tables beside that |
//! | [`translate`] | An ePi program |
//!
//! All but the last take a program with any errors.

pub mod ast;
mod conformance;
mod desugar;
mod flow;
mod names;
mod parse;
mod translate;
pub mod tree;
mod types;

pub use self::desugar::desugar;
pub use self::names::resolve;
pub use self::parse::{parse, scan};
pub use self::translate::{check_depth, translate};
pub use self::types::{TypeTables, check};
