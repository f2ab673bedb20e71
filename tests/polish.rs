//! The `polish` pass on whole programs. `iced-x86` reads each function of each benchmark with and without
//! the pass, and the two must differ by nothing but the pass's rules.
//!
//! The pass declines what it does not recognise, so a change in Cranelift's output could switch it off
//! unseen. These tests also require that it has done nearly all its work. A register that Cranelift copies
//! for nothing may look live, and so keep a rule from one place.

use std::collections::HashMap;
use std::path::Path;

use datatest_stable::Result;
use iced_x86::{Decoder, DecoderOptions, FlowControl, Instruction, Mnemonic, OpKind, Register};
use wcc_backend::{Code, Options, Target};
use wcc_driver::{CurrentStack, Document, Language};
use wcc_ir::Source;

datatest_stable::harness! {
    { test = program, root = "bench-programs", pattern = r"^(wc|objects|epi)/.*\.(wc|epi)$" },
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
        let mut tally = Tally::default();
        for ((name, before), (_, after)) in plain.functions().zip(polished.functions()) {
            let verdict = if cfg!(target_arch = "x86_64") {
                compare(before, after, &mut tally)
            } else {
                unchanged(before, after)
            };
            verdict.map_err(|fault| format!("{name}, for {target:?}: {fault}"))?;
        }
        if tally.missed > 3 + tally.applied / 10 {
            return Err(
                format!("a rule was applied {} times and missed {}", tally.applied, tally.missed).into()
            );
        }
    }
    Ok(())
}

/// The places where a rule might apply.
#[derive(Default)]
struct Tally {
    applied: usize,
    missed: usize,
}

impl Tally {
    fn count(&mut self, is_applied: bool) -> bool {
        *if is_applied { &mut self.applied } else { &mut self.missed } += 1;
        is_applied
    }
}

fn unchanged(before: &[u8], after: &[u8]) -> Result<()> {
    if before == after { Ok(()) } else { Err("it should have been left alone".into()) }
}

fn compare(before: &[u8], after: &[u8], tally: &mut Tally) -> Result<()> {
    let ((old, old_cases), (new, new_cases)) = (instructions(before), instructions(after));
    let pairs = pair_up(&old, &new, tally)?;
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
    if !old_cases.iter().map(|case| moved_to[case]).eq(new_cases.into_iter().map(landing)) {
        return Err("a jump table leads elsewhere".into());
    }
    for (old, new) in pairs {
        if jump_target(&old).and_then(|target| moved_to[&target]) != jump_target(&new).and_then(landing) {
            return Err(format!("`{old}` became `{new}`, which goes elsewhere").into());
        }
        let is_constant = old.is_ip_rel_memory_operand() && old.mnemonic() != Mnemonic::Lea;
        if is_constant && constant(before, &old) != constant(after, &new) {
            return Err(format!("`{old}` became `{new}`, which reads another constant").into());
        }
        // Lengthening one jump can move a loop, and so bring another's target a little nearer.
        if jump_target(&new).is_some_and(|target| target.abs_diff(new.ip()) < 64) && new.len() > 2 {
            tally.count(false);
        }
    }
    Ok(())
}

/// A jump of distance zero is a tail call, whose target the linker fills in.
fn jump_target(it: &Instruction) -> Option<u64> {
    let is_jump = it.is_jcc_short_or_near() || it.is_jmp_short_or_near();
    Some(it.near_branch_target()).filter(|&target| is_jump && !(it.is_jmp_near() && target == it.next_ip()))
}

/// The targets in the jump table after these instructions, if they end in a jump through one. Its last index
/// is the number that the index was clamped to.
fn cases(code: &[u8], before: &[Instruction]) -> Option<Vec<u64>> {
    let [.., address, _, _, jump] = before else { return None };
    let start = jump.next_ip();
    (address.mnemonic() == Mnemonic::Lea && address.is_ip_rel_memory_operand()).then_some(())?;
    (address.ip_rel_memory_address() == start).then_some(())?;
    let clamp = before.iter().rev().skip_while(|it| it.mnemonic() != Mnemonic::Cmovb);
    let last = { clamp }.find(|it| it.mnemonic() == Mnemonic::Mov && it.op1_kind() == OpKind::Immediate32)?;
    let entries = code[start as usize..].as_chunks().0.iter().take(last.immediate32() as usize + 1);
    Some(entries.map(|&entry| start.wrapping_add_signed(i32::from_le_bytes(entry).into())).collect())
}

