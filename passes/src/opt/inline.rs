//! Replaces calls by the callee's body, callees first.
//!
//! ```text
//! f(v0): v1 = checked v0 * 2; return v1    g: v2 = call f(v9) …      g: v2 = checked v9 * 2 …
//! ```
//!
//! A spawn or a fork goes on when its callee first waits. So it is inlined only if the callee's own
//! code never waits, and the callee's tail calls become spawns or forks in turn.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use wcc_ir::lowered::{Block, Cfg, Exit, FuncId, Function, Kind, Module, Op, Operand, Role};

use super::tools::calls::{CallGraph, Effects, remove_unreachable_functions};
use super::tools::edit::{rename_definitions, rename_uses, split_block};
use super::tools::loops::Loops;
use super::{simplify, tail};

/// A callee this small is no larger than the call.
const TINY: usize = 8;
/// The largest callee that is inlined where the call is repeated.
const SMALL: usize = 64;
/// The largest that is inlined into a loop, or where there is more to gain than the call.
const LARGE: usize = 200;
/// How much a function may grow, beyond doubling.
const GROWTH: usize = 600;
/// Inlining a dispatcher, or a wrapper, shows new calls.
const ROUNDS: usize = 3;

/// A call instruction, or a tail call if there is no index.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub block: Block,
    pub index: Option<usize>,
    pub callee: FuncId,
}

/// A function's calls, each after those that follow it in its block.
pub(super) fn sites(function: &Function) -> Vec<Site> {
    let mut sites = Vec::new();
    for (block, data) in &function.blocks {
        sites.extend(data.exit.callee().map(|callee| Site { block, index: None, callee }));
        let calls =
            data.insts.iter().enumerate().rev().filter_map(|(index, inst)| Some((index, inst.op.callee()?)));
        sites.extend(calls.map(|(index, callee)| Site { block, index: Some(index), callee }));
    }
    sites
}

pub fn run(module: &mut Module) -> usize {
    let graph = CallGraph::new(module);
    let mut inliner = Inliner { effects: Effects::new(module, &graph), profiles: SecondaryMap::new() };
    for id in graph.groups().rev().flatten() {
        inliner.profiles[id].is_repeated |= graph.is_recursive(id);
        inliner.profile_callees(id, &module.functions[id]);
        inliner.profile(id, &module.functions[id]);
    }
    let mut fired = 0;
    for mut group in graph.groups() {
        group.sort_by_key(|&id| inliner.profiles[id].size);
        fired += group.into_iter().map(|id| inliner.inline_into(module, id)).sum::<usize>();
    }
    remove_unreachable_functions(module);
    fired
}

#[derive(Clone, Copy, Default)]
struct Profile {
    size: usize,
    calls: usize,
    /// It may be called from a loop or a recursion.
    is_repeated: bool,
    has_loop: bool,
    calls_itself: bool,
    waits_itself: bool,
}

struct Inliner {
    effects: Effects,
    profiles: SecondaryMap<FuncId, Profile>,
}

impl Inliner {
    fn profile_callees(&mut self, id: FuncId, function: &Function) {
        let loops = Loops::new(&Cfg::new(function));
        for site in sites(function) {
            self.profiles[site.callee].calls += 1;
            self.profiles[site.callee].is_repeated |=
                self.profiles[id].is_repeated || loops.innermost[site.block].is_some();
        }
    }

    /// The blocks must be in reverse postorder.
    fn profile(&mut self, id: FuncId, function: &Function) {
        let halts = function.blocks.values().any(|data| matches!(data.exit, Exit::Halt));
        self.profiles[id] = Profile {
            size: function.size(),
            has_loop: function
                .blocks
                .iter()
                .any(|(block, data)| data.exit.edges().iter().any(|edge| edge.to <= block)),
            calls_itself: function.callees().any(|callee| callee == id),
            waits_itself: halts || function.insts().any(|inst| self.effects.suspends(inst.op)),
            ..self.profiles[id]
        };
    }

    fn inline_into(&mut self, module: &mut Module, id: FuncId) -> usize {
        let mut room = self.profiles[id].size + GROWTH;
        let mut fired = 0;
        for _ in 0..ROUNDS {
            let mut chosen = sites(&module.functions[id]);
            if chosen.is_empty() {
                break;
            }
            let loops = Loops::new(&Cfg::new(&module.functions[id]));
            chosen.retain(|&site| {
                let size = self.profiles[site.callee].size;
                let is_chosen =
                    site.callee != id && self.is_worthwhile(module, id, site, &loops) && size <= room;
                room -= if is_chosen { size } else { 0 };
                is_chosen
            });
            if chosen.is_empty() {
                break;
            }
            for &site in &chosen {
                let [caller, callee] =
                    module.functions.get_disjoint_mut([id, site.callee]).expect("they differ");
                inline_site(caller, site, callee);
            }
            let function = &mut module.functions[id];
            simplify::function(function);
            super::then_simplify(tail::make_loop(id, function), function);
            self.profile(id, function);
            fired += chosen.len();
        }
        fired
    }

    fn is_worthwhile(&self, module: &Module, caller: FuncId, site: Site, loops: &Loops) -> bool {
        let (callee, data) = (self.profiles[site.callee], &module.functions[caller].blocks[site.block]);
        let inst = site.index.map(|index| &data.insts[index]);
        let starts_thread = inst.is_some_and(|inst| {
            matches!(inst.op, Op::Fork(..)) || module.functions[site.callee].role == Role::Process
        });
        if callee.calls_itself || (starts_thread && callee.waits_itself) {
            return false;
        }
        let has_constant =
            inst.map_or(data.exit.operands(), |inst| &inst.args).iter().any(|arg| arg.constant().is_some());
        let is_repeated = self.profiles[caller].is_repeated;
        let limit = match () {
            () if loops.innermost[site.block].is_some() || (has_constant && callee.has_loop) => LARGE,
            () if is_repeated && callee.calls == 1 => LARGE,
            () if is_repeated => SMALL,
            () => TINY,
        };
        callee.size <= limit
    }
}

/// Earlier sites in the same block stay valid.
pub(super) fn inline_site(caller: &mut Function, site: Site, callee: &Function) {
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
