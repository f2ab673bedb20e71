//! Cuts a huge function into pieces that tail-call one another.
//!
//! Register allocation and the saving of frames take more than linear time in the size of a
//! function, and one function cannot be compiled on two cores. The pieces share a record for the
//! values that cross between them. The original function makes that record, on its stack unless it
//! may wait, and calls the first piece.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use wcc_ir::lowered::{
    Block, Edge, Exit, FuncId, Function, Kind, Module, Op, Operand, Place, Purpose, Shape, ShapeId, Storage,
    Value,
};

use crate::ssa::calls::CallGraph;
use crate::ssa::edit::{rename_definitions, rename_uses, split_block, split_edge, split_entry};
use crate::ssa::effects::Effects;
use crate::ssa::variables::Variables;

/// The size of a piece, and of a function that is cut.
const PIECE: usize = 500;
const HUGE: usize = 4 * PIECE;

pub fn run(module: &mut Module) -> usize {
    let mut huge: Vec<FuncId> =
        module.functions.keys().filter(|&id| module.functions[id].size() > HUGE).collect();
    if huge.is_empty() {
        return 0;
    }
    let graph = CallGraph::new(module);
    let effects = Effects::new(module, &graph);
    // With the record on the stack, a recursive tail call would take space.
    huge.retain(|&id| {
        let mut tail_callees = module.functions[id].blocks.values().filter_map(|data| data.exit.callee());
        effects.of[id].suspends || !tail_callees.any(|callee| graph.same_group(id, callee))
    });
    for &id in &huge {
        split(module, id, if effects.of[id].suspends { Storage::ZeroedHeap } else { Storage::Stack });
    }
    huge.len()
}

fn split(module: &mut Module, id: FuncId, storage: Storage) {
    let first_piece = module.functions.len();
    let function = &mut module.functions[id];
    let mut cut = Cut::plan(function);
    let mut variables = Variables::default();
    variables.demote(function, cut.crossing_values(function));
    cut.replace_crossing_edges(function, &mut variables, first_piece);

    let words = variables.kinds.into_iter().map(Into::into).collect();
    let shape = module.shapes.push(Shape { words, purpose: Purpose::Data, span: function.span });
    let pieces: Vec<Function> =
        cut.pieces[1..].iter().map(|piece| piece.callee(function, first_piece)).collect();
    *function = cut.pieces[0].wrapper(function, first_piece, shape, storage);
    module.functions.extend(pieces);
}

#[derive(Default)]
struct Piece {
    blocks: Vec<Block>,
    /// The blocks that other pieces can ask it to start at. The first piece has none.
    entries: Vec<Block>,
}

struct Cut {
    /// The first holds just the entry.
    pieces: Vec<Piece>,
    piece_of: SecondaryMap<Block, usize>,
}

impl Cut {
    /// Cuts the blocks, in reverse postorder, anywhere but inside a small loop.
    fn plan(function: &mut Function) -> Self {
        for block in function.blocks.keys() {
            for index in (PIECE..function.blocks[block].insts.len()).step_by(PIECE).rev() {
                let rest = split_block(function, block, index);
                function.blocks[block].exit = Exit::jump(rest, &[]);
            }
        }
        split_entry(function);
        function.drop_unreachable_blocks();
        let mut start = SecondaryMap::<Block, usize>::new();
        let mut loop_end = SecondaryMap::<Block, usize>::new();
        let mut size = 0;
        for (block, data) in &function.blocks {
            start[block] = size;
            size += data.insts.len() + 1;
            let heads =
                data.exit.edges().iter().filter(|edge| edge.to <= block && size - start[edge.to] < PIECE);
            heads.for_each(|edge| loop_end[edge.to] = size);
        }
        let mut cut = Self { pieces: Vec::new(), piece_of: SecondaryMap::new() };
        let (mut piece_end, mut kept_until) = (0, 0);
        for block in function.blocks.keys() {
            if start[block] >= piece_end.max(kept_until.min(piece_end + PIECE)) {
                piece_end = start[block] + if block == function.entry { 1 } else { PIECE };
                cut.pieces.push(Piece::default());
            }
            kept_until = kept_until.max(loop_end[block]);
            cut.piece_of[block] = cut.pieces.len() - 1;
            cut.pieces[cut.piece_of[block]].blocks.push(block);
        }
        cut
    }

