//! Tidies control flow: drops unreachable blocks and needless parameters, skips empty blocks, and
//! merges a block into its only predecessor.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use wcc_ir::lowered::{Block, Cfg, Edge, Exit, Function, Operand, Value};

use super::edit::{Substitution, keep_params};

/// Leaves the blocks numbered in reverse postorder, and gives their graph.
pub fn tidy(function: &mut Function) -> Cfg {
    function.drop_unreachable_blocks();
    remove_trivial_params(function);
    skip_empty_blocks(function);
    function.drop_unreachable_blocks();
    merge_chains(function);
    function.drop_unreachable_blocks();
    Cfg::new(function)
}

/// A parameter that is only ever passed one other operand is that operand.
fn remove_trivial_params(function: &mut Function) {
    let mut passed: SecondaryMap<Value, SmallVec<[Operand; 2]>> = SecondaryMap::new();
    let mut passed_to: SecondaryMap<Value, SmallVec<[Value; 2]>> = SecondaryMap::new();
    for edge in function.blocks.values().flat_map(|data| data.exit.edges()) {
        for (&param, &arg) in function.blocks[edge.to].params.iter().zip(&edge.args) {
            passed[param].push(arg);
            arg.value().into_iter().for_each(|arg| passed_to[arg].push(param));
        }
    }
    let mut work: Vec<Value> =
        function.blocks.values().rev().flat_map(|data| &data.params).copied().collect();
    let (mut substitution, mut is_changed) = (Substitution::default(), false);
    while let Some(param) = work.pop() {
        if substitution.contains(param) {
            continue;
        }
        let mut others =
            passed[param].iter().map(|&arg| substitution.resolve(arg)).filter(|&arg| arg != param.into());
        if let Some(only) = others.next().filter(|&first| others.all(|other| other == first)) {
            substitution.set(param, only);
            work.extend(&passed_to[param]);
            is_changed = true;
        }
    }
    if is_changed {
        keep_params(function, |param| !substitution.contains(param));
        substitution.apply(function);
    }
}

/// An edge to a block that only jumps on can go straight there, if its parameters serve nothing else.
fn skip_empty_blocks(function: &mut Function) {
    let mut uses: SecondaryMap<Value, u32> = SecondaryMap::new();
    function.blocks.values().for_each(|data| data.for_each_use(|value| uses[value] += 1));
    let mut is_skippable: SecondaryMap<Block, bool> = SecondaryMap::new();
    for block in function.blocks.keys().rev() {
        // Later blocks are done first, so one step takes a forward edge past a whole chain.
        for index in 0..function.blocks[block].exit.edges().len() {
            if let Some(edge) = onward(function, &function.blocks[block].exit.edges()[index], &is_skippable) {
                let old = std::mem::replace(&mut function.blocks[block].exit.edges_mut()[index], edge);
                old.args.iter().filter_map(|arg| arg.value()).for_each(|value| uses[value] -= 1);
                let new = &function.blocks[block].exit.edges()[index];
                new.args.iter().filter_map(|arg| arg.value()).for_each(|value| uses[value] += 1);
            }
        }
        let data = &function.blocks[block];
        if let (Exit::Jump(edge), [], false) = (&data.exit, &data.insts[..], data.cold) {
            let is_local = |&param: &Value| {
                edge.args.iter().filter(|&&arg| arg == param.into()).count() == uses[param] as usize
            };
            is_skippable[block] = data.params.len() <= MOST_PARAMS && data.params.iter().all(is_local);
        }
    }
}

/// Skipping a block looks each of its parameters up in a list.
const MOST_PARAMS: usize = 16;

fn onward(function: &Function, edge: &Edge, is_skippable: &SecondaryMap<Block, bool>) -> Option<Edge> {
    let empty = Some(&function.blocks[edge.to]).filter(|_| is_skippable[edge.to])?;
    let next = empty.exit.edges().first()?;
    let passed = |&arg: &Operand| {
        empty.params.iter().position(|&param| arg == param.into()).map_or(arg, |at| edge.args[at])
    };
    Some(Edge { to: next.to, args: next.args.iter().map(passed).collect() })
}

fn merge_chains(function: &mut Function) {
    let mut arrivals: SecondaryMap<Block, u32> = SecondaryMap::new();
    function.blocks.values().flat_map(|data| data.exit.edges()).for_each(|edge| arrivals[edge.to] += 1);
    let (mut substitution, mut is_changed) = (Substitution::default(), false);
    for block in function.blocks.keys() {
        while let Exit::Jump(edge) = &function.blocks[block].exit
            && arrivals[edge.to] == 1
        {
            let edge = edge.clone();
            let next = std::mem::take(&mut function.blocks[edge.to]);
            is_changed |= !next.params.is_empty();
            next.params.into_iter().zip(edge.args).for_each(|(param, arg)| substitution.set(param, arg));
            function.blocks[block].insts.extend(next.insts);
            function.blocks[block].exit = next.exit;
        }
    }
    if is_changed {
        substitution.apply(function);
    }
}
