//! One public module for each way to call `wcc`. Each has its arguments, `Args`, and a function `run`.

pub mod build;
pub mod check;
pub mod derive;
pub mod explore;
mod flags;
pub mod run;
mod silence;
pub mod trace;
