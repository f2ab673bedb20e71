//! `wcc trace FILE`: shows a run step by step. The seed picks the steps, or a saved trace, or the user.

mod prompt;
mod stepper;

use std::path::PathBuf;

use clap::ValueHint;
use wcc_explorer::model::{Model, Walk};
use wcc_reference::epi::{Event, Interpreter, Semantics, State};
use wcc_reference::world::{Disconnected, InputOnly, Recording, World};

use crate::console::{self, Console, Halt};
use crate::failure::{Failure, Status};
use crate::load::{self, Checked};
use crate::runs::{OpenFlags, SavedTrace, Transcript, counted};

const EXAMPLES: &str = "\
Examples:
  wcc trace race.epi --seed 7           Show the run that `wcc run --engine epi --seed 7` makes
  wcc trace race.epi --process          Show what remains after each step
  wcc trace race.epi --step             Pick each step yourself
  wcc trace dine.epi --replay bad.json  Show a run that `wcc explore --save-trace` kept";

/// A run that the seed picks may never end, so it stops here unless told otherwise.
const DEFAULT_MAX_STEPS: u64 = 100_000;

/// Show a run step by step
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("open", |open| open.requires("step").conflicts_with("replay")))]
pub struct Args {
    /// A .wc or .epi source
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    #[command(flatten)]
    defines: load::Defines,
    /// Picks the schedule
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Stop after this many steps [default: 100000, if the seed picks them]
    #[arg(long, value_name = "N")]
    max_steps: Option<u64>,
    /// Print the process that remains after each step
    #[arg(long)]
    process: bool,
    /// Pick among the ready steps, and undo them
    #[arg(long)]
    step: bool,
    /// Take the steps of a saved trace; with --step, go on from there
    #[arg(long, value_name = "TRACE", value_hint = ValueHint::FilePath)]
    replay: Option<PathBuf>,
    #[command(flatten)]
    environment: OpenFlags,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    let saved = args.replay.as_deref().map(SavedTrace::read).transpose()?;
    let defines =
        saved.as_ref().map_or_else(|| Ok(args.defines.clone()), |saved| saved.defines(&args.defines))?;
    load::checked(&args.file, &defines, false, &Default::default(), |checked| {
        let semantics = &Semantics::within(checked.program, console::caps()?.heap);
        let transcript = Transcript::new(semantics, checked);
        let mut tracer =
            Tracer { args, checked, semantics, transcript, console: Console::default(), steps: 0 };
        let status = match saved {
            saved if args.step => stepper::run(&mut tracer, saved.as_ref()),
            Some(saved) => tracer.replay(&saved),
            None => tracer.follow_seed(),
        };
        tracer.console.finish(Ok(()), checked.source)?;
        status.map(|()| Status::Done).or_else(Halt::into_failure)
    })
}

/// Prints a run as it goes.
struct Tracer<'a> {
    args: &'a Args,
    checked: &'a Checked<'a>,
    semantics: &'a Semantics<'a>,
    transcript: Transcript<'a>,
    console: Console,
    steps: u64,
}

impl Tracer<'_> {
    fn follow_seed(&mut self) -> Result<(), Halt> {
        let mut interpreter = Interpreter::new(self.semantics, console::caps()?, self.args.seed);
        self.show_process(|| interpreter.state())?;
        while self.steps < self.args.max_steps.unwrap_or(DEFAULT_MAX_STEPS) {
            let Some(event) = interpreter.step(&mut InputOnly(&mut self.console))? else { break };
            self.show_step(&event)?;
            self.fail_on(&event)?;
            self.show_process(|| interpreter.state())?;
        }
        self.show_ending(&interpreter.state(), !interpreter.has_ended())
    }

    fn replay(&mut self, saved: &SavedTrace) -> Result<(), Halt> {
        let mut input = Recording { input: saved.input.bytes().collect(), ..Recording::default() };
        let model = Model::new(self.semantics, saved.integers(), &mut input);
        let walk = self.take_saved_steps(saved, &model)?;
        walk.events().last().map_or(Ok(()), |last| self.fail_on(last))?;
        walk.here().map_or(Ok(()), |here| self.show_ending(&here.state, walk.choices().next().is_some()))
    }

    fn show_step(&mut self, event: &Event) -> Result<(), Disconnected> {
        self.steps += 1;
        self.console.print(&self.transcript.step(self.steps, event))
    }

    /// Prints the process, if that was asked for.
    fn show_process(&mut self, state: impl FnOnce() -> State) -> Result<(), Disconnected> {
        if self.args.process { self.console.print(&self.transcript.process(state())) } else { Ok(()) }
    }

    fn show_ending(&mut self, state: &State, goes_on: bool) -> Result<(), Halt> {
        let lines = match goes_on {
            true => vec![format!("stopped after {}; the run can go on", counted(self.steps, "step"))],
            false => self.transcript.ending(state, self.steps),
        };
        Ok(lines.iter().try_for_each(|line| self.console.print(line))?)
    }

    fn fail_on(&self, event: &Event) -> Result<(), Failure> {
        if let Event::Error(error) = event {
            Err(Failure::fault(self.checked.source, error.clone()))
        } else {
            Ok(())
        }
    }

    fn take_saved_steps<'m>(&mut self, saved: &SavedTrace, model: &'m Model<'m>) -> Result<Walk<'m>, Halt> {
        let mut walk = Walk::new(model);
        self.show_state_of(&walk)?;
        for (step, number) in saved.steps.iter().zip(1..=self.args.max_steps.unwrap_or(u64::MAX)) {
            let choice = step.find(&walk, self.checked.source)?.ok_or_else(|| step.misfit(number))?;
            self.show_step(walk.take(choice)?)?;
            self.show_state_of(&walk)?;
        }
        Ok(walk)
    }

    fn show_state_of(&mut self, walk: &Walk) -> Result<(), Disconnected> {
        walk.here().map_or(Ok(()), |here| self.show_process(|| here.state.clone()))
    }
}
