//! Shortens the sequences that checked programs are full of.
//!
//! | Before | After | If nothing later reads |
//! | --- | --- | --- |
//! | `seto dl; test dl, dl; jne fail` | `jo fail` | `dl` or the flags |
//! | `imul rcx` | `imul rax, rcx` | `rdx`, the high half of the product |
//! | `imul rax, rcx, 1` | `mov rax, rcx` | The flags |
//! | `add rax, 1`, with four bytes for the 1 | The same with one | |
//! | `mov rax, r15; mov [rax+8], rcx` | `mov [r15+8], rcx` | `rax` |
//! | `mov rax, r15; mov rax, [rax+48]; mov rcx, rsp; cmp rcx, rax` | `cmp rsp, [r15+48]` | `rax` or `rcx` |
//!
//! Each rule tests its last column against the liveness of the original code. That stays valid while the
//! rules are applied, since a new sequence reads nothing from outside that the old one did not. A sequence
//! is matched only if no jump leads into its middle.

use smallvec::smallvec;

use super::decode::{Instruction, InstructionFields, R15, RDX, REX_W, RSP, Reference, Register, Rm};
use super::usage::RegisterSet;

const SETO: u16 = 0x0F90;
const TEST_BYTES: u16 = 0x84;
/// `cmp reg, rm`
const COMPARE: u16 = 0x3B;
/// `mov rm, reg`
const MOVE_TO_RM: u16 = 0x89;
/// `mov reg, rm`
const MOVE_TO_REG: u16 = 0x8B;
/// `imul reg, rm, n`, with one byte for `n`.
const SCALE: u16 = 0x6B;
/// `add rm, n` and its like, with four bytes for `n` and with one.
const WITH_IMMEDIATE: u16 = 0x81;
const WITH_SHORT_IMMEDIATE: u8 = 0x83;
/// `imul rm` is this variant of this opcode.
const WIDENING_MULTIPLY: (u16, Option<u8>) = (0xF7, Some(5));

/// The conditions of a jump.
const OVERFLOW: u8 = 0;
const NO_OVERFLOW: u8 = 1;
const EQUAL: u8 = 4;
const NOT_EQUAL: u8 = 5;

/// Changes only `bytes` and `reference`. An instruction that is removed keeps its index, with no bytes.
pub fn shorten(code: &mut [Instruction], live_after: &[RegisterSet]) {
    for at in 0..code.len() {
        let (code, live_after) = (&mut code[at..], &live_after[at..]);
        match code[0].encoding.opcode {
            SETO => _ = jump_on_overflow(code, live_after),
            MOVE_TO_RM => {
                _ = compare_stack_pointer(code, live_after).or_else(|| address_from_machine(code, live_after))
            }
            SCALE => _ = copy_without_multiplying(&mut code[0], live_after[0]),
            WITH_IMMEDIATE => _ = narrow_immediate(&mut code[0]),
            _ => narrow_product(&mut code[0], live_after[0]),
        }
    }
}

/// The two operands, if this is the given operation on two registers.
fn registers(encoding: InstructionFields, opcode: u16) -> Option<(Register, Register)> {
    match encoding.operands {
        Some((reg, Rm::Register(rm))) if encoding.opcode == opcode => Some((reg, rm)),
        _ => None,
    }
}

/// `seto dl; test dl, dl; jne fail` becomes `jo fail`.
fn jump_on_overflow(code: &mut [Instruction], live_after: &[RegisterSet]) -> Option<()> {
    let (_, flag) = registers(code[0].encoding, SETO)?;
    let dropped = RegisterSet::low_byte(flag) | RegisterSet::FLAGS;
    // The register allocator may have put moves in between.
    let is_unrelated_move = |it: &Instruction| {
        matches!(it.encoding.opcode, MOVE_TO_RM | MOVE_TO_REG) && !it.usage.touches(dropped)
    };
    let rest = code.iter().enumerate().skip(1).take_while(|(_, it)| !it.is_target);
    let mut rest = rest.filter(|(_, it)| !is_unrelated_move(it)).map(|(at, _)| at);
    let (test, jump) = (rest.next()?, rest.next()?);
    if registers(code[test].encoding, TEST_BYTES)? != (flag, flag) || live_after[jump].overlaps(dropped) {
        return None;
    }
    let Reference::Jump { condition: Some(condition), .. } = &mut code[jump].reference else { return None };
    *condition = match *condition {
        NOT_EQUAL => OVERFLOW,
        EQUAL => NO_OVERFLOW,
        _ => return None,
    };
    code[0].bytes.clear();
    code[test].bytes.clear();
    Some(())
}

