//! Room for arrays, and their elements.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, MemFlagsData};
use wcc_ir::lowered::{Elements, Item, Operand, ShapeId};

use super::Emitter;
use super::machine::{Address, BYTES};
use crate::abi::WORD;
use crate::symbols::Runtime;

impl Emitter<'_> {
    /// Only an array that may be large is worth the call.
    pub(super) fn make_room(&mut self, shape: ShapeId, length: Operand) {
        let (length, next) = (self.word(length), self.block());
        let is_long = self.compare_with(IntCC::SignedGreaterThan, length, 1 << 12);
        self.unlikely(is_long, next, &[], |this| {
            let shape = this.constant(shape.as_u32().into());
            this.call_runtime(Runtime::MakeRoom, &[shape, length]);
            this.jump(next, &[]);
        });
    }

    fn element_address(&mut self, elements: Elements, array: Operand, index: Operand) -> Address {
        let (array, first) = (self.word(array), (elements.length as i32 + 1) * BYTES);
        if let Some(near) = index.constant().and_then(|index| i16::try_from(index).ok()) {
            let size = if elements.item == Item::Byte { 1 } else { BYTES };
            return (array, first + i32::from(near) * size);
        }
        let index = self.word(index);
        let base = match elements.item {
            Item::Word(_) => self.element(array, index),
            Item::Byte => self.ins().iadd(array, index),
        };
        (base, first)
    }

    pub(super) fn load_element(&mut self, elements: Elements, array: Operand, index: Operand) -> clif::Value {
        let (base, offset) = self.element_address(elements, array, index);
        match elements.item {
            Item::Word(_) => self.load((base, offset)),
            Item::Byte => self.ins().uload8(WORD, MemFlagsData::trusted(), base, offset),
        }
    }

    pub(super) fn store_element(
        &mut self,
        elements: Elements,
        array: Operand,
        index: Operand,
        value: Operand,
    ) {
        let constant = value.constant();
        let (value, (base, offset)) = (self.word(value), self.element_address(elements, array, index));
        match elements.item {
            Item::Word(_) => self.store((base, offset), value),
            Item::Byte if let Some(constant) = constant => {
                let byte = self.ins().iconst(clif::types::I8, constant);
                self.store((base, offset), byte);
            }
            Item::Byte => _ = self.ins().istore8(MemFlagsData::trusted(), value, base, offset),
        }
    }
}
