//! What a search found, for people and as JSON.

use serde_json::json;
use wcc_explorer::{End, Exploration, Limit, Options, Outcome};
use wcc_reference::epi::quoted;

use crate::load::Checked;
use crate::runs::{Transcript, Walk, counted, grouped};

/// Beyond these, the report for people leaves the rest to `--json` and `--save-trace`.
const OUTCOMES_SHOWN: usize = 50;
const OUTPUT_CHARS_SHOWN: usize = 400;
const STEPS_SHOWN: usize = 200;

pub fn json(found: &Exploration, options: &Options) -> String {
    let outcome = |outcome: Outcome| json!({ "output": outcome.output, "end": outcome.end.word() });
    let mut report = json!({
        "states": found.states(),
        "transitions": found.transitions,
        "complete": found.limit.is_none(),
        "stuck": found.count(End::Stuck) > 0,
        "error": found.count(End::Error) > 0,
        "outcomes": found.outcomes().map(|all| all.into_iter().map(outcome).collect::<Vec<_>>()),
    });
    if options.one_order {
        report["one_order"] = true.into();
    }
    format!("{report}\n")
}

/// `walks` are the shortest runs to an error and to a stuck end.
pub fn text(found: &Exploration, options: &Options, walks: &[Walk], checked: &Checked) -> String {
    let mut paragraphs = vec![summary(found, options), outcomes(found)];
    paragraphs.extend(walks.iter().map(|walk| run(walk, checked)));
    paragraphs.retain(|lines| !lines.is_empty());
    paragraphs.iter().map(|lines| lines.join("\n") + "\n").collect::<Vec<_>>().join("\n")
}

fn summary(found: &Exploration, options: &Options) -> Vec<String> {
    let verdict = match (found.count(End::Stuck) > 0, found.count(End::Error) > 0) {
        (true, true) => "a run can get stuck, and a run can fail",
        (true, false) => "a run can get stuck",
        (false, true) => "a run can fail",
        (false, false) if found.limit.is_some() => "nothing found so far",
        (false, false) => "no run gets stuck or fails",
    };
    let (states, transitions) =
        (counted(found.states() as u64, "state"), counted(found.transitions, "transition"));
    let mut lines = vec![format!("{states}, {transitions}: {verdict}")];
    if options.one_order {
        lines.push(
            "operands were taken in one order, which keeps every outcome; `--max-states` takes all".into(),
        );
    }
    lines.extend(found.limit.map(|limit| match limit {
        Limit::States => "the search is incomplete: it reached the limit that `--max-states` sets".into(),
        Limit::Memory => {
            format!(
                "the search is incomplete: it reached its cap of {} MiB (WCC_HEAP_MB)",
                options.max_bytes >> 20
            )
        }
    }));
    if found.limit.is_some() && options.open.is_some() {
        lines.push(
            "help: the environment can call any `def`, again and again; `new f in !f?(…).P` is private"
                .into(),
        );
    }
    lines
}

fn outcomes(found: &Exploration) -> Vec<String> {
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

fn run(walk: &Walk, checked: &Checked) -> Vec<String> {
    let mut transcript = Transcript::new(walk.semantics, checked);
    let events = walk.events();
    let mut lines =
        vec![format!("a shortest run that {}:", if walk.state().is_some() { "gets stuck" } else { "fails" })];
    let hidden = STEPS_SHOWN / 2..events.len().saturating_sub(STEPS_SHOWN / 2);
    for (index, event) in events.iter().enumerate() {
        // Every step is worded, so that names are numbered as a replay numbers them.
        let line = transcript.step(index as u64 + 1, event);
        if !hidden.contains(&index) {
            lines.push(line);
        } else if index == hidden.start {
            lines.push(format!(
                "   …  {}, which `--save-trace` keeps",
                counted(hidden.len() as u64, "more step")
            ));
        }
    }
    lines.extend(walk.state().into_iter().flat_map(|state| transcript.ending(state, events.len() as u64)));
    lines
}
