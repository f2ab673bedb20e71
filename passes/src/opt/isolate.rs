//! Gives an innermost loop copies of its own of the values that it uses.
//!
//! ```text
//! before                      after
//!                             v3 = copy v0
//! b1(v1):                     b1(v1):
//!   v2 = load a@v0[v1]          v2 = load a@v3[v1]
//! ```
//!
//! Cranelift's register allocator cuts a long-lived value where it first runs out of registers, and then reloads
//! it at each later use, even inside a loop that has registers to spare. A copy that lives only in the loop is
//! short and much used, so it is given a register before any other value.
//!
//! It assumes nothing. It runs last, since `simplify` would have no reason to keep a copy.

use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Block, Cfg, Function, Module, Op, Operand, Value};

use crate::ssa::edit::{add_preheader, split_edge};
use crate::ssa::frame_size::is_call;
use crate::ssa::liveness::live_into;
use crate::ssa::loops::{Loop, Loops};

/// How many values a loop can keep in registers, apart from those that it needs for a moment.
const REGISTERS: usize = 11;
/// A function that never has more values than this live into a block is left alone.
const FEW: usize = 8;

pub fn run(module: &mut Module) -> usize {
    // The frame of a recursion has no room for both a value and its copy.
    module.functions.values_mut().filter(|function| !function.checks_stack).map(isolate_loops).sum()
}

fn isolate_loops(function: &mut Function) -> usize {
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    let calls = |block: Block| function.blocks[block].insts.iter().any(|inst| is_call(inst.op));
    let is_chosen = |around: &&Loop| {
        let mut hot = loops.blocks(around).iter().filter(|&&block| !function.blocks[block].cold).peekable();
        around.height == 0 && hot.peek().is_some() && !hot.any(|&block| calls(block))
    };
    let chosen: Vec<&Loop> = loops.loops.iter().filter(is_chosen).collect();
    if chosen.is_empty() {
        return 0;
    }
    let live = live_into(function, |_| true, |_| true);
    if function.blocks.iter().all(|(block, data)| live[block].len() + data.params.len() <= FEW) {
        return 0;
    }
    for around in &chosen {
        isolate(function, &cfg, &loops, around, &live[around.header]);
    }
    // An edge out of one loop may lead straight into another, so those are split only now.
    chosen.iter().for_each(|around| copy_results(function, &loops, around));
    chosen.len()
}

fn copy(function: &mut Function, block: Block, value: Value) -> Operand {
    function.push_value(block, Op::Copy, &[value.into()], function.values[value])
}

/// Copies what a block passes on its one edge, which keeps the two ends in different registers if need be.
fn copy_arguments(function: &mut Function, block: Block) {
    let args = function.blocks[block].exit.edges()[0].args.clone().into_iter();
    let copies = args.map(|arg| arg.value().map_or(arg, |value| copy(function, block, value))).collect();
    function.blocks[block].exit.edges_mut()[0].args = copies;
}

/// `live` is sorted.
fn isolate(function: &mut Function, cfg: &Cfg, loops: &Loops, around: &Loop, live: &[Value]) {
    let hot: Vec<Block> =
        loops.blocks(around).iter().copied().filter(|&it| !function.blocks[it].cold).collect();
    let mut uses: FxHashMap<Value, usize> = FxHashMap::default();
    for data in hot.iter().map(|&block| &function.blocks[block]) {
        let used = data
            .insts
            .iter()
            .flat_map(|inst| inst.uses())
            .chain(data.exit.operands().iter().filter_map(|it| it.value()));
        used.filter(|value| live.binary_search(value).is_ok())
            .for_each(|value| *uses.entry(value).or_default() += 1);
    }
    let mut invariants: Vec<(Value, usize)> = uses.into_iter().collect();
    invariants.sort_unstable_by_key(|&(value, uses)| (std::cmp::Reverse(uses), value));
    invariants.truncate(REGISTERS.saturating_sub(function.blocks[around.header].params.len()));

    let preheader = add_preheader(function, cfg, loops, around);
    copy_arguments(function, preheader);
    let copies: FxHashMap<Value, Operand> =
        invariants.into_iter().map(|(value, _)| (value, copy(function, preheader, value))).collect();
    for &block in loops.blocks(around) {
        let exits: Vec<_> = function.blocks[block].exit.edges().to_vec();
        function.blocks[block].rewrite_operands(|operand| {
            *operand = operand.value().and_then(|value| copies.get(&value).copied()).unwrap_or(*operand);
        });
        let edges = function.blocks[block].exit.edges_mut().iter_mut().zip(exits);
        edges.filter(|(edge, _)| !loops.contains(around, edge.to)).for_each(|(edge, before)| *edge = before);
    }
}

fn copy_results(function: &mut Function, loops: &Loops, around: &Loop) {
    for &block in loops.blocks(around) {
        for (index, edge) in function.blocks[block].exit.edges().to_vec().into_iter().enumerate() {
            if !loops.contains(around, edge.to) && edge.args.iter().any(|arg| arg.value().is_some()) {
                let between = split_edge(function, block, index);
                function.blocks[between].cold = function.blocks[edge.to].cold;
                copy_arguments(function, between);
            }
        }
    }
}
