//! The lines that say what cut a search short, and what the user can do about it.

use wcc_explorer::model::{Model, defs};
use wcc_explorer::{Growth, Limit, OpenServer, WideInput};
use wcc_ir::print;
use wcc_ir::term::{Binding, ProcId};
use wcc_ir::types::Base;

use super::SearchResult;
use crate::load::Checked;
use crate::runs::{Transcript, grouped};

/// With no more tuples of values than this, an input is not worth a hint at `--ints`.
const FEW_TUPLES: u64 = 8;

pub fn explain(result: &SearchResult, checked: &Checked, transcript: &Transcript) -> Vec<String> {
    let Some(limit) = result.found.limit else { return Vec::new() };
    let cause = match limit {
        Limit::States => "it reached the limit that `--max-states` sets".into(),
        Limit::Memory => {
            format!("it reached its cap of {} MiB (WCC_HEAP_MB)", result.options.max_bytes >> 20)
        }
        Limit::Values(input) => {
            format!("the input at {} has too many values to try", transcript.place(input))
        }
        Limit::Interrupted => "it was interrupted".into(),
    };
    let mut lines = vec![format!("the search is incomplete: {cause}")];
    if let Some(at) = result.found.system().oversized() {
        let part = quote(at, checked, transcript);
        lines.push(format!("what does not fit: {part} unfolds to too many processes"));
        return lines;
    }
    lines.extend(result.growth.map(|growth| growing(growth, checked, transcript)));
    let server = result.found.open_server(result.growth).filter(|_| !matches!(limit, Limit::Values(_)));
    lines.extend(server.into_iter().flat_map(|server| close_server(&server, checked)));
    let widest = result.found.system().widest_input().filter(|input| input.tuples > FEW_TUPLES);
    lines.extend(widest.and_then(|input| narrow(input, limit, transcript)));
    lines
}

/// The hint for an open search of a program that has a `def`, before anything is known to grow.
pub fn open_def(model: &Model) -> Option<String> {
    let (semantics, program) = (model.semantics, model.semantics.program());
    let goes_on =
        |&(_, input): &_| model.open.is_some() && semantics.scopes.has_prefix(semantics.prefix(input).1);
    let name = print::identifier(&program.vars[defs(program).find(goes_on)?.0].name);
    Some(format!(
        "this search may never end, since the environment can call the `def` {name}; nobody can call a `proc`"
    ))
}

fn quote(process: ProcId, checked: &Checked, transcript: &Transcript) -> String {
    let span = checked.program.procs[process].span;
    format!("`{}` at {}", transcript.excerpt(span), transcript.place(span))
}

fn growing(growth: Growth, checked: &Checked, transcript: &Transcript) -> String {
    let (Growth::Copies { prefix, .. } | Growth::Values { prefix }) = growth;
    let part = quote(prefix, checked, transcript);
    match growth {
        Growth::Copies { most, .. } => {
            format!("what keeps growing: {part} piles up, {} at once so far", grouped(most))
        }
        Growth::Values { .. } => format!("what keeps growing: {part} comes with ever new values"),
    }
}

fn close_server(server: &OpenServer, checked: &Checked) -> Vec<String> {
    let (program, subject) = (checked.program, &server.subject);
    match server.def.map(|(name, input)| (program.vars[name].binding, input)) {
        Some((Binding::Free(ty), input)) => {
            let (name, ty) = (print::identifier(subject), print::base(&program.types, Base::Name(ty)));
            let spell = |var| print::identifier(&program.vars[var].name).into();
            let private = format!(
                "new {name} : {ty} in !{}.P | Q",
                print::Fragments::new(program, &spell).action(input)
            );
            vec![
                format!(
                    "help: the environment can call the `def` {name} again and again; `{private}` is private"
                ),
                format!(
                    "help: if a process constant is meant, declare `proc {name}(…)`, and call it without the `!`"
                ),
            ]
        }
        _ => {
            vec![format!("help: the environment can use the replicated input on `{subject}` again and again")]
        }
    }
}

fn narrow(input: WideInput, limit: Limit, transcript: &Transcript) -> Option<String> {
    let tuples = if input.tuples == u64::MAX { "over 10^19".into() } else { grouped(input.tuples) };
    let fact =
        format!("the environment has {tuples} ways to meet the input at {}", transcript.place(input.at));
    match limit {
        _ if input.takes_integers => Some(format!("help: {fact}; a narrower `--ints` gives fewer")),
        Limit::Values(_) => Some(format!("help: {fact}; fewer parameters give fewer")),
        Limit::States | Limit::Memory | Limit::Interrupted => None,
    }
}
