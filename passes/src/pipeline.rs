//! The passes in order, and the one wrapper that times, verifies and reports each.

use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;
use wcc_ir::lowered::{self, Module};
use wcc_ir::print;
use wcc_ir::term::{Program, Typing};

use crate::analysis::facts::Facts;
use crate::analysis::flow::Flow;
use crate::analysis::intern::Layout;
use crate::analysis::protocols::{Protocol, Protocols};
use crate::analysis::report;
use crate::analysis::threads::Threads;
use crate::normal_form::NormalForm;
use crate::{expose, frames, lower, opt, split, unfold};

/// The stages up to the lowered form, and whether each is optional. Servers come before references
/// because reading `f!().P` as `f!() | P` changes the normal form.
const ANALYSES: [(&str, bool); 9] = [
    ("unfold", false),
    ("net", false),
    ("expose", true),
    ("flow", false),
    ("servers", true),
    ("references", true),
    ("threads", true),
    ("intern", false),
    ("lower", false),
];

type Pass = fn(&mut Module) -> usize;

/// The optional passes on the lowered form.
const OPTIMISER: &[(&str, Pass)] = &[
    ("simplify", opt::simplify::run),
    // Variables become values first. That shows which class `this` is, and so which fields are constant.
    ("promote", opt::promote::run),
    ("constants", opt::constants::run),
    ("tail", opt::tail::run),
    // Polls keep threads from being inlined, and hide what cells hold.
    ("polls", opt::polls::run),
    ("arguments", opt::arguments::run),
    ("inline", opt::inline::run),
    // Inlining brings objects and constants to their uses, and may leave a single thread.
    ("unbox", opt::unbox::run),
    ("promote", opt::promote::run),
    ("constants", opt::constants::run),
    ("polls", opt::polls::run_again),
    // A recursion is unrolled once its fields are in registers and its dead arguments are gone.
    ("registers", opt::registers::run),
    ("arguments", opt::arguments::run),
    ("jumps", opt::jumps::run),
    ("unroll", opt::unroll::run),
    ("repeats", opt::repeats::run),
    ("polls", opt::polls::run_again),
    ("flatten", opt::flatten::run),
    ("forward", opt::forward::run),
    // Ranges are read from branches, so `and` must be branches by then, and no branch a select.
    ("jumps", opt::jumps::run),
    ("hoist", opt::hoist::run),
    ("registers", opt::registers::run_on_fields),
    // The limits of an index are found through checked arithmetic, so its checks must still be there.
    ("bounds", opt::bounds::run),
    ("forward", opt::forward::run),
    ("divisions", opt::divisions::run),
    ("speculate", opt::ranges::speculate::run),
    ("ranges", opt::ranges::run),
    ("quotients", opt::quotients::run),
    ("switches", opt::switches::run),
    ("selects", opt::selects::run),
    // What `ranges` has left unchecked can be moved now.
    ("hoist", opt::hoist::run_again),
    ("counters", opt::counters::run),
    ("rotate", opt::rotate::run),
    ("fills", opt::fills::run),
    ("minima", opt::minima::run),
    ("simplify", opt::simplify::run),
];

/// The passes that make the form that the back end takes.
const FINISH: [(&str, Pass); 2] = [("split", split::run), ("frames", frames::run)];

/// The optional pass that must see the code as the back end will.
const LAST: (&str, Pass) = ("isolate", opt::isolate::run);

fn all_stages() -> impl Iterator<Item = (&'static str, bool)> {
    let mut seen = FxHashSet::default();
    let passes = OPTIMISER.iter().map(|&(name, _)| (name, true)).chain(FINISH.map(|(name, _)| (name, false)));
    ANALYSES.into_iter().chain(passes).chain([(LAST.0, true)]).filter(move |&(name, _)| seen.insert(name))
}

/// The name of every stage, in the order of their first runs.
pub fn stages() -> Vec<&'static str> {
    all_stages().map(|(name, _)| name).collect()
}

/// The stages that `-O0` turns off.
pub fn optional_stages() -> Vec<&'static str> {
    all_stages().filter(|&(_, is_optional)| is_optional).map(|(name, _)| name).collect()
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The optional stages to leave out.
    pub skip: Vec<&'static str>,
    /// Makes code whose threads interleave finely, as this seed decides.
    pub seed: Option<u64>,
    /// Runs the verifier after each pass, and panics if it objects.
    pub verify: bool,
}

