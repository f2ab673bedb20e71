//! Where a function is cut, and the edges and values that cross the cuts.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Block, Edge, Exit, FuncId, Function, Op, Value};

use super::PIECE;
use super::piece::Piece;
use crate::ssa::edit::{split_block, split_edge, split_entry};
use crate::ssa::variables::Variables;

pub struct Cut {
    /// The first holds just the entry.
    pub pieces: Vec<Piece>,
    piece_of: SecondaryMap<Block, usize>,
}

impl Cut {
    /// Cuts the blocks, in reverse postorder, anywhere but inside a small loop. An instruction that
    /// `needs_block` is first put alone in a block, and one that also `needs_piece` alone in a piece.
    pub fn plan(
        function: &mut Function,
        needs_block: impl Fn(Op) -> bool,
        needs_piece: impl Fn(Op) -> bool,
    ) -> Self {
        for block in function.blocks.keys() {
            let insts = &function.blocks[block].insts;
            let alone = (0..insts.len()).filter(|&index| needs_block(insts[index].op));
            let mut cuts: Vec<usize> = alone.flat_map(|index| [index, index + 1]).collect();
            cuts.extend((PIECE..insts.len()).step_by(PIECE));
            cuts.sort_unstable();
            cuts.dedup();
            for index in cuts.into_iter().rev() {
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
        let (mut piece_end, mut kept_until, mut was_alone) = (0, 0, false);
        for block in function.blocks.keys() {
            let first = function.blocks[block].insts.first();
            let is_alone = block == function.entry || first.is_some_and(|inst| needs_piece(inst.op));
            let follows_one_alone = std::mem::replace(&mut was_alone, is_alone);
            if is_alone
                || follows_one_alone
                || start[block] >= piece_end.max(kept_until.min(piece_end + PIECE))
            {
                piece_end = start[block] + PIECE;
                cut.pieces.push(Piece::default());
            }
            kept_until = kept_until.max(loop_end[block]);
            cut.piece_of[block] = cut.pieces.len() - 1;
            cut.pieces[cut.piece_of[block]].blocks.push(block);
        }
        cut
    }

    /// Puts a new block in the same piece as an old one.
    pub fn add_beside(&mut self, new: Block, old: Block) {
        self.piece_of[new] = self.piece_of[old];
        self.pieces[self.piece_of[old]].blocks.push(new);
    }

    /// The values that are used in another piece, or may live while a loop goes through one.
    pub fn crossing_values(&self, function: &Function) -> Vec<Value> {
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
    /// lack the record as yet. Gives the *doors*: the blocks that do the getting.
    pub fn replace_crossing_edges(
        &mut self,
        function: &mut Function,
        variables: &mut Variables,
        first_piece: usize,
    ) -> Vec<Block> {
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
        self.pieces.iter().flat_map(|piece| &piece.entries).copied().collect()
    }
}
