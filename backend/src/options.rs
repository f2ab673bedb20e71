//! What the caller may choose about code generation.

/// Where the code will run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Target {
    /// In this process.
    #[default]
    Jit,
    /// In a position-independent executable.
    Executable,
}

/// A text to keep of each function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Listing {
    /// Cranelift's IR.
    Clif,
    /// Cranelift's assembly, before `polish` rewrites it.
    Assembly,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub target: Target,
    /// Runs Cranelift's better and slower register allocator.
    pub optimise: bool,
    /// Runs the `polish` pass, if the processor is an x86-64.
    pub polish: bool,
    /// Runs Cranelift's verifier.
    pub verify: bool,
    pub listing: Option<Listing>,
}
