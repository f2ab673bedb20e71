//! The lowered form: functions in SSA over 64-bit words, with the scheduler's primitives.
//!
//! A function is a *process* or a *procedure*. Calling a process starts a thread, which runs at
//! once; the caller goes on when that thread ends or first has to wait. Calling a procedure
//! stays in the caller's thread, so if the procedure waits, the caller waits with it.
//!
//! The form has two phases. At first a thread may wait in the middle of a function. The `frames`
//! pass then turns every wait into plain code that saves a heap frame and returns, which is the
//! only phase that the back end takes.

mod cfg;
mod display;
mod function;
mod instruction;
pub mod layout;
mod verify;

use cranelift_entity::{PrimaryMap, entity_impl};

pub use cfg::Cfg;
pub use function::{Block, BlockData, Function, Kind, Role, Value};
pub use instruction::{
    Edge, Elements, Exit, Inst, Meeting, Op, Operand, Operands, Parking, Place, Pure, Queue, Service, Space,
    Storage,
};
pub use verify::verify;

use crate::Span;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FuncId(u32);
entity_impl!(FuncId, "f");

/// The layout of a heap object. Its number is the object's header.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ShapeId(u32);
entity_impl!(ShapeId, "shape");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TextId(u32);
entity_impl!(TextId, "text");

/// A set of words in memory. Accesses to different regions never touch the same word.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Region(u32);
entity_impl!(Region, "region");

impl Region {
    /// The words that the runtime reads and writes too. The optimiser leaves their accesses alone.
    pub const RUNTIME: Self = Self(0);
}

#[derive(Clone, Debug)]
pub struct Module {
    pub functions: PrimaryMap<FuncId, Function>,
    pub shapes: PrimaryMap<ShapeId, Shape>,
    pub regions: PrimaryMap<Region, RegionData>,
    pub texts: PrimaryMap<TextId, String>,
    /// The static words, all zero at the start.
    pub globals: Vec<Word>,
    /// The first thread is one frame of this shape.
    pub start: ShapeId,
    /// With a seed, threads interleave finely and at random.
    pub seed: Option<u64>,
    /// It has been proved that there is never a second thread, so only the collector runs at a poll.
    pub is_sequential: bool,
}

#[derive(Clone, Debug)]
pub struct RegionData {
    pub name: String,
    /// Each word is stored once, before any load of it.
    pub fixed: bool,
}

/// What the collector must know of a word in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Word {
    Int,
    Ptr,
    /// A queue that may hold offers whose choice is lost.
    Offers,
}

impl From<Kind> for Word {
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Int => Self::Int,
            Kind::Ptr => Self::Ptr,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Shape {
    /// The words after the header.
    pub words: Vec<Word>,
    pub purpose: Purpose,
    /// Where a run that has filled the heap with such objects is said to stop.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Data,
    /// A message or an offer in a channel.
    Message,
    /// A name, which prints as this text.
    Name(TextId),
    /// A name with elements. The last of its words says how many follow.
    Array(TextId, Item),
    /// The channels of a pair of names, or of a name and an index. For a longer subject, the first key
    /// `extends` another entry.
    Entry {
        extends: bool,
        is_indexed: bool,
    },
    /// A task, which the scheduler passes to `resume`.
    Frame {
        resume: FuncId,
        charge: Charge,
    },
}

/// What an array holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    Word(Kind),
    /// A boolean.
    Byte,
}

impl Item {
    pub fn kind(self) -> Kind {
        if let Self::Word(kind) = self { kind } else { Kind::Int }
    }
}

/// What the runtime counts a frame as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charge {
    Nothing,
    /// It waits for a callee.
    Stack,
    /// While it is in a channel's queue, an end would be stuck. Only the frames of a [`Meeting`] are
    /// counted so; other code uses [`Op::CountWaiting`].
    Waiting,
}

impl Shape {
    pub fn resume(&self) -> Option<FuncId> {
        match self.purpose {
            Purpose::Frame { resume, .. } => Some(resume),
            Purpose::Data
            | Purpose::Message
            | Purpose::Name(_)
            | Purpose::Array(..)
            | Purpose::Entry { .. } => None,
        }
    }
}

impl Module {
    /// The function that the first thread runs.
    pub fn main(&self) -> FuncId {
        self.shapes[self.start].resume().expect("the start shape is a frame")
    }
}
