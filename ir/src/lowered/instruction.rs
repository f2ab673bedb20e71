//! Instructions, and the exits that end blocks.

use smallvec::SmallVec;

use super::{Block, FuncId, Item, Region, ShapeId, TextId, Value};
use crate::{Arithmetic, Comparison, Fault, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Value(Value),
    Const(i64),
}

pub type Operands = SmallVec<[Operand; 2]>;

impl Operand {
    /// Zero, `false` and the null pointer.
    pub const ZERO: Self = Self::Const(0);
    pub const ONE: Self = Self::Const(1);

    pub fn value(self) -> Option<Value> {
        match self {
            Self::Value(value) => Some(value),
            Self::Const(_) => None,
        }
    }

    pub fn constant(self) -> Option<i64> {
        match self {
            Self::Value(_) => None,
            Self::Const(constant) => Some(constant),
        }
    }
}

impl From<Value> for Operand {
    fn from(value: Value) -> Self {
        Self::Value(value)
    }
}

impl From<u32> for Operand {
    fn from(number: u32) -> Self {
        Self::Const(number.into())
    }
}

#[derive(Clone, Debug)]
pub struct Inst {
    pub op: Op,
    pub args: Operands,
    pub results: SmallVec<[Value; 1]>,
}

impl Inst {
    pub fn new(op: Op, args: &[Operand], results: &[Value]) -> Self {
        Self { op, args: args.into(), results: results.into() }
    }

    pub fn uses(&self) -> impl Iterator<Item = Value> {
        self.args.iter().filter_map(|arg| arg.value())
    }
}

/// A word in memory, found from the instruction's first argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    pub space: Space,
    pub word: u32,
    pub region: Region,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    /// The argument is an index, added to `word`, into the static words.
    Global,
    /// The argument points at an object.
    Object,
}

/// The elements of an array, found from the instruction's first argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Elements {
    /// The word that holds their number. They follow it.
    pub length: u32,
    pub item: Item,
    pub region: Region,
}

impl Place {
    /// A word of an object that the runtime also handles.
    pub fn runtime(word: u32) -> Self {
        Self { space: Space::Object, word, region: Region::RUNTIME }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Pure(Pure),
    /// The argument again, as a value that the register allocator treats apart.
    Copy,
    /// Exact arithmetic, or a run-time error at this place.
    Checked(Arithmetic, Span),
    /// `+`, `-` or `*`: the wrapped result, and whether it overflowed.
    Overflowing(Arithmetic),
    /// A run-time error if the first argument is zero. A text takes the place of the fault's message,
    /// and the other arguments fill its holes: `%i` an integer, `%t` the number of a text, and `%n` an
    /// object. `%p` is a per cent sign.
    Assert(Fault, Option<TextId>),

    Load(Place),
    /// The second argument is the value.
    Store(Place),
    Alloc(ShapeId, Storage),
    /// The number of an object's shape.
    ShapeOf,
    /// An array of this length, taken as unsigned, with all else zero.
    AllocArray(ShapeId),
    /// Makes the next poll collect, if there is no room for an array of this length.
    MakeRoom(ShapeId),
    /// The length of an array, from this word. It never changes.
    Length(u32),
    /// The second argument is the index, which is in range.
    LoadElement(Elements),
    /// Likewise, and the third is the value.
    StoreElement(Elements),
    /// Stores the last argument to every element of a new array. With two more before it, it stores to
    /// those of any array from the one index up to the other, which is left out.
    Fill(Elements),
    /// Reads and writes a variable. These exist only while a pass rebuilds SSA.
    Get(u32),
    Set(u32),

    Call(FuncId),
    /// Calls a procedure in a thread of its own. The first result is null if it answered at once,
    /// with the other results. Otherwise it is a frame of this shape, which will be given the answer.
    Fork(FuncId, ShapeId),
    /// Stops the thread. After the parking's own argument come the frame's payload words, and the
    /// results are those words when the thread is woken.
    Wait(Parking, Span),
    /// Lets other threads and the collector run if the time slice is used up.
    Poll,

    /// Uses one unit of the time slice, and says whether none is left.
    Tick,
    /// Adds the second argument to a channel's queue, which costs fuel if others are there before it.
    Enqueue(Queue),
    /// Takes the first node of a queue that is not empty. The second argument is the queue's word.
    Dequeue {
        queue: Place,
        /// No thread is woken, so taking a node from before others makes the next join free of toll.
        holds_only_messages: bool,
    },
    /// Adds a task to the run queue.
    Wake,
    /// Fires the first offer of a queue that can meet one made under a choice and branch (the
    /// second and third arguments), and gives it, or null.
    Match(Place),
    /// Sends or receives for the node in the second argument, and says whether it found a partner.
    /// If not, the node is left in the channel.
    Meet(Meeting),
    /// Adds the argument to the number of threads whose waiting would make an end stuck.
    CountWaiting,
    /// A number below this one. Each comes up again and again.
    Pick(u32),
    Service(Service),
}

/// An operation with no effect. Arithmetic wraps, and a comparison gives 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pure {
    Add,
    Sub,
    Mul,
    /// The four divisions are only used where the divisor is not zero, and so must not be moved.
    Div,
    Rem,
    UnsignedDiv,
    UnsignedRem,
    And,
    Or,
    Xor,
    ShiftRight,
    Compare(Comparison),
    /// `<`, on unsigned numbers.
    Below,
    /// The second argument if the first is not zero, else the third.
    Select,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    /// Every pointer word must be stored before the thread next waits.
    Heap,
    /// Made by the runtime, which takes less code.
    ZeroedHeap,
    /// In the frame of a function that never waits.
    Stack,
}

