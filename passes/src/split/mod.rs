//! Cuts a function into pieces that tail-call one another.
//!
//! ```text
//! f(v0): A; v1 = call f(v2); B(v0, v1)      f(v0):    record.x = v0; A; tail call piece1
//!                                           piece1:   v0 = record.x; v1 = call f(…)
//!                                                     record.x = v0; record.y = v1; tail call piece2
//!                                           piece2:   B(record.x, record.y)
//! ```
//!
//! There are two reasons to. Register allocation and the saving of frames take more than linear time in
//! the size of a function, so a huge one is cut into pieces of about one size. And a recursion pays for
//! its whole stack frame at every level, with room for all that `A` and `B` spill. Where that is much
//! more than what is live across the recursive call, the call gets a piece to itself.
//!
//! The values that cross between pieces are kept in a [record](record), so a piece computes what its
//! blocks did.

mod cut;
mod piece;
mod record;
mod thin;

use wcc_ir::lowered::{FuncId, Function, Module, Op, Place, Region, Storage};

use self::cut::Cut;
use self::record::Record;
use crate::ssa::calls::CallGraph;
use crate::ssa::effects::Effects;
use crate::ssa::variables::Variables;

/// The size of a piece, and of a function that is cut for its size.
const PIECE: usize = 500;
const HUGE: usize = 4 * PIECE;

pub fn run(module: &mut Module) -> usize {
    let graph = CallGraph::new(module);
    let effects = Effects::new(module, &graph);
    let mut fired = 0;
    for id in module.functions.keys() {
        let splitter = Splitter { id, graph: &graph, effects: &effects };
        let is_stable = |op| {
            let Op::Load(Place { region, .. }) = op else { return false };
            region != Region::RUNTIME && (module.regions[region].fixed || !effects.of[id].may_write(region))
        };
        let thinned = thin::prepare(&module.functions[id], |op| splitter.nests(op), is_stable);
        if thinned.is_some() || module.functions[id].size() > HUGE {
            thinned.into_iter().for_each(|thinned| module.functions[id] = thinned);
            splitter.split(module);
            fired += 1;
        }
    }
    fired
}

struct Splitter<'a> {
    id: FuncId,
    graph: &'a CallGraph,
    effects: &'a Effects,
}

impl Splitter<'_> {
    fn recurs(&self, callee: Option<FuncId>) -> bool {
        callee.is_some_and(|callee| self.graph.same_group(self.id, callee))
    }

    /// Whether a call may nest millions deep on the stack. One that polls cannot: it is preempted first.
    fn nests(&self, op: Op) -> bool {
        self.recurs(op.callee()) && !self.effects.of[self.id].suspends
    }

    /// Whether the function may be entered again, by this thread or another, during an instruction.
    fn is_reentrant(&self, op: Op) -> bool {
        self.recurs(op.callee()) || self.effects.suspends(op)
    }

    /// Where a record of each call's own can be, if anywhere.
    fn private_storage(&self, function: &Function) -> Option<Storage> {
        if self.effects.of[self.id].suspends {
            return Some(Storage::ZeroedHeap);
        }
        // With the record on the stack, a recursive tail call would take space.
        (!function.blocks.values().any(|data| self.recurs(data.exit.callee()))).then_some(Storage::Stack)
    }

    fn split(&self, module: &mut Module) {
        let first_piece = module.functions.len();
        let function = &mut module.functions[self.id];
        let private = self.private_storage(function);
        let mut cut = Cut::plan(function, |op| self.is_reentrant(op), |op| self.nests(op));
        let crossing = cut.crossing_values(function);

        let mut variables = Variables::default();
        let plan = record::plan(function, &crossing, |op| self.is_reentrant(op), private);
        let variable_of = variables.demote(function, crossing);
        let storage = plan.apply(function, &variable_of, &mut cut);
        let doors = cut.replace_crossing_edges(function, &mut variables, first_piece);
        if storage == Some(Storage::ZeroedHeap) {
            record::clear_doors(function, &doors);
        }

        let span = function.span;
        let record = Record::place(&variables.kinds, storage, span, &mut module.globals, &mut module.shapes);
        let pieces: Vec<Function> =
            cut.pieces[1..].iter().map(|piece| piece.callee(function, first_piece, record)).collect();
        *function = cut.pieces[0].wrapper(function, first_piece, record);
        module.functions.extend(pieces);
    }
}
