//! The words of the objects that lowered code shares with the runtime. Word 0 is the header.

/// A task or a message: the link to the next one in its queue.
pub const NEXT: u32 = 1;
/// A frame or a message: the first value that is passed in or out.
pub const PAYLOAD: u32 = 2;

/// On a channel that sums use, each node starts with the choice that it stands under.
pub mod offer {
    /// The choice, or null for a plain prefix.
    pub const CHOICE: u32 = 2;
    /// The number of the summand, from 1.
    pub const BRANCH: u32 = 3;
    pub const PAYLOAD: u32 = 4;
}

/// A sum, or a copy of a replicated process, that waits for its first action.
pub mod choice {
    /// The summand that won, or 0.
    pub const DECIDED: u32 = 1;
    /// The choice that this one stands under, or null, and the summand of it.
    pub const PARENT: u32 = 2;
    pub const BRANCH: u32 = 3;
    /// The frame to wake on the decision.
    pub const WAITER: u32 = 4;
    /// The offer that fired.
    pub const WINNER: u32 = 5;
    /// A select's choice ends here. Any other says whether it is a copy's and how many summands it has. It
    /// then has a word for each, in which the runtime counts the threads that wait under that summand.
    pub const IS_COPY: u32 = 6;
    pub const SUMMANDS: u32 = 7;
}

/// No array is longer.
pub const LONGEST_ARRAY: i64 = 1 << 40;

/// An array this short counts as any other allocation.
pub const SHORT_ARRAY: i64 = 64;

/// The words after its header in which a table entry keeps its keys.
pub const ENTRY_KEYS: u32 = 2;
