//! `wcc explore FILE`: visits every interleaving, and reports how runs can end.

mod graph;
mod json;
mod limit;
mod meter;
mod report;

use std::path::PathBuf;

use clap::ValueHint;
use wcc_driver::expect_heap;
use wcc_explorer::model::{Model, Walk};
use wcc_explorer::{
    End, Endless, Exploration, FailingPlaces, Growth, Limit, Options, Progress, Reductions, StateSpace,
    explore,
};
use wcc_frontend::wc::ast::{self as wc, StmtKind};
use wcc_reference::epi::Semantics;

use self::graph::{GraphFile, SilentLabel};
use self::meter::Meter;
use crate::console::signals::CatchCtrlC;
use crate::console::{self, Console, Halt};
use crate::failure::{Failure, Status};
use crate::load::{self, Checked};
use crate::output::{self, OutputTarget};
use crate::render;
use crate::runs::{OpenFlags, SavedTrace};

const EXAMPLES: &str = "\
Examples:
  wcc explore race.epi                          List the outcomes
  wcc explore dine.epi -D N=7                   Try another size
  wcc explore race.epi --graph race.svg         Draw the states
  wcc explore dine.epi --save-trace bad.json    Keep a run for `wcc trace --replay`
  wcc explore cell.epi --open --graph cell.aut  Hand the open system to mCRL2

Ctrl-C ends the search as a limit does, with the report so far.

Environment:
  WCC_HEAP_MB  The cap on the search's memory [default: 4096]";

const DEFAULT_STATES: u32 = 10_000_000;
/// Each operand of a WC statement multiplies the states. Past this many, a program without `par` has
/// them taken in one order.
const WC_STATES: u32 = 300_000;
/// An open search with a `def` says at this size that it may never end.
const HINT_STATES: usize = 10_000;

/// Visit every interleaving of a program
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A .wc or .epi source
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    #[command(flatten)]
    defines: load::Defines,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Stop after finding this many states [default: 10000000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    max_states: Option<u64>,
    #[command(flatten)]
    environment: OpenFlags,
    /// Write the state graph, as .dot, .svg or .aut
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    graph: Option<PathBuf>,
    /// The label of a silent step in an .aut file
    #[arg(long, value_enum, value_name = "LABEL", default_value_t, requires = "graph")]
    silent: SilentLabel,
    /// Save a shortest run to a stuck end or a run-time error
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    save_trace: Option<PathBuf>,
}

/// A search, and all that the reports say of it.
struct SearchResult<'a> {
    found: Exploration<StateSpace<'a>>,
    options: Options,
    failing: FailingPlaces,
    endless: Option<Endless>,
    /// A shortest run after which no end can be reached.
    run_to_no_end: Option<Walk<'a>>,
    growth: Option<Growth>,
}

pub fn run(args: &Args) -> Result<Status, Failure> {
    load::checked(&args.file, &args.defines, false, &Default::default(), |checked| {
        let (semantics, mut input) =
            (Semantics::within(checked.program, affordable(console::caps()?.heap)), Console::default());
        let status = explore_and_report(
            args,
            checked,
            &Model::new(&semantics, args.environment.integers(), &mut input),
        );
        input.finish(Ok(()), checked.source)?;
        status.or_else(Halt::into_failure)
    })
}

fn explore_and_report<'a>(args: &Args, checked: &Checked, model: &'a Model<'a>) -> Result<Status, Halt> {
    let graph =
        args.graph.as_deref().map(|path| GraphFile::new(path, &args.file, args.silent)).transpose()?;
    let saved =
        args.save_trace.as_deref().map(|path| OutputTarget::new(Some(path), &args.file)).transpose()?;
    let mut result = search(args, checked, model)?;

    let shown = [End::Error, End::Stuck].into_iter().filter(|_| !args.json || saved.is_some());
    let nearest: Vec<_> = shown.filter_map(|end| result.found.ends(end).next()).collect();
    let walks: Vec<_> = nearest.into_iter().filter_map(|state| result.found.run_to(state)).collect();
    output::report(&match args.json {
        true => json::report(&result, checked)?,
        false => report::text(&result, &walks, checked, model.semantics),
    })?;
    match (saved, walks.iter().min_by_key(|walk| walk.events().len())) {
        (Some(saved), Some(walk)) => saved.write(SavedTrace::of(walk, checked)?.text())?,
        (Some(_), None) => render::help("no trace is saved, since no stuck end or run-time error was found"),
        (None, _) => {}
    }
    if let Some(graph) = graph {
        graph.write(&mut result.found)?;
    }
    Ok(match result.found.limit {
        _ if result.found.reaches(End::Stuck) || result.found.reaches(End::Error) => Status::Found,
        Some(_) => Status::Incomplete,
        None => Status::Done,
    })
}

fn search<'a>(args: &Args, checked: &Checked, model: &'a Model<'a>) -> Result<SearchResult<'a>, Halt> {
    let (ctrl_c, mut meter) = (CatchCtrlC::start(), Meter::start());
    // Such a search may take hours to reach the default limit, and the hint that comes with it.
    let mut early_hint = args.max_states.is_none().then(|| limit::open_def(model)).flatten();
    let watch = &mut |progress: Progress| {
        early_hint.take_if(|_| progress.states > HINT_STATES).iter().for_each(|hint| meter.help(hint));
        meter.watch(progress)
    };
    let mut options = Options {
        max_states: args.max_states.map_or(DEFAULT_STATES, |most| most.min(u64::from(u32::MAX - 2)) as u32),
        max_bytes: affordable(console::caps()?.heap),
        keep_graph: args.graph.is_some(),
        reductions: Reductions::default(),
    };
    let may_reduce =
        checked.wc.is_some_and(is_sequential) && args.max_states.is_none() && model.open.is_none();
    let max_states = if may_reduce { WC_STATES } else { options.max_states };
    let mut found = explore(model, Options { max_states, ..options }, watch)?;
    if may_reduce && found.limit == Some(Limit::States) {
        drop(found);
        options.reductions.one_order = true;
        found = explore(model, options, watch)?;
    }
    let failing = found.failing_places(watch);
    drop(ctrl_c);
    let (endless, growth) = (found.endless(), found.growth());
    let run_to_no_end = endless.and_then(|endless| found.run_to(endless.no_end_from?));
    Ok(SearchResult { found, options, failing, endless, run_to_no_end, growth })
}

/// Whether `program` has no `par`, so that the order of its steps makes no difference.
fn is_sequential(program: &wc::Program) -> bool {
    !program.stmts.values().any(|stmt| matches!(stmt.kind, StmtKind::Par(_) | StmtKind::ParRange(_)))
}

/// `cap`, or less if the system would refuse that much. Growing tables need as much again, and more.
fn affordable(cap: usize) -> usize {
    let halves = std::iter::successors(Some(cap), |bytes| Some(bytes / 2));
    halves
        .take_while(|&bytes| bytes > 1 << 20)
        .find(|&bytes| expect_heap(3 * bytes).is_ok())
        .unwrap_or(1 << 20)
}
