//! `wcc run FILE`: runs a program on one of three engines.

use std::path::PathBuf;

use clap::{ValueEnum, ValueHint};
use wcc_frontend::wc::ast;
use wcc_reference::epi::{Interpreter, Semantics};
use wcc_reference::wc::{self, End};
use wcc_reference::world::{Caps, Stop};

use super::flags::Flags;
use super::silence;
use crate::console::{self, Console};
use crate::failure::{Failure, Status};
use crate::native::{self, Job};

const EXAMPLES: &str = "\
Examples:
  echo 30 | wcc run fib.wc          Give a program its input
  wcc run counter.wc --state        Print every field at the end
  wcc run race.epi --seed 7         Try another schedule
  wcc run fib.wc --engine wc        Follow the paper's rules, one by one

Environment:
  WCC_STACK_MB  The cap on the program's stack [default: 1024]
  WCC_HEAP_MB   The cap on the program's heap [default: 4096]";

/// Run a program
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A .wc or .epi source
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// What runs it
    #[arg(long, value_enum, default_value_t)]
    engine: Engine,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Engine {
    /// Machine code, compiled in memory
    #[default]
    Jit,
    /// The reference interpreter of ePi
    Epi,
    /// The reference interpreter of WC
    Wc,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    args.flags.with_program(&args.file, |checked, job| {
        let status = match (args.engine, checked.wc) {
            (Engine::Jit, _) => native::run(job),
            (Engine::Epi, _) => interpret_epi(job),
            (Engine::Wc, Some(program)) => interpret_wc(job, program, args.flags.state),
            (Engine::Wc, None) => {
                Err(Failure::call("`--engine wc` runs only WC programs").help("for ePi, use `--engine epi`"))
            }
        }?;
        if status == Status::Done {
            silence::explain(checked, args.flags.state);
        }
        Ok(status)
    })
}

fn interpret_wc(job: &Job, program: &ast::Program, print_state: bool) -> Result<Status, Failure> {
    let mut end = End::Finished;
    let status = interpret(job, |console, caps| {
        end = wc::run(program, console, caps, job.seed.unwrap_or(0), print_state)?;
        Ok(())
    })?;
    if let End::Stuck(at) = end {
        silence::warn_stuck(job.source, at);
    }
    Ok(status)
}

fn interpret_epi(job: &Job) -> Result<Status, Failure> {
    let (semantics, mut waiter) = (Semantics::within(job.program, console::caps()?.heap), None);
    let status = interpret(job, |console, caps| {
        let mut interpreter = Interpreter::new(&semantics, caps, job.seed.unwrap_or(0));
        interpreter.run(console)?;
        waiter = semantics.waiters(&interpreter.state()).first().map(|waiter| waiter.at);
        Ok(())
    })?;
    waiter.into_iter().for_each(|at| silence::warn_stuck(job.source, at));
    Ok(status)
}

fn interpret(
    job: &Job,
    interpreter: impl FnOnce(&mut Console, Caps) -> Result<(), Stop>,
) -> Result<Status, Failure> {
    let (mut console, caps) = (Console::default(), console::caps()?);
    let outcome = job.timings.time("run", || interpreter(&mut console, caps));
    console.finish(outcome, job.source).map(|()| Status::Done)
}
