//! Standard input for many runs at once: read on demand, and remembered.

use wcc_reference::world::{Disconnected, World};

pub struct InputTape<'w> {
    world: &'w mut dyn World,
    bytes: Vec<u8>,
    ended: bool,
}

impl<'w> InputTape<'w> {
    pub fn new(world: &'w mut dyn World) -> Self {
        Self { world, bytes: Vec::new(), ended: false }
    }

    /// Every byte that some run has looked at.
    pub fn seen(&self) -> &[u8] {
        &self.bytes
    }

    pub fn cursor(&mut self, position: usize) -> TapeCursor<'_, 'w> {
        TapeCursor { tape: self, position }
    }
}

/// The world of one run, which prints nothing.
pub struct TapeCursor<'t, 'w> {
    tape: &'t mut InputTape<'w>,
    pub position: usize,
}

impl World for TapeCursor<'_, '_> {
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
