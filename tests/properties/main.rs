//! The paper's theorems, and the compiler's claims, as properties of generated programs.
//!
//! `WCC_TEST_PROGRAMS` sets the number of programs for a long run, and `WCC_TEST_SEED` the first
//! seed. `docs/testing.md` describes the method.

mod choices;
mod conditions;
mod correspondence;
#[path = "../deadline/mod.rs"]
mod deadline;
mod engines;
mod generate;
mod harness;
mod interleavings;
mod native;
mod plain;
mod printing;
mod progress;
mod reductions;
mod soundness;
