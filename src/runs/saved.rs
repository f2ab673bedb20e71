//! Saved traces. A step is known by what happens and where, so a trace outlives any change to the
//! way that steps are found, and a changed program is noticed.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use wcc_driver::{Override, Overrides};
use wcc_explorer::model::{Choice, Integers, Narrator, Walk};
use wcc_ir::Source;
use wcc_reference::epi::Event;
use wcc_reference::world::Disconnected;

use crate::failure::Failure;
use crate::load::{Checked, Defines};

const FORMAT: &str = "wcc-trace";
const VERSION: u64 = 1;

/// What every version of the format starts with.
#[derive(Serialize, Deserialize)]
struct TraceHeader {
    format: String,
    version: u64,
}

#[derive(Serialize, Deserialize)]
pub struct SavedTrace {
    #[serde(flatten)]
    header: TraceHeader,
    /// As much of standard input as was looked at.
    pub input: String,
    /// The two ends of `--ints`, for a run with an environment.
    open: Option<(i64, i64)>,
    /// Each `NAME=VALUE` that `-D` gave.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    constants: Vec<String>,
    pub steps: Vec<SavedStep>,
}

#[derive(Serialize, Deserialize)]
pub struct SavedStep {
    #[serde(rename = "step")]
    what: String,
    at: Vec<String>,
    /// How many ready steps of the same description come before it, from left to right in the process.
    skip: u64,
}

impl SavedTrace {
    pub fn of(walk: &Walk, checked: &Checked) -> Result<Self, Disconnected> {
        let (source, mut again, mut steps) = (checked.source, Walk::new(walk.model), Vec::new());
        for (choice, event) in walk.taken().iter().zip(walk.events()) {
            let mut step = SavedStep::of(event, walk, source);
            for earlier in again.choices().take_while(|earlier| earlier != choice) {
                step.skip += u64::from(step.describes(&earlier, &again, source)?);
            }
            steps.push(step);
            again.take(choice.clone())?;
        }
        Ok(Self {
            header: TraceHeader { format: FORMAT.into(), version: VERSION },
            input: walk.model.input_seen(),
            open: walk.model.open.clone().map(Integers::into_inner),
            constants: checked.overrides.iter().map(|given| given.to_string()).collect(),
            steps,
        })
    }

    pub fn read(path: &Path) -> Result<Self, Failure> {
        let file = std::fs::File::open(path).map_err(|error| Failure::of_file("read", path, &error))?;
        let refuse = |why: &str| Failure::call(format!("cannot replay `{}`: {why}", path.display()));
        let foreign = || refuse("it is not a saved trace").help("`wcc explore --save-trace` writes one");
        let json: Value = serde_json::from_reader(std::io::BufReader::new(file)).map_err(|_| foreign())?;
        match TraceHeader::deserialize(&json)
            .ok()
            .filter(|header| header.format == FORMAT)
            .ok_or_else(foreign)?
            .version
        {
            VERSION => Self::deserialize(json)
                .map_err(|why| refuse(&format!("it is damaged: {:.200}", why.to_string()))),
            other => Err(refuse(&format!("its format has version {other}, and this wcc reads {VERSION}"))),
        }
    }

    /// The values that the constants had when the trace was saved, and those that are `given` now.
    pub fn defines(&self, given: &Defines) -> Result<Defines, Failure> {
        let saved: Vec<Override> = (self.constants.iter().map(|text| text.parse()))
            .collect::<Result<_, _>>()
            .map_err(|why| Failure::call(format!("the trace's `constants` are damaged: {why}")))?;
        for now in Overrides::from_iter(given.overrides.iter().cloned()).iter() {
            if let Some(then) = saved.iter().find(|then| then.name == now.name && then.value != now.value) {
                let refusal = Failure::call(format!("the trace was saved with `-D {then}`, not `-D {now}`"));
                return Err(refusal.help("leave the flag out: a trace brings its own constants"));
            }
        }
        Ok(Defines { overrides: [saved, given.overrides.clone()].concat() })
    }

    pub fn integers(&self) -> Option<Integers> {
        self.open.map(|(low, high)| low..=high)
    }

    /// JSON, with one field or one step on each line.
    pub fn text(&self) -> String {
        let field = |(key, value): (&String, &Value)| match value {
            Value::Array(steps) if key == "steps" => {
                let lines: Vec<_> = steps.iter().map(|step| format!("\n    {step}")).collect();
                format!("  \"{key}\": [{}\n  ]", lines.join(","))
            }
            _ => format!("  \"{key}\": {value}"),
        };
        let fields: Vec<_> = json!(self).as_object().into_iter().flatten().map(field).collect();
        format!("{{\n{}\n}}\n", fields.join(",\n"))
    }
}

impl SavedStep {
    fn of(event: &Event, walk: &Walk, source: &Source) -> Self {
        let what = match event {
            // The wording of an error is no part of the format.
            Event::Error(_) => "error".into(),
            _ => Narrator::without_ordinals(walk.model.semantics).event(event),
        };
        Self {
            what,
            at: event.places().into_iter().map(|span| source.position(span).to_string()).collect(),
            skip: 0,
        }
    }

    fn describes(&self, choice: &Choice, walk: &Walk, source: &Source) -> Result<bool, Disconnected> {
        let Some(here) = walk.here() else { return Ok(false) };
        // Another `read` must not be tried: it might wait for input that this run never needs.
        if walk
            .model
            .reads_at(here, choice)
            .is_some_and(|span| self.at != [source.position(span).to_string()])
        {
            return Ok(false);
        }
        let other = Self::of(&walk.model.take(here, choice)?.0, walk, source);
        Ok((&other.what, &other.at) == (&self.what, &self.at))
    }

    /// This step among those that `walk` can take next.
    pub fn find(&self, walk: &Walk, source: &Source) -> Result<Option<Choice>, Disconnected> {
        let mut skipped = 0;
        for choice in walk.choices() {
            if self.describes(&choice, walk, source)? {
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
        .help("if the program or its constants have changed, save the trace again")
    }
}