/// Where a waiting thread's frame is kept. The first argument of the wait finds the place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Parking {
    Queue(Queue),
    /// In a channel, unless a partner is there already.
    Meet(Meeting),
    Slot(Place),
    /// In the run queue. The first argument is not used.
    Ready,
}

/// One side of a channel, as something to join.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Queue {
    pub place: Place,
    /// The nodes are laid out as offers.
    pub is_contended: bool,
    /// If serving one of its nodes can add more, the runtime watches it under this number, and may
    /// serve it newest first.
    pub watched: Option<u16>,
}

/// A send or a receive that the runtime carries out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Meeting {
    /// The words of the queue to join and of the queue to take from.
    pub ours: u32,
    pub theirs: u32,
    pub space: Space,
    pub is_receiver: bool,
    /// The nodes are laid out as offers.
    pub is_contended: bool,
    /// As for the [`Queue`] to join.
    pub watched: Option<u16>,
    /// An end is stuck if it comes while the thread waits here.
    pub can_stick: bool,
    /// The length of the payload.
    pub words: u32,
}

/// A call to the runtime. A print takes the byte to write after the value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Service {
    PrintInt,
    PrintText,
    PrintName,
    Read(Span),
    Eof,
    /// The table entry for two keys. A key is a pointer, an odd number for a static name, or an index.
    Intern(ShapeId),
    /// A number below the argument. Unlike those of `Pick`, successive ones are independent.
    Random,
    /// Fires an offer that needs no partner, unless its choice is lost.
    Fire,
    /// Decides a choice, and those above it, for a branch. Gives 0 if one of them is lost already.
    Decide,
    /// As [`Op::CountWaiting`], for a thread under a choice and branch (the first two arguments).
    CountWaitingUnder,
    /// Puts a preempted task back, after those that are ready.
    Defer,
}

impl Op {
    pub fn callee(self) -> Option<FuncId> {
        if let Self::Call(callee) | Self::Fork(callee, _) = self { Some(callee) } else { None }
    }

    pub fn allocates(self) -> bool {
        matches!(self, Self::Alloc(..) | Self::AllocArray(_) | Self::Service(Service::Intern(_)))
    }

