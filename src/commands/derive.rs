//! `wcc derive FILE`: prints a typing derivation, or that of a WC run.

use std::path::PathBuf;

use clap::ValueHint;
use clap::builder::RangedU64ValueParser;
use wcc_driver::Parsed;
use wcc_frontend::wc;
use wcc_ir::{Source, Span};
use wcc_reference::derive::{self, Derivation, Format, MAX_DEPTH, Missing, Options, ProofEnd};

use super::silence;
use crate::console::{self, Console};
use crate::failure::{Failure, Status};
use crate::load;
use crate::output::OutputTarget;

const EXAMPLES: &str = "\
Examples:
  wcc derive names.epi                         Why it is well typed, or where that fails
  wcc derive counter.wc --method Tally.add     The typing of one method
  echo 3 | wcc derive fib.wc --eval --depth 4  The first levels of a run
  wcc derive names.epi --latex -o names.tex    A document for pdflatex";

/// Print derivation trees with the paper's rule names
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A .wc or .epi source
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    #[command(flatten)]
    defines: load::Defines,
    /// Derive the big-step evaluation of a WC program, in place of its typing
    #[arg(long)]
    eval: bool,
    /// Only this Class.method (with --eval, its first call); in ePi, a proc, a def or a replicated input's subject
    #[arg(long, value_name = "NAME")]
    method: Option<String>,
    /// The levels of premises to show [default: as many as stay readable]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_DEPTH as u64))]
    depth: Option<usize>,
    /// With --eval, give up after this many statements
    #[arg(long, value_name = "N", default_value_t = 10_000_000, requires = "eval")]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    max_steps: u64,
    /// Write a LaTeX document
    #[arg(long)]
    latex: bool,
    /// Write to this file, and not to standard output
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    let output = OutputTarget::new(args.output.as_deref(), &args.file)?;
    let format = if args.latex { Format::Latex } else { Format::Text };
    let options = Options { format, depth: args.depth, method: args.method.clone() };
    load::well_formed(&args.file, &args.defines, |source, program| {
        let derived = match program.parsed {
            Parsed::Epi(_) if args.eval => {
                return Err(Failure::call("`--eval` is for WC programs")
                    .help("`wcc trace` shows the steps of a process"));
            }
            Parsed::Wc(wc, _) if args.eval && program.type_errors.is_empty() => {
                evaluate(wc, source, args.max_steps, &options)?
            }
            Parsed::Wc(..) | Parsed::Epi(_) => program.derivation(&options),
        };
        let Derivation { text, end } = derived.map_err(|missing| args.explain(missing, source))?;
        output.write(text)?;
        if !program.type_errors.is_empty() {
            return Err(Failure::rejected(source, program.type_errors));
        }
        match end {
            ProofEnd::Fault(error) => return Err(Failure::fault(source, error)),
            ProofEnd::Par(at) => return Err(no_rule_for_par(source, at)),
            ProofEnd::Stuck(at) => silence::warn_stuck(source, at),
            ProofEnd::Proved | ProofEnd::IllTyped | ProofEnd::OutOfSteps | ProofEnd::Disconnected => {}
        }
        Ok(Status::Done)
    })
}

fn evaluate(
    program: &wc::ast::Program,
    source: &Source,
    max_steps: u64,
    options: &Options,
) -> Result<Result<Derivation, Missing>, Failure> {
    let mut console = Console::default();
    let derived = derive::wc_evaluation(program, &mut console, console::caps()?, max_steps, options);
    console.finish(Ok(()), source).map(|()| derived)
}

fn no_rule_for_par(source: &Source, at: Span) -> Failure {
    let (file, flags, position) = (source.name(), source.flags(), source.position(at));
    Failure::call(format!("`par` has no big-step derivation\n --> {file}:{position}")).help(format!(
        "the steps of its branches interleave; `wcc explore {file}{flags}` visits every order of them"
    ))
}

impl Args {
    fn explain(&self, missing: Missing, source: &Source) -> Failure {
        const LISTED: usize = 20;
        let name = self.method.as_deref().unwrap_or_default();
        match missing {
            Missing::Method(others) => {
                let listed: Vec<_> = others.iter().take(LISTED).map(|other| format!("`{other}`")).collect();
                let help = match others.len() {
                    0 => "the program has none; leave `--method` out".to_owned(),
                    1..=LISTED => format!("choose from {}", listed.join(", ")),
                    _ => format!("choose from {} and more", listed.join(", ")),
                };
                Failure::call(format!("there is no method `{name}`")).help(help)
            }
            Missing::Call(ProofEnd::Fault(fault)) => Failure::fault(source, fault),
            Missing::Call(ProofEnd::Par(at)) => no_rule_for_par(source, at),
            Missing::Call(ProofEnd::OutOfSteps) => {
                Failure::call(format!("`{name}` is not called in the first {} statements", self.max_steps))
                    .help("`--max-steps` lets the run go on")
            }
            Missing::Call(
                ProofEnd::Proved | ProofEnd::IllTyped | ProofEnd::Stuck(_) | ProofEnd::Disconnected,
            ) => Failure::call(format!("this run never calls `{name}`")),
        }
    }
}
