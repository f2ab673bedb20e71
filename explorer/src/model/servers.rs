//! Tells a server's normal wait, which its author may have meant to mark `idle`, from other waits.

use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::term::{Action, Element, ProcId, ProcKind, Program, Var};

/// Whether `prefix` is the first thing that some definition does, and leads to that definition
/// being called again. Any replicated input counts as a definition.
pub fn looks_like_server(program: &Program, prefix: ProcId) -> bool {
    let mut bodies: FxHashMap<Vec<Var>, Vec<ProcId>> = FxHashMap::default();
    for process in program.procs.values() {
        if let ProcKind::Repl(input) = process.kind
            && let ProcKind::Prefix { action: Action::Input { subject, .. }, next } =
                &program.procs[input].kind
        {
            bodies.entry(vars(subject)).or_default().push(*next);
        }
    }
    let (mut waiting, mut seen) = (vec![prefix], FxHashSet::default());
    while let Some(process) = waiting.pop() {
        let ProcKind::Prefix { action, next } = &program.procs[process].kind else {
            waiting.extend(program.procs[process].kind.children());
            continue;
        };
        waiting.push(*next);
        if let Action::Output { subject, .. } = action {
            for &body in bodies.get(&vars(subject)).into_iter().flatten().filter(|&&body| seen.insert(body)) {
                if starts_with(program, body, prefix) {
                    return true;
                }
                waiting.push(body);
            }
        }
    }
    false
}

fn vars(subject: &[Element]) -> Vec<Var> {
    subject.iter().map(|name| name.var).collect()
}

/// Whether `prefix` is in `process` with no other prefix over it.
fn starts_with(program: &Program, process: ProcId, prefix: ProcId) -> bool {
    match &program.procs[process].kind {
        ProcKind::Prefix { .. } => process == prefix,
        kind => kind.children().into_iter().any(|child| starts_with(program, child, prefix)),
    }
}
