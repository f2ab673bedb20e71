//! `wcc trace --step`: the user picks each step, and types the program's input when it is read.

use std::cell::Cell;
use std::collections::VecDeque;
use std::io::{self, BufRead, IsTerminal};
use std::path::Path;

use wcc_reference::epi::{Choice, Tape};
use wcc_reference::world::{Disconnected, World};

use super::Tracer;
use crate::console::Halt;
use crate::failure::Failure;
use crate::output::{self, Output};
use crate::runs::{Saved, Walk, counted};

const HELP: &str = "type a step's number, or Enter for the first; u undo, p process, s FILE save, q quit";
const CHOICES_SHOWN: usize = 100;

pub(super) fn run(tracer: &mut Tracer, saved: Option<&Saved>) -> Result<(), Halt> {
    let asks = Cell::new(false);
    let mut input = Typed { line: saved.iter().flat_map(|saved| saved.input.bytes()).collect(), asks: &asks };
    let tape = &mut Tape::new(&mut input);
    tracer.console.print(HELP)?;
    let walk = match saved {
        Some(saved) => tracer.take_saved_steps(saved, tape)?,
        None => {
            let walk = Walk::new(tracer.semantics, tracer.args.environment.integers());
            tracer.show_state_of(&walk)?;
            walk
        }
    };
    asks.set(true);
    let mut stepper = Stepper { tracer, walk, menu: Vec::new() };
    stepper.show_menu(tape)?;
    while let Some(line) = stepper.ask()? {
        match line.trim().split_once(' ').unwrap_or((line.trim(), "")) {
            ("q" | "quit", "") => break,
            ("u" | "undo", "") => stepper.undo(tape)?,
            ("p" | "process", "") => stepper.show_process()?,
            ("s" | "save", path) if !path.is_empty() => stepper.save(Path::new(path.trim()), tape)?,
            ("", _) => stepper.take("1", tape)?,
            _ => stepper.take(line.trim(), tape)?,
        }
    }
    Ok(stepper.walk.events().last().map_or(Ok(()), |last| stepper.tracer.fail_on(last))?)
}

struct Stepper<'t, 'a> {
    tracer: &'t mut Tracer<'a>,
    walk: Walk<'a>,
    menu: Vec<Choice>,
}

impl Stepper<'_, '_> {
    fn say(&mut self, line: &str) -> Result<(), Halt> {
        Ok(self.tracer.console.print(line)?)
    }

    fn ask(&mut self) -> Result<Option<String>, Failure> {
        std::mem::take(&mut self.tracer.console).finish(Ok(()), self.tracer.checked.source)?;
        prompt("> ")
    }

    fn show_menu(&mut self, tape: &mut Tape) -> Result<(), Halt> {
        self.menu.clear();
        let Some(state) = self.walk.state() else { return self.say("the run has failed") };
        let mut choices = self.walk.choices().peekable();
        let (tracer, goes_on) = (&mut *self.tracer, choices.peek().is_some());
        if !goes_on || tracer.args.max_steps.is_some_and(|most| tracer.steps >= most) {
            return tracer.show_ending(state, goes_on);
        }
        for (number, choice) in (1..=CHOICES_SHOWN).zip(&mut choices) {
            let entry = match tracer.semantics.reads_at(state, &choice) {
                Some(span) => tracer.transcript.placed("look at the input", &[span]),
                None => tracer.transcript.event(&tracer.semantics.take(state, &choice, tape)?.event),
            };
            tracer.console.print(&format!("{:>5} {entry}", format!("[{number}]")))?;
            self.menu.push(choice);
        }
        Ok(choices.next().map_or(Ok(()), |_| tracer.console.print("      … and others"))?)
    }

    fn take(&mut self, number: &str, tape: &mut Tape) -> Result<(), Halt> {
        let Ok(number) = number.parse::<usize>() else { return self.say(HELP) };
        let Some(choice) = number.checked_sub(1).and_then(|index| self.menu.get(index)) else {
            return self.say(&format!(
                "there is no step {number}: the choice is of {}",
                counted(self.menu.len() as u64, "step")
            ));
        };
        self.tracer.show_step(self.walk.take(choice.clone(), tape)?)?;
        self.tracer.show_state_of(&self.walk)?;
        self.show_menu(tape)
    }

    fn undo(&mut self, tape: &mut Tape) -> Result<(), Halt> {
        if self.tracer.steps == 0 {
            return self.say("there is nothing to undo");
        }
        self.walk.undo(tape)?;
        self.say(&format!("step {} is undone", self.tracer.steps))?;
        self.tracer.steps -= 1;
        self.tracer.show_state_of(&self.walk)?;
        self.show_menu(tape)
    }

    fn show_process(&mut self) -> Result<(), Halt> {
        let process = self.walk.state().map(|state| self.tracer.transcript.process(state.clone()));
        self.say(process.as_deref().unwrap_or("no process remains after an error"))
    }

    /// A file that cannot be written does not end the session.
    fn save(&mut self, path: &Path, tape: &mut Tape) -> Result<(), Halt> {
        let text = self.walk.save(self.tracer.checked.source, tape)?;
        match Output::new(Some(path), &self.tracer.args.file).and_then(|output| output.write(text)) {
            Ok(()) => self.say(&format!("saved {}", counted(self.tracer.steps, "step"))),
            Err(failure) => {
                failure.report();
                Ok(())
            }
        }
    }
}

/// Asks for a line; `None` at the end of standard input. What no terminal echoes is echoed here.
fn prompt(question: &str) -> Result<Option<String>, Failure> {
    output::to_stdout(question.as_bytes())?;
    let mut bytes = Vec::new();
    io::stdin()
        .lock()
        .read_until(b'\n', &mut bytes)
        .map_err(|error| Failure::of_io("read standard input", &error))?;
    let line = String::from_utf8_lossy(&bytes).trim_start_matches('\u{FEFF}').trim_end().to_owned();
    if bytes.is_empty() || !io::stdin().is_terminal() {
        output::to_stdout(format!("{line}\n").as_bytes())?;
    }
    Ok((!bytes.is_empty()).then_some(line))
}

/// The program's input, asked for a line at a time.
struct Typed<'a> {
    line: VecDeque<u8>,
    /// False while a saved trace, which brings its own input, is replayed.
    asks: &'a Cell<bool>,
}

impl World for Typed<'_> {
    fn print(&mut self, _line: &str) -> Result<(), Disconnected> {
        Ok(())
    }

    fn peek(&mut self) -> Result<Option<u8>, Disconnected> {
        if self.line.is_empty() && self.asks.get() {
            let line = prompt("input (an empty line ends it): ").map_err(|_| Disconnected)?;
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
