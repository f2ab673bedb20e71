//! Finds where a thread may stop, and what its frame must save there.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use wcc_ir::lowered::{
    Block, Charge, Exit, FuncId, Function, Op, Operand, Parking, Purpose, Role, Shape, ShapeId, Value, Word,
};

use crate::ssa::edit::split_block;
use crate::ssa::effects::Effects;
use crate::ssa::liveness::live_into;

/// A place where a thread may stop. It is the last instruction of `block`, which jumps to `rest`.
pub struct StopPoint {
    pub block: Block,
    /// Its parameters are the instruction's results.
    pub rest: Block,
    /// These follow the instruction's own arguments.
    pub saved: Vec<Value>,
    pub shape: ShapeId,
}

/// Ends a block at each stop, and gives each a frame that `resume` takes.
pub fn isolate_stops(
    function: &mut Function,
    effects: &Effects,
    resume: FuncId,
    shapes: &mut PrimaryMap<ShapeId, Shape>,
) -> Vec<StopPoint> {
    if !function.insts().any(|inst| effects.suspends(inst.op)) {
        return Vec::new();
    }
    function.drop_unreachable_blocks();
    let mut stops: Vec<(Block, Block)> = Vec::new();
    for block in function.blocks.keys() {
        // From the back, so that each instruction is moved once.
        let mut front = function.blocks[block].insts.len();
        while let Some(index) =
            function.blocks[block].insts[..front].iter().rposition(|inst| effects.suspends(inst.op))
        {
            let rest = split_block(function, block, index + 1);
            stops.last_mut().filter(|later| later.0 == block).into_iter().for_each(|later| later.0 = rest);
            function.blocks[rest].params =
                std::mem::take(&mut function.blocks[block].insts[index].results).to_vec();
            function.blocks[block].exit = Exit::jump(rest, &[]);
            stops.push((block, rest));
            front = index;
        }
    }
    let mut follows_stop = SecondaryMap::new();
    stops.iter().for_each(|&(_, rest)| follows_stop[rest] = true);
    let mut live = live_into(function, |block| follows_stop[block], |_| true);
    let stop = |(block, rest): (Block, Block)| {
        let saved = std::mem::take(&mut live[rest]);
        let inst = function.blocks[block].insts.last_mut().expect("a stop ends its block");
        inst.args.extend(saved.iter().copied().map(Operand::from));
        let span = if let Op::Wait(_, span) = inst.op { span } else { function.span };
        let charge = match inst.op {
            Op::Call(_) => Charge::Stack,
            Op::Wait(Parking::Meet(meeting), _) if meeting.can_stick => Charge::Waiting,
            _ => Charge::Nothing,
        };
        let purpose = Purpose::Frame { resume, charge };
        let word = |&value: &Value| Word::from(function.values[value]);
        let caller = (function.role != Role::Process).then_some(Word::Ptr);
        let payload = function.blocks[rest].params.iter().map(word);
        let words =
            [Word::Ptr].into_iter().chain(payload).chain(caller).chain(saved.iter().map(word)).collect();
        StopPoint { block, rest, saved, shape: shapes.push(Shape { words, purpose, span }) }
    };
    stops.into_iter().map(stop).collect()
}