    /// Whether an instruction whose results are unused may be dropped.
    pub fn is_removable(self) -> bool {
        matches!(
            self,
            Self::Pure(_)
                | Self::Overflowing(_)
                | Self::Load(_)
                | Self::Alloc(..)
                | Self::ShapeOf
                | Self::Length(_)
                | Self::LoadElement(_)
                | Self::Get(_)
                | Self::Pick(_)
                | Self::Service(Service::Intern(_))
        )
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    pub to: Block,
    pub args: Vec<Operand>,
}

impl From<Block> for Edge {
    fn from(to: Block) -> Self {
        Self { to, args: Vec::new() }
    }
}

#[derive(Clone, Debug, Default)]
pub enum Exit {
    Jump(Edge),
    /// The first edge if the condition is not zero, else the second.
    Branch(Operand, [Edge; 2]),
    /// Takes the edge at the value's place among the ascending keys. One more edge takes the rest.
    Switch(Operand, Vec<i64>, Vec<Edge>),
    Return(Vec<Operand>),
    /// To a function of the same role.
    TailCall(FuncId, Vec<Operand>),
    /// Ends the thread inside a procedure, which so never answers.
    Halt,
    /// Goes on with a task, as the scheduler would.
    Resume(Operand),
    #[default]
    Unreachable,
}

impl Exit {
    pub fn jump(to: Block, args: &[Operand]) -> Self {
        Self::Jump(Edge { to, args: args.to_vec() })
    }

    pub fn branch(condition: Operand, then: impl Into<Edge>, otherwise: impl Into<Edge>) -> Self {
        Self::Branch(condition, [then.into(), otherwise.into()])
    }

    /// A switch on ascending keys. The last case takes every value that no other does.
    pub fn among(value: Operand, cases: impl IntoIterator<Item = (i64, Block)>) -> Self {
        let (mut keys, edges): (Vec<_>, Vec<_>) =
            cases.into_iter().map(|(key, to)| (key, Edge::from(to))).unzip();
        if keys.pop().is_some() { Self::Switch(value, keys, edges) } else { Self::Unreachable }
    }

    pub fn callee(&self) -> Option<FuncId> {
        if let Self::TailCall(callee, _) = self { Some(*callee) } else { None }
    }

    pub fn edges(&self) -> &[Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_ref(edge),
            Self::Branch(_, edges) => edges,
            Self::Switch(_, _, edges) => edges,
            Self::Return(_) | Self::TailCall(..) | Self::Halt | Self::Resume(_) | Self::Unreachable => &[],
        }
    }

    pub fn edges_mut(&mut self) -> &mut [Edge] {
        self.parts_mut().1
    }

    /// The operands that are not arguments of an edge.
    pub fn operands(&self) -> &[Operand] {
        match self {
            Self::Branch(operand, _) | Self::Switch(operand, ..) | Self::Resume(operand) => {
                std::slice::from_ref(operand)
            }
            Self::Return(operands) | Self::TailCall(_, operands) => operands,
            Self::Jump(_) | Self::Halt | Self::Unreachable => &[],
        }
    }

    fn parts_mut(&mut self) -> (&mut [Operand], &mut [Edge]) {
        match self {
            Self::Jump(edge) => (&mut [], std::slice::from_mut(edge)),
            Self::Branch(operand, edges) => (std::slice::from_mut(operand), edges),
            Self::Switch(operand, _, edges) => (std::slice::from_mut(operand), edges),
            Self::Resume(operand) => (std::slice::from_mut(operand), &mut []),
            Self::Return(operands) | Self::TailCall(_, operands) => (operands, &mut []),
            Self::Halt | Self::Unreachable => (&mut [], &mut []),
        }
    }

    pub fn for_each_use(&self, visit: impl FnMut(Value)) {
        let edge_args = self.edges().iter().flat_map(|edge| &edge.args);
        self.operands().iter().chain(edge_args).filter_map(|operand| operand.value()).for_each(visit);
    }

    pub fn rewrite_operands(&mut self, rewrite: impl FnMut(&mut Operand)) {
        let (operands, edges) = self.parts_mut();
        operands.iter_mut().chain(edges.iter_mut().flat_map(|edge| &mut edge.args)).for_each(rewrite);
    }
}
