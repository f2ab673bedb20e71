//! What `explore` and `trace` share: the flags that open a program, and how runs are told and saved.

mod environment;
mod saved;
mod transcript;

pub use self::environment::OpenFlags;
pub use self::saved::SavedTrace;
pub use self::transcript::{Transcript, counted, grouped};