    /// The values that are used in another piece, or may live while a loop goes through one.
    fn crossing_values(&self, function: &Function) -> Vec<Value> {
        let mut last_reentry = vec![function.entry; self.pieces.len()];
        for (block, data) in &function.blocks {
            for to in data
                .exit
                .edges()
                .iter()
                .map(|edge| edge.to)
                .filter(|&to| self.piece_of[to] < self.piece_of[block])
            {
                last_reentry[self.piece_of[to]] = last_reentry[self.piece_of[to]].max(to);
            }
        }
        let (mut home, mut crossing) = (SecondaryMap::with_default(function.entry), Vec::new());
        for (block, data) in &function.blocks {
            data.definitions().for_each(|value| home[value] = block);
            data.for_each_use(|value| {
                let (home, piece) = (home[value], self.piece_of[block]);
                crossing.extend(
                    (self.piece_of[home] != piece || (home != block && home < last_reentry[piece]))
                        .then_some(value),
                );
            });
        }
        crossing
    }

    /// An edge between pieces sets variables and calls; the callee gets them and jumps. The calls
    /// lack the record as yet.
    fn replace_crossing_edges(
        &mut self,
        function: &mut Function,
        variables: &mut Variables,
        first_piece: usize,
    ) {
        let mut doors: FxHashMap<Block, (usize, Vec<u32>)> = FxHashMap::default();
        for block in function.blocks.keys() {
            for index in 0..function.blocks[block].exit.edges().len() {
                let Edge { to, args } = function.blocks[block].exit.edges()[index].clone();
                let (here, there) = (self.piece_of[block], self.piece_of[to]);
                if here == there {
                    continue;
                }
                let (entry, passed) =
                    doors.entry(to).or_insert_with(|| self.pieces[there].add_entry(function, variables, to));
                let leaving = split_edge(function, block, index);
                self.pieces[here].blocks.push(leaving);
                passed
                    .iter()
                    .zip(args)
                    .for_each(|(&variable, arg)| function.push_effect(leaving, Op::Set(variable), &[arg]));
                function.blocks[leaving].exit =
                    Exit::TailCall(FuncId::new(first_piece + there - 1), vec![(*entry as u32).into()]);
            }
        }
    }
}

impl Piece {
    /// Gives the entry's number, and the variables that stand for the block's parameters.
    fn add_entry(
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

    /// The piece as a function of the entry's number and the record.
    fn callee(&self, whole: &mut Function, first_piece: usize) -> Function {
        let mut piece = Function::new(format!("{} piece", whole.name), whole.span, whole.role.clone());
        let [entry, record] = [Kind::Int, Kind::Ptr].map(|kind| piece.add_param(piece.entry, kind).into());
        let moved = self.move_blocks(whole, &mut piece, record, first_piece);
        piece.blocks[piece.entry].exit =
            Exit::among(entry, (0..).zip(self.entries.iter().map(|entry| moved[entry])));
        piece
    }

    /// The first piece, as the function that takes the whole one's place.
    fn wrapper(
        &self,
        whole: &mut Function,
        first_piece: usize,
        shape: ShapeId,
        storage: Storage,
    ) -> Function {
        let mut wrapper = Function::new(whole.name.clone(), whole.span, whole.role.clone());
        let params: Vec<Operand> = whole
            .params()
            .iter()
            .map(|&param| wrapper.add_param(wrapper.entry, whole.values[param]).into())
            .collect();
        let record = wrapper.push_value(wrapper.entry, Op::Alloc(shape, storage), &[], Kind::Ptr);
        let moved = self.move_blocks(whole, &mut wrapper, record, first_piece);
        wrapper.blocks[wrapper.entry].exit = Exit::jump(moved[&whole.entry], &params);
        for block in wrapper.blocks.keys().filter(|_| storage == Storage::Stack) {
            if let Exit::TailCall(callee, args) = wrapper.blocks[block].exit.clone() {
                wrapper.blocks[block].exit =
                    Exit::Return(wrapper.push(block, Op::Call(callee), &args, whole.results()));
            }
        }
        wrapper
    }

    /// Moves the blocks to another function, where variables are words of the record.
    fn move_blocks(
        &self,
        whole: &mut Function,
        into: &mut Function,
        record: Operand,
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
                args.push(record);
            }
            for inst in &mut data.insts {
                inst.op = match inst.op {
                    Op::Get(variable) => Op::Load(Place::runtime(variable + 1)),
                    Op::Set(variable) => Op::Store(Place::runtime(variable + 1)),
                    _ => continue,
                };
                inst.args.insert(0, record);
            }
        }
        moved
    }
}
