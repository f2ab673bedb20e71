//! Keeps globals in registers throughout a loop, or throughout a recursion.
//!
//! ```text
//! loop: v1 = load A.n; store A.n, v1 + 1      v0 = load A.n; loop(v1): … v1 + 1 …; store A.n, …
//! f(): … call f(); v1 = load A.r …            f(v0) -> (int): … v1 = call f(v0) …
//! ```
//!
//! Memory is out of date meanwhile, so nothing else may look: no callee outside the recursion, no
//! access by index, and no other thread. A run-time error may leave it out of date, since that ends
//! the run.

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::{
    Block, BlockData, Cfg, Exit, FuncId, Function, Inst, Kind, Module, Op, Operand, Place, Region, Role,
    Space, Word,
};

use super::tools::calls::{CallGraph, Effect, Effects};
use super::tools::edit::split_edge;
use super::tools::loops::{Loop, Loops};
use super::tools::ssa::Variables;

/// How many globals a loop, and a recursion, may keep in registers.
const IN_LOOP: usize = 10;
const IN_RECURSION: usize = 3;
/// Only loops with fewer levels of loop inside them are tried, which keeps the pass linear.
const HEIGHT: usize = 5;

pub fn run(module: &mut Module) -> usize {
    let graph = CallGraph::new(module);
    let (effects, words) = (Effects::new(module, &graph), changing_words(module));
    let mut carried: SecondaryMap<FuncId, Vec<Global>> = SecondaryMap::new();
    let mut fired = 0;
    // A forked procedure's results must stay those of its future.
    let mut is_forked: SecondaryMap<FuncId, bool> = SecondaryMap::new();
    for inst in module.functions.values().flat_map(Function::insts) {
        if let Op::Fork(callee, _) = inst.op {
            is_forked[callee] = true;
        }
    }
    for group in
        graph.groups().filter(|group| graph.is_recursive(group[0]) && !group.iter().any(|&id| is_forked[id]))
    {
        let globals = choose_for_recursion(module, &effects, &words, &graph, &group);
        fired += globals.len();
        group.into_iter().for_each(|id| carried[id] = globals.clone());
    }
    for (id, function) in &mut module.functions {
        super::then_simplify(carry(function, id, &carried, &graph), function);
    }
    let effects = Effects::new(module, &graph);
    fired + super::each_function(module, |function| promote_in_loops(function, &effects, &words))
}

/// The kind of each global that may be held.
type Words = Vec<Option<Kind>>;

/// Holding a global loads it early, and a word of a fixed region must not be loaded before its store.
fn changing_words(module: &Module) -> Words {
    let mut words = vec![None; module.globals.len()];
    for place in module.functions.values().flat_map(Function::insts).filter_map(known_global) {
        let kind = if module.globals[place.word as usize] == Word::Int { Kind::Int } else { Kind::Ptr };
        words[place.word as usize] = (!module.regions[place.region].fixed).then_some(kind);
    }
    words
}

#[derive(Clone, Copy)]
struct Global {
    place: Place,
    kind: Kind,
    is_stored: bool,
    accesses: usize,
}

fn known_global(inst: &Inst) -> Option<Place> {
    let (Op::Load(place) | Op::Store(place)) = inst.op else { return None };
    (place.space == Space::Global && place.region != Region::RUNTIME && inst.args[0] == Operand::ZERO)
        .then_some(place)
}

/// The globals that some code accesses directly and in no other way, the busiest first.
fn survey<'a>(insts: impl Iterator<Item = &'a Inst>, effects: &Effects, words: &Words) -> Vec<Global> {
    let (mut accesses, mut others) = (Vec::new(), Effect::default());
    for inst in insts {
        match known_global(inst) {
            Some(place) => accesses.push((place, inst.results.is_empty())),
            None => effects.add(inst.op, &mut others),
        }
    }
    accesses.sort_by_key(|(place, _)| place.word);
    let global = |same: &[(Place, bool)]| {
        let (place, is_stored) = (same[0].0, same.iter().any(|&(_, is_store)| is_store));
        Some(Global { place, kind: words[place.word as usize]?, is_stored, accesses: same.len() })
    };
    let mut globals: Vec<Global> =
        accesses.chunk_by(|a, b| a.0.word == b.0.word).filter_map(global).collect();
    globals.retain(|global| {
        !(others.may_write(global.place.region) || global.is_stored && others.may_read(global.place.region))
    });
    globals.sort_by_key(|global| std::cmp::Reverse(global.accesses));
    globals
}

/// Turns a block's accesses of the globals into accesses of their variables.
fn redirect(data: &mut BlockData, held: &[(Global, u32)]) {
    for inst in &mut data.insts {
        if let Some(&(_, variable)) =
            known_global(inst).and_then(|place| held.iter().find(|(it, _)| it.place == place))
        {
            inst.op = if inst.results.is_empty() { Op::Set(variable) } else { Op::Get(variable) };
            inst.args.remove(0);
        }
    }
}

