//! What `explore` and `trace` share: runs of the reference semantics, and how they are told and saved.

mod environment;
mod saved;
mod transcript;
mod walk;

pub use self::environment::Environment;
pub use self::saved::Saved;
pub use self::transcript::{Transcript, counted, grouped};
pub use self::walk::Walk;
