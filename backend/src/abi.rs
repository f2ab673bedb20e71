//! How generated functions pass values to one another, and where they find the static words.
//!
//! Every value is a 64-bit word. Cranelift's pinned register always points at the runtime's
//! `Machine`, and the static words lie just below that, so the code refers to no data symbol:
//!
//! ```text
//! | globals | return area | Machine ...
//!                         ^ the pinned register
//! ```
//!
//! A function may have more results than there are registers for them. It stores the rest in the
//! return area just before it returns, and its caller loads them just after. Nothing runs in
//! between, not even the collector, so one area serves every call and is not a root. A tail call
//! need do nothing about it. A failing assertion passes the values of its words there too.

use cranelift_codegen::ir::{AbiParam, Signature, types};
use cranelift_codegen::isa::CallConv;
use wcc_ir::lowered::{Function, Module, Op};

/// The type of every value.
pub const WORD: types::Type = types::I64;

/// How many results Cranelift's `tail` convention has registers for: 8 on x86-64 and 6 on AArch64.
pub const RESULTS_IN_REGISTERS: usize = if cfg!(target_arch = "x86_64") { 8 } else { 6 };

/// The signature of a function of words. It leaves out the results that go in the return area.
pub fn words_signature(params: usize, results: usize, call_conv: CallConv) -> Signature {
    let words = |count| vec![AbiParam::new(WORD); count];
    Signature { params: words(params), returns: words(results.min(RESULTS_IN_REGISTERS)), call_conv }
}

/// The lengths, in words, of the two parts of static memory.
#[derive(Clone, Copy)]
pub struct Statics {
    pub globals: usize,
    pub return_area: usize,
}

impl Statics {
    pub fn of(module: &Module) -> Self {
        let most_results = module.functions.values().map(|function| function.results().len()).max();
        let return_area = most_results.unwrap_or(0).saturating_sub(RESULTS_IN_REGISTERS);
        let insts = module.functions.values().flat_map(Function::insts);
        let most_words =
            insts.filter(|inst| matches!(inst.op, Op::Assert(..))).map(|inst| inst.args.len() - 1);
        Self { globals: module.globals.len(), return_area: most_words.fold(return_area, usize::max) }
    }

    /// The offset of a global from the pinned register, in words.
    pub fn global(self, index: u32) -> i32 {
        index as i32 - (self.globals + self.return_area) as i32
    }

    /// The offset from the pinned register, in words, of a result that has no register.
    pub fn result(self, index: usize) -> i32 {
        (index - RESULTS_IN_REGISTERS) as i32 - self.return_area as i32
    }
}
