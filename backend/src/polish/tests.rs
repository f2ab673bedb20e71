//! The decoder against `iced-x86`, and the rules on what Cranelift really emits. The workspace's
//! `tests/polish.rs` does the same for whole programs.

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{
    ExtFuncData, ExternalName, Function, InstBuilder, MemFlagsData, UserExternalName, UserFuncName, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Switch};
use cranelift_module::{FuncId, ModuleReloc};
use iced_x86::{
    Decoder, DecoderOptions, FlowControl, InstructionInfoFactory, Mnemonic, OpAccess, RflagsBits,
};

use super::decode::{Reference, Transfer, decode_one};
use super::usage::{RegisterSet, Usage};
use super::{CACHE_LINE, polish};
use crate::Options;
use crate::abi::{WORD, words_signature};

/// What `iced-x86` says that an instruction reads and writes, in our terms.
fn usage_by_iced(instruction: &iced_x86::Instruction, factory: &mut InstructionInfoFactory) -> Usage {
    let flags = |bits: u32| {
        let part = |part, is_there| if is_there { part } else { RegisterSet::NONE };
        part(RegisterSet::ZERO_FLAG, bits & RflagsBits::ZF != 0)
            | part(RegisterSet::OTHER_FLAGS, bits & !RflagsBits::ZF != 0)
    };
    let mut usage =
        Usage { reads: flags(instruction.rflags_read()), writes: flags(instruction.rflags_modified()) };
    for used in factory.info(instruction).used_registers().iter().filter(|it| it.register().is_gpr()) {
        let number = used.register().full_register().number() as u8;
        let parts = if used.register().is_gpr8() {
            RegisterSet::low_byte(number)
        } else {
            RegisterSet::whole(number)
        };
        if used.access() != OpAccess::Write {
            usage.reads = usage.reads | parts;
        }
        if !matches!(used.access(), OpAccess::Read | OpAccess::CondRead) {
            usage.writes = usage.writes | parts;
        }
    }
    usage
}

/// Every REX prefix or none, every opcode and every ModRM byte, with some of each kind of SIB byte.
fn encodings() -> impl Iterator<Item = Vec<u8>> {
    let prefixes = (0x40..=0x4F).map(|rex| vec![rex]).chain([vec![]]);
    let opcodes = prefixes.flat_map(|prefix| {
        (0..=255).flat_map(move |opcode| {
            [[&prefix[..], &[opcode]].concat(), [&prefix[..], &[0x0F, opcode]].concat()]
        })
    });
    opcodes.flat_map(|start| {
        let rests = (0..=255).flat_map(|modrm| [0x00, 0x24, 0x25, 0x4D, 0xDA].map(|sib| [modrm, sib]));
        rests.map(move |rest| [&start[..], &rest, &[3, 0, 0, 0, 64, 0, 0, 0]].concat())
    })
}

#[test]
fn the_decoder_agrees_with_iced_on_all_that_it_accepts() {
    let (mut factory, mut accepted) = (InstructionInfoFactory::new(), 0);
    for bytes in encodings() {
        let Some(ours) = decode_one(&bytes, 0) else { continue };
        let theirs = Decoder::new(64, &bytes, DecoderOptions::NONE).decode();
        accepted += 1;
        assert_eq!(ours.bytes.len(), theirs.len(), "{bytes:02x?} is `{theirs}`");

        let flow = match theirs.flow_control() {
            FlowControl::Next | FlowControl::ConditionalBranch => Transfer::Next,
            FlowControl::Call | FlowControl::IndirectCall => Transfer::Call,
            FlowControl::UnconditionalBranch | FlowControl::IndirectBranch => Transfer::Jump,
            FlowControl::Return => Transfer::Return,
            _ if theirs.mnemonic() == Mnemonic::Ud2 => Transfer::Trap,
            _ => panic!("{bytes:02x?} is `{theirs}`"),
        };
        assert_eq!(ours.encoding.transfer(), flow, "{bytes:02x?} is `{theirs}`");

        let jump = (theirs.is_jcc_near() || theirs.is_jmp_near()).then(|| theirs.near_branch_target());
        let constant = theirs.is_ip_rel_memory_operand().then(|| theirs.ip_rel_memory_address());
        let targets = match ours.reference {
            Reference::Jump { to, .. } => (Some(to as u64), None),
            Reference::Constant { to, .. } => (None, Some(to as u64)),
            Reference::None | Reference::Symbol(_) => (None, None),
            Reference::Table { .. } | Reference::Entry { .. } => panic!("{bytes:02x?} alone is no table"),
        };
        assert_eq!(targets, (jump, constant), "{bytes:02x?} is `{theirs}`");

        // We may see more reads than there are, and more writes if we count those as reads too.
        let (ours, real) = (ours.usage, usage_by_iced(&theirs, &mut factory));
        let is_cautious = real.reads - ours.reads == RegisterSet::NONE
            && real.writes - ours.writes == RegisterSet::NONE
            && ours.writes - ours.reads - real.writes == RegisterSet::NONE;
        assert!(is_cautious, "{bytes:02x?} is `{theirs}`: {ours:x?} against {real:x?}");
    }
    assert!(accepted > 1_000_000, "only {accepted} encodings were accepted");
}

