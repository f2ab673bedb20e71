//! Text in, answers out: the way from a source to a checked program, for everything that needs one.
//!
//! This crate opens no file, writes to no terminal, reads no clock or environment variable, and starts
//! no thread, so it also runs in a browser. What it needs of those it asks of a [`Host`]. It makes no
//! machine code either: the command takes a [`Checked`] program on to the back end.
//!
//! ```
//! use wcc_driver::{CurrentStack, Document, Language, render};
//!
//! let document = Document::new("a.wc", Language::Wc, "var x := 1;\nprint(x +);\nx := true").unwrap();
//! let errors = document.errors(&CurrentStack::AMPLE);
//! assert_eq!(errors.len(), 2);
//! assert!(render::plain(&document.source, &errors[1]).contains("a.wc:3:6"));
//! ```
//!
//! Internal to `wcc`: this API may change in any release.

mod document;
mod host;
mod pipeline;
mod programs;
pub mod render;

pub use document::{Document, Language};
pub use host::{CurrentStack, Host, Shortage, expect_heap};
pub use programs::{Checked, Parsed, WellFormed};
pub use wcc_frontend::limits::SOURCE_BYTES;
pub use wcc_frontend::{BadOverride, Override, Overrides, Undecodable, suggestion};
