//! What can be proved about a normal form. Each analysis gives facts and changes nothing.

pub mod arrays;
pub mod facts;
mod feedback;
pub mod flow;
pub mod intern;
mod kinship;
pub mod protocols;
pub mod records;
mod references;
pub mod report;
mod servers;
pub mod threads;
