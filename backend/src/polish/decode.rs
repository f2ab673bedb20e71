//! Splits x86-64 code into instructions. It knows only the integer instructions that Cranelift
//! makes of our IR, and declines anything else.
//!
//! Such an instruction is `[REX] [0F] opcode [ModRM [SIB] [displacement]] [immediate]`. The ModRM byte
//! names two operands: `reg`, a register, and `rm`, a register or a place in memory.

use cranelift_module::ModuleReloc;
use smallvec::SmallVec;

use super::usage::{self, RegisterSet, Usage};

/// A general register by its number in the encoding, from 0 to 15.
pub type Register = u8;

pub const RAX: Register = 0;
pub const RCX: Register = 1;
pub const RDX: Register = 2;
pub const RBX: Register = 3;
pub const RSP: Register = 4;
pub const RBP: Register = 5;
pub const RSI: Register = 6;
pub const RDI: Register = 7;
/// Cranelift's pinned register.
pub const R15: Register = 15;

/// Not an opcode. It is given to a jump through a table and to each entry but the last, which so fall through.
const INTO_TABLE: u16 = 0xFFFF;
const LEA: u16 = 0x8D;
const JUMP: u16 = 0xE9;
const MOVE_IF_BELOW: u16 = 0x0F42;

/// A REX prefix with the bit that makes the operands 64 bits wide.
pub const REX_W: u8 = 0x48;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// Where it started in the original code.
    pub origin: usize,
    pub bytes: SmallVec<[u8; 16]>,
    pub encoding: InstructionFields,
    pub usage: Usage,
    pub reference: Reference,
    /// Whether some jump leads here.
    pub is_target: bool,
}

/// What an instruction refers to, and so what must be mended when it moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reference {
    None,
    /// `condition` is the low half of a `jcc` opcode, and `to` is the index of an instruction.
    Jump {
        condition: Option<u8>,
        to: usize,
    },
    /// A constant at the offset `to` in the original code. Its distance is in the four bytes from `field`.
    Constant {
        field: usize,
        to: usize,
    },
    /// A symbol, which the relocation with this index names.
    Symbol(usize),
    /// The jump table whose first entry has the index `to`, likewise at a distance in four bytes.
    Table {
        field: usize,
        to: usize,
    },
    /// This is no instruction but an entry of that table: the distance from there to the instruction `to`.
    Entry {
        table: usize,
        to: usize,
    },
}

