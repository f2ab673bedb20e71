//! Saved traces. A step is known by what happens and where, so a trace outlives any change to the
//! way that steps are found, and a changed program is noticed.

use std::path::Path;

use serde_json::{Value, json};
use wcc_ir::Source;
use wcc_reference::epi::{Choice, Event, Integers, Narrator, Tape};
use wcc_reference::world::Disconnected;

use super::Walk;
use crate::failure::Failure;

const FORMAT: &str = "wcc-trace";
const VERSION: u64 = 1;

pub struct Saved {
    /// As much of standard input as was looked at.
    pub input: String,
    pub open: Option<Integers>,
    pub steps: Vec<Step>,
}

pub struct Step {
    what: String,
    at: Vec<String>,
    /// How many ready steps of the same description come before it, from left to right in the process.
    skip: u64,
}

impl Saved {
    pub fn read(path: &Path) -> Result<Self, Failure> {
        let file = std::fs::File::open(path).map_err(|error| Failure::of_file("read", path, &error))?;
        let refuse = |why: &str| Failure::call(format!("cannot replay `{}`: {why}", path.display()));
        let foreign = || refuse("it is not a saved trace").help("`wcc explore --save-trace` writes one");
        let json: Value = serde_json::from_reader(std::io::BufReader::new(file)).map_err(|_| foreign())?;
        match json["version"].as_u64().filter(|_| json["format"] == FORMAT) {
            Some(VERSION) => Self::from_json(&json).ok_or_else(|| refuse("it is damaged")),
            Some(other) => {
                Err(refuse(&format!("its format has version {other}, and this wcc reads {VERSION}")))
            }
            None => Err(foreign()),
        }
    }

    fn from_json(json: &Value) -> Option<Self> {
        let text = |json: &Value| json.as_str().map(String::from);
        let step = |step: &Value| {
            let at = step["at"].as_array()?.iter().map(text).collect::<Option<_>>()?;
            Some(Step { what: text(&step["step"])?, at, skip: step["skip"].as_u64()? })
        };
        let open = match &json["open"] {
            Value::Null => None,
            ends => Some(ends[0].as_i64()?..=ends[1].as_i64()?),
        };
        let steps = json["steps"].as_array()?.iter().map(step).collect::<Option<_>>()?;
        Some(Self { input: text(&json["input"])?, open, steps })
    }
}

impl Walk<'_> {
    /// The text of a saved trace of this walk: JSON, with one step on each line.
    pub fn save(&self, source: &Source, tape: &mut Tape) -> Result<String, Disconnected> {
        let (mut walk, mut steps) = (self.restarted(), Vec::new());
        for (choice, event) in self.taken().iter().zip(self.events()) {
            let step = Step::of(event, &walk, source);
            let mut skip = 0;
            for earlier in walk.choices().take_while(|earlier| earlier != choice) {
                skip += u64::from(step.describes(&earlier, &walk, source, tape)?);
            }
            steps.push(format!("\n    {}", json!({ "step": step.what, "at": step.at, "skip": skip })));
            walk.take(choice.clone(), tape)?;
        }
        let input = json!(String::from_utf8_lossy(tape.seen()));
        let open = json!(self.open.as_ref().map(|integers| [integers.start(), integers.end()]));
        let header = format!(
            "\"format\": \"{FORMAT}\",\n  \"version\": {VERSION},\n  \"input\": {input},\n  \"open\": {open}"
        );
        Ok(format!("{{\n  {header},\n  \"steps\": [{}\n  ]\n}}\n", steps.join(",")))
    }
}

impl Step {
    fn of(event: &Event, walk: &Walk, source: &Source) -> Self {
        let what = match event {
            // The wording of an error is no part of the format.
            Event::Error(_) => "error".into(),
            _ => Narrator::without_ordinals(walk.semantics).event(event),
        };
        Self {
            what,
            at: event.places().into_iter().map(|span| source.position(span).to_string()).collect(),
            skip: 0,
        }
    }

    fn describes(
        &self,
        choice: &Choice,
        walk: &Walk,
        source: &Source,
        tape: &mut Tape,
    ) -> Result<bool, Disconnected> {
        let Some(state) = walk.state() else { return Ok(false) };
        // Another `read` must not be tried: it might wait for input that this run never needs.
        if walk
            .semantics
            .reads_at(state, choice)
            .is_some_and(|span| self.at != [source.position(span).to_string()])
        {
            return Ok(false);
        }
        let other = Self::of(&walk.semantics.take(state, choice, tape)?.event, walk, source);
        Ok((&other.what, &other.at) == (&self.what, &self.at))
    }

    /// This step among those that `walk` can take next.
    pub fn find(
        &self,
        walk: &Walk,
        source: &Source,
        tape: &mut Tape,
    ) -> Result<Option<Choice>, Disconnected> {
        let mut skipped = 0;
        for choice in walk.choices() {
            if self.describes(&choice, walk, source, tape)? {
                if skipped == self.skip {
                    return Ok(Some(choice));
                }
                skipped += 1;
            }
        }
        Ok(None)
    }

    pub fn misfit(&self, number: u64) -> Failure {
        let step = format!("`{}` at {}", self.what, self.at.join(" -> ")).replace(char::is_control, " ");
        Failure::call(format!(
            "the trace does not fit this program: its step {number}, {step}, is not possible"
        ))
        .help("if the program has changed, save the trace again")
    }
}
