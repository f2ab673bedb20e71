//! The calls that no prefix stands over.
//!
//! A call is its body, so such a call unfolds at once. With `proc P() = a?().P() + Q()`, a call of `P`
//! unfolds `Q` too, and the inner `P` only after an input. A cycle of these calls would unfold for ever.

use cranelift_entity::SecondaryMap;
use wcc_ir::term::{ConstantId, ProcId, ProcKind, Program};
use wcc_ir::{Diagnostic, Span};

use crate::cycles::{chain, depth_first};
use crate::errors::Errors;

/// The processes in `body` that no prefix stands over, each before those in it.
pub fn unguarded(program: &Program, body: ProcId) -> impl Iterator<Item = ProcId> {
    let mut pending = vec![body];
    std::iter::from_fn(move || {
        let id = pending.pop()?;
        let kind = &program.procs[id].kind;
        if !matches!(kind, ProcKind::Prefix { .. }) {
            pending.extend(kind.children().into_iter().rev());
        }
        Some(id)
    })
}

/// The callee and the place of each call that unfolds with `caller`.
fn calls(program: &Program, caller: ConstantId) -> impl Iterator<Item = (ConstantId, Span)> {
    unguarded(program, program.constants[caller].body).filter_map(|id| match program.procs[id].kind {
        ProcKind::Call { callee, .. } => Some((callee, program.procs[id].span)),
        _ => None,
    })
}

fn walk(program: &Program, on_cycle: impl FnMut(&[ConstantId])) -> Vec<ConstantId> {
    depth_first(program.constants.keys(), |caller| calls(program, caller).map(|(callee, _)| callee), on_cycle)
}

/// The process constants, each after those that unfold with it.
pub fn callees_first(program: &Program) -> Vec<ConstantId> {
    walk(program, |_| {})
}

/// Refuses each cycle of calls that passes no prefix.
pub fn report_cycles(program: &Program, errors: &mut Errors) {
    // Cycles that end with one caller are one mistake.
    let mut is_reported = SecondaryMap::<ConstantId, bool>::new();
    walk(program, |cycle| {
        if !std::mem::replace(&mut is_reported[cycle[cycle.len() - 1]], true) {
            errors.malformed(|| endless_unfolding(program, cycle));
        }
    });
}

fn endless_unfolding(program: &Program, cycle: &[ConstantId]) -> Diagnostic {
    const NOTES: usize = 3;
    let name = |&id: &ConstantId| program.constants[id].name.as_str();
    let place = |at: usize| {
        let call = calls(program, cycle[at]).find(|&(callee, _)| callee == cycle[(at + 1) % cycle.len()]);
        call.expect("each `proc` of a cycle calls the next").1
    };
    let message = format!("`{}` calls itself with no prefix in between", name(&cycle[0]));
    let error =
        Diagnostic::new(message, place(0), format!("this starts the cycle {}", chain(cycle, name, " → ")));
    let note =
        |error: Diagnostic, at| error.note(place(at), format!("`{}` goes on with it here", name(&cycle[at])));
    (1..cycle.len()).take(NOTES).fold(error, note).help(
        "a call is not a step, so put a prefix such as `tau.` before it; \
         a guard, `if`, `!`, `idle`, `new` or a range is not one",
    )
}