/// One run of a stage. One that is skipped is reported too, as having done nothing.
pub struct Report<'a> {
    pub stage: &'static str,
    /// How many things it found or changed.
    pub fired: usize,
    pub time: Duration,
    /// Writes out its result.
    pub text: &'a dyn Fn() -> String,
}

pub type Observer<'a> = &'a mut dyn FnMut(Report<'_>);

/// Compiles a well-typed program.
pub fn compile(program: &Program, typing: &Typing, options: &Options, observer: Observer<'_>) -> Module {
    let mut pipeline = Pipeline { options, observer, since: Instant::now() };
    let mut module = pipeline.normalise(program, typing);
    for (stage, pass) in OPTIMISER.iter().copied().chain(FINISH).chain([LAST]) {
        let fired = pipeline.optional(stage, || pass(&mut module));
        pipeline.lowered(stage, fired, &module);
    }
    module
}

struct Pipeline<'a> {
    options: &'a Options,
    observer: Observer<'a>,
    since: Instant,
}

impl Pipeline<'_> {
    fn runs(&self, stage: &str) -> bool {
        !self.options.skip.contains(&stage)
    }

    fn optional(&self, stage: &str, run: impl FnOnce() -> usize) -> usize {
        if self.runs(stage) { run() } else { 0 }
    }

    fn done(&mut self, stage: &'static str, fired: usize, text: &dyn Fn() -> String) {
        (self.observer)(Report { stage, fired, time: self.since.elapsed(), text });
        self.since = Instant::now();
    }

    fn lowered(&mut self, stage: &'static str, fired: usize, module: &Module) {
        if self.options.verify
            && let Err(fault) = lowered::verify(module)
        {
            panic!("after the `{stage}` pass, in {fault}\n{module}");
        }
        self.done(stage, fired, &|| module.to_string());
    }

    fn normalise(&mut self, program: &Program, typing: &Typing) -> Module {
        let unfolded = unfold::run(program, typing);
        let (program, typing) =
            unfolded.as_ref().map_or((program, typing), |(program, typing)| (program, typing));
        self.done("unfold", unfolded.iter().count(), &|| print::program(program));
        let form = NormalForm::new(program, typing);
        self.done("net", form.order.len(), &|| report::normal_form(&form));
        let exposed = self.runs("expose").then(|| expose::run(&form)).flatten();
        let form = exposed.as_ref().map_or(form, |(program, typing)| NormalForm::new(program, typing));
        self.done("expose", exposed.iter().count(), &|| report::normal_form(&form));
        self.analyse_and_lower(form)
    }

    fn analyse_and_lower(&mut self, mut form: NormalForm<'_>) -> Module {
        let flow = Flow::analyse(&form);
        self.done("flow", flow.channels.len(), &|| report::flow(&form, &flow));

        let mut protocols = Protocols::new(&form, &flow);
        let servers = self.optional("servers", || {
            protocols.find_servers(&form, &flow);
            let detached = protocols.detachable_calls(&form, &flow);
            if !detached.is_empty() {
                form = NormalForm::detaching(form.program, form.typing, &detached);
                protocols = Protocols::new(&form, &flow);
            }
            form.narrow_scopes();
            protocols.find_servers(&form, &flow)
        });
        self.done("servers", servers, &|| report::protocol(&form, &flow, &protocols, Protocol::Served));
        let cells = self.optional("references", || protocols.find_cells(&form, &flow));
        self.done("references", cells, &|| report::protocol(&form, &flow, &protocols, Protocol::Cell));

        let threads = Threads::plan(&form, &flow, &protocols, self.runs("threads"));
        let facts = Facts { form: &form, flow: &flow, protocols: &protocols, threads: &threads };
        self.done("threads", threads.controls.values().flatten().count(), &|| report::controls(facts));
        let layout = Layout::new(facts, !self.runs("threads"));
        let placed = layout.homes.values().filter(|home| !home.words.is_empty()).count();
        self.done("intern", placed, &|| report::layout(facts, &layout));

        let module = lower::lower(facts, layout, self.options.seed);
        self.lowered("lower", module.functions.len(), &module);
        module
    }
}
