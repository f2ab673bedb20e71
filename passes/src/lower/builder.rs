//! Writes one function, block by block, and keeps track of its variables.

use rustc_hash::FxHashMap;
use wcc_ir::Span;
use wcc_ir::lowered::{Block, Exit, Function, Kind, Op, Operand, Place, Role, ShapeId, Storage, Value};
use wcc_ir::term::Var;

use crate::normal_form::NodeId;

/// Something that is bound once in a function, and may be used by the functions made from it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    Var(Var),
    /// One of the values that were sent on a control channel.
    Sent(Var, usize),
    /// The frame that a future's answer will come to, or null.
    Pending(Var),
    /// The choice of a general sum or of a replication's copy.
    Choice(NodeId),
    /// The number of the summand, where that is known only at run time: in a range or a definition.
    Branch(NodeId),
    /// How many extra turns the offers of one of its summands wait before they are made.
    Delay(NodeId, usize),
    /// A record of other keys' values, by its number: see [`super::bundles`].
    Bundle(usize),
}

impl Key {
    pub fn var(self) -> Option<Var> {
        match self {
            Self::Var(var) | Self::Sent(var, _) | Self::Pending(var) => Some(var),
            Self::Choice(_) | Self::Branch(_) | Self::Delay(..) | Self::Bundle(_) => None,
        }
    }
}

/// Where a send on a control channel goes.
#[derive(Clone, Copy)]
pub enum Destination {
    Return,
    Block(Block),
    /// The control channel has just this one send, so what follows it is written next.
    Onward,
}

pub struct Builder {
    pub function: Function,
    current: Block,
    bound: FxHashMap<Key, Operand>,
    /// What was looked up but is bound outside the function. Its values are not yet defined.
    lacking: Vec<(Key, Value)>,
    pub destinations: FxHashMap<Var, Destination>,
    /// The function is a future's. If it never waits or polls, it can be a plain call.
    pub is_forked: bool,
}

impl Builder {
    /// The entry block is left empty, for whoever defines what the function lacks.
    pub fn new(name: &str, span: Span, role: Role) -> Self {
        let function = Function::new(name, span, role);
        let (bound, destinations) = Default::default();
        let mut builder = Self {
            current: function.entry,
            function,
            bound,
            lacking: Vec::new(),
            destinations,
            is_forked: false,
        };
        let body = builder.block();
        builder.jump_into(body);
        builder
    }

    pub fn finish(self) -> (Function, Vec<(Key, Value)>) {
        (self.function, self.lacking)
    }

    pub fn param(&mut self, kind: Kind) -> Operand {
        self.function.add_param(self.function.entry, kind).into()
    }

    pub fn bind(&mut self, key: Key, value: Operand) {
        self.bound.insert(key, value);
    }

    pub fn lookup(&mut self, key: Key, kind: Kind) -> Operand {
        *self.bound.entry(key).or_insert_with(|| {
            let value = self.function.values.push(kind);
            self.lacking.push((key, value));
            value.into()
        })
    }

    /// Whether this function binds the key, or has asked for it.
    pub fn knows(&self, key: Key) -> bool {
        self.bound.contains_key(&key)
    }

    pub fn block(&mut self) -> Block {
        self.function.add_block()
    }

    /// A block with parameters, and those parameters.
    pub fn join(&mut self, kinds: &[Kind]) -> (Block, Vec<Operand>) {
        let block = self.block();
        (block, kinds.iter().map(|&kind| self.function.add_param(block, kind).into()).collect())
    }

    pub fn enter(&mut self, block: Block) {
        self.current = block;
    }

    pub fn exit(&mut self, exit: Exit) {
        self.function.blocks[self.current].exit = exit;
    }

    pub fn jump(&mut self, to: Block, args: &[Operand]) {
        self.exit(Exit::jump(to, args));
    }

    pub fn jump_into(&mut self, block: Block) {
        self.jump(block, &[]);
        self.enter(block);
    }

    /// Goes on in a new block if `condition` is not zero, and otherwise to `otherwise`.
    pub fn only_if(&mut self, condition: Operand, otherwise: Block) {
        let then = self.block();
        self.exit(Exit::branch(condition, then, otherwise));
        self.enter(then);
    }

    pub fn push(&mut self, op: Op, args: &[Operand], kinds: &[Kind]) -> Vec<Operand> {
        self.function.push(self.current, op, args, kinds)
    }

    pub fn value(&mut self, op: Op, args: &[Operand], kind: Kind) -> Operand {
        self.function.push_value(self.current, op, args, kind)
    }

    pub fn effect(&mut self, op: Op, args: &[Operand]) {
        self.function.push_effect(self.current, op, args);
    }

    /// An object whose words from `first` on are these.
    pub fn alloc(&mut self, shape: ShapeId, storage: Storage, first: u32, values: &[Operand]) -> Operand {
        let object = self.value(Op::Alloc(shape, storage), &[], Kind::Ptr);
        self.function.initialise(self.current, object, storage, first, values);
        object
    }

    /// Loads consecutive words of an object that the runtime handles.
    pub fn load_words(&mut self, object: Operand, first: u32, kinds: &[Kind]) -> Vec<Operand> {
        (first..).zip(kinds).map(|(word, &kind)| self.load_word(object, word, kind)).collect()
    }

    pub fn load_word(&mut self, object: Operand, word: u32, kind: Kind) -> Operand {
        self.value(Op::Load(Place::runtime(word)), &[object], kind)
    }

    pub fn store_words(&mut self, object: Operand, first: u32, values: &[Operand]) {
        self.function.store_words(self.current, object, first, values);
    }
}
