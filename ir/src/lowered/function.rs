//! Functions, their blocks and their values.

use cranelift_entity::{PrimaryMap, entity_impl};

use super::{Exit, FuncId, Inst, Op, Operand, Place, Storage};
use crate::Span;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(u32);
entity_impl!(Value, "v");

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Block(u32);
entity_impl!(Block, "b");

/// Whether the collector follows a value. Booleans and static names are `Int`s.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Int,
    Ptr,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Role {
    Process,
    /// Returns values of these kinds.
    Procedure(Vec<Kind>),
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub span: Span,
    pub role: Role,
    /// Its parameters are the function's. No edge leads to it.
    pub entry: Block,
    pub blocks: PrimaryMap<Block, BlockData>,
    pub values: PrimaryMap<Value, Kind>,
    /// The function is on a cycle of calls, and so must check the stack.
    pub checks_stack: bool,
    /// How many nested calls of the source one call stands for: more than 1 in an unrolled recursion.
    pub levels: usize,
}

#[derive(Clone, Debug, Default)]
pub struct BlockData {
    pub params: Vec<Value>,
    pub insts: Vec<Inst>,
    pub exit: Exit,
    /// Seldom reached: laid out apart from the hot path.
    pub cold: bool,
}

impl Function {
    pub fn new(name: impl Into<String>, span: Span, role: Role) -> Self {
        let mut blocks = PrimaryMap::new();
        let entry = blocks.push(BlockData::default());
        Self {
            name: name.into(),
            span,
            role,
            entry,
            blocks,
            values: PrimaryMap::new(),
            checks_stack: false,
            levels: 1,
        }
    }

    pub fn params(&self) -> &[Value] {
        &self.blocks[self.entry].params
    }

    pub fn results(&self) -> &[Kind] {
        match &self.role {
            Role::Process => &[],
            Role::Procedure(results) => results,
        }
    }

    pub fn add_block(&mut self) -> Block {
        self.blocks.push(BlockData::default())
    }

    pub fn add_param(&mut self, block: Block, kind: Kind) -> Value {
        let value = self.values.push(kind);
        self.blocks[block].params.push(value);
        value
    }

    /// The number of instructions and exits.
    pub fn size(&self) -> usize {
        self.blocks.values().map(|block| block.insts.len() + 1).sum()
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.values().flat_map(|block| &block.insts)
    }

    pub fn insts_of(&self, blocks: &[Block]) -> impl Iterator<Item = &Inst> {
        blocks.iter().flat_map(|&block| &self.blocks[block].insts)
    }

    /// The callee of every call, tail calls included.
    pub fn callees(&self) -> impl Iterator<Item = FuncId> {
        let tail_callees = self.blocks.values().filter_map(|block| block.exit.callee());
        self.insts().filter_map(|inst| inst.op.callee()).chain(tail_callees)
    }

    /// Appends an instruction with results of these kinds to `block`.
    pub fn push(&mut self, block: Block, op: Op, args: &[Operand], kinds: &[Kind]) -> Vec<Operand> {
        let results: smallvec::SmallVec<_> = kinds.iter().map(|&kind| self.values.push(kind)).collect();
        let operands = results.iter().map(|&value| Operand::Value(value)).collect();
        self.blocks[block].insts.push(Inst { op, args: args.into(), results });
        operands
    }

    /// Appends an instruction with one result to `block`.
    pub fn push_value(&mut self, block: Block, op: Op, args: &[Operand], kind: Kind) -> Operand {
        let value = self.values.push(kind);
        self.blocks[block].insts.push(Inst::new(op, args, &[value]));
        value.into()
    }

    /// Appends an instruction with no result to `block`.
    pub fn push_effect(&mut self, block: Block, op: Op, args: &[Operand]) {
        self.blocks[block].insts.push(Inst::new(op, args, &[]));
    }

    /// Appends stores to consecutive words of an object that the runtime handles.
    pub fn store_words(&mut self, block: Block, object: Operand, first: u32, values: &[Operand]) {
        self.initialise(block, object, Storage::Heap, first, values);
    }

    /// Likewise for a new object, whose zeros are there already if its storage is zeroed.
    pub fn initialise(
        &mut self,
        block: Block,
        object: Operand,
        storage: Storage,
        first: u32,
        values: &[Operand],
    ) {
        for (word, &value) in (first..).zip(values) {
            if storage != Storage::ZeroedHeap || value != Operand::ZERO {
                self.push_effect(block, Op::Store(Place::runtime(word)), &[object, value]);
            }
        }
    }
}

impl BlockData {
    /// Every value that the block defines.
    pub fn definitions(&self) -> impl Iterator<Item = Value> {
        self.params.iter().chain(self.insts.iter().flat_map(|inst| &inst.results)).copied()
    }

    pub fn for_each_use(&self, mut visit: impl FnMut(Value)) {
        self.insts.iter().flat_map(Inst::uses).for_each(&mut visit);
        self.exit.for_each_use(visit);
    }

    pub fn rewrite_operands(&mut self, mut rewrite: impl FnMut(&mut Operand)) {
        self.insts.iter_mut().flat_map(|inst| &mut inst.args).for_each(&mut rewrite);
        self.exit.rewrite_operands(rewrite);
    }
}