impl Reference {
    /// Where control may go from here. A jump through a table is taken to run down its entries.
    pub fn target(self) -> Option<usize> {
        if let Self::Jump { to, .. } | Self::Entry { to, .. } = self { Some(to) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InstructionFields {
    /// The REX prefix, or 0.
    pub rex: u8,
    /// With 0x0F00 added after the escape byte.
    pub opcode: u16,
    /// The operands that the ModRM byte names, if there is one.
    pub operands: Option<(Register, Rm)>,
}

/// The operand that may be in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rm {
    Register(Register),
    Memory {
        base: Option<Register>,
        index: Option<Register>,
    },
    /// Memory at a distance from the end of the instruction.
    Relative,
}

impl InstructionFields {
    pub fn is_wide(self) -> bool {
        self.rex & REX_W == REX_W
    }

    /// Some opcodes stand for a group of up to eight operations. The `reg` field then says which.
    pub fn variant(self) -> Option<u8> {
        self.operands.map(|(reg, _)| reg & 7)
    }

    /// The register in the low bits of an opcode such as `push`.
    pub fn register_in_opcode(self) -> Register {
        extended(self.opcode as u8, self.rex, 0)
    }

    pub fn transfer(self) -> Transfer {
        match (self.opcode, self.variant()) {
            (0xE8, _) | (0xFF, Some(2)) => Transfer::Call,
            (0xE9, _) | (0xFF, Some(4)) => Transfer::Jump,
            (0xC2 | 0xC3, _) => Transfer::Return,
            (0x0F0B, _) => Transfer::Trap,
            _ => Transfer::Next,
        }
    }
}

/// Where control goes after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transfer {
    /// To the next instruction, unless this is a conditional jump that is taken.
    Next,
    Call,
    /// An unconditional jump, or a tail call.
    Jump,
    Return,
    Trap,
}

impl Transfer {
    pub fn falls_through(self) -> bool {
        matches!(self, Self::Next | Self::Call)
    }
}

/// The instructions of a function, and the offset at which its constants start. `tables` has the number
/// of entries in each of its jump tables.
pub fn decode(
    code: &[u8],
    relocations: &[ModuleReloc],
    tables: &[usize],
) -> Option<(Vec<Instruction>, usize)> {
    let mut instructions: Vec<Instruction> = Vec::with_capacity(code.len() / 4);
    let mut relocations = relocations.iter().map(|it| it.offset as usize).enumerate().peekable();
    // The instructions end where control neither falls through nor has been seen to jump.
    let (mut end, mut furthest_target) = (0, 0);
    while end <= furthest_target || instructions.last()?.encoding.transfer().falls_through() {
        let mut instruction = decode_one(code, end)?;
        end += instruction.bytes.len();
        if let Some((index, _)) = relocations.next_if(|(_, at)| (instruction.origin..end).contains(at)) {
            instruction.reference = Reference::Symbol(index);
        }
        match (instruction.encoding.opcode, instruction.reference) {
            (_, Reference::Jump { to, .. }) => furthest_target = furthest_target.max(to),
            // A call into the function itself, and a conditional jump out of it, are not provided for.
            (0xE8, Reference::None) | (0x0F80..=0x0F8F, Reference::Symbol(_)) => return None,
            _ => {}
        }
        instructions.push(instruction);
        if let Some(entries) = table(code, &mut instructions, end) {
            tables.contains(&entries.len()).then_some(())?;
            end += 4 * entries.len();
            furthest_target =
                entries.iter().filter_map(|it| it.reference.target()).fold(furthest_target, usize::max);
            instructions.extend(entries);
        }
    }
    if relocations.next().is_some() || instructions.iter().any(|it| may_use_other_table(it, end)) {
        return None;
    }
    resolve_jumps(&mut instructions)?;
    Some((instructions, end))
}

/// The entries of the table at `start`, if the last instructions are `lea table; movsxd; add; jmp`. Before
/// those, `mov x, last; cmp; cmovb x, index` has clamped the index to the last entry.
fn table(code: &[u8], instructions: &mut [Instruction], start: usize) -> Option<Vec<Instruction>> {
    let first = instructions.len();
    let [address, _, _, jump] = instructions.last_chunk_mut()?;
    let Reference::Constant { field, to } = address.reference else { return None };
    (to == start && address.encoding.opcode == LEA && jump.encoding.transfer() == Transfer::Jump)
        .then_some(())?;
    (address.reference, jump.encoding.opcode) = (Reference::Table { field, to: first }, INTO_TABLE);

    let mut before = instructions.iter().rev().take_while(|it| it.encoding.opcode != JUMP);
    let (clamped, _) = before.find(|it| it.encoding.opcode == MOVE_IF_BELOW)?.encoding.operands?;
    let clamp = before.find(|it| it.usage.writes.overlaps(RegisterSet::whole(clamped)))?;
    let last = u32::from_le_bytes(
        *clamp.bytes.last_chunk().filter(|_| (0xB8..=0xBF).contains(&clamp.encoding.opcode))?,
    );
    let entry = |(&bytes, origin): (&[u8; 4], usize)| Instruction {
        origin,
        bytes: SmallVec::from_slice(&bytes),
        encoding: InstructionFields { rex: 0, opcode: INTO_TABLE, operands: None },
        usage: Usage::default(),
        reference: Reference::Entry {
            table: first,
            to: start.wrapping_add_signed(i32::from_le_bytes(bytes) as isize),
        },
        is_target: false,
    };
    let words = code[start..].as_chunks().0.get(..=last as usize)?;
    let mut entries: Vec<Instruction> = words.iter().zip((start..).step_by(4)).map(entry).collect();
    entries.last_mut().into_iter().for_each(|last| last.encoding.opcode = JUMP);
    Some(entries)
}

/// A table that was not recognised would not be mended. The instructions stop at `end`.
fn may_use_other_table(instruction: &Instruction, end: usize) -> bool {
    let Reference::Constant { to, .. } = instruction.reference else { return false };
    to < end || instruction.encoding.opcode == LEA
}

/// Turns the target of each jump from an offset into an index.
fn resolve_jumps(instructions: &mut [Instruction]) -> Option<()> {
    for index in 0..instructions.len() {
        let Some(offset) = instructions[index].reference.target() else { continue };
        let target = instructions.binary_search_by_key(&offset, |it| it.origin).ok()?;
        if let Reference::Jump { to, .. } | Reference::Entry { to, .. } = &mut instructions[index].reference {
            *to = target;
        }
        instructions[target].is_target = true;
    }
    Some(())
}

/// The instruction at the offset `origin`. The target of a jump is given as an offset.
pub fn decode_one(code: &[u8], origin: usize) -> Option<Instruction> {
    let mut reader = Reader { bytes: code.get(origin..)?, at: 0 };
    let first = reader.byte()?;
    let (rex, first) = if first & 0xF0 == 0x40 { (first, reader.byte()?) } else { (0, first) };
    let opcode = if first == 0x0F { 0x0F00 | u16::from(reader.byte()?) } else { first.into() };
    let after_opcode = reader.at;
    let operands = if has_modrm(opcode) { Some(reader.operands(rex)?) } else { None };
    let encoding = InstructionFields { rex, opcode, operands };
    let bytes = reader.bytes.get(..reader.at + immediate_length(encoding))?;
    let usage = usage::of(encoding, *bytes.last()?)?;

    let target = |field: usize| {
        let distance = i32::from_le_bytes(*bytes[field..].first_chunk()?);
        (origin + bytes.len()).checked_add_signed(distance as isize)
    };
    let reference = match (opcode, operands) {
        (0xE9, _) => Reference::Jump { condition: None, to: target(after_opcode)? },
        (0x0F80..=0x0F8F, _) => {
            Reference::Jump { condition: Some(opcode as u8 & 0xF), to: target(after_opcode)? }
        }
        (_, Some((_, Rm::Relative))) => {
            Reference::Constant { field: after_opcode + 1, to: target(after_opcode + 1)? }
        }
        _ => Reference::None,
    };
    Some(Instruction {
        origin,
        bytes: SmallVec::from_slice(bytes),
        encoding,
        usage,
        reference,
        is_target: false,
    })
}

/// This and [`immediate_length`] need only be right for the opcodes that [`usage::of`] accepts.
fn has_modrm(opcode: u16) -> bool {
    match opcode {
        0x00..=0x3F => opcode & 7 < 4,
        0x50..=0x5F | 0x99 | 0xA8 | 0xA9 | 0xB8..=0xBF | 0xC2 | 0xC3 | 0xE8 | 0xE9 => false,
        0x0F0B | 0x0F80..=0x0F8F => false,
        _ => true,
    }
}

fn immediate_length(encoding: InstructionFields) -> usize {
    let (opcode, is_test) = (encoding.opcode, encoding.variant() == Some(0));
    match opcode {
        0x00..=0x3F if opcode & 7 == 4 => 1,
        0x00..=0x3F if opcode & 7 == 5 => 4,
        0xF6 if is_test => 1,
        0xF7 if is_test => 4,
        0x6B | 0x80 | 0x83 | 0xA8 | 0xC1 | 0xC6 | 0x0FBA => 1,
        0xC2 => 2,
        0xB8..=0xBF if encoding.is_wide() => 8,
        0x69 | 0x81 | 0xA9 | 0xB8..=0xBF | 0xC7 | 0xE8 | 0xE9 | 0x0F80..=0x0F8F => 4,
        _ => 0,
    }
}

/// A register has three bits of its number in `field`, and the fourth in this bit of the REX prefix.
fn extended(field: u8, rex: u8, bit: u8) -> Register {
    (field & 7) | (rex >> bit & 1) << 3
}

struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl Reader<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.at += 1;
        self.bytes.get(self.at - 1).copied()
    }

    /// Reads a ModRM byte and any SIB byte, and skips the displacement.
    fn operands(&mut self, rex: u8) -> Option<(Register, Rm)> {
        let modrm = self.byte()?;
        let (mode, reg) = (modrm >> 6, extended(modrm >> 3, rex, 2));
        if mode == 3 {
            return Some((reg, Rm::Register(extended(modrm, rex, 0))));
        }
        // In a field for the base, the number of `rsp` means that a SIB byte follows, and that of `rbp`
        // with no displacement means that there is no base. As an index, `rsp` means that there is none.
        let sib = if modrm & 7 == RSP { Some(self.byte()?) } else { None };
        let base = Some(extended(sib.unwrap_or(modrm), rex, 0)).filter(|base| mode != 0 || base & 7 != RBP);
        let index = sib.map(|sib| extended(sib >> 3, rex, 1)).filter(|&index| index != RSP);
        self.at += if base.is_none() { 4 } else { [0, 1, 4][usize::from(mode)] };
        Some((reg, if base.is_none() && sib.is_none() { Rm::Relative } else { Rm::Memory { base, index } }))
    }
}
