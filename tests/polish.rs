//! The `polish` pass on whole programs. `iced-x86` reads each function of each benchmark with and without
//! the pass, and the two must differ by nothing but the pass's rules.
//!
//! The pass declines what it does not recognise, so a change in Cranelift's output could switch it off
//! unseen. These tests also require that it has done all its work.

use std::collections::HashMap;
use std::path::Path;

use datatest_stable::Result;
use iced_x86::{Decoder, DecoderOptions, FlowControl, Instruction, Mnemonic, OpKind, Register};
use wcc_backend::{Code, Options, Target};
use wcc_driver::{CurrentStack, Document, Language};
use wcc_ir::Source;

datatest_stable::harness! {
    { test = program, root = "bench-programs", pattern = r"^(wc|epi)/.*\.(wc|epi)$" },
}

fn program(path: &Path, text: String) -> Result<()> {
    let language = path.extension().and_then(|extension| Language::of_extension(extension.to_str()?));
    let source = Source::new(path.to_string_lossy(), text);
    let document = Document::of_source(language.ok_or("not a source")?, source.clone());
    let module = document.checked(&CurrentStack::AMPLE, false, |checked| {
        wcc_passes::compile(checked.program, checked.typing, &wcc_passes::Options::default(), &mut |_| {})
    });
    let module = module.map_err(|errors| format!("{errors:?}"))?;
    for target in [Target::Jit, Target::Executable] {
        let generate = |polish| {
            let options = Options { target, optimise: true, polish, verify: true, listing: None };
            Code::generate(&module, &source, options).map_err(|error| format!("{error:?}"))
        };
        let (plain, polished) = (generate(false)?, generate(true)?);
        for ((name, before), (_, after)) in plain.functions().zip(polished.functions()) {
            let verdict =
                if cfg!(target_arch = "x86_64") { compare(before, after) } else { unchanged(before, after) };
            verdict.map_err(|fault| format!("{name}, for {target:?}: {fault}"))?;
        }
    }
    Ok(())
}

fn unchanged(before: &[u8], after: &[u8]) -> Result<()> {
    if before == after { Ok(()) } else { Err("it should have been left alone".into()) }
}

fn compare(before: &[u8], after: &[u8]) -> Result<()> {
    let (old, new) = (instructions(before), instructions(after));
    let takes_table = |it: &Instruction| it.mnemonic() == Mnemonic::Lea && it.is_ip_rel_memory_operand();
    if old.iter().any(takes_table) {
        return unchanged(before, after);
    }
    let pairs = pair_up(&old, &new)?;
    // An instruction that was dropped is reached where the next one that was kept now is.
    let mut moved_to = HashMap::new();
    let mut kept = pairs.iter().peekable();
    for instruction in &old {
        moved_to.insert(instruction.ip(), kept.peek().map(|(_, new)| new.ip()));
        kept.next_if(|(old, _)| old.ip() == instruction.ip());
    }
    // Padding may stand before the first instruction of a loop.
    let landing = |at: u64| new.iter().map(Instruction::ip).find(|&ip| ip >= at);
    let constant = |code: &[u8], it: &Instruction| code[it.ip_rel_memory_address() as usize..][..8].to_vec();
    for (old, new) in pairs {
        if jump_target(&old).and_then(|target| moved_to[&target]) != jump_target(&new).and_then(landing) {
            return Err(format!("`{old}` became `{new}`, which goes elsewhere").into());
        }
        if old.is_ip_rel_memory_operand() && constant(before, &old) != constant(after, &new) {
            return Err(format!("`{old}` became `{new}`, which reads another constant").into());
        }
        // Lengthening one jump can move a loop, and so bring another's target a little nearer.
        if jump_target(&new).is_some_and(|target| new.len() > 2 && target.abs_diff(new.ip()) < 64) {
            return Err(format!("`{new}` could be short").into());
        }
    }
    Ok(())
}

/// A jump of distance zero is a tail call, whose target the linker fills in.
fn jump_target(it: &Instruction) -> Option<u64> {
    let is_jump = it.is_jcc_short_or_near() || it.is_jmp_short_or_near();
    Some(it.near_branch_target()).filter(|&target| is_jump && !(it.is_jmp_near() && target == it.next_ip()))
}

/// The instructions of a function, without `nop`s and the constants that follow.
fn instructions(code: &[u8]) -> Vec<Instruction> {
    let (mut all, mut furthest) = (Vec::new(), 0);
    for it in Decoder::new(64, code, DecoderOptions::NONE) {
        all.extend((it.mnemonic() != Mnemonic::Nop).then_some(it));
        furthest = furthest.max(jump_target(&it).unwrap_or(0));
        let goes_on = matches!(
            it.flow_control(),
            FlowControl::Next
                | FlowControl::ConditionalBranch
                | FlowControl::Call
                | FlowControl::IndirectCall
        );
        if !goes_on && it.next_ip() > furthest {
            break;
        }
    }
    all
}

/// An instruction as text, without the addresses that change when code moves.
fn wording(mut it: Instruction) -> String {
    if it.op0_kind() == OpKind::NearBranch64 {
        return format!("{:?}", it.mnemonic()).to_lowercase();
    }
    if it.is_ip_rel_memory_operand() {
        it.set_memory_displacement64(0);
    }
    it.to_string()
}

/// Each old instruction that is kept, with what it has become. Every rule must have been applied.
fn pair_up(old: &[Instruction], new: &[Instruction]) -> Result<Vec<(Instruction, Instruction)>> {
    let (mut pairs, mut new) = (Vec::new(), new.iter().copied());
    let (mut at, mut tests_overflow) = (0, false);
    while let Some(&first) = old.get(at) {
        let reads_stack_pointer = old.get(at + 2).is_some_and(|it| it.op1_register() == Register::RSP);
        let next =
            old[at + 1..].iter().find(|it| it.mnemonic() != Mnemonic::Mov).copied().unwrap_or_default();
        let is_tested_at_once =
            next.mnemonic() == Mnemonic::Test && next.op0_register() == first.op0_register();
        let mut expected = wording(first);
        match first.mnemonic() {
            Mnemonic::Seto if is_tested_at_once => tests_overflow = true,
            Mnemonic::Jne if tests_overflow => expected = "jo".to_owned(),
            Mnemonic::Je if tests_overflow => expected = "jno".to_owned(),
            Mnemonic::Mov if first.op1_register() == Register::R15 && reads_stack_pointer => {
                expected = format!("cmp rsp,[r15+{:X}h]", old[at + 1].memory_displacement64());
                at += 3;
            }
            _ => {}
        }
        let kept = old[at];
        at += 1;
        if tests_overflow && matches!(first.mnemonic(), Mnemonic::Seto | Mnemonic::Test) {
            continue;
        }
        tests_overflow &= !first.is_jcc_near();
        let found = new.next().ok_or("it ends too soon")?;
        if first.mnemonic() == Mnemonic::Imul && first.op_count() == 1 && next.mnemonic() == Mnemonic::Seto {
            expected = expected.replace("qword ptr ", "").replace("imul ", "imul rax,");
        }
        if wording(found) != expected {
            return Err(
                format!("at {:#x}, `{first}` became `{found}` and not `{expected}`", first.ip()).into()
            );
        }
        pairs.push((kept, found));
    }
    new.next().map_or(Ok(pairs), |extra| Err(format!("`{extra}` was added").into()))
}
