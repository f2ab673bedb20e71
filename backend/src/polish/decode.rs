//! Splits x86-64 code into instructions. It knows only the integer instructions that Cranelift
//! makes of our IR, and declines anything else.

use smallvec::SmallVec;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// Where it started in the original code.
    pub origin: usize,
    pub bytes: SmallVec<[u8; 16]>,
    pub reference: Reference,
}

/// An offset in the original code that an instruction refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reference {
    None,
    /// `condition` is the low half of a `jcc` opcode.
    Jump {
        condition: Option<u8>,
        to: usize,
    },
    /// A constant, whose distance is in the four bytes from `field`.
    Data {
        field: usize,
        to: usize,
    },
}

/// The parts of an instruction with a ModRM byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form {
    pub rex: u8,
    /// With 0x0F00 added after an escape.
    pub opcode: u16,
    /// The register operand, and the other one if that is a register too. Both count from 0 to 15.
    pub reg: u8,
    pub rm: Option<u8>,
}

pub const REX_W: u8 = 0x48;

/// The REX prefix or 0, the opcode, and where the rest starts.
fn opcode(bytes: &[u8]) -> Option<(u8, u16, usize)> {
    let rex = bytes.first().copied().filter(|byte| byte & 0xF0 == 0x40);
    let at = usize::from(rex.is_some());
    let (opcode, rest) = match *bytes.get(at)? {
        0x0F => (0x0F00 | u16::from(*bytes.get(at + 1)?), at + 2),
        byte => (byte.into(), at + 1),
    };
    Some((rex.unwrap_or(0), opcode, rest))
}

/// Whether a ModRM byte follows the opcode, and how long the immediate is. `next` is the byte after it.
fn operands(rex: u8, opcode: u16, next: u8) -> Option<(bool, usize)> {
    let is_test = next >> 3 & 7 == 0;
    Some(match opcode {
        0x00..=0x3F if opcode & 7 < 4 => (true, 0),
        0x00..=0x3F if opcode & 7 == 4 => (false, 1),
        0x00..=0x3F if opcode & 7 == 5 => (false, 4),
        0x50..=0x5F | 0x99 | 0xC3 | 0x0F0B => (false, 0),
        0x63 | 0x84 | 0x85 | 0x88..=0x8B | 0x8D | 0xD1 | 0xD3 | 0xFF => (true, 0),
        0x0F40..=0x0F4F | 0x0F90..=0x0F9F | 0x0FA3 | 0x0FAF | 0x0FB6 | 0x0FBE => (true, 0),
        0x6B | 0x80 | 0x83 | 0xC1 | 0x0FBA => (true, 1),
        0x69 | 0x81 | 0xC7 => (true, 4),
        0xF6 => (true, usize::from(is_test)),
        0xF7 => (true, 4 * usize::from(is_test)),
        0xA8 => (false, 1),
        0xC2 => (false, 2),
        0xB8..=0xBF if rex & REX_W == REX_W => (false, 8),
        0xA9 | 0xB8..=0xBF | 0xE8 | 0xE9 | 0x0F80..=0x0F8F => (false, 4),
        _ => return None,
    })
}

impl Instruction {
    pub fn form(&self) -> Option<Form> {
        let (rex, opcode, rest) = opcode(&self.bytes)?;
        let modrm = self
            .bytes
            .get(rest)
            .copied()
            .filter(|&next| matches!(operands(rex, opcode, next), Some((true, _))))?;
        let rm = (modrm >= 0xC0).then_some(modrm & 7 | (rex & 1) << 3);
        Some(Form { rex, opcode, reg: modrm >> 3 & 7 | (rex & 4) << 1, rm })
    }

    /// Whether control never goes on to the next instruction.
    pub fn is_final(&self) -> bool {
        let is_indirect_jump = self.form().is_some_and(|form| form.opcode == 0xFF && form.reg & 7 == 4);
        is_indirect_jump || matches!(opcode(&self.bytes), Some((_, 0xC2 | 0xC3 | 0xE9 | 0x0F0B, _)))
    }
}

/// The instructions of a function, and the offset at which its constants start. `is_relocated` says
/// whether the linker fills in the field at an offset.
pub fn decode(code: &[u8], is_relocated: impl Fn(usize) -> bool) -> Option<(Vec<Instruction>, usize)> {
    let mut instructions: Vec<Instruction> = Vec::new();
    let (mut at, mut furthest) = (0, 0);
    while at <= furthest || !instructions.last()?.is_final() {
        let instruction = decode_one(code, at, &is_relocated)?;
        at += instruction.bytes.len();
        if let Reference::Jump { to, .. } = instruction.reference {
            furthest = furthest.max(to);
        }
        instructions.push(instruction);
    }
    // Data among the instructions is a jump table, whose entries would have to move too.
    let is_table = |it: &Instruction| match it.reference {
        Reference::Data { to, .. } => to < at || it.form().is_some_and(|form| form.opcode == 0x8D),
        Reference::None | Reference::Jump { .. } => false,
    };
    (!instructions.iter().any(is_table)).then_some((instructions, at))
}

fn decode_one(code: &[u8], origin: usize, is_relocated: impl Fn(usize) -> bool) -> Option<Instruction> {
    let bytes = code.get(origin..)?;
    let (rex, opcode, mut len) = opcode(bytes)?;
    let modrm = bytes.get(len).copied().unwrap_or(0);
    let (has_modrm, immediate) = operands(rex, opcode, modrm)?;
    let mut relative = matches!(opcode, 0xE9 | 0x0F80..=0x0F8F).then_some(len);
    if has_modrm {
        let (mode, has_index) = (modrm >> 6, modrm < 0xC0 && modrm & 7 == 4);
        len += 1 + usize::from(has_index);
        let has_no_base = mode == 0 && bytes.get(len - 1)? & 7 == 5;
        relative = (has_no_base && !has_index).then_some(len);
        len += if has_no_base { 4 } else { [0, 1, 4, 0][usize::from(mode)] };
    }
    let bytes = bytes.get(..len + immediate)?;
    let reference = match relative.filter(|&field| !is_relocated(origin + field)) {
        None => Reference::None,
        Some(field) => {
            let distance = i32::from_le_bytes(*bytes[field..].first_chunk()?);
            let to = (origin + bytes.len()).checked_add_signed(distance as isize)?;
            let condition = (opcode != 0xE9).then_some(opcode as u8 & 0xF);
            if has_modrm { Reference::Data { field, to } } else { Reference::Jump { condition, to } }
        }
    };
    Some(Instruction { origin, bytes: bytes.into(), reference })
}
