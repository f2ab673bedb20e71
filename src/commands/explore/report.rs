//! What a search found, for people.

use wcc_explorer::model::{Walk, def_called_as_summand, on_one_line, quoted};
use wcc_explorer::{End, Endless, Exploration, Outcome, StateSpace};
use wcc_ir::print;
use wcc_reference::epi::Semantics;

use super::{SearchResult, limit};
use crate::load::Checked;
use crate::runs::{Transcript, counted, grouped};

/// Beyond these, the report for people leaves the rest to `--json` and `--save-trace`.
const OUTCOMES_SHOWN: usize = 50;
const OUTPUT_CHARS_SHOWN: usize = 400;
const PLACES_SHOWN: usize = 50;
const STEPS_SHOWN: usize = 200;

/// `walks` are the shortest runs to an error and to a stuck end.
pub fn text(result: &SearchResult, walks: &[Walk], checked: &Checked, semantics: &Semantics) -> String {
    // Each run numbers its names afresh, and so gets a transcript of its own.
    let transcript = || Transcript::new(semantics, checked);
    let mut paragraphs = vec![
        [summary(result), limit::explain(result, checked, &transcript())].concat(),
        outcomes(&result.found),
        failing_places(result, &transcript()),
    ];
    paragraphs.extend(walks.iter().map(|walk| run_to_fault(walk, transcript())));
    paragraphs.push(endless(result, transcript()));
    paragraphs.push(Vec::from_iter(call_decides_choice(semantics, walks, &transcript())));
    paragraphs.retain(|lines| !lines.is_empty());
    paragraphs.iter().map(|lines| lines.join("\n") + "\n").collect::<Vec<_>>().join("\n")
}

fn summary(SearchResult { found, options, endless, .. }: &SearchResult) -> Vec<String> {
    let (verdict, link) = match (found.reaches(End::Stuck), found.reaches(End::Error)) {
        (true, true) => ("a run can get stuck, and a run can fail", "and"),
        (true, false) => ("a run can get stuck", "and"),
        (false, true) => ("a run can fail", "and"),
        (false, false) if found.limit.is_some() => ("nothing found so far", "but"),
        (false, false) => ("no run gets stuck or fails", "but"),
    };
    let never = match endless {
        None => String::new(),
        Some(Endless { no_end_from: Some(0) }) => format!(", {link} the program never ends"),
        Some(_) => format!(", {link} a run may never end"),
    };
    let (states, transitions) =
        (counted(found.states() as u64, "state"), counted(found.transitions, "transition"));
    let mut lines = vec![format!("{states}, {transitions}: {verdict}{never}")];
    if options.reductions.one_order {
        lines.push(
            "operands were taken in one order, which keeps every outcome; `--max-states` takes all".into(),
        );
    }
    lines
}

fn outcomes(found: &Exploration<StateSpace>) -> Vec<String> {
    let Some(all) = found.outcomes() else { return vec!["the outcomes are too many to list".into()] };
    let so_far = if found.limit.is_some() { " so far" } else { "" };
    if all.is_empty() {
        return Vec::from_iter(found.limit.is_none().then(|| "no outcomes: no run ends".into()));
    }
    let mut lines = vec![format!("{}{so_far}:", counted(all.len() as u64, "outcome"))];
    lines.extend(all.iter().take(OUTCOMES_SHOWN).map(|Outcome { output, end }| {
        let shown = output.char_indices().nth(OUTPUT_CHARS_SHOWN).map_or(output.len(), |(cut, _)| cut);
        format!(
            "  {:<8}  {}{}",
            end.word(),
            quoted(&output[..shown]),
            if shown < output.len() { "…" } else { "" }
        )
    }));
    if all.len() > OUTCOMES_SHOWN {
        lines.push(format!(
            "  … and {} more, which `--json` lists",
            grouped((all.len() - OUTCOMES_SHOWN) as u64)
        ));
    }
    lines
}

/// A single place needs no list, since the run to it is shown.
fn failing_places(
    SearchResult { failing, found, .. }: &SearchResult,
    transcript: &Transcript,
) -> Vec<String> {
    let count = failing.errors.len();
    if count <= 1 && failing.may_be_more == found.limit.is_some() {
        return Vec::new();
    }
    let others = if failing.may_be_more { ", and perhaps others" } else { "" };
    let mut lines = vec![format!("{} can fail{others}:", counted(count as u64, "place"))];
    let shown = failing.errors.iter().take(PLACES_SHOWN);
    lines.extend(
        shown.map(|error| {
            format!("  {}  {}", transcript.place(error.fault.span), on_one_line(error.message()))
        }),
    );
    if count > PLACES_SHOWN {
        lines.push(format!("  … and {} more, which `--json` lists", grouped((count - PLACES_SHOWN) as u64)));
    }
    lines
}

fn run_to_fault(walk: &Walk, mut transcript: Transcript) -> Vec<String> {
    let mut lines =
        vec![format!("a shortest run that {}:", if walk.here().is_some() { "gets stuck" } else { "fails" })];
    lines.extend(steps(walk, &mut transcript, "`--save-trace` keeps"));
    lines.extend(
        walk.here().into_iter().flat_map(|here| transcript.ending(&here.state, walk.events().len() as u64)),
    );
    lines
}

/// The hint for a sum that is decided by the call of a `def`, and not by what that `def` does. A call
/// that one of the `walks` makes comes first.
fn call_decides_choice(semantics: &Semantics, walks: &[Walk], transcript: &Transcript) -> Option<String> {
    let program = semantics.program();
    let senders = walks.iter().flat_map(Walk::events).filter_map(|event| event.places().first().copied());
    let (at, name) = def_called_as_summand(program, senders)?;
    let (place, name) = (transcript.place(at), print::identifier(&program.vars[name].name));
    Some(format!(
        "help: calling the `def` {name} at {place} is a step, and so decides the sum; \
         a `proc` would wait for its first action"
    ))
}

fn endless(result: &SearchResult, mut transcript: Transcript) -> Vec<String> {
    match (result.endless, &result.run_to_no_end) {
        (Some(Endless { no_end_from: None }), _) => {
            vec!["a run can go round a loop for ever, though an end always stays within its reach".into()]
        }
        (_, Some(walk)) if !walk.events().is_empty() => {
            let mut lines = vec!["a shortest run after which no end can be reached:".into()];
            lines.extend(steps(walk, &mut transcript, "`--json` lists"));
            lines
        }
        // If no run ends at all, the outcomes say so.
        _ => Vec::new(),
    }
}

/// The steps of a run. Of a long one the middle is left out, for the flag that `has_the_rest` names.
fn steps(walk: &Walk, transcript: &mut Transcript, has_the_rest: &str) -> Vec<String> {
    let (events, mut lines) = (walk.events(), Vec::new());
    let hidden = STEPS_SHOWN / 2..events.len().saturating_sub(STEPS_SHOWN / 2);
    for (index, event) in events.iter().enumerate() {
        // Every step is worded, so that names are numbered as a replay numbers them.
        let line = transcript.step(index as u64 + 1, event);
        if !hidden.contains(&index) {
            lines.push(line);
        } else if index == hidden.start {
            lines.push(format!("   …  {}, which {has_the_rest}", counted(hidden.len() as u64, "more step")));
        }
    }
    lines
}
