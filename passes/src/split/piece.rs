//! One piece of a function, and how it becomes a function of its own.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Block, Exit, Function, Kind, Op, Operand, Storage};

use super::record::Record;
use crate::ssa::edit::{rename_definitions, rename_uses};
use crate::ssa::variables::Variables;

#[derive(Default)]
pub struct Piece {
    pub blocks: Vec<Block>,
    /// The blocks that other pieces can ask it to start at. The first piece has none.
    pub entries: Vec<Block>,
}

impl Piece {
    /// Gives the entry's number, and the variables that stand for the block's parameters.
    pub fn add_entry(
        &mut self,
        function: &mut Function,
        variables: &mut Variables,
        to: Block,
    ) -> (usize, Vec<u32>) {
        let entry = function.add_block();
        let kinds: Vec<Kind> =
            function.blocks[to].params.iter().map(|&param| function.values[param]).collect();
        let passed: Vec<u32> = kinds.iter().map(|&kind| variables.add(kind)).collect();
        let get = |(&variable, kind)| function.push_value(entry, Op::Get(variable), &[], kind);
        let args: Vec<Operand> = passed.iter().zip(kinds).map(get).collect();
        function.blocks[entry].exit = Exit::jump(to, &args);
        self.blocks.push(entry);
        self.entries.push(entry);
        (self.entries.len() - 1, passed)
    }

    /// The piece as a function of the entry's number, and of the record if that is private.
    pub fn callee(&self, whole: &mut Function, first_piece: usize, record: Record) -> Function {
        let mut piece = Function::new(format!("{} piece", whole.name), whole.span, whole.role.clone());
        let entry = piece.add_param(piece.entry, Kind::Int).into();
        let base = match record {
            Record::Static(_) => Operand::ZERO,
            Record::Private(..) => piece.add_param(piece.entry, Kind::Ptr).into(),
        };
        let moved = self.move_blocks(whole, &mut piece, (record, base), first_piece);
        piece.blocks[piece.entry].exit =
            Exit::among(entry, (0..).zip(self.entries.iter().map(|entry| moved[entry])));
        piece
    }

    /// The first piece, as the function that takes the whole one's place.
    pub fn wrapper(&self, whole: &mut Function, first_piece: usize, record: Record) -> Function {
        let mut wrapper = Function::new(whole.name.clone(), whole.span, whole.role.clone());
        let params: Vec<Operand> = whole
            .params()
            .iter()
            .map(|&param| wrapper.add_param(wrapper.entry, whole.values[param]).into())
            .collect();
        let base = match record {
            Record::Static(_) => Operand::ZERO,
            Record::Private(shape, storage) => {
                wrapper.push_value(wrapper.entry, Op::Alloc(shape, storage), &[], Kind::Ptr)
            }
        };
        let moved = self.move_blocks(whole, &mut wrapper, (record, base), first_piece);
        wrapper.blocks[wrapper.entry].exit = Exit::jump(moved[&whole.entry], &params);
        for block in wrapper.blocks.keys().filter(|_| matches!(record, Record::Private(_, Storage::Stack))) {
            if let Exit::TailCall(callee, args) = wrapper.blocks[block].exit.clone() {
                wrapper.blocks[block].exit =
                    Exit::Return(wrapper.push(block, Op::Call(callee), &args, whole.results()));
            }
        }
        wrapper
    }

    /// Moves the blocks to another function, where variables are words of the record at `base`.
    fn move_blocks(
        &self,
        whole: &mut Function,
        into: &mut Function,
        (record, base): (Record, Operand),
        first_piece: usize,
    ) -> FxHashMap<Block, Block> {
        let (mut moved, mut renamed) = (FxHashMap::default(), FxHashMap::default());
        for &block in &self.blocks {
            let mut data = std::mem::take(&mut whole.blocks[block]);
            rename_definitions(&mut data, &mut renamed, |old| into.values.push(whole.values[old]));
            moved.insert(block, into.blocks.push(data));
        }
        for &block in moved.values() {
            let data = &mut into.blocks[block];
            rename_uses(data, &renamed);
            data.exit.edges_mut().iter_mut().for_each(|edge| edge.to = moved[&edge.to]);
            if let Exit::TailCall(callee, args) = &mut data.exit
                && callee.index() >= first_piece
            {
                args.extend(base.value().map(Operand::from));
            }
            for inst in &mut data.insts {
                inst.op = match inst.op {
                    Op::Get(variable) => Op::Load(record.word(variable)),
                    Op::Set(variable) => Op::Store(record.word(variable)),
                    _ => continue,
                };
                inst.args.insert(0, base);
            }
        }
        moved
    }
}