/// Compiles a function of two words that returns one, and gives the polished code as text.
fn compiled(body: impl FnOnce(&mut FunctionBuilder<'_>, Value, Value)) -> Option<String> {
    let isa =
        crate::compile::host_isa(Options { optimise: true, verify: true, ..Options::default() }).unwrap();
    let mut function =
        Function::with_name_signature(UserFuncName::default(), words_signature(2, 1, CallConv::Tail));
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let entry = builder.create_block();
    let [a, b] = [(); 2].map(|()| builder.append_block_param(entry, WORD));
    builder.switch_to_block(entry);
    body(&mut builder, a, b);
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());

    let mut context = Context::for_function(function);
    context.compile(&*isa, &mut ControlPlane::default()).unwrap();
    let code = context.compiled_code().unwrap();
    let relocation = |it| ModuleReloc::from_mach_reloc(it, &context.func, FuncId::from_u32(0));
    let mut relocations: Vec<_> = code.buffer.relocs().iter().map(relocation).collect();
    let polished = polish(&context.func, code.code_buffer(), &mut relocations)?;
    Some(Decoder::new(64, &polished, DecoderOptions::NONE).iter().map(|it| format!("{it}\n")).collect())
}

/// Returns what `then` makes if the condition holds, and otherwise `otherwise`.
fn choose(
    builder: &mut FunctionBuilder<'_>,
    condition: Value,
    then: impl FnOnce(&mut FunctionBuilder<'_>) -> Value,
    otherwise: Value,
) {
    let [yes, no] = [(); 2].map(|()| builder.create_block());
    builder.ins().brif(condition, yes, &[], no, &[]);
    builder.switch_to_block(no);
    builder.ins().return_(&[otherwise]);
    builder.switch_to_block(yes);
    let result = then(builder);
    builder.ins().return_(&[result]);
}

#[test]
fn a_checked_product_jumps_on_the_flag() {
    let text = compiled(|builder, a, b| {
        let (product, overflowed) = builder.ins().smul_overflow(a, b);
        choose(builder, overflowed, |_| b, product);
    });
    let text = text.unwrap();
    assert!(text.contains("imul rax,rsi") && text.contains("jo short") && !text.contains("seto"), "{text}");
}

#[test]
fn a_flag_that_is_read_after_the_jump_is_still_set() {
    let text = compiled(|builder, a, b| {
        let (sum, overflowed) = builder.ins().sadd_overflow(a, b);
        choose(builder, overflowed, |builder| builder.ins().uextend(WORD, overflowed), sum);
    });
    let text = text.unwrap();
    assert!(text.contains("seto") && !text.contains("jo "), "{text}");
}

#[test]
fn a_product_whose_high_half_is_used_stays_wide() {
    let text = compiled(|builder, a, b| {
        let high = builder.ins().smulhi(a, b);
        builder.ins().return_(&[high]);
    });
    let text = text.unwrap();
    assert!(text.contains("imul rsi\n"), "{text}");
}

/// Compares the stack pointer with its limit. If it is lower, passes what `argument` picks from the limit
/// and a parameter to a function that may be far away.
fn stack_check(argument: fn(Value, Value) -> Value) -> String {
    let text = compiled(|builder, a, _| {
        let machine = builder.ins().get_pinned_reg(WORD);
        let limit = builder.ins().load(WORD, MemFlagsData::trusted(), machine, 48);
        let pointer = builder.ins().get_stack_pointer(WORD);
        let is_low = builder.ins().icmp(IntCC::UnsignedLessThan, pointer, limit);
        let call = |builder: &mut FunctionBuilder<'_>| {
            let name =
                ExternalName::user(builder.func.declare_imported_user_function(UserExternalName::new(0, 1)));
            let signature = builder.import_signature(words_signature(1, 1, CallConv::SystemV));
            let callee =
                builder.import_function(ExtFuncData { name, signature, colocated: false, patchable: false });
            let call = builder.ins().call(callee, &[argument(limit, a)]);
            builder.inst_results(call)[0]
        };
        choose(builder, is_low, call, a);
    });
    text.unwrap()
}

#[test]
fn a_stack_check_is_one_comparison_unless_the_limit_is_used_again() {
    let (plain, used_again) = (stack_check(|_, parameter| parameter), stack_check(|limit, _| limit));
    assert!(plain.contains("cmp rsp,[r15+30h]"), "{plain}");
    assert!(!used_again.contains("cmp rsp"), "{used_again}");
}

#[test]
fn a_function_with_a_jump_table_is_polished() {
    let text = compiled(|builder, a, _| {
        let (mut switch, blocks) = (Switch::new(), [(); 4].map(|()| builder.create_block()));
        (0..).zip(&blocks[1..]).for_each(|(key, &block)| switch.set_entry(key, block));
        switch.emit(builder, a, blocks[0]);
        for (result, block) in (10..).zip(blocks) {
            builder.switch_to_block(block);
            let result = builder.ins().iconst(WORD, result);
            builder.ins().return_(&[result]);
        }
    });
    assert!(text.is_some_and(|text| text.contains(" short ")));
}

