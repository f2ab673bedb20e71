//! Turns waiting into plain code.
//!
//! A thread stops by saving its live values in a heap frame and returning. A second copy of the
//! function, which only the scheduler calls, takes such a frame and goes on from where it stopped:
//!
//! ```text
//! f: …; v1 = wait in q; rest       f:        …; frame = alloc; save; enqueue q, frame; return
//!                                  f resume: load; v1 = load frame; rest
//! ```
//!
//! A procedure that may stop has one more result. It is zero for an answer, and otherwise the
//! address of the *hole* in its frame, where the caller must put a frame of its own before it stops
//! in turn. So the stack is empty whenever the scheduler runs, and code that never has to wait
//! pays one test after such a call. A resumed procedure answers by resuming the frame in its hole.
//!
//! This is sound because a frame holds exactly the values that are live after its stop, each as a
//! pointer or a number, so the thread goes on as it would have and the collector keeps no more.
//!
//! A frame is: header, link, payload, the caller's frame (in a procedure), saved values.

mod expand;
mod stops;

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::{FuncId, Module, Op, Role};

use self::expand::{Caller, Expander};
use self::stops::isolate_stops;
use crate::ssa::calls::CallGraph;
use crate::ssa::effects::Effects;

pub fn run(module: &mut Module) -> usize {
    let effects = Effects::new(module, &CallGraph::new(module));
    let mut has_hole = SecondaryMap::new();
    for (id, function) in &module.functions {
        has_hole[id] = function.role != Role::Process && effects.of[id].suspends;
    }
    let mut resumers = Vec::new();
    for id in module.functions.keys() {
        let resume = FuncId::from_u32((module.functions.len() + resumers.len()) as u32);
        let function = &mut module.functions[id];
        let stops = isolate_stops(function, &effects, resume, &mut module.shapes);
        let mut expander = Expander {
            has_hole: &has_hole,
            shapes: &mut module.shapes,
            answers: function.results().to_vec(),
        };
        if !stops.is_empty() {
            resumers.push(expander.resumer(function, &stops));
        }
        if !stops.is_empty() || has_hole[id] || function.insts().any(|inst| matches!(inst.op, Op::Fork(..))) {
            expander.expand(function, &stops, if has_hole[id] { Caller::Native } else { Caller::None });
        }
    }
    let fired = resumers.len();
    module.functions.extend(resumers);
    mark_stack_checks(module);
    fired
}

/// Only a cycle with a call that is not a tail call can use stack without bound.
fn mark_stack_checks(module: &mut Module) {
    let graph = CallGraph::new(module);
    for (id, function) in &mut module.functions {
        let checks_stack =
            function.insts().filter_map(|inst| inst.op.callee()).any(|callee| graph.same_group(id, callee));
        function.checks_stack = checks_stack;
    }
}
