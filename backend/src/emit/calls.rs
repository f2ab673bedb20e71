//! Calls and returns, by the conventions of [`crate::abi`].

use cranelift_codegen::ir::{self as clif, ExtFuncData, ExternalName, InstBuilder};

use super::{Emitter, ModuleContext, Words};
use crate::abi::RESULTS_IN_REGISTERS;
use crate::options::Target;
use crate::symbols::{Runtime, Symbol};

impl Emitter<'_> {
    /// Imports a symbol into the function being written, once.
    pub(super) fn callee(&mut self, symbol: Symbol) -> clif::FuncRef {
        let ModuleContext { module, isa, options, .. } = self.environment;
        let builder = &mut self.builder;
        *self.callees.entry(symbol).or_insert_with(|| {
            let name =
                ExternalName::user(builder.func.declare_imported_user_function(symbol.external_name()));
            let signature = builder.import_signature(symbol.signature(module, isa.default_call_conv()));
            // The JIT's code may be placed far from the runtime.
            let colocated = options.target == Target::Executable || !matches!(symbol, Symbol::Runtime(_));
            builder.import_function(ExtFuncData { name, signature, colocated, patchable: false })
        })
    }

    /// Gives all the results: those in registers, and then those in the return area.
    pub(super) fn call(&mut self, symbol: Symbol, args: &[clif::Value]) -> Words {
        let callee = self.callee(symbol);
        let call = self.ins().call(callee, args);
        let mut results: Words = self.builder.inst_results(call).into();
        if let Symbol::Function(id) = symbol {
            for index in RESULTS_IN_REGISTERS..self.environment.module.functions[id].results().len() {
                let at = self.result_address(index);
                results.push(self.load(at));
            }
        }
        results
    }

    pub(super) fn call_runtime(&mut self, function: Runtime, args: &[clif::Value]) -> Words {
        let machine = self.machine();
        self.call(Symbol::Runtime(function), &[&[machine], args].concat())
    }

    pub(super) fn return_results(&mut self, results: &[clif::Value]) {
        for (index, &result) in results.iter().enumerate().skip(RESULTS_IN_REGISTERS) {
            let at = self.result_address(index);
            self.store(at, result);
        }
        self.ins().return_(&results[..results.len().min(RESULTS_IN_REGISTERS)]);
    }
}
