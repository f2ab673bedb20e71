//! The front end of ePi, one step after another:
//!
//! | Step | Gives |
//! | --- | --- |
//! | [`scan`], [`parse`] | The [`tree`] of what the user wrote |
//! | [`resolve`] | The declaration of each name and type name, in a table beside that tree |
//! | [`expand`] | The term of `wcc_ir`, with `def`, `label` and `const` spelled out |
//!
//! Each takes a program with any errors. Types come next, in a table beside the term. The checker for
//! them is in `wcc_passes`, because it also checks what WC is translated to.

mod calls;
mod depth;
mod expand;
mod names;
mod parse;
pub mod tree;

use wcc_ir::term::Program;
use wcc_ir::{Diagnostic, Source};

use crate::constants::Constants;

pub(crate) use self::depth::deeper_than;
pub use self::depth::depth;
pub use self::expand::expand;
pub use self::names::resolve;
pub use self::parse::{parse, scan};

/// All the steps in a row, on the caller's stack: the term in `source`, which may be ill typed.
pub fn term(source: &Source) -> Result<Program, Vec<Diagnostic>> {
    let (tree, mut errors) = parse(scan(source));
    let program = expand(&tree, &resolve(&tree, &mut errors), &mut Constants::default(), &mut errors);
    if errors.is_empty() { Ok(program) } else { Err(errors.sorted()) }
}
