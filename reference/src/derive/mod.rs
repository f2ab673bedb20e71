//! Derivation trees with the paper's rule names, for `wcc derive`.
//!
//! | Module | Job |
//! | --- | --- |
//! | `wc_typing`, `epi_typing`, `epi_subtyping`, `expressions` | Apply the type rules, and record each use in a `proof` |
//! | `supertypes` | Walks up the declarations of subtypes in ePi |
//! | `wc_variables` | Works out the types that a WC program leaves unwritten |
//! | `evaluation`, `states` | Record a `proof` by watching the WC interpreter |
//! | `formula`, `sketch`, `wc_sketch` | The text of one judgement |
//! | `cut` | Picks the part of a proof to show |
//! | `text`, `latex` | Typeset that part |
//!
//! The type rules here take a program with no types worked out, and share no code with the compiler's
//! checkers. Tests require the two to give the same verdict.

mod cut;
mod epi_subtyping;
mod epi_typing;
mod evaluation;
mod expressions;
mod formula;
mod latex;
mod proof;
mod sketch;
mod states;
mod text;
mod wc_sketch;
mod wc_typing;
mod wc_variables;
mod wrong;

use wcc_frontend::wc::ast::{self as wc, ClassId, Method};
use wcc_ir::Span;
use wcc_ir::print::Fragments;
use wcc_ir::term::{self as epi, Action, ProcId, ProcKind};

use crate::wc::End;
use crate::world::{Caps, InputOnly, RunError, Stop, World};
use proof::{Failed, Proof};
use wc_variables::Annotated;

/// The greatest depth that can be asked for.
pub const MAX_DEPTH: usize = 1000;

const CUT_NOTE: &str = "Premises are left out at ⋯. --depth and --method choose what is shown.";

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Text,
    Latex,
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub format: Format,
    /// The levels of premises to show, from 1 to [`MAX_DEPTH`]; by default as many as are readable.
    pub depth: Option<usize>,
    /// Only this `Class.method`, or in ePi this `proc` or the replicated input on this subject.
    pub method: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Derivation {
    pub text: String,
    pub end: ProofEnd,
}

/// Whether a derivation is whole, or else where it stops.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ProofEnd {
    Proved,
    IllTyped,
    Fault(RunError),
    /// The run has come to the `par` at this place, for which there is no big-step rule.
    Par(Span),
    /// The `lock` at this place wants a lock that the run holds already.
    Stuck(Span),
    OutOfSteps,
    /// Input or output failed. The [`World`] that the run was given holds the cause.
    Disconnected,
}

/// Why there is no tree to show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Missing {
    /// No method has the name that was asked for. These are the ones there are.
    Method(Vec<String>),
    /// The run came to this end without calling the method.
    Call(ProofEnd),
}

/// The typing of a well-formed WC program.
pub fn wc_typing(program: &wc::Program, options: &Options) -> Result<Derivation, Missing> {
    let annotated = Annotated::new(program);
    let mut prover = wc_typing::WcProver::new(&annotated);
    let verdict = match &options.method {
        Some(name) => {
            let (class, method) = find_method(program, name)?;
            prover.body(class, method)
        }
        None => prover.program(),
    };
    let Proof { roots, .. } = &prover.proof;
    let shown = if verdict.is_ok() { roots } else { &roots[roots.len() - 1..] };
    Ok(Derivation { text: render(&prover.proof, shown, usize::MAX, options), end: typing_end(verdict) })
}

/// The typing of an ePi program.
pub fn epi_typing(program: &epi::Program, options: &Options) -> Result<Derivation, Missing> {
    let server = options.method.as_ref().map(|name| find(servers(program), name)).transpose()?;
    let mut prover = epi_typing::EpiProver::new(program);
    let end = typing_end(prover.program());
    // If the proof fails before it reaches the server, the whole proof is shown, to that failure.
    let root = server.and_then(|server| prover.nodes[server]).unwrap_or(prover.proof.roots[0]);
    Ok(Derivation { text: render(&prover.proof, &[root], usize::MAX, options), end })
}

