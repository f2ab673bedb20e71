//! What an [`Exploration`](crate::Exploration) shows, beyond its counts and its ends.

mod components;
mod endless;
mod failing;
mod growth;
mod outcomes;

pub use endless::Endless;
pub use failing::FailingPlaces;
pub use growth::{Growth, OpenServer};
pub use outcomes::Outcome;
