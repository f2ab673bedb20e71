//! Which registers and flags an instruction reads and writes. This is also the list of the instructions
//! that the pass knows.

use std::ops::{BitOr, Sub};

use super::decode::{InstructionFields, RAX, RCX, RDX, RSP, Register, Rm};

/// A set of parts of the processor's state. A register is two parts, its low byte and the rest, since
/// `seto dl` writes only the first. The flags are two as well, since `bt` leaves the zero flag alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RegisterSet(u64);

impl RegisterSet {
    pub const NONE: Self = Self(0);
    pub const ALL_REGISTERS: Self = Self(u32::MAX as u64);
    pub const ZERO_FLAG: Self = Self(1 << 32);
    pub const OTHER_FLAGS: Self = Self(1 << 33);
    pub const FLAGS: Self = Self(3 << 32);

    pub const fn low_byte(register: Register) -> Self {
        Self(1 << (2 * register))
    }

    pub const fn whole(register: Register) -> Self {
        Self(3 << (2 * register))
    }

    pub fn all_of(registers: impl IntoIterator<Item = Register>) -> Self {
        registers.into_iter().map(Self::whole).fold(Self::NONE, BitOr::bitor)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for RegisterSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Sub for RegisterSet {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

/// A part that is only sometimes written counts as read too, since its old value may survive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    pub reads: RegisterSet,
    pub writes: RegisterSet,
}

impl Usage {
    pub fn touches(self, parts: RegisterSet) -> bool {
        (self.reads | self.writes).overlaps(parts)
    }
}

/// The eight operations that share their encodings, by number, are `add`, `or`, `adc`, `sbb`, `and`, `sub`,
/// `xor` and `cmp`.
const ADC: u8 = 2;
const SBB: u8 = 3;
const XOR: u8 = 6;
const CMP: u8 = 7;

/// `None` for an instruction that is not known. What a callee does is not counted.
pub fn of(encoding: InstructionFields, last_byte: u8) -> Option<Usage> {
    const NONE: RegisterSet = RegisterSet::NONE;
    const FLAGS: RegisterSet = RegisterSet::FLAGS;
    let [rax, rdx, rsp] = [RAX, RDX, RSP].map(RegisterSet::whole);
    let (opcode, variant) = (encoding.opcode, encoding.variant().unwrap_or(0));
    let OperandParts { reg, rm, address } = OperandParts::of(encoding)?;
    let in_opcode = RegisterSet::whole(encoding.register_in_opcode());
    let arithmetic = |operation: u8, target: RegisterSet, source: RegisterSet| {
        let carry = if matches!(operation, ADC | SBB) { RegisterSet::OTHER_FLAGS } else { NONE };
        (target | source | carry, if operation == CMP { FLAGS } else { target | FLAGS })
    };
    let operation = opcode as u8 >> 3;
    let (reads, writes) = match (opcode, variant) {
        (0x00..=0x3F, _) => match opcode & 7 {
            // `xor rax, rax` gives zero whatever was there.
            0..=3 if operation == XOR && reg == rm => (NONE, reg | FLAGS),
            0 | 1 => arithmetic(operation, rm, reg),
            2 | 3 => arithmetic(operation, reg, rm),
            4 => arithmetic(operation, RegisterSet::low_byte(RAX), NONE),
            5 => arithmetic(operation, rax, NONE),
            _ => return None,
        },
        (0x80 | 0x81 | 0x83, _) => arithmetic(variant, rm, NONE),
        // test
        (0x84 | 0x85, _) => (reg | rm, FLAGS),
        (0xA8, _) => (RegisterSet::low_byte(RAX), FLAGS),
        (0xA9, _) => (rax, FLAGS),
        (0xF6 | 0xF7, 0) => (rm, FLAGS),
        // not, neg
        (0xF6 | 0xF7, 2) => (rm, rm),
        (0xF6 | 0xF7, 3) => (rm, rm | FLAGS),
        // mul and imul into rdx:rax, div and idiv, cqo
        (0xF7, 4 | 5) => (rax | rm, rax | rdx | FLAGS),
        (0xF7, 6 | 7) => (rax | rdx | rm, rax | rdx | FLAGS),
        (0x99, _) => (rax, rdx),
        // imul into one register
        (0x0FAF, _) => (reg | rm, reg | FLAGS),
        (0x69 | 0x6B, _) => (rm, reg | FLAGS),
        // shl, shr and sar. A shift by zero leaves the flags alone.
        (0xD1, 4 | 5 | 7) => (rm, rm | FLAGS),
        (0xC1, 4 | 5 | 7) if last_byte & if encoding.is_wide() { 63 } else { 31 } != 0 => (rm, rm | FLAGS),
        (0xC1, 4 | 5 | 7) => (rm | FLAGS, rm | FLAGS),
        (0xD3, 4 | 5 | 7) => (rm | RegisterSet::low_byte(RCX) | FLAGS, rm | FLAGS),
        // bt
        (0x0FA3, _) => (reg | rm, RegisterSet::OTHER_FLAGS),
        (0x0FBA, 4) => (rm, RegisterSet::OTHER_FLAGS),
        // mov, with or without extension, and lea
        (0x88 | 0x89, _) => (reg, rm),
        (0x63 | 0x8A | 0x8B | 0x0FB6 | 0x0FBE, _) => (rm, reg),
        (0x8D, _) if rm == NONE => (NONE, reg),
        (0xC6 | 0xC7, 0) => (NONE, rm),
        (0xB8..=0xBF, _) => (NONE, in_opcode),
        // cmovcc, jcc, setcc
        (0x0F40..=0x0F4F, _) => (reg | rm | flags_tested(opcode), reg),
        (0x0F80..=0x0F8F, _) => (flags_tested(opcode), NONE),
        (0x0F90..=0x0F9F, _) => (flags_tested(opcode), rm),
        // push, pop
        (0x50..=0x57, _) => (in_opcode | rsp, rsp),
        (0x58..=0x5F, _) => (rsp, in_opcode | rsp),
        // call and ret, jmp and ud2
        (0xC2 | 0xC3 | 0xE8, _) | (0xFF, 2) => (rm | rsp, rsp),
        (0xE9 | 0x0F0B, _) | (0xFF, 4) => (rm, NONE),
        _ => return None,
    };
    Some(Usage { reads: reads | address, writes })
}

/// The flags that the condition in the low half of an opcode looks at.
fn flags_tested(opcode: u16) -> RegisterSet {
    match opcode & 0xF {
        // equal, and not
        0x4 | 0x5 => RegisterSet::ZERO_FLAG,
        // below or equal, less or equal, and their negations
        0x6 | 0x7 | 0xE | 0xF => RegisterSet::FLAGS,
        _ => RegisterSet::OTHER_FLAGS,
    }
}

/// The parts that the operands of a ModRM byte stand for. If `rm` is in memory it has none, and
/// `address` has the registers that find it.
#[derive(Default)]
struct OperandParts {
    reg: RegisterSet,
    rm: RegisterSet,
    address: RegisterSet,
}

impl OperandParts {
    /// `None` if an operand is the second byte of a register, such as `ah`.
    fn of(encoding: InstructionFields) -> Option<Self> {
        let Some((reg, rm)) = encoding.operands else { return Some(Self::default()) };
        let (reg_is_byte, rm_is_byte) = match encoding.opcode {
            0x00..=0x3F | 0x84 | 0x85 | 0x88..=0x8B if encoding.opcode & 1 == 0 => (true, true),
            0x80 | 0xC6 | 0xF6 | 0x0F90..=0x0F9F | 0x0FB6 | 0x0FBE => (false, true),
            _ => (false, false),
        };
        let parts = |register: Register, is_byte: bool| match register {
            _ if !is_byte => Some(RegisterSet::whole(register)),
            4..8 if encoding.rex == 0 => None,
            _ => Some(RegisterSet::low_byte(register)),
        };
        let (rm, address) = match rm {
            Rm::Register(rm) => (parts(rm, rm_is_byte)?, RegisterSet::NONE),
            Rm::Memory { base, index } => {
                (RegisterSet::NONE, RegisterSet::all_of(base.into_iter().chain(index)))
            }
            Rm::Relative => (RegisterSet::NONE, RegisterSet::NONE),
        };
        Some(Self { reg: parts(reg, reg_is_byte)?, rm, address })
    }
}
