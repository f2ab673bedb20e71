//! Estimates the size of a function's stack frame.
//!
//! Only the register allocator knows the true size. The estimate goes by the number of live values, so a
//! frame that seems within a word or two of a limit can still come out just over it.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use wcc_ir::lowered::{Block, Cfg, Function, Op, Value};

use crate::ssa::liveness::live_into;
use crate::ssa::loops::Loops;

/// 1,024 MiB over ten million.
pub const BYTES_PER_LEVEL: usize = (1024 << 20) / 10_000_000;

// The figures of x86-64, which has fewer registers than AArch64.
const SCRATCH_REGISTERS: usize = 9;
const CALLEE_SAVED_REGISTERS: usize = 4;
pub const ARGUMENT_REGISTERS: usize = 6;
/// The registers that one instruction may need for itself. A division takes two.
const TEMPORARIES: usize = 2;
/// The return address and the frame pointer.
const LINKAGE: usize = 2;
/// Words for what the estimate cannot see. Cranelift may put a sum off until after a call, say, and so
/// keep its two operands in place of its one result.
const MARGIN: usize = 2;

pub fn fits_its_share(function: &Function) -> bool {
    frame_bytes(function) <= BYTES_PER_LEVEL * function.levels
}

pub fn frame_words(function: &Function) -> usize {
    frame_bytes(function) / 8
}

/// The frame of a function that does nothing but keep so many values across a call.
pub fn words_to_keep(values: usize) -> usize {
    LINKAGE + values.next_multiple_of(2)
}

/// An estimate of the stack that one call takes, without its callees.
///
/// A value needs a word if it is live across a call, or if the scratch registers are all taken. The first
/// few such values go in callee-saved registers, whose old contents are saved once for the whole function.
/// The others get spill slots, and the allocator seldom uses one slot for two loops.
pub fn frame_bytes(function: &Function) -> usize {
    let cfg = Cfg::new(function);
    let (loops, mut pressures) = (Loops::new(&cfg), pressures(function, &cfg));
    // The words that each outermost loop needs, and then those of all the rest.
    let mut needs = Vec::new();
    for around in loops.loops.iter().rev() {
        if pressures[around.header].is_some() {
            let (blocks, hoisted) = (loops.blocks(around), hoisted(function, loops.blocks(around)));
            needs.extend(
                blocks.iter().filter_map(|&block| Some(pressures[block].take()?.words(hoisted))).max(),
            );
        }
    }
    needs.extend(pressures.values().flatten().map(|pressure| pressure.words(0)).max());

    let callee_saved = needs.iter().copied().max().unwrap_or(0).min(CALLEE_SAVED_REGISTERS);
    let slots: usize = needs.iter().map(|words| words.saturating_sub(CALLEE_SAVED_REGISTERS)).sum();
    let calls = function.insts().filter(|inst| is_call(inst.op));
    let arguments = calls.map(|inst| inst.args.len().saturating_sub(ARGUMENT_REGISTERS)).max().unwrap_or(0);
    // Each part of a frame is a multiple of 16 bytes.
    8 * (LINKAGE + (callee_saved + slots).next_multiple_of(2) + arguments.next_multiple_of(2) + MARGIN)
}

/// The register pressure in a block: the most values that are live at once, and across any one call.
#[derive(Clone, Copy, Default)]
struct Pressure {
    live: usize,
    across_call: Option<usize>,
}

impl Pressure {
    /// The words of stack that it takes, if `extra` more values are live throughout.
    fn words(self, extra: usize) -> usize {
        let crowded_out = (self.live + extra + TEMPORARIES).saturating_sub(SCRATCH_REGISTERS);
        crowded_out.max(self.across_call.map_or(0, |live| live + extra))
    }
}

fn pressures(function: &Function, cfg: &Cfg) -> SecondaryMap<Block, Option<Pressure>> {
    let (live_in, mut pressures) = (live_into(function, |_| true, |_| true), SecondaryMap::new());
    for &block in &cfg.order {
        let data = &function.blocks[block];
        let mut live: FxHashSet<Value> =
            data.exit.edges().iter().flat_map(|edge| &live_in[edge.to]).copied().collect();
        data.exit.for_each_use(|value| _ = live.insert(value));
        let mut pressure = Pressure { live: live.len(), across_call: None };
        for inst in data.insts.iter().rev() {
            inst.results.iter().for_each(|result| _ = live.remove(result));
            pressure.across_call = pressure.across_call.max(is_call(inst.op).then_some(live.len()));
            live.extend(inst.uses());
            pressure.live = pressure.live.max(live.len());
        }
        pressures[block] = Some(pressure);
    }
    pressures
}

/// How many values Cranelift may compute before a loop and keep throughout it, as they never change there.
/// A checked operation counts too, since `ranges` may yet drop its check.
fn hoisted(function: &Function, blocks: &[Block]) -> usize {
    let mut varies: FxHashSet<Value> =
        blocks.iter().flat_map(|&block| function.blocks[block].params.iter().copied()).collect();
    let (mut invariant, mut kept) = (FxHashSet::default(), FxHashSet::default());
    for inst in function.insts_of(blocks) {
        if matches!(inst.op, Op::Pure(_) | Op::Checked(..))
            && !inst.uses().any(|value| varies.contains(&value))
        {
            invariant.extend(inst.results.iter().copied());
        } else {
            varies.extend(&inst.results);
            kept.extend(inst.uses().filter(|value| invariant.contains(value)));
        }
    }
    kept.len()
}

/// Whether the scratch registers are lost in an instruction.
pub fn is_call(op: Op) -> bool {
    matches!(
        op,
        Op::Call(_)
            | Op::Fork(..)
            | Op::Service(_)
            | Op::Match(_)
            | Op::Meet(_)
            | Op::Wait(..)
            | Op::Poll
            | Op::AllocArray(_)
            | Op::Fill(_)
    )
}
