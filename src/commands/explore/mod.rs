//! `wcc explore FILE`: visits every interleaving, and reports how runs can end.

mod graph;
mod meter;
mod report;

use std::path::PathBuf;

use clap::ValueHint;
use wcc_explorer::{End, Exploration, Limit, Options, explore};
use wcc_frontend::memory::expect_heap;
use wcc_reference::epi::{Semantics, Tape};

use self::graph::{Graph, Silent};
use self::meter::Meter;
use crate::console::{self, Console, Halt};
use crate::failure::{Failure, Status};
use crate::load::{self, Checked};
use crate::output::{self, Output};
use crate::render;
use crate::runs::{Environment, Walk};

const EXAMPLES: &str = "\
Examples:
  wcc explore race.epi                          List the outcomes
  wcc explore race.epi --graph race.svg         Draw the states
  wcc explore dine.epi --save-trace bad.json    Keep a run for `wcc trace --replay`
  wcc explore cell.epi --open --graph cell.aut  Hand the open system to mCRL2

Environment:
  WCC_HEAP_MB  The cap on the search's memory [default: 4096]";

const DEFAULT_STATES: u32 = 10_000_000;
/// Each operand of a WC statement multiplies the states. Past this many, they are taken in one order.
const WC_STATES: u32 = 300_000;

/// Visit every interleaving of a program
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A .wc or .epi source
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Stop after finding this many states [default: 10000000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    max_states: Option<u64>,
    #[command(flatten)]
    environment: Environment,
    /// Write the state graph, as .dot, .svg or .aut
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    graph: Option<PathBuf>,
    /// The label of a silent step in an .aut file
    #[arg(long, value_enum, value_name = "LABEL", default_value_t, requires = "graph")]
    silent: Silent,
    /// Save a shortest run to a stuck end or a run-time error
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    save_trace: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    load::checked(&args.file, false, &Default::default(), |checked| {
        let mut input = Console::default();
        let status = search(args, checked, &mut Tape::new(&mut input));
        input.finish(Ok(()), checked.source)?;
        status.or_else(Halt::into_failure)
    })
}

fn search(args: &Args, checked: &Checked, tape: &mut Tape) -> Result<Status, Halt> {
    let graph = args.graph.as_deref().map(|path| Graph::new(path, &args.file, args.silent)).transpose()?;
    let saved = args.save_trace.as_deref().map(|path| Output::new(Some(path), &args.file)).transpose()?;
    let mut options = Options {
        max_states: args.max_states.map_or(DEFAULT_STATES, |most| most.min(u64::from(u32::MAX - 1)) as u32),
        max_bytes: affordable(console::caps()?.heap),
        open: args.environment.integers(),
        keep_graph: graph.is_some(),
        one_order: false,
    };
    let may_reduce = checked.wc.is_some() && args.max_states.is_none() && options.open.is_none();
    let semantics = Semantics::new(checked.program);
    let mut visit = |options| {
        let mut meter = Meter::start();
        explore(&semantics, options, tape, &mut |progress| meter.show(progress))
    };
    let mut found = visit(Options {
        max_states: if may_reduce { WC_STATES } else { options.max_states },
        ..options.clone()
    })?;
    if may_reduce && found.limit == Some(Limit::States) {
        drop(found);
        options.one_order = true;
        found = visit(options.clone())?;
    }

    let mut walks = Vec::new();
    for end in [End::Error, End::Stuck].into_iter().filter(|_| !args.json || saved.is_some()) {
        if let Some(run) = found.shortest_run(end, tape)? {
            let mut walk = Walk::new(&semantics, options.open.clone());
            run.into_iter().try_for_each(|choice| walk.take(choice, tape).map(drop))?;
            walks.push(walk);
        }
    }
    let report = if args.json {
        report::json(&found, &options)
    } else {
        report::text(&found, &options, &walks, checked)
    };
    output::report(&report)?;
    match (saved, walks.iter().min_by_key(|walk| walk.events().len())) {
        (Some(saved), Some(walk)) => saved.write(walk.save(checked.source, tape)?)?,
        (Some(_), None) => render::help("no trace is saved, since no stuck end or run-time error was found"),
        (None, _) => {}
    }
    if let Some(graph) = graph {
        graph.write(&mut found, tape)?;
    }
    Ok(status(&found))
}

fn status(found: &Exploration) -> Status {
    match found.limit {
        _ if found.count(End::Stuck) + found.count(End::Error) > 0 => Status::Found,
        Some(_) => Status::Incomplete,
        None => Status::Done,
    }
}

/// `cap`, or less if the system would refuse that much. Growing tables need as much again, and more.
fn affordable(cap: usize) -> usize {
    let halves = std::iter::successors(Some(cap), |bytes| Some(bytes / 2));
    halves
        .take_while(|&bytes| bytes > 1 << 20)
        .find(|&bytes| expect_heap(3 * bytes).is_ok())
        .unwrap_or(1 << 20)
}
