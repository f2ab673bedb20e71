//! Replaces calls by the callee's body, callees first.
//!
//! ```text
//! before                              after
//! f(v0): v1 = checked v0 * 2          g: v2 = checked v9 * 2
//!        return v1
//! g:     v2 = call f(v9)
//! ```
//!
//! A procedure runs in its caller's thread, so its body does the same in either place. A spawn or a fork
//! differs: its caller goes on as soon as the callee first waits. So it is inlined only if the callee's
//! own code never waits, and the callee's tail calls become spawns or forks in turn.
//!
//! Inlining may make the frame of a recursion large. `split` sees to that afterwards.

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::{BlockData, Cfg, Exit, FuncId, Function, Module, Op, Role};

use super::{simplify, tail};
use crate::ssa::call_sites::{CallSite, inline_site, sites};
use crate::ssa::calls::{CallGraph, remove_unreachable_functions};
use crate::ssa::effects::Effects;
use crate::ssa::loops::Loops;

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
    /// It has several loops, and goes through arrays.
    sweeps: bool,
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
        let goes_back =
            |(block, data): &(_, &BlockData)| data.exit.edges().iter().any(|edge| edge.to <= *block);
        let back_edges = function.blocks.iter().filter(goes_back).count();
        let has_elements =
            function.insts().any(|inst| matches!(inst.op, Op::LoadElement(_) | Op::StoreElement(_)));
        self.profiles[id] = Profile {
            size: function.size(),
            has_loop: back_edges > 0,
            sweeps: back_edges > 1 && has_elements,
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

    fn is_worthwhile(&self, module: &Module, caller: FuncId, site: CallSite, loops: &Loops) -> bool {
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
            // The call is a small part of the work, and the callee's loops get all the registers to themselves.
            () if callee.sweeps => TINY,
            () if loops.innermost[site.block].is_some() || (has_constant && callee.has_loop) => LARGE,
            () if is_repeated && callee.calls == 1 => LARGE,
            () if is_repeated => SMALL,
            () => TINY,
        };
        callee.size <= limit
    }
}