#[test]
fn the_machine_is_addressed_directly_unless_its_copy_is_used_again() {
    let load = |result: fn(&mut FunctionBuilder<'_>, Value, Value) -> Value| {
        let text = compiled(|builder, _, _| {
            let machine = builder.ins().get_pinned_reg(WORD);
            let word = builder.ins().load(WORD, MemFlagsData::trusted(), machine, 16);
            let result = result(builder, machine, word);
            builder.ins().return_(&[result]);
        });
        text.unwrap()
    };
    let plain = load(|_, _, word| word);
    assert!(plain.contains("[r15+10h]") && !plain.contains(",r15"), "{plain}");
    let used_again = load(|builder, machine, word| {
        let doubled = builder.ins().iadd(word, word);
        builder.ins().bxor(doubled, machine)
    });
    assert!(used_again.contains(",r15"), "{used_again}");
}

const RET: u8 = 0xC3;
const UD2: [u8; 2] = [0x0F, 0x0B];
const SETO_DL: [u8; 3] = [0x0F, 0x90, 0xC2];
const TEST_DL: [u8; 2] = [0x84, 0xD2];

fn jne(distance: i32) -> Vec<u8> {
    [&[0x0F, 0x85][..], &distance.to_le_bytes()].concat()
}

/// Polishes bytes that Cranelift does not make today, as a function with this many results.
fn written(results: usize, code: &[&[u8]]) -> Option<Vec<u8>> {
    let signature = words_signature(0, results, CallConv::Tail);
    polish(&Function::with_name_signature(UserFuncName::default(), signature), &code.concat(), &mut [])
}

#[test]
fn a_narrowed_product_finds_its_constant() {
    let (imul_constant, constant) = ([0x48, 0xF7, 0x2D, 25, 0, 0, 0], 7_u64.to_le_bytes());
    let polished =
        written(1, &[&imul_constant, &SETO_DL, &TEST_DL, &jne(1), &[RET], &UD2, &[0; 11], &constant]);
    let polished = polished.unwrap();
    assert_eq!(polished[..13], [0x48, 0x0F, 0xAF, 0x05, 24, 0, 0, 0, 0x70, 1, RET, UD2[0], UD2[1]]);
    assert_eq!(polished[8 + 24..], constant);
}

#[test]
fn a_flag_is_kept_wherever_it_may_be_read() {
    let is_kept =
        |results, code: &[&[u8]]| written(results, code).unwrap().windows(3).any(|it| it == SETO_DL);
    let (mov_rcx_rdx, sete_al, call_rax) = ([0x48, 0x89, 0xD1], [0x0F, 0x94, 0xC0], [0xFF, 0xD0]);
    assert!(!is_kept(2, &[&SETO_DL, &TEST_DL, &jne(1), &[RET], &UD2]), "it is dead");
    assert!(is_kept(3, &[&SETO_DL, &TEST_DL, &jne(1), &[RET], &UD2]), "it is the third result");
    assert!(is_kept(0, &[&SETO_DL, &mov_rcx_rdx, &TEST_DL, &jne(1), &[RET], &UD2]), "it is copied");
    assert!(is_kept(0, &[&SETO_DL, &TEST_DL, &jne(1), &[RET], &sete_al, &UD2]), "its test is used twice");
    assert!(is_kept(0, &[&SETO_DL, &TEST_DL, &jne(1), &[RET], &call_rax, &UD2]), "it may be an argument");
    let looping = |first: &[u8]| is_kept(1, &[first, &[0x85, 0xF6], &SETO_DL, &TEST_DL, &jne(-16), &[RET]]);
    let (store_rdx, mov_rax_rdx) = ([0x48, 0x89, 0x10], [0x48, 0x89, 0xD0]);
    assert!(looping(&store_rdx), "the next round stores it");
    assert!(looping(&mov_rax_rdx), "the next round copies it to the result");
    assert!(!looping(&mov_rcx_rdx), "the next round copies it to a dead register");
    assert!(is_kept(0, &[&jne(3), &SETO_DL, &TEST_DL, &jne(1), &[RET], &UD2]), "another path joins");
}

#[test]
fn a_loop_that_would_straddle_a_line_is_moved_to_the_next() {
    let (push, sub) = (0x50, [0x48, 0x83, 0xE8, 0x01]);
    let polished = written(0, &[&[push; 60], &sub, &jne(-10), &[RET]]).unwrap();
    assert_eq!(polished[CACHE_LINE..CACHE_LINE + 7], [&sub[..], &[0x75, 0xFA, RET]].concat());
}

#[test]
fn an_unknown_instruction_is_declined() {
    let movdqu = [0xF3, 0x0F, 0x6F, 0x00];
    assert_eq!(written(0, &[&movdqu, &[RET]]), None);
}
