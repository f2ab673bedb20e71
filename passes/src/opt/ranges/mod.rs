//! Range analysis: finds an interval for each integer, drops the checks that cannot fail, and picks cheaper
//! divisions.
//!
//! ```text
//! where           before              after
//! v0 < v1         checked v0 + 1      v0 + 1
//! v0 >= 0         v0 / 10             v0 /u 10     (unsigned)
//! v0 & 1 = 0      v0 / 2              v0 >> 1
//! ```
//!
//! It assumes that every call is in sight, but for those of the scheduler, and that a check that fails ends
//! the run, so that the code after a check may rely on it.
//!
//! This is abstract interpretation over intervals. An interval covers every value that can occur: `interval`
//! has the arithmetic, and `analysis` finds a fixed point for one function, and `cells` one for memory. This file joins the functions up.
//! A parameter's interval covers the arguments of every call, so callers are analysed first, and the
//! functions of a recursion again and again until their parameters stop growing.

mod analysis;
mod cells;
mod interval;
pub mod speculate;
mod steps;

use cranelift_entity::SecondaryMap;
use wcc_ir::lowered::{FuncId, Module};

use self::analysis::{Findings, WalkMode, analyse};
use self::cells::Cells;
use self::interval::Interval;
use crate::ssa::calls::{CallGraph, task_functions};

/// After this many rounds nothing is assumed of a recursion's parameters.
const PATIENCE: usize = 4;

/// By function: what its parameters can be, as far as the calls seen so far go.
type Parameters = SecondaryMap<FuncId, Option<Vec<Interval>>>;

pub fn run(module: &mut Module) -> usize {
    let graph = CallGraph::new(module);
    let (mut parameters, is_task) = (Parameters::new(), task_functions(module));
    let (cells, mut fired) = (cells::find(module), 0);
    for group in graph.groups().rev() {
        let is_settled = group.iter().all(|&id| !is_task[id])
            && (!graph.is_recursive(group[0]) || settle(module, &group, &cells, &mut parameters));
        for id in group {
            let given = parameters[id].clone().filter(|_| is_settled);
            let findings = analyse_given(module, id, given.unwrap_or_default(), &cells, WalkMode::Rewrite);
            let stepped = steps::step_before_testing(&mut module.functions[id], &findings.counting);
            fired += super::then_simplify(findings.fired + stepped, &mut module.functions[id]);
            for (callee, args) in
                findings.calls.into_iter().filter(|&(callee, _)| !graph.same_group(id, callee))
            {
                cover(&mut parameters[callee], args, Interval::join);
            }
        }
    }
    fired
}

/// Nothing is assumed of a parameter past the end of `parameters`.
fn analyse_given(
    module: &mut Module,
    id: FuncId,
    parameters: Vec<Interval>,
    cells: &Cells,
    mode: WalkMode,
) -> Findings {
    let function = &mut module.functions[id];
    analyse(function, function.params().to_vec().into_iter().zip(parameters), cells, mode)
}

/// Widens a recursion's parameters until they cover its own calls, or says that they did not settle.
fn settle(module: &mut Module, group: &[FuncId], cells: &Cells, parameters: &mut Parameters) -> bool {
    (0..PATIENCE).any(|_| {
        let mut has_grown = false;
        for &id in group {
            let Some(given) = parameters[id].clone() else { continue };
            let calls = analyse_given(module, id, given, cells, WalkMode::Observe).calls;
            for (callee, args) in calls.into_iter().filter(|(callee, _)| group.binary_search(callee).is_ok())
            {
                has_grown |= cover(&mut parameters[callee], args, Interval::widen);
            }
        }
        !has_grown
    })
}

/// Makes a function's parameters cover one more call, and says whether they grew.
fn cover(
    parameters: &mut Option<Vec<Interval>>,
    args: Vec<Interval>,
    grow: fn(Interval, Interval) -> Interval,
) -> bool {
    let known = parameters.as_ref().unwrap_or(&args);
    let grown = Some(known.iter().zip(&args).map(|(&known, &arg)| grow(known, arg)).collect());
    std::mem::replace(parameters, grown) != *parameters
}
