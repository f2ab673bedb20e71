//! A last pass over Cranelift's x86-64 code, for what its IR cannot ask for: a jump on the overflow
//! flag, short jumps, and loops that do not straddle cache lines for nothing.
//!
//! It is optional. A function that the decoder declines is used as Cranelift made it.

mod decode;
mod peephole;

use cranelift_module::ModuleReloc;

use self::decode::{Instruction, Reference};

/// Functions are aligned to this, the size of a cache line.
pub const LINE: usize = 64;
/// A loop longer than this gains little from its alignment.
const LONGEST_LOOP: usize = 3 * LINE;

/// Gives the new code and moves the relocations, or gives `None` and changes nothing.
pub fn polish(code: &[u8], relocations: &mut [ModuleReloc]) -> Option<Vec<u8>> {
    relocations.is_sorted_by_key(|it| it.offset).then_some(())?;
    let is_relocated = |at: usize| relocations.binary_search_by_key(&(at as u32), |it| it.offset).is_ok();
    let (mut instructions, end) = decode::decode(code, is_relocated)?;
    peephole::shorten(&mut instructions);
    let layout = Layout::new(&instructions)?;
    for relocation in relocations {
        let index = instructions.partition_point(|it| it.origin <= relocation.offset as usize) - 1;
        relocation.offset =
            (layout.starts[index] + relocation.offset as usize - instructions[index].origin) as u32;
    }
    Some(layout.write(&code[end..], end))
}

struct Layout<'a> {
    instructions: &'a [Instruction],
    /// For a jump, the index of its target.
    targets: Vec<Option<usize>>,
    sizes: Vec<usize>,
    /// The new offset of each instruction, and then of the end.
    starts: Vec<usize>,
}

const SHORT_JUMP: usize = 2;

impl<'a> Layout<'a> {
    /// Jumps start short, and are lengthened until all reach.
    fn new(instructions: &'a [Instruction]) -> Option<Self> {
        let target = |it: &Instruction| match it.reference {
            Reference::Jump { to, .. } => {
                instructions.binary_search_by_key(&to, |it| it.origin).ok().map(Some)
            }
            Reference::None | Reference::Data { .. } => Some(None),
        };
        let targets: Vec<Option<usize>> = instructions.iter().map(target).collect::<Option<_>>()?;
        let sizes = instructions
            .iter()
            .zip(&targets)
            .map(|(it, target)| target.map_or(it.bytes.len(), |_| SHORT_JUMP))
            .collect();
        let mut layout = Self { instructions, targets, sizes, starts: Vec::new() };
        let loops = layout.innermost_loops();
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            layout.place(&loops);
            for (index, instruction) in instructions.iter().enumerate() {
                if layout.distance(index).is_some_and(|it| i8::try_from(it).is_err())
                    && layout.sizes[index] == SHORT_JUMP
                {
                    layout.sizes[index] = instruction.bytes.len();
                    has_grown = true;
                }
            }
        }
        Some(layout)
    }

    /// The first and last instruction of each short backward jump that has no other inside it.
    fn innermost_loops(&self) -> Vec<(usize, usize)> {
        let mut loops: Vec<(usize, usize)> = Vec::new();
        for (last, target) in self.targets.iter().enumerate() {
            let Some(first) = target.filter(|&first| first <= last) else { continue };
            let is_short = self.instructions[last].origin - self.instructions[first].origin < LONGEST_LOOP;
            if is_short && loops.last().is_none_or(|&(_, end)| end < first) {
                loops.push((first, last));
            }
        }
        loops
    }

    fn place(&mut self, loops: &[(usize, usize)]) {
        let (mut at, mut loops) = (0_usize, loops.iter().peekable());
        self.starts.clear();
        for (index, &size) in self.sizes.iter().enumerate() {
            if let Some(&(first, last)) = loops.next_if(|&&(first, _)| first == index) {
                let length: usize = self.sizes[first..=last].iter().sum();
                if (at % LINE + length).div_ceil(LINE) > length.div_ceil(LINE) {
                    at = at.next_multiple_of(LINE);
                }
            }
            self.starts.push(at);
            at += size;
        }
        self.starts.push(at);
    }

    fn distance_to(&self, index: usize, to: usize) -> i32 {
        to as i32 - (self.starts[index] + self.sizes[index]) as i32
    }

    fn distance(&self, jump: usize) -> Option<i32> {
        Some(self.distance_to(jump, self.starts[self.targets[jump]?]))
    }

    /// `constants` followed the original code, from the offset `old_end`.
    fn write(&self, constants: &[u8], old_end: usize) -> Vec<u8> {
        let end = self.starts[self.instructions.len()];
        // The constants keep their alignment.
        let new_end = end + old_end.wrapping_sub(end) % 16;
        let mut code = Vec::with_capacity(new_end + constants.len());
        for (index, instruction) in self.instructions.iter().enumerate() {
            pad(&mut code, self.starts[index]);
            let distance = self.distance(index).unwrap_or(0);
            match (instruction.reference, self.sizes[index]) {
                (Reference::None, _) => code.extend(&instruction.bytes),
                (Reference::Jump { condition, .. }, SHORT_JUMP) => {
                    code.extend([condition.map_or(0xEB, |it| 0x70 | it), distance as u8])
                }
                (Reference::Jump { condition, .. }, _) => {
                    code.extend(condition.map_or(vec![0xE9], |it| vec![0x0F, 0x80 | it]));
                    code.extend(distance.to_le_bytes());
                }
                (Reference::Data { field, to }, _) => {
                    code.extend(&instruction.bytes[..field]);
                    code.extend(self.distance_to(index, to - old_end + new_end).to_le_bytes());
                    code.extend(&instruction.bytes[field + 4..]);
                }
            }
        }
        pad(&mut code, new_end);
        code.extend(constants);
        code
    }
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

