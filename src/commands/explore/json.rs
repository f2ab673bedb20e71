//! What a search found, as JSON. A field beyond the first six is there only when it has something to say.

use serde_json::{Value, json};
use wcc_explorer::{End, Growth, Limit, Outcome};
use wcc_ir::{Source, Span};
use wcc_reference::world::Disconnected;

use super::SearchResult;
use crate::load::Checked;
use crate::runs::SavedTrace;

pub fn report(result: &SearchResult, checked: &Checked) -> Result<String, Disconnected> {
    let SearchResult { found, failing, .. } = result;
    let outcome = |outcome: Outcome| json!({ "output": outcome.output, "end": outcome.end.word() });
    let mut report = json!({
        "states": found.states(),
        "transitions": found.transitions,
        "complete": found.limit.is_none(),
        "stuck": found.reaches(End::Stuck),
        "error": found.reaches(End::Error),
        "outcomes": found.outcomes().map(|all| all.into_iter().map(outcome).collect::<Vec<_>>()),
    });
    if result.options.reductions.one_order {
        report["one_order"] = true.into();
    }
    if found.reaches(End::Error) {
        let errors = failing
            .errors
            .iter()
            .map(|error| placed(checked.source, error.fault.span, json!({ "message": error.message() })));
        report["errors"] = errors.collect();
        report["errors_complete"] = (!failing.may_be_more).into();
    }
    if result.endless.is_some() {
        report["endless"] = true.into();
    }
    if let Some(walk) = &result.run_to_no_end {
        report["no_end_after"] = json!(SavedTrace::of(walk, checked)?.steps);
    }
    match found.limit {
        Some(Limit::Interrupted) => report["interrupted"] = true.into(),
        Some(Limit::Values(input)) => report["too_many_values"] = placed(checked.source, input, json!({})),
        Some(Limit::States | Limit::Memory) | None => {}
    }
    if let Some(growth) = result.growth {
        let (prefix, kind) = match growth {
            Growth::Copies { prefix, .. } => (prefix, "copies"),
            Growth::Values { prefix } => (prefix, "values"),
        };
        report["growing"] = placed(checked.source, checked.program.procs[prefix].span, json!({ "in": kind }));
    }
    Ok(format!("{report}\n"))
}

/// `object`, with the fields of a place added.
fn placed(source: &Source, span: Span, mut object: Value) -> Value {
    let position = source.position(span);
    object["file"] = source.name().into();
    object["line"] = position.line.into();
    object["column"] = position.column.into();
    object
}
