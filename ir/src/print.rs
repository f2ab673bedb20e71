//! The printer of ePi programs.