/// `imul x`, which fills `rdx` and `rax`, becomes `imul rax, x`. Both set the overflow flag alike.
fn narrow_product(product: &mut Instruction, live_after: RegisterSet) {
    let encoding = product.encoding;
    if (encoding.opcode, encoding.variant()) != WIDENING_MULTIPLY
        || !encoding.is_wide()
        || live_after.overlaps(RegisterSet::whole(RDX))
    {
        return;
    }
    match &mut product.reference {
        Reference::None => {}
        // The new opcode is a byte longer.
        Reference::Constant { field, .. } => *field += 1,
        Reference::Jump { .. } | Reference::Symbol(_) | Reference::Table { .. } | Reference::Entry { .. } => {
            return;
        }
    }
    // The `reg` field held the variant. Clearing it, and its bit of the prefix, makes it `rax`.
    let (rex, modrm) = (product.bytes[0] & !0b100, product.bytes[2] & !0b0011_1000);
    product.bytes = [rex, 0x0F, 0xAF, modrm].into_iter().chain(product.bytes[3..].iter().copied()).collect();
}

/// The instruction's bytes from its opcode on, if it is 64 bits wide and has no relocation.
fn after_prefix(instruction: &mut Instruction) -> Option<&mut [u8]> {
    (instruction.encoding.is_wide() && !matches!(instruction.reference, Reference::Symbol(_)))
        .then_some(())?;
    instruction.bytes.get_mut(1..)
}

/// `imul x, y, 1` becomes `mov x, y`, or nothing if the two are one register.
fn copy_without_multiplying(product: &mut Instruction, live_after: RegisterSet) -> Option<()> {
    let [opcode, .., 1] = after_prefix(product).filter(|_| !live_after.overlaps(RegisterSet::FLAGS))? else {
        return None;
    };
    *opcode = MOVE_TO_REG as u8;
    product.bytes.pop();
    if registers(product.encoding, SCALE).is_some_and(|(to, from)| to == from) {
        product.bytes.clear();
    }
    Some(())
}

fn narrow_immediate(instruction: &mut Instruction) -> Option<()> {
    let bytes = after_prefix(instruction)?;
    i8::try_from(i32::from_le_bytes(*bytes.last_chunk()?)).ok()?;
    bytes[0] = WITH_SHORT_IMMEDIATE;
    instruction.bytes.truncate(instruction.bytes.len() - 3);
    Some(())
}

/// `mov base, r15; mov limit, [base+offset]; mov stack, rsp; cmp stack, limit` becomes
/// `cmp rsp, [r15+offset]`.
fn compare_stack_pointer(code: &mut [Instruction], live_after: &[RegisterSet]) -> Option<()> {
    let sequence @ [copy_machine, load, copy_stack, compare] = code.first_chunk::<4>()?;
    let (R15, base) = registers(copy_machine.encoding, MOVE_TO_RM)? else { return None };
    let (RSP, stack) = registers(copy_stack.encoding, MOVE_TO_RM)? else { return None };
    let (compared, limit) = registers(compare.encoding, COMPARE)?;
    let loads_limit = load.encoding.opcode == MOVE_TO_REG
        && load.encoding.operands == Some((limit, Rm::Memory { base: Some(base), index: None }));
    let offset = short_displacement(load)?;
    let dropped = RegisterSet::all_of([base, limit, stack]);
    let is_match = loads_limit
        && compared == stack
        && stack != limit
        && sequence.iter().all(|it| it.encoding.is_wide())
        && sequence[1..].iter().all(|it| !it.is_target)
        && !dropped.overlaps(live_after[3] | RegisterSet::all_of([RSP, R15]));
    if !is_match {
        return None;
    }
    code[..3].iter_mut().for_each(|it| it.bytes.clear());
    // REX.W with the high bit of `r15`; then mode 01 (a one-byte offset), `rsp` and the low bits of `r15`.
    code[3].bytes = smallvec![REX_W | 1, COMPARE as u8, 0b01 << 6 | RSP << 3 | (R15 & 7), offset];
    Some(())
}

/// `mov base, r15; mov x, [base+offset]` becomes `mov x, [r15+offset]`, and likewise for a store.
fn address_from_machine(code: &mut [Instruction], live_after: &[RegisterSet]) -> Option<()> {
    let [copy, access] = code.first_chunk_mut()?;
    let (R15, base) = registers(copy.encoding, MOVE_TO_RM)? else { return None };
    let (other, address) = access.encoding.operands?;
    let is_base_dead = match access.encoding.opcode {
        MOVE_TO_REG if other == base => true,
        MOVE_TO_REG | MOVE_TO_RM => other != base && !live_after[1].overlaps(RegisterSet::whole(base)),
        _ => false,
    };
    // A base whose low bits are those of `rsp` is named in a SIB byte, which `r15` does without.
    let is_plain = address == Rm::Memory { base: Some(base), index: None } && base & 7 != RSP;
    (is_base_dead && is_plain && copy.encoding.is_wide() && !access.is_target).then_some(())?;
    let [_, modrm, ..] = after_prefix(access)? else { return None };
    *modrm |= R15 & 7;
    access.bytes[0] |= R15 >> 3;
    copy.bytes.clear();
    Some(())
}

/// The offset of a load with a one-byte opcode, if its ModRM byte is in mode 01, for an offset of one byte.
fn short_displacement(load: &Instruction) -> Option<u8> {
    match load.bytes[..] {
        [_rex, _opcode, modrm, .., offset] if modrm >> 6 == 0b01 => Some(offset),
        _ => None,
    }
}
