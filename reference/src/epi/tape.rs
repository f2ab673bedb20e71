//! Standard input for many runs at once: read on demand, and remembered.

use crate::world::{Disconnected, World};

pub struct Tape<'w> {
    world: &'w mut dyn World,
    bytes: Vec<u8>,
    ended: bool,
}

impl<'w> Tape<'w> {
    pub fn new(world: &'w mut dyn World) -> Self {
        Self { world, bytes: Vec::new(), ended: false }
    }

    /// Every byte that some run has looked at.
    pub fn seen(&self) -> &[u8] {
        &self.bytes
    }

    pub fn cursor(&mut self, position: usize) -> Cursor<'_, 'w> {
        Cursor { tape: self, position }
    }
}

/// The world of one run, which prints nothing.
pub struct Cursor<'t, 'w> {
    tape: &'t mut Tape<'w>,
    pub position: usize,
}

impl World for Cursor<'_, '_> {
    fn print(&mut self, _line: &str) -> Result<(), Disconnected> {
        Ok(())
    }

    fn peek(&mut self) -> Result<Option<u8>, Disconnected> {
        let tape = &mut *self.tape;
        if self.position == tape.bytes.len() && !tape.ended {
            match tape.world.peek()? {
                Some(byte) => {
                    tape.bytes.push(byte);
                    tape.world.advance();
                }
                None => tape.ended = true,
            }
        }
        Ok(tape.bytes.get(self.position).copied())
    }

    fn advance(&mut self) {
        self.position += 1;
    }
}
