//! Shortens the two sequences that every checked program is full of.
//!
//! ```text
//! imul rcx; seto dl; test dl, dl; jne fail             imul rax, rcx; jo fail
//! mov rax, r15; mov rax, [rax+48]; mov rcx, rsp;
//! cmp rcx, rax                                         cmp rsp, [r15+48]
//! ```
//!
//! The registers that are no longer written are dead: `emit` uses an overflow flag, the stack
//! pointer and the stack's limit once each, and never the high half of a checked product.

use rustc_hash::FxHashSet;
use smallvec::smallvec;

use super::decode::{Form, Instruction, REX_W, Reference};

const SETO: u16 = 0x0F90;
const TEST_BYTES: u16 = 0x84;
const COMPARE: u16 = 0x3B;
/// `mov rm, reg` and `mov reg, rm`.
const MOVE_OUT: u16 = 0x89;
const MOVE_IN: u16 = 0x8B;
const MULTIPLY_GROUP: u16 = 0xF7;
const SIGNED_MULTIPLY: u8 = 5;
const OVERFLOW: u8 = 0;
const NOT_EQUAL: u8 = 5;
const RSP: u8 = 4;
const R15: u8 = 15;

/// A removed instruction keeps its place, with no bytes.
pub fn shorten(code: &mut [Instruction]) {
    let target =
        |it: &Instruction| if let Reference::Jump { to, .. } = it.reference { Some(to) } else { None };
    let labels: FxHashSet<usize> = code.iter().filter_map(target).collect();
    for block in code.chunk_by_mut(|_, next| !labels.contains(&next.origin)) {
        for at in 0..block.len() {
            fuse_overflow(block, at);
            fuse_stack_check(&mut block[at..]);
        }
    }
}

/// Register allocation may put moves anywhere, and they leave the flags alone.
fn is_move(instruction: &Instruction, sparing: Option<u8>) -> bool {
    instruction.form().is_some_and(|Form { opcode, reg, rm, .. }| {
        matches!(opcode, MOVE_OUT | MOVE_IN)
            && sparing.is_none_or(|spared| reg != spared && rm != Some(spared))
    })
}

fn fuse_overflow(block: &mut [Instruction], set: usize) -> Option<()> {
    let flag = block[set].form().filter(|form| form.opcode == SETO)?.rm?;
    let test = (set + 1..block.len()).find(|&at| !is_move(&block[at], Some(flag)))?;
    block[test].form().filter(|form| (form.opcode, form.reg, form.rm) == (TEST_BYTES, flag, Some(flag)))?;
    let jump = (test + 1..block.len()).find(|&at| !is_move(&block[at], Some(flag)))?;
    let Reference::Jump { condition: Some(condition), to } = block[jump].reference else { return None };
    // The lowest bit of a condition negates it.
    (condition | 1 == NOT_EQUAL).then_some(())?;
    block[jump].reference = Reference::Jump { condition: Some(OVERFLOW | (condition ^ NOT_EQUAL)), to };
    block[set].bytes.clear();
    block[test].bytes.clear();
    narrow_product(block[..set].iter_mut().rfind(|it| !is_move(it, None))?)
}

/// `imul x`, which fills two registers, becomes `imul rax, x`.
fn narrow_product(product: &mut Instruction) -> Option<()> {
    product.form().filter(|form| {
        form.rex & REX_W == REX_W && (form.opcode, form.reg) == (MULTIPLY_GROUP, SIGNED_MULTIPLY)
    })?;
    product.bytes[1] = 0x0F;
    product.bytes[2] &= 0b1100_0111;
    product.bytes.insert(2, 0xAF);
    if let Reference::Data { field, .. } = &mut product.reference {
        *field += 1;
    }
    Some(())
}

fn fuse_stack_check(code: &mut [Instruction]) -> Option<()> {
    let [machine, load, pointer, compare] = code.first_chunk_mut()?;
    let copy_of =
        |it: &Instruction, from| it.form().filter(|form| (form.opcode, form.reg) == (MOVE_OUT, from))?.rm;
    let (base, stack) = (copy_of(machine, R15)?, copy_of(pointer, RSP)?);
    let limit = load.form().filter(|form| form.opcode == MOVE_IN)?.reg;
    compare.form().filter(|form| (form.opcode, form.reg, form.rm) == (COMPARE, stack, Some(limit)))?;
    let [rex, _, modrm, offset] = load.bytes[..] else { return None };
    (modrm >> 6 == 1 && modrm & 7 | (rex & 1) << 3 == base).then_some(())?;
    compare.bytes = smallvec![REX_W | R15 >> 3, COMPARE as u8, 1 << 6 | RSP << 3 | R15 & 7, offset];
    [machine, load, pointer].into_iter().for_each(|it| it.bytes.clear());
    Some(())
}
