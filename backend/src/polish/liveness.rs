//! Liveness analysis of machine code: which registers and flags may be read, on some path, before they
//! are next written.
//!
//! A call reads the registers that hold its arguments, and a return those that hold its results and
//! those that the caller expects to be kept. Where a callee or a convention is not known, every
//! register that could matter counts as read, so an error is always on the side of "live".

use cranelift_codegen::ir::{ExternalName, Function, Signature};
use cranelift_codegen::isa::CallConv;
use cranelift_entity::SecondaryMap;
use cranelift_module::{ModuleReloc, ModuleRelocTarget};
use rustc_hash::FxHashMap;

use super::decode::{
    Instruction, InstructionFields, R15, RAX, RBP, RBX, RCX, RDI, RDX, RSI, RSP, Reference, Register, Rm,
    Transfer,
};
use super::usage::{RegisterSet, Usage};

/// System V and Cranelift's `tail` and `preserve_all` conventions all pass words in these.
const ARGUMENTS: [Register; 6] = [RDI, RSI, RDX, RCX, 8, 9];
const TAIL_RESULTS: [Register; 8] = [RAX, RCX, RDX, RSI, RDI, 8, 9, 10];
const SYSTEM_V_RESULTS: [Register; 2] = [RAX, RDX];
const CALLEE_SAVED: [Register; 7] = [RBX, RSP, RBP, 12, 13, 14, R15];
/// Any callee may read these, although they are not its arguments.
const AMBIENT: [Register; 3] = [RSP, RBP, R15];

/// What the calls and returns of one function do with registers.
pub struct Conventions {
    /// For each relocation, what a call of its symbol does.
    calls: Vec<Usage>,
    /// What a call through a register may do, if its callee is not known.
    indirect_call: Usage,
    /// What this function's caller may read once it has returned, apart from its results.
    preserved: RegisterSet,
    results: RegisterSet,
}

impl Conventions {
    pub fn of(function: &Function, relocations: &[ModuleReloc]) -> Self {
        let mut callees = FxHashMap::default();
        for callee in function.dfg.ext_funcs.values() {
            if let ExternalName::User(name) = callee.name {
                let name = &function.params.user_named_funcs()[name];
                callees
                    .insert((name.namespace, name.index), call(&function.dfg.signatures[callee.signature]));
            }
        }
        let usage = |relocation: &ModuleReloc| match relocation.name {
            ModuleRelocTarget::User { namespace, index } => callees.get(&(namespace, index)).copied(),
            _ => None,
        };
        let calls = relocations.iter().map(|it| usage(it).unwrap_or(unknown_call(ARGUMENTS.len()))).collect();

        let first = |registers: &[Register]| {
            RegisterSet::all_of(registers.iter().copied().take(function.signature.returns.len()))
        };
        let (preserved, results) = match function.signature.call_conv {
            CallConv::Tail => (RegisterSet::all_of(CALLEE_SAVED), first(&TAIL_RESULTS)),
            CallConv::SystemV => (RegisterSet::all_of(CALLEE_SAVED), first(&SYSTEM_V_RESULTS)),
            _ => (RegisterSet::ALL_REGISTERS, RegisterSet::NONE),
        };
        Self { calls, indirect_call: indirect_call(function), preserved, results }
    }

    /// What the instruction at `index` does, with what its callee or this function's caller then does.
    fn usage(&self, code: &[Instruction], index: usize) -> Usage {
        let Instruction { usage, encoding, reference, .. } = code[index];
        let callee = || symbol_called(code, index).map_or(self.indirect_call, |symbol| self.calls[symbol]);
        let further = match (encoding.transfer(), reference) {
            (Transfer::Next | Transfer::Trap, _)
            | (Transfer::Jump, Reference::Jump { .. } | Reference::Entry { .. }) => return usage,
            (Transfer::Call, _) => callee(),
            (Transfer::Jump, _) => {
                Usage { reads: callee().reads | self.preserved, writes: RegisterSet::NONE }
            }
            (Transfer::Return, _) => {
                Usage { reads: self.results | self.preserved, writes: RegisterSet::NONE }
            }
        };
        Usage { reads: usage.reads | further.reads, writes: usage.writes | further.writes }
    }
}

