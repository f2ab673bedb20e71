//! What can be proved about a normal form. Each analysis gives facts and changes nothing.

pub mod facts;
mod feedback;
pub mod flow;
pub mod intern;
pub mod protocols;
mod references;
pub mod report;
mod servers;
pub mod threads;
