//! The ways to check and to run a generated program, each giving an ending that can be compared.

use wcc_driver::{Checked, CurrentStack, Document, Language, WellFormed};
use wcc_frontend::wc::ast;
use wcc_ir::term::Program;
use wcc_ir::{Diagnostic, Position, Source};
use wcc_reference::world::{Caps, Disconnected, Recording, Stop, World};
use wcc_reference::{epi, wc};

/// How a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ending {
    pub output: String,
    /// A run-time error's message and place.
    pub error: Option<(String, Position)>,
    /// It warned that it ended stuck, which only the JIT and the WC interpreter are asked to do.
    pub says_stuck: bool,
}

/// The statements after which a WC run is given up as too long to be worth repeating.
const STATEMENTS: usize = 1500;

pub fn accepted<T>(source: &Source, result: Result<T, Vec<Diagnostic>>) -> Result<T, String> {
    result.map_err(|errors| {
        let Diagnostic { message, span, label, .. } = &errors[0];
        format!("rejected at {}: {message}: {label}", source.position(*span))
    })
}

/// Runs `work` on the program in `source`, unless it is malformed.
pub fn well_formed<R: Send>(
    source: &Source,
    language: Language,
    work: impl FnOnce(WellFormed) -> R + Send,
) -> Result<R, String> {
    accepted(source, Document::of_source(language, source.clone()).well_formed(&CurrentStack::AMPLE, work))
}

/// A well-typed WC program with its translation, which prints the final state.
pub fn checked_wc(source: &Source) -> Result<(ast::Program, Program), String> {
    let both = |checked: &Checked| (checked.wc.expect("the source is WC").clone(), checked.program.clone());
    let document = Document::of_source(Language::Wc, source.clone());
    accepted(source, document.checked(&CurrentStack::AMPLE, true, both))
}

pub fn checked_epi(source: &Source) -> Result<Program, String> {
    let document = Document::of_source(Language::Epi, source.clone());
    accepted(source, document.checked(&CurrentStack::AMPLE, false, |checked| checked.program.clone()))
}

pub fn world(input: &str) -> Recording {
    Recording { input: input.bytes().collect(), output: String::new() }
}

fn record(
    source: &Source,
    input: &str,
    run: impl FnOnce(&mut dyn World) -> Result<(), Stop>,
) -> Option<Ending> {
    let mut world = world(input);
    let error = match run(&mut world) {
        Ok(()) => None,
        Err(Stop::Fault(error)) => Some((error.message().into(), source.position(error.fault.span))),
        Err(Stop::Disconnected) => return None,
    };
    Some(Ending { output: world.output, error, says_stuck: false })
}

/// Stops a run that is too long.
pub struct Budget(usize);

impl Default for Budget {
    fn default() -> Self {
        Self(STATEMENTS)
    }
}

impl wc::Observer for Budget {
    fn step(&mut self) -> Result<(), Disconnected> {
        self.0 = self.0.checked_sub(1).ok_or(Disconnected)?;
        Ok(())
    }
}

/// The WC interpreter, with the final state printed; `None` if the run is too long.
pub fn interpret_wc(source: &Source, program: &ast::Program, input: &str) -> Option<Ending> {
    record(source, input, |world| {
        wc::observe(program, world, Caps::default(), 0, &mut Budget::default()).map(drop)
    })?;
    Some(interpret_wc_with(source, program, input, 0))
}

/// The same for a run that is known to end, under the schedule that `seed` picks.
pub fn interpret_wc_with(source: &Source, program: &ast::Program, input: &str, seed: u64) -> Ending {
    let mut end = wc::End::Finished;
    let run = |world: &mut dyn World| wc::run(program, world, Caps::default(), seed, true).map(|it| end = it);
    let ending = record(source, input, run).expect("a recording never fails");
    Ending { says_stuck: end != wc::End::Finished, ..ending }
}

pub fn interpret_epi(source: &Source, program: &Program, input: &str, seed: u64) -> Ending {
    record(source, input, |world| epi::run(program, world, Caps::default(), seed))
        .expect("a recording never fails")
}
