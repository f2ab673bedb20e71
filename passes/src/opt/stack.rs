//! Keeps the stack frames of a recursion small enough for ten million nested calls.
//!
//! The default stack has 107 bytes for each of those calls. A pass that keeps more values in registers
//! makes a frame larger, since what is live across a call, or finds no register, goes on the stack. The
//! whole frame is paid at every level, even if the values belong to a loop in the base case.
//!
//! So such a pass makes its change through [`FrameLimits::attempt`], which takes it back if a recursive
//! function's frame would grow too large.

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::{FuncId, Function, Module};

use crate::ssa::calls::CallGraph;
use crate::ssa::frame_size::{BYTES_PER_LEVEL, fits_its_share, frame_bytes};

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
            FrameLimit::Share => fits_its_share(function),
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
