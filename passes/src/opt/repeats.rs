//! Does not repeat a call of a pure procedure with the same arguments. This is partial redundancy
//! elimination with a flag, and unrolled recursions such as Fibonacci's are full of such calls.
//!
//! ```text
//! before                      after
//!                             made = 0
//! if c then                   if c then
//!   v1 = call f(v0 - 2)         v1 = call f(v0 - 2); made = 1
//! v2 = call f(v0 - 1 - 1)     v2 = if made then v1 else call f(v0 - 1 - 1)
//! ```
//!
//! A procedure is pure if it only computes: it uses no memory, does no input or output, and never waits. It
//! may fail or never return. The pass assumes that the effects of each callee are known.
//!
//! A pure call depends on nothing but its arguments. So once it has answered, a second one would give the
//! same answer, and would not fail. No call is moved, so none is made that was not made before. Only calls
//! outside loops are compared: there an SSA value is computed at most once, so arguments that are the same
//! value plus the same constant are equal.

use rustc_hash::FxHashMap;
use wcc_ir::Arithmetic;
use wcc_ir::lowered::{Block, Cfg, Exit, FuncId, Function, Kind, Module, Op, Operand, Pure};

use super::stack::FrameLimits;
use crate::ssa::calls::CallGraph;
use crate::ssa::definitions::Definitions;
use crate::ssa::edit::split_block;
use crate::ssa::effects::Effects;
use crate::ssa::loops::Loops;
use crate::ssa::variables::Variables;

/// How many additions of constants are looked through in an argument.
const REACH: usize = 16;

/// A callee, and each argument as an operand plus a constant.
type Call = (FuncId, Vec<(Operand, i64)>);

pub fn run(module: &mut Module) -> usize {
    let graph = CallGraph::new(module);
    let (effects, limits) = (Effects::new(module, &graph), FrameLimits::new(module, &graph));
    let functions = module.functions.iter_mut();
    functions.filter_map(|(id, function)| limits.attempt(id, function, |it| reuse(it, &effects))).sum()
}

fn reuse(function: &mut Function, effects: &Effects) -> usize {
    let pure_callee = |op: Op| {
        if let Op::Call(callee) = op { effects.of[callee].is_pure().then_some(callee) } else { None }
    };
    if function.insts().filter_map(|inst| pure_callee(inst.op)).nth(1).is_none() {
        return 0;
    }
    let (loops, definitions) = (Loops::new(&Cfg::new(function)), Definitions::of(function));
    let mut calls: Vec<(Block, usize, Call)> = Vec::new();
    let mut counts: FxHashMap<Call, usize> = FxHashMap::default();
    for (block, data) in
        function.blocks.iter().filter(|&(block, _)| !loops.is_irreducible && loops.innermost[block].is_none())
    {
        for (index, inst) in data.insts.iter().enumerate() {
            let Some(callee) = pure_callee(inst.op) else { continue };
            let call = (callee, inst.args.iter().map(|&arg| as_sum(arg, &definitions)).collect());
            *counts.entry(Call::clone(&call)).or_default() += 1;
            calls.push((block, index, call));
        }
    }
    calls.retain(|(.., call)| counts[call] > 1);
    if calls.is_empty() {
        return 0;
    }
    let (mut variables, mut memos) = (Variables::default(), FxHashMap::<Call, Memo>::default());
    let repeated = calls.len();
    // From the back, so that splitting a block moves no call that is still to come.
    for (block, index, call) in calls.into_iter().rev() {
        let memo = memos.entry(call).or_insert_with(|| Memo::new(function, block, index, &mut variables));
        memo.guard(function, block, index);
    }
    variables.into_ssa(function);
    repeated - memos.len()
}

/// An operand as another plus a constant, so that `n - 1 - 1` and `n - 2` compare equal.
fn as_sum(operand: Operand, definitions: &Definitions) -> (Operand, i64) {
    let step = |&(base, sum): &(Operand, i64)| match definitions.get(base)? {
        (Op::Pure(Pure::Add) | Op::Checked(Arithmetic::Add, _), inner, Operand::Const(step)) => {
            Some((inner, sum.wrapping_add(step)))
        }
        _ => None,
    };
    std::iter::successors(Some((operand, 0)), step).take(REACH).last().unwrap_or((operand, 0))
}

/// The variables that say whether a call has been made, and what it answered.
struct Memo {
    is_made: u32,
    answers: Vec<(u32, Kind)>,
}

impl Memo {
    fn new(function: &Function, block: Block, index: usize, variables: &mut Variables) -> Self {
        let kinds = function.blocks[block].insts[index].results.iter().map(|&result| function.values[result]);
        let answers = kinds.map(|kind| (variables.add(kind), kind)).collect();
        Self { is_made: variables.add(Kind::Int), answers }
    }

    /// Makes the call only if it has not been made.
    fn guard(&self, function: &mut Function, block: Block, index: usize) {
        let (rest, [known, unknown]) =
            (split_block(function, block, index + 1), [function.add_block(), function.add_block()]);
        let call = function.blocks[block].insts.pop().expect("the call ends its block");
        function.blocks[rest].params = call.results.to_vec();
        let is_made = function.push_value(block, Op::Get(self.is_made), &[], Kind::Int);
        function.blocks[block].exit = Exit::branch(is_made, known, unknown);

        let get = |&(variable, kind): &(u32, Kind)| function.push_value(known, Op::Get(variable), &[], kind);
        let answers: Vec<Operand> = self.answers.iter().map(get).collect();
        function.blocks[known].exit = Exit::jump(rest, &answers);

        let kinds: Vec<Kind> = self.answers.iter().map(|&(_, kind)| kind).collect();
        let answers = function.push(unknown, call.op, &call.args, &kinds);
        function.push_effect(unknown, Op::Set(self.is_made), &[Operand::ONE]);
        self.answers.iter().zip(&answers).for_each(|(&(variable, _), &answer)| {
            function.push_effect(unknown, Op::Set(variable), &[answer])
        });
        function.blocks[unknown].exit = Exit::jump(rest, &answers);
    }
}
