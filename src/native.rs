//! The way from a checked program to machine code: the passes, the JIT and the linker.

use std::alloc::System;
use std::path::Path;

use wcc_backend::{Code, Ending, Error, Jit, LastWords, Listing, Settings, Target};
use wcc_ir::Source;
use wcc_ir::lowered::Module;
use wcc_ir::term::{Program, Typing};
use wcc_passes::{Observer, Options};

use crate::failure::{Failure, Status};
use crate::timings::Timings;

/// A program to compile, and how.
pub struct Job<'a> {
    pub source: &'a Source,
    pub program: &'a Program,
    pub typing: &'a Typing,
    /// False under `-O0`.
    pub optimise: bool,
    pub seed: Option<u64>,
    pub timings: &'a Timings,
}

/// What the passes and Cranelift will need cannot be told beforehand, as it can for the front ends.
#[global_allocator]
static ALLOCATOR: LastWords<System> = LastWords::new(
    System,
    "error: not enough memory to compile a program this large\n",
    Status::Rejected as u8,
);

const LISTINGS: [(&str, Listing); 2] = [("clif", Listing::Clif), ("asm", Listing::Assembly)];

/// Names optional passes to leave out, with commas between, to measure what each one buys.
const SKIP_VARIABLE: &str = "WCC_SKIP_PASSES";

/// The stages that `--emit-ir` can print after the plain translation, in order.
pub fn stages() -> Vec<&'static str> {
    wcc_passes::stages().into_iter().chain(LISTINGS.map(|(name, _)| name)).collect()
}

/// The text of `stage`, which is one of [`stages`]. Of a pass that runs more than once, the last result.
pub fn emit(job: &Job, stage: &str) -> Result<String, Failure> {
    let mut text = String::new();
    let module = job.lower(&mut |report| {
        if report.stage == stage {
            text = (report.text)();
        }
    });
    match LISTINGS.into_iter().find(|&(name, _)| name == stage) {
        Some((_, listing)) => Ok(job.generate(&module, Target::Executable, Some(listing))?.listing()),
        None => Ok(text),
    }
}

/// Compiles the program and runs it in this process. The runtime reports its own errors.
pub fn run(job: &Job) -> Result<Status, Failure> {
    let Ok(settings) = Settings::from_environment() else { return Ok(Status::WrongCall) };
    let jit = {
        let module = job.lower(&mut |_| {});
        let code = job.generate(&module, Target::Jit, None)?;
        job.timings.time("load", || Jit::new(&code))?
    };
    Ok(match job.timings.time("run", || jit.run(&settings)) {
        Ending::Finished => Status::Done,
        Ending::Disconnected => Status::WrongCall,
        Ending::Failed => Status::RunTimeError,
    })
}

/// Makes an executable at `path`, which is a new file in a scratch folder.
pub fn build(job: &Job, path: &Path) -> Result<(), Failure> {
    let module = job.lower(&mut |_| {});
    let code = job.generate(&module, Target::Executable, None)?;
    Ok(job.timings.time("link", || wcc_backend::link(&code, path))?)
}

impl Job<'_> {
    /// Whether an optional pass is to run.
    fn runs(&self, pass: &str) -> bool {
        let skipped = std::env::var(SKIP_VARIABLE).unwrap_or_default();
        self.optimise && !skipped.split(',').any(|name| name == pass)
    }

    fn lower(&self, observer: Observer<'_>) -> Module {
        ALLOCATOR.arm();
        let mut skip = wcc_passes::optional_stages();
        skip.retain(|&stage| !self.runs(stage));
        let options = Options { skip, seed: self.seed, verify: cfg!(debug_assertions) };
        wcc_passes::compile(self.program, self.typing, &options, &mut |report| {
            self.timings.record(report.stage, report.time);
            observer(report);
        })
    }

    fn generate<'a>(
        &'a self,
        module: &'a Module,
        target: Target,
        listing: Option<Listing>,
    ) -> Result<Code<'a>, Error> {
        let options = wcc_backend::Options {
            target,
            optimise: self.optimise,
            polish: self.runs("polish"),
            verify: cfg!(debug_assertions),
            listing,
        };
        self.timings.time("cranelift", || Code::generate(module, self.source, options))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Codegen(cause) => Self::call(format!("cannot generate machine code: {cause}")),
            Error::NoLinker { linker, cause } => Self::of_io(&format!("run the linker `{linker}`"), &cause)
                .help(format!("install a C compiler as `{linker}`, or use `wcc run`, which needs none")),
            Error::Linker { linker, output } => {
                Self::call(format!("the linker `{linker}` failed:\n{output}"))
            }
            Error::Io(cause) => Self::of_io("write the object files", &cause),
        }
    }
}