fn promote_in_loops(function: &mut Function, effects: &Effects, words: &Words) -> usize {
    if !function.insts().any(|inst| known_global(inst).is_some()) {
        return 0;
    }
    let cfg = Cfg::new(function);
    let loops = Loops::new(&cfg);
    let mut variables = Variables::default();
    let mut plans = Vec::new();
    // Outer loops first. What they take is no longer there for inner ones.
    for around in loops.loops.iter().rev().filter(|around| around.height < HEIGHT) {
        let insts = loops.blocks(around).iter().flat_map(|&block| &function.blocks[block].insts);
        let globals = survey(insts, effects, words).into_iter().take(IN_LOOP);
        let held: Vec<_> = globals.map(|global| (global, variables.add(global.kind))).collect();
        loops.blocks(around).iter().for_each(|&block| redirect(&mut function.blocks[block], &held));
        plans.extend((!held.is_empty()).then(|| (crossings(function, &cfg, &loops, around), held)));
    }
    let fired = variables.kinds.len();
    // An edge may leave one loop and enter another, and each split goes before the earlier ones.
    for entering in [true, false] {
        for (edges, held) in &plans {
            for &(from, index, _) in edges.iter().filter(|edge| edge.2 == entering) {
                let block = split_edge(function, from, index);
                held.iter()
                    .for_each(|&(global, variable)| transfer(function, block, global, variable, entering));
            }
        }
    }
    if fired > 0 {
        variables.into_ssa(function);
    }
    fired
}

/// The edges into and out of a loop: the block, the edge's index, and whether it enters.
fn crossings(function: &Function, cfg: &Cfg, loops: &Loops, around: &Loop) -> Vec<(Block, usize, bool)> {
    let mut outside: Vec<Block> =
        cfg.preds[around.header].iter().copied().filter(|&it| !loops.contains(around, it)).collect();
    outside.dedup();
    let mut edges = Vec::new();
    for &from in outside.iter().chain(loops.blocks(around)) {
        let entering = !loops.contains(around, from);
        let targets = function.blocks[from].exit.edges().iter().enumerate();
        edges.extend(
            targets
                .filter(|(_, edge)| loops.contains(around, edge.to) == entering)
                .map(|(index, _)| (from, index, entering)),
        );
    }
    edges
}

fn transfer(function: &mut Function, block: Block, global: Global, variable: u32, entering: bool) {
    if entering {
        let value = function.push_value(block, Op::Load(global.place), &[Operand::ZERO], global.kind);
        function.push_effect(block, Op::Set(variable), &[value]);
    } else if global.is_stored {
        let value = function.push_value(block, Op::Get(variable), &[], global.kind);
        function.push_effect(block, Op::Store(global.place), &[Operand::ZERO, value]);
    }
}

fn choose_for_recursion(
    module: &Module,
    effects: &Effects,
    words: &Words,
    graph: &CallGraph,
    group: &[FuncId],
) -> Vec<Global> {
    let functions = || group.iter().map(|&id| &module.functions[id]);
    if effects.of[group[0]].suspends || functions().any(|function| function.role == Role::Process) {
        return Vec::new();
    }
    let leaves_group = |callee: &FuncId| !graph.same_group(*callee, group[0]);
    let tail_calls =
        functions().flat_map(|function| function.blocks.values()).filter_map(|data| data.exit.callee());
    let tail_calls: Vec<Inst> =
        tail_calls.filter(leaves_group).map(|callee| Inst::new(Op::Call(callee), &[], &[])).collect();
    let insts = functions()
        .flat_map(Function::insts)
        .filter(|inst| inst.op.callee().is_none_or(|it| leaves_group(&it)));
    let globals = survey(insts.chain(&tail_calls), effects, words);
    globals.into_iter().filter(|global| global.is_stored).take(IN_RECURSION).collect()
}

/// Makes a function take and return the globals that it carries, and pass those of its callees.
fn carry(
    function: &mut Function,
    id: FuncId,
    carried: &SecondaryMap<FuncId, Vec<Global>>,
    graph: &CallGraph,
) -> usize {
    if carried[id].is_empty() && function.callees().all(|callee| carried[callee].is_empty()) {
        return 0;
    }
    let mut variables = Variables::default();
    let held: Vec<_> = carried[id].iter().map(|&global| (global, variables.add(global.kind))).collect();
    let results = function.results().to_vec();
    for block in function.blocks.keys() {
        // A tail call keeps its results, which it can only do within the group.
        if let Exit::TailCall(callee, args) = function.blocks[block].exit.clone()
            && !graph.same_group(id, callee)
            && !(held.is_empty() && carried[callee].is_empty())
        {
            function.blocks[block].exit =
                Exit::Return(function.push(block, Op::Call(callee), &args, &results));
        }
        for mut inst in std::mem::take(&mut function.blocks[block].insts) {
            let globals = inst.op.callee().map_or(&[][..], |callee| &carried[callee]);
            inst.args.extend(load_all(function, block, globals));
            let answers: Vec<_> = globals.iter().map(|global| function.values.push(global.kind)).collect();
            inst.results.extend(answers.iter().copied());
            function.blocks[block].insts.push(inst);
            for (global, answer) in globals.iter().zip(answers) {
                function.push_effect(block, Op::Store(global.place), &[Operand::ZERO, answer.into()]);
            }
        }
        if matches!(function.blocks[block].exit, Exit::Return(_) | Exit::TailCall(..)) {
            let values = load_all(function, block, &carried[id]);
            if let Exit::Return(operands) | Exit::TailCall(_, operands) = &mut function.blocks[block].exit {
                operands.extend(values);
            }
        }
        redirect(&mut function.blocks[block], &held);
    }
    for &(global, variable) in &held {
        let param = function.add_param(function.entry, global.kind);
        function.blocks[function.entry].insts.insert(0, Inst::new(Op::Set(variable), &[param.into()], &[]));
        function.role = Role::Procedure([function.results(), &[global.kind]].concat());
    }
    variables.into_ssa(function);
    1
}

fn load_all(function: &mut Function, block: Block, globals: &[Global]) -> Vec<Operand> {
    globals
        .iter()
        .map(|global| function.push_value(block, Op::Load(global.place), &[Operand::ZERO], global.kind))
        .collect()
}
