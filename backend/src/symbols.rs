//! Everything that generated code can call, with its name and signature.

use cranelift_codegen::ir::{Signature, UserExternalName};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::EntityRef;
use wcc_ir::lowered::{FuncId, Module};

use crate::abi::words_signature;

/// A function of the runtime. Each takes a pointer to the runtime's `Machine`, and then words.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Runtime {
    PrintInt,
    PrintText,
    PrintName,
    Read,
    Eof,
    Fail,
    FailWithWords,
    Grow,
    Allocate,
    AllocateArray,
    MakeRoom,
    Fill,
    FillPart,
    Intern,
    Match,
    Meet,
    Join,
    Decide,
    CountWaiting,
    Random,
    Fire,
    Defer,
}

/// In the order of the variants: the name, and the numbers of further parameters and of results.
const RUNTIME: [(Runtime, &str, usize, usize); 22] = [
    (Runtime::PrintInt, "wcc_print_int", 2, 0),
    (Runtime::PrintText, "wcc_print_text", 2, 0),
    (Runtime::PrintName, "wcc_print_name", 2, 0),
    (Runtime::Read, "wcc_read", 1, 1),
    (Runtime::Eof, "wcc_eof", 0, 1),
    (Runtime::Fail, "wcc_fail", 2, 0),
    (Runtime::FailWithWords, "wcc_fail_with_words", 3, 0),
    (Runtime::Grow, "wcc_grow", 1, 0),
    (Runtime::Allocate, "wcc_allocate", 1, 1),
    (Runtime::AllocateArray, "wcc_allocate_array", 2, 1),
    (Runtime::MakeRoom, "wcc_make_room", 2, 0),
    (Runtime::Fill, "wcc_fill", 2, 0),
    (Runtime::FillPart, "wcc_fill_part", 4, 0),
    (Runtime::Intern, "wcc_intern", 3, 1),
    (Runtime::Match, "wcc_match", 3, 1),
    (Runtime::Meet, "wcc_meet", 4, 1),
    (Runtime::Join, "wcc_join", 3, 0),
    (Runtime::Decide, "wcc_decide", 2, 1),
    (Runtime::CountWaiting, "wcc_count_waiting", 3, 0),
    (Runtime::Random, "wcc_random", 1, 1),
    (Runtime::Fire, "wcc_fire", 1, 0),
    (Runtime::Defer, "wcc_defer", 1, 0),
];

/// A function that has a name in the object file.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Symbol {
    Runtime(Runtime),
    /// The scheduler's inner loop.
    RunTasks,
    /// Its inner loop for the backlog.
    RunDepthFirst,
    /// Calls the runtime's `Grow` and keeps every register, so that allocation sites spill nothing.
    Refill,
    Function(FuncId),
}

impl Symbol {
    pub fn all(module: &Module) -> impl Iterator<Item = Self> {
        let runtime = RUNTIME.into_iter().map(|(function, ..)| Self::Runtime(function));
        runtime
            .chain([Self::RunTasks, Self::RunDepthFirst, Self::Refill])
            .chain(module.functions.keys().map(Self::Function))
    }

    /// Its place in [`Self::all`].
    pub fn index(self) -> usize {
        match self {
            Self::Runtime(function) => function as usize,
            Self::RunTasks => RUNTIME.len(),
            Self::RunDepthFirst => RUNTIME.len() + 1,
            Self::Refill => RUNTIME.len() + 2,
            Self::Function(function) => RUNTIME.len() + 3 + function.index(),
        }
    }

    /// What Cranelift's module calls it, given that the symbols are declared in the order of [`Self::all`].
    pub fn id(self) -> cranelift_module::FuncId {
        cranelift_module::FuncId::from_u32(self.index() as u32)
    }

    pub fn external_name(self) -> UserExternalName {
        UserExternalName::new(0, self.index() as u32)
    }

    /// The `#` keeps a program's functions apart from one another and from the C library's.
    pub fn name(self, module: &Module) -> String {
        match self {
            Self::Runtime(function) => RUNTIME[function as usize].1.to_owned(),
            Self::RunTasks => "wcc_run_tasks".to_owned(),
            Self::RunDepthFirst => "wcc_run_depth_first".to_owned(),
            Self::Refill => "wcc_refill".to_owned(),
            Self::Function(function) => format!("{}#{}", module.functions[function].name, function.index()),
        }
    }

    /// `c` is the C calling convention of the host.
    pub fn signature(self, module: &Module, c: CallConv) -> Signature {
        match self {
            Self::Runtime(function) => {
                let (_, _, params, results) = RUNTIME[function as usize];
                words_signature(1 + params, results, c)
            }
            Self::RunTasks => words_signature(2, 0, c),
            Self::RunDepthFirst => words_signature(1, 0, c),
            Self::Refill => words_signature(1, 0, CallConv::PreserveAll),
            Self::Function(function) => {
                let function = &module.functions[function];
                words_signature(function.params().len(), function.results().len(), CallConv::Tail)
            }
        }
    }
}
