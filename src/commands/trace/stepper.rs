//! `wcc trace --step`: the user picks each step, and types the program's input when it is read.

use std::cell::Cell;
use std::collections::VecDeque;
use std::path::Path;

use wcc_explorer::model::{Choice, Model, Walk};
use wcc_reference::world::{Disconnected, World};

use super::Tracer;
use super::prompt::Prompt;
use crate::console::Halt;
use crate::failure::Failure;
use crate::output::OutputTarget;
use crate::runs::{SavedTrace, counted};

const HELP: &str = "type a step's number, or Enter for the first; u undo, p process, s FILE save, q quit";
const CHOICES_SHOWN: usize = 100;

pub(super) fn run(tracer: &mut Tracer, saved: Option<&SavedTrace>) -> Result<(), Halt> {
    let (asks, prompt) = (&Cell::new(false), &Prompt::new());
    let mut input =
        TypedInput { line: saved.iter().flat_map(|saved| saved.input.bytes()).collect(), asks, prompt };
    let open = saved.map_or_else(|| tracer.args.environment.integers(), SavedTrace::integers);
    let model = &Model::new(tracer.semantics, open, &mut input);
    tracer.console.print(HELP)?;
    let walk = match saved {
        Some(saved) => tracer.take_saved_steps(saved, model)?,
        None => {
            let walk = Walk::new(model);
            tracer.show_state_of(&walk)?;
            walk
        }
    };
    asks.set(true);
    let mut stepper = Stepper { tracer, prompt, walk, menu: Vec::new() };
    stepper.show_menu()?;
    while let Some(line) = stepper.ask()? {
        match line.trim().split_once(' ').unwrap_or((line.trim(), "")) {
            ("q" | "quit", "") => break,
            ("u" | "undo", "") => stepper.undo()?,
            ("p" | "process", "") => stepper.show_process()?,
            ("s" | "save", path) if !path.is_empty() => stepper.save(Path::new(path.trim()))?,
            ("", _) => stepper.take("1")?,
            _ => stepper.take(line.trim())?,
        }
    }
    Ok(stepper.walk.events().last().map_or(Ok(()), |last| stepper.tracer.fail_on(last))?)
}

struct Stepper<'t, 'a, 'm> {
    tracer: &'t mut Tracer<'a>,
    prompt: &'t Prompt,
    walk: Walk<'m>,
    menu: Vec<Choice>,
}

impl Stepper<'_, '_, '_> {
    fn say(&mut self, line: &str) -> Result<(), Halt> {
        Ok(self.tracer.console.print(line)?)
    }

    fn ask(&mut self) -> Result<Option<String>, Failure> {
        std::mem::take(&mut self.tracer.console).finish(Ok(()), self.tracer.checked.source)?;
        self.prompt.ask("> ")
    }

    fn show_menu(&mut self) -> Result<(), Halt> {
        self.menu.clear();
        let Some(here) = self.walk.here() else { return self.say("the run has failed") };
        let mut choices = self.walk.choices().peekable();
        let (tracer, goes_on) = (&mut *self.tracer, choices.peek().is_some());
        if !goes_on || tracer.args.max_steps.is_some_and(|most| tracer.steps >= most) {
            return tracer.show_ending(&here.state, goes_on);
        }
        for (number, choice) in (1..=CHOICES_SHOWN).zip(&mut choices) {
            let entry = match self.walk.model.reads_at(here, &choice) {
                Some(span) => tracer.transcript.placed("look at the input", &[span]),
                None => tracer.transcript.event(&self.walk.model.take(here, &choice)?.0),
            };
            tracer.console.print(&format!("{:>5} {entry}", format!("[{number}]")))?;
            self.menu.push(choice);
        }
        Ok(choices.next().map_or(Ok(()), |_| tracer.console.print("      … and others"))?)
    }

    fn take(&mut self, number: &str) -> Result<(), Halt> {
        let Ok(number) = number.parse::<usize>() else { return self.say(HELP) };
        let Some(choice) = number.checked_sub(1).and_then(|index| self.menu.get(index)) else {
            return self.say(&format!(
                "there is no step {number}: the choice is of {}",
                counted(self.menu.len() as u64, "step")
            ));
        };
        self.tracer.show_step(self.walk.take(choice.clone())?)?;
        self.tracer.show_state_of(&self.walk)?;
        self.show_menu()
    }

    fn undo(&mut self) -> Result<(), Halt> {
        if self.tracer.steps == 0 {
            return self.say("there is nothing to undo");
        }
        self.walk.undo()?;
        self.say(&format!("step {} is undone", self.tracer.steps))?;
        self.tracer.steps -= 1;
        self.tracer.show_state_of(&self.walk)?;
        self.show_menu()
    }

    fn show_process(&mut self) -> Result<(), Halt> {
        let process = self.walk.here().map(|here| self.tracer.transcript.process(here.state.clone()));
        self.say(process.as_deref().unwrap_or("no process remains after an error"))
    }

    /// A file that cannot be written does not end the session.
    fn save(&mut self, path: &Path) -> Result<(), Halt> {
        let text = SavedTrace::of(&self.walk, self.tracer.checked)?.text();
        match OutputTarget::new(Some(path), &self.tracer.args.file).and_then(|output| output.write(text)) {
            Ok(()) => self.say(&format!("saved {}", counted(self.tracer.steps, "step"))),
            Err(failure) => {
                failure.report();
                Ok(())
            }
        }
    }
}

/// The program's input, asked for a line at a time.
struct TypedInput<'a> {
    line: VecDeque<u8>,
    /// False while a saved trace, which brings its own input, is replayed.
    asks: &'a Cell<bool>,
    prompt: &'a Prompt,
}

impl World for TypedInput<'_> {
    fn print(&mut self, _line: &str) -> Result<(), Disconnected> {
        Ok(())
    }

    fn peek(&mut self) -> Result<Option<u8>, Disconnected> {
        if self.line.is_empty() && self.asks.get() {
            let line = self.prompt.ask("input (an empty line ends it): ").map_err(|_| Disconnected)?;
            self.line.extend(
                line.iter().filter(|line| !line.is_empty()).flat_map(|line| line.bytes().chain([b'\n'])),
            );
        }
        Ok(self.line.front().copied())
    }

    fn advance(&mut self) {
        self.line.pop_front();
    }
}