#[cfg(test)]
mod tests {
    use super::*;

    const RET: u8 = 0xC3;
    const UD2: [u8; 2] = [0x0F, 0x0B];

    #[test]
    fn a_checked_product_jumps_on_the_flag_and_finds_its_constant() {
        let imul_constant = [0x48, 0xF7, 0x2D, 25, 0, 0, 0];
        let (seto_dl, test_dl, jne) = ([0x0F, 0x90, 0xC2], [0x84, 0xD2], [0x0F, 0x85, 1, 0, 0, 0]);
        let code =
            [&imul_constant[..], &seto_dl, &test_dl, &jne, &[RET], &UD2, &[0; 11], &7_u64.to_le_bytes()]
                .concat();
        let polished = polish(&code, &mut []).unwrap();
        assert_eq!(polished[..13], [0x48, 0x0F, 0xAF, 0x05, 24, 0, 0, 0, 0x70, 1, RET, UD2[0], UD2[1]]);
        assert_eq!(polished[8 + 24..], 7_u64.to_le_bytes());
    }

    #[test]
    fn a_flag_that_is_moved_is_left_alone() {
        let kept = [0x0F, 0x90, 0xC2, 0x48, 0x89, 0xD1, 0x84, 0xD2];
        let code = [&kept[..], &[0x0F, 0x85, 1, 0, 0, 0, RET], &UD2].concat();
        assert_eq!(polish(&code, &mut []).unwrap()[..10], [&kept[..], &[0x75, 1]].concat());
    }

    #[test]
    fn a_loop_that_would_straddle_a_line_is_moved_to_the_next() {
        let (push, sub) = (0x50, [0x48, 0x83, 0xE8, 0x01]);
        let code = [&[push; 60][..], &sub, &[0x0F, 0x85, 0xF6, 0xFF, 0xFF, 0xFF, RET]].concat();
        assert_eq!(polish(&code, &mut []).unwrap()[LINE..LINE + 7], [&sub[..], &[0x75, 0xFA, RET]].concat());
    }

    #[test]
    fn an_unknown_instruction_is_declined() {
        assert_eq!(polish(&[0xF3, 0x0F, 0x6F, 0x00, RET], &mut []), None);
    }
}
