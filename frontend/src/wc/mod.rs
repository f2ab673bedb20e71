//! The front end of WC.

pub mod ast;
