//! Keeps the stack frames of a recursion small enough for ten million nested calls.
//!
//! The default stack has 107 bytes for each of those calls. A pass that keeps more values in registers
//! makes a frame larger, since what is live across a call, or finds no register, goes on the stack. The
//! whole frame is paid at every level, even if the values belong to a loop in the base case.
//!
//! So such a pass makes its change through [`FrameLimits::attempt`], which takes it back if a recursive
//! function's frame would grow too large. Only the register allocator knows the true size. It is
//! estimated here from the number of live values, so a frame that was within a word or two of its limit
//! can still come out just over it.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;
use wcc_ir::lowered::{Block, Cfg, FuncId, Function, Module, Op, Value};

use crate::ssa::calls::CallGraph;
use crate::ssa::loops::Loops;

/// 1,024 MiB over ten million.
const BYTES_PER_LEVEL: usize = (1024 << 20) / 10_000_000;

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

/// How large the frame of each function may become.
pub struct FrameLimits(SecondaryMap<FuncId, FrameLimit>);

#[derive(Clone, Copy, Default)]
enum FrameLimit {
    /// The function is never on the stack twice.
    #[default]
    None,
    /// It may take its share of the stack for each level of the recursion that it covers.
    Share,
    /// Some function of its recursion takes more than its share already. The recursion may still fit,
    /// thanks to what the others leave over, so none may take more for a level than it does now.
    AsNow { bytes: usize, levels: usize },
}

impl FrameLimits {
    pub fn new(module: &Module, graph: &CallGraph) -> Self {
        let mut limits = SecondaryMap::new();
        for group in graph.groups().filter(|group| graph.is_recursive(group[0])) {
            // A frame is gone by the time that its tail call runs.
            let nests = |&id: &FuncId| {
                let mut callees = module.functions[id].insts().filter_map(|inst| inst.op.callee());
                callees.any(|callee| graph.same_group(id, callee))
            };
            let frame = |id: FuncId| (id, frame_bytes(&module.functions[id]), module.functions[id].levels);
            let frames: Vec<_> = group.into_iter().filter(nests).map(frame).collect();
            let all_fit = frames.iter().all(|&(_, bytes, levels)| bytes <= BYTES_PER_LEVEL * levels);
            for (id, bytes, levels) in frames {
                limits[id] = if all_fit { FrameLimit::Share } else { FrameLimit::AsNow { bytes, levels } };
            }
        }
        Self(limits)
    }

    /// Whether the function has a limit at all.
    pub fn apply_to(&self, id: FuncId) -> bool {
        !matches!(self.0[id], FrameLimit::None)
    }

    /// Whether `function` may take the place of the function `id`.
    pub fn allow(&self, id: FuncId, function: &Function) -> bool {
        match self.0[id] {
            FrameLimit::None => true,
            FrameLimit::Share => frame_bytes(function) <= BYTES_PER_LEVEL * function.levels,
            FrameLimit::AsNow { bytes, levels } => frame_bytes(function) * levels <= bytes * function.levels,
        }
    }

    /// Makes a change, which says how often it fired, and simplifies the result. Gives `None`, and leaves
    /// the function as it was, if its frame would be too large.
    pub fn attempt(
        &self,
        id: FuncId,
        function: &mut Function,
        change: impl FnOnce(&mut Function) -> usize,
    ) -> Option<usize> {
        let original = self.apply_to(id).then(|| function.clone());
        let fired = super::then_simplify(change(function), function);
        match original {
            Some(original) if fired > 0 && !self.allow(id, function) => {
                *function = original;
                None
            }
            _ => Some(fired),
        }
    }
}

/// An estimate of the stack that one call takes, without its callees.
///
/// A value needs a word if it is live across a call, or if the scratch registers are all taken. The first
/// few such values go in callee-saved registers, whose old contents are saved once for the whole function.
/// The others get spill slots, and the allocator seldom uses one slot for two loops.
fn frame_bytes(function: &Function) -> usize {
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
    let (mut live_out, mut pressures) = (live_out(function, cfg), SecondaryMap::new());
    for &block in &cfg.order {
        let (data, mut live) = (&function.blocks[block], std::mem::take(&mut live_out[block]));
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
    for inst in blocks.iter().flat_map(|&block| &function.blocks[block].insts) {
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
fn is_call(op: Op) -> bool {
    matches!(
        op,
        Op::Call(_) | Op::Fork(..) | Op::Service(_) | Op::Match(_) | Op::Meet(_) | Op::Wait(..) | Op::Poll
    )
}

/// For each block, the values that its successors need, apart from the arguments on its edges.
fn live_out(function: &Function, cfg: &Cfg) -> SecondaryMap<Block, FxHashSet<Value>> {
    let mut home: SecondaryMap<Value, Option<Block>> = SecondaryMap::new();
    let mut uses = Vec::new();
    for (block, data) in &function.blocks {
        data.definitions().for_each(|value| home[value] = Some(block));
        data.for_each_use(|value| uses.push((value, block)));
    }
    uses.sort_unstable();
    // From each use, walk back to the definition.
    let mut seen = SecondaryMap::<Block, Option<Value>>::new();
    let (mut live, mut work) = (SecondaryMap::<Block, FxHashSet<Value>>::new(), Vec::new());
    for (value, block) in uses {
        work.push(block);
        while let Some(block) = work.pop() {
            if home[value] != Some(block) && seen[block].replace(value) != Some(value) {
                cfg.preds[block].iter().for_each(|&pred| _ = live[pred].insert(value));
                work.extend(&cfg.preds[block]);
            }
        }
    }
    live
}