/// The evaluation of a well-typed WC program, or of the first call of a method, for at most
/// `max_steps` statements.
pub fn wc_evaluation(
    program: &wc::Program,
    world: &mut dyn World,
    caps: Caps,
    max_steps: u64,
    options: &Options,
) -> Result<Derivation, Missing> {
    let root = match &options.method {
        Some(name) => find_method(program, name)?.1.body,
        None => program.main,
    };
    let annotated = Annotated::new(program);
    let mut recorder = evaluation::Recorder::new(&annotated, root, max_steps);
    let end = match crate::wc::observe(program, &mut InputOnly(world), caps, 0, &mut recorder) {
        _ if recorder.is_done() => ProofEnd::Proved,
        Ok((End::Finished, _)) => ProofEnd::Proved,
        Ok((End::Stuck(at), _)) => ProofEnd::Stuck(at),
        Err(Stop::Fault(error)) => ProofEnd::Fault(error),
        Err(Stop::Disconnected) => match recorder.par {
            Some(at) => ProofEnd::Par(at),
            None if recorder.steps_left == 0 => ProofEnd::OutOfSteps,
            None => ProofEnd::Disconnected,
        },
    };
    if recorder.proof.roots.is_empty() {
        return Err(Missing::Call(end));
    }
    let said = |words: &str| formula::prose(words, []);
    recorder.proof.refute(match &end {
        ProofEnd::Fault(RunError { words: Some(words), .. }) => formula::code(words),
        ProofEnd::Fault(error) => said(&error.message().replace('`', "")),
        ProofEnd::Par(_) => formula::prose("# has no big-step derivation", [formula::code("par")]),
        ProofEnd::Stuck(_) => said("the lock is held already, so the run is stuck"),
        ProofEnd::OutOfSteps => said(&format!("not finished after {max_steps} statements")),
        ProofEnd::Proved | ProofEnd::IllTyped | ProofEnd::Disconnected => said("not finished"),
    });
    Ok(Derivation {
        text: render(&recorder.proof, &recorder.proof.roots, recorder.complete_depth(), options),
        end,
    })
}

/// The paper's error predicate: the rules by which `program` is wrong, the outermost last, if it is.
pub fn wrong(program: &epi::Program) -> Option<Vec<&'static str>> {
    epi_typing::EpiProver::new(program).wrong(program.root, &mut wrong::Unfolded::default())
}

fn typing_end(verdict: Result<(), Failed>) -> ProofEnd {
    verdict.map_or(ProofEnd::IllTyped, |()| ProofEnd::Proved)
}

fn render(proof: &Proof, roots: &[usize], complete_depth: usize, options: &Options) -> String {
    let excerpt = cut::excerpt(proof, roots, complete_depth, options);
    match options.format {
        Format::Text => text::render(&excerpt),
        Format::Latex => latex::render(&excerpt),
    }
}

fn find<T>(candidates: impl Iterator<Item = (String, T)>, name: &str) -> Result<T, Missing> {
    let wanted = name.replace('·', ".");
    let mut others = Vec::new();
    for (candidate, found) in candidates {
        if candidate == wanted {
            return Ok(found);
        }
        others.push(candidate);
    }
    Err(Missing::Method(others))
}

fn find_method<'p>(program: &'p wc::Program, name: &str) -> Result<(ClassId, &'p Method), Missing> {
    let methods =
        program.classes.iter().flat_map(|(id, class)| class.methods.iter().map(move |method| (id, method)));
    let spell = |class, method: &Method| {
        format!("{}.{}", wc_sketch::class_path(program, class), program.labels[method.name.label])
    };
    find(methods.map(|(class, method)| (spell(class, method), (class, method))), name)
}

/// The bodies of the `proc`s with their names, and the replicated inputs with their subjects.
fn servers(program: &epi::Program) -> impl Iterator<Item = (String, ProcId)> {
    let constants = program.constants.values().map(|constant| (constant.name.clone(), constant.body));
    constants.chain(program.procs.iter().filter_map(|(id, process)| {
        let ProcKind::Repl(body) = process.kind else { return None };
        let ProcKind::Prefix { action: Action::Input { subject, .. }, .. } = &program.procs[body].kind else {
            return None;
        };
        Some((Fragments::new(program, &|var| program.vars[var].name.clone()).subject(subject), id))
    }))
}
