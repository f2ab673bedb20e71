//! Gives each instruction its new offset, and writes the code out.
//!
//! A jump takes two bytes if its target is near enough; Cranelift always takes five or six. A short
//! innermost loop is moved to the start of a cache line if it would otherwise touch one line more than
//! its length requires. The gap is filled with `nop`s, which change no register or flag.

use cranelift_module::ModuleReloc;

use super::decode::{Instruction, Reference};

/// The size of a cache line.
pub const CACHE_LINE: usize = 64;
/// A loop longer than this gains little from its alignment.
const LONGEST_LOOP: usize = 3 * CACHE_LINE;
const SHORT_JUMP: usize = 2;

pub struct Placement<'a> {
    instructions: &'a [Instruction],
    /// The new size of each instruction.
    sizes: Vec<usize>,
    /// The new offset of each instruction, and then of the end.
    starts: Vec<usize>,
}

impl<'a> Placement<'a> {
    /// Jumps start short, and are lengthened until all reach. None is shortened again, so this ends.
    pub fn new(instructions: &'a [Instruction]) -> Self {
        let size = |it: &Instruction| match it.reference {
            Reference::Jump { .. } => SHORT_JUMP,
            Reference::None
            | Reference::Constant { .. }
            | Reference::Symbol(_)
            | Reference::Table { .. }
            | Reference::Entry { .. } => it.bytes.len(),
        };
        let mut placement =
            Self { instructions, sizes: instructions.iter().map(size).collect(), starts: Vec::new() };
        let jump = |(index, it): (usize, &Instruction)| {
            if let Reference::Jump { to, .. } = it.reference { Some((index, to)) } else { None }
        };
        let mut short_jumps: Vec<(usize, usize)> = instructions.iter().enumerate().filter_map(jump).collect();
        let loops = innermost_loops(instructions, &short_jumps);
        loop {
            placement.place(&loops);
            let before = short_jumps.len();
            short_jumps.retain(|&(index, to)| {
                let reaches = i8::try_from(placement.distance(index, placement.starts[to])).is_ok();
                if !reaches {
                    placement.sizes[index] = instructions[index].bytes.len();
                }
                reaches
            });
            if short_jumps.len() == before {
                return placement;
            }
        }
    }

    fn place(&mut self, loops: &[(usize, usize)]) {
        let (mut at, mut loops) = (0_usize, loops.iter().peekable());
        self.starts.clear();
        for (index, &size) in self.sizes.iter().enumerate() {
            if let Some(&(first, last)) = loops.next_if(|&&(first, _)| first == index) {
                let length: usize = self.sizes[first..=last].iter().sum();
                let lines_touched = (at % CACHE_LINE + length).div_ceil(CACHE_LINE);
                if lines_touched > length.div_ceil(CACHE_LINE) {
                    at = at.next_multiple_of(CACHE_LINE);
                }
            }
            self.starts.push(at);
            at += size;
        }
        self.starts.push(at);
    }

    /// From the end of an instruction to a new offset, which is how the processor counts.
    fn distance(&self, index: usize, to: usize) -> i32 {
        to as i32 - (self.starts[index] + self.sizes[index]) as i32
    }

    pub fn move_relocations(&self, relocations: &mut [ModuleReloc]) {
        for (instruction, start) in self.instructions.iter().zip(&self.starts) {
            if let Reference::Symbol(index) = instruction.reference {
                let offset = &mut relocations[index].offset;
                *offset = (start + (*offset as usize - instruction.origin)) as u32;
            }
        }
    }

    /// Writes an instruction with its distance to a new offset in the four bytes from `field`.
    fn write_relative(&self, code: &mut Vec<u8>, index: usize, field: usize, to: usize) {
        let bytes = &self.instructions[index].bytes;
        code.extend(&bytes[..field]);
        code.extend(self.distance(index, to).to_le_bytes());
        code.extend(&bytes[field + 4..]);
    }

    /// `constants` followed the original code, from the offset `old_end`.
    pub fn write(&self, constants: &[u8], old_end: usize) -> Vec<u8> {
        let end = self.starts[self.instructions.len()];
        // The constants keep their offsets modulo 16, and so their alignment.
        let new_end = end + old_end.wrapping_sub(end) % 16;
        let mut code = Vec::with_capacity(new_end + constants.len());
        for (index, instruction) in self.instructions.iter().enumerate() {
            pad(&mut code, self.starts[index]);
            match instruction.reference {
                Reference::None | Reference::Symbol(_) => code.extend_from_slice(&instruction.bytes),
                Reference::Jump { condition, to } => {
                    let distance = self.distance(index, self.starts[to]);
                    write_jump(&mut code, condition, distance, self.sizes[index] == SHORT_JUMP);
                }
                Reference::Constant { field, to } => {
                    self.write_relative(&mut code, index, field, to - old_end + new_end)
                }
                Reference::Table { field, to } => {
                    self.write_relative(&mut code, index, field, self.starts[to])
                }
                Reference::Entry { table, to } => {
                    code.extend((self.starts[to] as i32 - self.starts[table] as i32).to_le_bytes());
                }
            }
        }
        pad(&mut code, new_end);
        code.extend(constants);
        code
    }
}

/// The first and last instruction of each short loop that has no other inside it. `jumps` has the index of
/// each jump and of its target, in order.
fn innermost_loops(instructions: &[Instruction], jumps: &[(usize, usize)]) -> Vec<(usize, usize)> {
    let mut loops: Vec<(usize, usize)> = Vec::new();
    for &(last, first) in jumps.iter().filter(|(from, to)| to <= from) {
        let is_short = instructions[last].origin - instructions[first].origin < LONGEST_LOOP;
        if is_short && loops.last().is_none_or(|&(_, end)| end < first) {
            loops.push((first, last));
        }
    }
    loops
}

fn write_jump(code: &mut Vec<u8>, condition: Option<u8>, distance: i32, is_short: bool) {
    match (condition, is_short) {
        (None, true) => code.push(0xEB),
        (None, false) => code.push(0xE9),
        (Some(condition), true) => code.push(0x70 | condition),
        (Some(condition), false) => code.extend([0x0F, 0x80 | condition]),
    }
    code.extend_from_slice(&distance.to_le_bytes()[..if is_short { 1 } else { 4 }]);
}

/// Fills up to `len` with as few `nop`s as will do.
fn pad(code: &mut Vec<u8>, len: usize) {
    const NOPS: [&[u8]; 8] = [
        &[0x90],
        &[0x66, 0x90],
        &[0x0F, 0x1F, 0x00],
        &[0x0F, 0x1F, 0x40, 0x00],
        &[0x0F, 0x1F, 0x44, 0x00, 0x00],
        &[0x66, 0x0F, 0x1F, 0x44, 0x00, 0x00],
        &[0x0F, 0x1F, 0x80, 0x00, 0x00, 0x00, 0x00],
        &[0x0F, 0x1F, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
    ];
    while code.len() < len {
        code.extend(NOPS[(len - code.len()).min(NOPS.len()) - 1]);
    }
}
