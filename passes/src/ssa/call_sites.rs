//! The calls in a function, and the putting of a callee's body in place of one.

use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Block, Exit, FuncId, Function, Kind, Op, Operand, Role};

use super::edit::{rename_definitions, rename_uses, split_block};

/// A call instruction, or a tail call if there is no index.
#[derive(Clone, Copy)]
pub struct CallSite {
    pub block: Block,
    pub index: Option<usize>,
    pub callee: FuncId,
}

/// A function's calls, each after those that follow it in its block.
pub fn sites(function: &Function) -> Vec<CallSite> {
    let mut sites = Vec::new();
    for (block, data) in &function.blocks {
        sites.extend(data.exit.callee().map(|callee| CallSite { block, index: None, callee }));
        let calls =
            data.insts.iter().enumerate().rev().filter_map(|(index, inst)| Some((index, inst.op.callee()?)));
        sites.extend(calls.map(|(index, callee)| CallSite { block, index: Some(index), callee }));
    }
    sites
}

/// Earlier sites in the same block stay valid.
pub fn inline_site(caller: &mut Function, site: CallSite, callee: &Function) {
    let call = site.index.map(|index| {
        let rest = split_block(caller, site.block, index + 1);
        let call = caller.blocks[site.block].insts.pop().expect("the site is a call");
        caller.blocks[rest].params = call.results.to_vec();
        (call, rest)
    });
    let args =
        call.as_ref().map_or(caller.blocks[site.block].exit.operands(), |(call, _)| &call.args).to_vec();
    let first = caller.blocks.len() as u32;
    let copy_of = |block: Block| Block::from_u32(first + block.as_u32());
    caller.blocks[site.block].exit = Exit::jump(copy_of(callee.entry), &args);

    let mut renamed = FxHashMap::default();
    for data in callee.blocks.values() {
        let mut copy = data.clone();
        copy.cold |= caller.blocks[site.block].cold;
        rename_definitions(&mut copy, &mut renamed, |old| caller.values.push(callee.values[old]));
        copy.exit.edges_mut().iter_mut().for_each(|edge| edge.to = copy_of(edge.to));
        caller.blocks.push(copy);
    }
    for block in callee.blocks.keys().map(copy_of) {
        rename_uses(&mut caller.blocks[block], &renamed);
        if let Some((call, rest)) = &call {
            return_to(caller, block, call.op, *rest);
        }
    }
}

/// Makes an inlined block that left its function go on at `rest` instead.
fn return_to(caller: &mut Function, block: Block, call: Op, rest: Block) {
    let results = match (caller.blocks[block].exit.clone(), call) {
        (Exit::Return(values), Op::Fork(..)) => [vec![Operand::ZERO], values].concat(),
        (Exit::Return(values), _) => values,
        (Exit::TailCall(next, args), _) => {
            let op = if let Op::Fork(_, shape) = call { Op::Fork(next, shape) } else { Op::Call(next) };
            let kinds: Vec<Kind> =
                caller.blocks[rest].params.iter().map(|&param| caller.values[param]).collect();
            caller.push(block, op, &args, &kinds)
        }
        (Exit::Halt, _) if caller.role == Role::Process => {
            return caller.blocks[block].exit = Exit::Return(Vec::new());
        }
        _ => return,
    };
    caller.blocks[block].exit = Exit::jump(rest, &results);
}