fn call(signature: &Signature) -> Usage {
    let reads = RegisterSet::all_of(ARGUMENTS.into_iter().take(signature.params.len()).chain(AMBIENT));
    match signature.call_conv {
        CallConv::Tail | CallConv::SystemV => Usage {
            reads,
            writes: (RegisterSet::ALL_REGISTERS - RegisterSet::all_of(CALLEE_SAVED)) | RegisterSet::FLAGS,
        },
        CallConv::PreserveAll => Usage { reads, writes: RegisterSet::FLAGS },
        _ => unknown_call(ARGUMENTS.len()),
    }
}

/// Allows for every signature in the function but those of near callees, which are called directly.
fn indirect_call(function: &Function) -> Usage {
    let mut is_direct = SecondaryMap::new();
    for callee in function.dfg.ext_funcs.values() {
        is_direct[callee.signature] = true;
    }
    for callee in function.dfg.ext_funcs.values().filter(|callee| !callee.colocated) {
        is_direct[callee.signature] = false;
    }
    let signatures = function.dfg.signatures.iter().filter(|&(id, _)| !is_direct[id]);
    unknown_call(signatures.map(|(_, signature)| signature.params.len()).max().unwrap_or(ARGUMENTS.len()))
}

/// It may read this many arguments, and cannot be counted on to write any register.
fn unknown_call(arguments: usize) -> Usage {
    Usage {
        reads: RegisterSet::all_of(ARGUMENTS.into_iter().take(arguments).chain(AMBIENT)),
        writes: RegisterSet::FLAGS,
    }
}

/// The relocation that names the callee of the call at `index`. A callee that may be far away is not
/// named in the call itself, but in a `mov r11, symbol` a little before `call r11`.
fn symbol_called(code: &[Instruction], index: usize) -> Option<usize> {
    let register = match (code[index].encoding.operands, code[index].reference) {
        (None, Reference::Symbol(symbol)) => return Some(symbol),
        (Some((_, Rm::Register(register))), _) => RegisterSet::whole(register),
        _ => return None,
    };
    for at in (0..index).rev() {
        let earlier = &code[at];
        if code[at + 1].is_target || earlier.encoding.transfer() != Transfer::Next {
            break;
        }
        if earlier.usage.writes.overlaps(register) {
            return match (earlier.encoding.opcode, earlier.reference) {
                (0xB8..=0xBF, Reference::Symbol(symbol)) => Some(symbol),
                _ => None,
            };
        }
    }
    None
}

/// For each instruction, the parts that are live just after it.
pub fn live_after(code: &[Instruction], conventions: &Conventions) -> Vec<RegisterSet> {
    let usages: Vec<Usage> = (0..code.len()).map(|index| conventions.usage(code, index)).collect();
    let mut after = vec![RegisterSet::NONE; code.len()];
    // Cranelift makes a zero by `xor` of a register with itself, and may first copy any other into it.
    let before = |after: &[RegisterSet], index: usize| {
        let is_copy = matches!(
            code[index].encoding,
            InstructionFields { opcode: 0x89, operands: Some((_, Rm::Register(_))), .. }
        );
        let is_idle = is_copy && !after[index].overlaps(usages[index].writes);
        (after[index] - usages[index].writes) | if is_idle { RegisterSet::NONE } else { usages[index].reads }
    };
    let jump = |index: usize| code[index].reference.target();
    loop {
        for index in (0..code.len()).rev() {
            let next = code[index].encoding.transfer().falls_through().then(|| before(&after, index + 1));
            after[index] =
                next.unwrap_or_default() | jump(index).map_or(RegisterSet::NONE, |to| before(&after, to));
        }
        // Only a backward jump can have been passed before its target was up to date.
        let is_stale =
            |index| jump(index).is_some_and(|to| before(&after, to) - after[index] != RegisterSet::NONE);
        if !(0..code.len()).any(is_stale) {
            return after;
        }
    }
}
