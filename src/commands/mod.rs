//! One module for each way to call `wcc`. Each has its arguments, `Args`, and a function `run`.

pub mod build;
pub mod check;
mod compile;
pub mod derive;
pub mod explore;
pub mod run;
pub mod trace;