/// The instructions of a function, without `nop`s and the constants that follow, and where its tables lead.
fn instructions(code: &[u8]) -> (Vec<Instruction>, Vec<u64>) {
    let (mut all, mut all_cases, mut furthest) = (Vec::new(), Vec::new(), 0);
    let mut decoder = Decoder::new(64, code, DecoderOptions::NONE);
    while decoder.can_decode() {
        let it = decoder.decode();
        all.extend((it.mnemonic() != Mnemonic::Nop).then_some(it));
        if let Some(cases) = cases(code, &all).filter(|_| it.mnemonic() == Mnemonic::Jmp) {
            decoder.set_ip(it.next_ip() + 4 * cases.len() as u64);
            decoder.set_position(decoder.ip() as usize).expect("a table lies within its function");
            furthest = cases.iter().copied().fold(furthest, u64::max);
            all_cases.extend(cases);
        }
        furthest = furthest.max(jump_target(&it).unwrap_or(0));
        let goes_on = matches!(
            it.flow_control(),
            FlowControl::Next
                | FlowControl::ConditionalBranch
                | FlowControl::Call
                | FlowControl::IndirectCall
        );
        if !goes_on && decoder.ip() > furthest {
            break;
        }
    }
    (all, all_cases)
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

/// Each old instruction that is kept, with what it has become.
fn pair_up(
    old: &[Instruction],
    new: &[Instruction],
    tally: &mut Tally,
) -> Result<Vec<(Instruction, Instruction)>> {
    let (mut pairs, mut new) = (Vec::new(), new.iter().copied().peekable());
    let (mut at, mut tests_overflow) = (0, false);
    while let Some(&first) = old.get(at) {
        let reads_stack_pointer = old.get(at + 2).is_some_and(|it| it.op1_register() == Register::RSP);
        let next =
            old[at + 1..].iter().find(|it| it.mnemonic() != Mnemonic::Mov).copied().unwrap_or_default();
        let is_tested_at_once =
            next.mnemonic() == Mnemonic::Test && next.op0_register() == first.op0_register();
        let mut expected = wording(first);
        let coming = new.peek().copied().unwrap_or_default();
        match first.mnemonic() {
            Mnemonic::Seto if is_tested_at_once => {
                tests_overflow = tally.count(coming.mnemonic() != Mnemonic::Seto)
            }
            Mnemonic::Jne if tests_overflow => expected = "jo".to_owned(),
            Mnemonic::Je if tests_overflow => expected = "jno".to_owned(),
            Mnemonic::Mov
                if first.op1_register() == Register::R15
                    && reads_stack_pointer
                    && tally.count(coming.mnemonic() == Mnemonic::Cmp) =>
            {
                expected = format!("cmp rsp,[r15+{:X}h]", old[at + 1].memory_displacement64());
                at += 3;
            }
            Mnemonic::Mov
                if first.op1_register() == Register::R15
                    && old[at + 1].memory_base() == first.op0_register() =>
            {
                let mut direct = old[at + 1];
                direct.set_memory_base(Register::R15);
                if wording(coming) == wording(direct) {
                    (expected, at) = (wording(direct), at + 1);
                }
            }
            Mnemonic::Imul if first.op_count() == 3 && first.immediate(2) == 1 => {
                if first.op1_kind() == OpKind::Register && first.op0_register() == first.op1_register() {
                    at += 1;
                    continue;
                }
                expected = expected.trim_end_matches(",1").replace("imul", "mov");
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
        let is_wide_product = first.mnemonic() == Mnemonic::Imul && first.op_count() == 1;
        if is_wide_product && next.mnemonic() == Mnemonic::Seto && tally.count(found.op_count() == 2) {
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
