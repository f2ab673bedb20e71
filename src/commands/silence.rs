//! Tells someone at a terminal why a run shows nothing, or less than they may expect.

use std::collections::HashMap;
use std::io::{self, IsTerminal};

use wcc_frontend::wc::ast::{Label, Program, StmtId, StmtKind};
use wcc_ir::{Source, Span};

use crate::console::streams;
use crate::load::Checked;
use crate::render;

/// For a run that has ended stuck, with a process waiting `at` that place. The native runtime says the
/// same, and so this has no colour.
pub fn warn_stuck(source: &Source, at: Span) {
    if io::stderr().is_terminal() {
        let (file, position) = (source.name(), source.position(at));
        let warning = format!(
            "warning: the run ended stuck: a process still waits at {file}:{position}\n\
             help: `wcc explore {file}` shows what waits, and how a run gets there\n"
        );
        let _ = streams::write_all(io::stderr(), warning.as_bytes());
    }
}

/// For a WC program that cannot print. `state` is the flag `--state`.
pub fn explain(checked: &Checked, state: bool) {
    let Some(wc) = checked.wc.filter(|wc| !state && io::stderr().is_terminal() && !may_print(wc)) else {
        return;
    };
    render::help("this program prints nothing; `--state` shows its fields at the end");
    let has_methods = wc.classes.values().any(|class| !class.methods.is_empty());
    if has_methods && matches!(wc.stmts[wc.main].kind, StmtKind::Skip) {
        render::help("no method runs until a statement after the classes calls it, as in `call A.f()`");
    }
}

/// Whether a `print` stands in the main statements, or in a method of a name that they may come to call.
fn may_print(wc: &Program) -> bool {
    let mut bodies = HashMap::<Label, Vec<StmtId>>::new();
    for method in wc.classes.values().flat_map(|class| &class.methods) {
        bodies.entry(method.name.label).or_default().push(method.body);
    }
    let mut pending = vec![wc.main];
    while let Some(stmt) = pending.pop() {
        match &wc.stmts[stmt].kind {
            StmtKind::Print(_) => return true,
            StmtKind::Call { method, .. } => pending.extend(bodies.remove(&method.label).unwrap_or_default()),
            StmtKind::Seq(row) => pending.extend(row),
            StmtKind::Var { body, .. } | StmtKind::While { body, .. } => pending.push(*body),
            StmtKind::If { then, otherwise, .. } => pending.extend([then, otherwise]),
            StmtKind::Skip
            | StmtKind::Assign { .. }
            | StmtKind::AssignField { .. }
            | StmtKind::Read(_)
            | StmtKind::Assert(_) => {}
        }
    }
    false
}
