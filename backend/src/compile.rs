//! Drives Cranelift over a module, on every core, and hands the code to the JIT or an object file.

use std::sync::atomic::{AtomicUsize, Ordering};

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_module::{DataId, Linkage, ModuleReloc};
use target_lexicon::{Architecture, Triple};
use wcc_ir::Source;
use wcc_ir::lowered::Module;

use crate::abi::Statics;
use crate::emit::{self, ModuleContext};
use crate::options::{Listing, Options, Target};
use crate::symbols::Symbol;
use crate::{Error, image, polish};

/// A second thread is worth starting once this many instructions lie outside the largest function.
const PARALLEL_FROM: usize = 500;

/// A module's machine code, not yet placed anywhere.
pub struct Code<'a> {
    module: &'a Module,
    source: &'a Source,
    pub(crate) isa: OwnedTargetIsa,
    functions: Vec<Compiled>,
}

/// The machine code of one function.
struct Compiled {
    symbol: Symbol,
    bytes: Vec<u8>,
    relocations: Vec<ModuleReloc>,
    is_polished: bool,
    /// The most stack that a call of it takes, without its callees.
    frame_bytes: u64,
    listing: String,
}

/// The host's architecture with no optional CPU features, so that the code runs on any machine like it.
pub(crate) fn host_isa(options: Options) -> Result<OwnedTargetIsa, Error> {
    let mut flags = settings::builder();
    let switch = |is_on| if is_on { "true" } else { "false" };
    for (name, value) in [
        // Our passes have done what Cranelift's optimiser would. It would undo some of that too, by computing
        // values again at their uses, and by keeping constants in registers throughout a loop.
        ("opt_level", "none"),
        ("regalloc_algorithm", if options.optimise { "backtracking" } else { "single_pass" }),
        ("enable_verifier", switch(options.verify)),
        ("is_pic", switch(options.target == Target::Executable)),
        ("enable_pinned_reg", "true"),
        // Tail calls need frame pointers.
        ("preserve_frame_pointers", "true"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).map_err(Error::codegen)?;
    }
    isa::lookup(Triple::host())
        .map_err(Error::codegen)?
        .finish(settings::Flags::new(flags))
        .map_err(Error::codegen)
}

impl<'a> Code<'a> {
    /// `module` has been through every pass, and its spans are in `source`.
    pub fn generate(module: &'a Module, source: &'a Source, options: Options) -> Result<Self, Error> {
        let isa = host_isa(options)?;
        let environment = ModuleContext { module, source, isa: &*isa, options, statics: Statics::of(module) };
        let mut queue: Vec<Symbol> =
            Symbol::all(module).filter(|symbol| !matches!(symbol, Symbol::Runtime(_))).collect();
        let size = |symbol: &Symbol| {
            if let Symbol::Function(id) = *symbol { module.functions[id].size() } else { 0 }
        };
        // Largest first, so that the threads finish at about the same time.
        queue.sort_by_cached_key(|symbol| std::cmp::Reverse(size(symbol)));

        let next = AtomicUsize::new(0);
        let work = || {
            let (mut context, mut builder) = (Context::new(), FunctionBuilderContext::new());
            let symbols = std::iter::from_fn(|| queue.get(next.fetch_add(1, Ordering::Relaxed)));
            symbols
                .map(|&symbol| compile(environment, symbol, &mut context, &mut builder))
                .collect::<Result<Vec<_>, Error>>()
        };
        let is_large = queue[1..].iter().map(size).sum::<usize>() >= PARALLEL_FROM;
        let threads = if is_large { std::thread::available_parallelism().map_or(1, usize::from) } else { 1 };
        let mut functions = std::thread::scope(|scope| {
            // If a thread cannot be started, the others do its share.
            let others: Vec<_> = (1..threads)
                .filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, work).ok())
                .collect();
            let mut functions = work()?;
            for other in others {
                functions.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?);
            }
            Ok::<_, Error>(functions)
        })?;
        functions.sort_unstable_by_key(|function| function.symbol.index());
        Ok(Self { module, source, isa, functions })
    }

    /// The listing that the options asked for.
    pub fn listing(&self) -> String {
        let listed =
            |function: &Compiled| format!("; {}\n{}", function.symbol.name(self.module), function.listing);
        self.functions.iter().map(listed).collect::<Vec<_>>().join("\n")
    }

    /// The name and the bytes of each function, with no address filled in.
    pub fn functions(&self) -> impl Iterator<Item = (String, &[u8])> {
        self.functions.iter().map(|function| (function.symbol.name(self.module), &function.bytes[..]))
    }

    /// Defines the functions and the image in `output`, which is empty. Gives the image.
    pub(crate) fn define(&self, output: &mut dyn cranelift_module::Module) -> Result<DataId, Error> {
        // Symbols are declared in order, so the number that Cranelift gives each is its index.
        for symbol in Symbol::all(self.module) {
            let linkage = if matches!(symbol, Symbol::Runtime(_)) { Linkage::Import } else { Linkage::Local };
            let signature = symbol.signature(self.module, self.isa.default_call_conv());
            output
                .declare_function(&symbol.name(self.module), linkage, &signature)
                .map_err(Error::codegen)?;
        }
        for function in &self.functions {
            let alignment = if function.is_polished { polish::CACHE_LINE as u64 } else { 16 };
            let (id, bytes) = (function.symbol.id(), &function.bytes);
            output
                .define_function_bytes(id, alignment, bytes, &function.relocations)
                .map_err(Error::codegen)?;
        }
        // Every cycle of calls checks the stack, so between two checks no function is entered twice.
        let unchecked_stack = self.functions.iter().map(|function| function.frame_bytes).sum();
        let id = output.declare_data("wcc_image", Linkage::Export, false, false).map_err(Error::codegen)?;
        output
            .define_data(id, &image::describe(self.module, self.source, unchecked_stack))
            .map_err(Error::codegen)?;
        Ok(id)
    }
}

/// The two contexts hold nothing but buffers, which one function leaves to the next.
fn compile(
    environment: ModuleContext<'_>,
    symbol: Symbol,
    context: &mut Context,
    builder: &mut FunctionBuilderContext,
) -> Result<Compiled, Error> {
    context.clear();
    emit::define(environment, symbol, &mut context.func, builder);
    let clif = (environment.options.listing == Some(Listing::Clif)).then(|| context.func.to_string());
    context.set_disasm(environment.options.listing == Some(Listing::Assembly));
    context
        .compile(environment.isa, &mut ControlPlane::default())
        .map_err(|error| Error::codegen(error.inner))?;

    let code = context.take_compiled_code().expect("the function was just compiled");
    let relocation = |it| ModuleReloc::from_mach_reloc(it, &context.func, symbol.id());
    let locals = code.buffer.frame_layout().map_or(0, |layout| u64::from(layout.frame_to_fp_offset));
    // The return address, the frame pointer, and at worst every argument and result.
    let linkage =
        16 + 8 * (context.func.signature.params.len() + context.func.signature.returns.len()) as u64;
    let mut relocations: Vec<_> = code.buffer.relocs().iter().map(relocation).collect();
    let can_polish =
        environment.options.polish && environment.isa.triple().architecture == Architecture::X86_64;
    let polished =
        can_polish.then(|| polish::polish(&context.func, code.code_buffer(), &mut relocations)).flatten();
    Ok(Compiled {
        symbol,
        is_polished: polished.is_some(),
        bytes: polished.unwrap_or_else(|| code.code_buffer().to_vec()),
        relocations,
        frame_bytes: locals + linkage,
        listing: clif.or(code.vcode).unwrap_or_default(),
    })
}
