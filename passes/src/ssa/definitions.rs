//! How values are computed, for passes that look through an operand.

use cranelift_entity::SecondaryMap;
use wcc_ir::Comparison;
use wcc_ir::lowered::{Elements, Function, Inst, Item, Op, Operand, Pure, Value};

/// For each instruction with one result: its operation and first two arguments.
#[derive(Default)]
pub struct Definitions(SecondaryMap<Value, Option<(Op, Operand, Operand)>>);

impl Definitions {
    pub fn of(function: &Function) -> Self {
        let mut definitions = Self::default();
        function.insts().for_each(|inst| definitions.record(inst));
        definitions
    }

    pub fn record(&mut self, inst: &Inst) {
        if let [result] = inst.results[..] {
            let arg = |index: usize| inst.args.get(index).copied().unwrap_or(Operand::ZERO);
            self.0[result] = Some((inst.op, arg(0), arg(1)));
        }
    }

    pub fn get(&self, operand: Operand) -> Option<(Op, Operand, Operand)> {
        self.0[operand.value()?]
    }

    pub fn comparison(&self, operand: Operand) -> Option<(Comparison, Operand, Operand)> {
        if let (Op::Pure(Pure::Compare(op)), left, right) = self.get(operand)? {
            Some((op, left, right))
        } else {
            None
        }
    }

    /// Whether an operand is plainly 0 or 1.
    pub fn is_boolean(&self, operand: Operand) -> bool {
        self.comparison(operand).is_some() || self.is_flag(operand)
    }

    /// Whether an operand is an element of an array of booleans.
    pub fn is_flag(&self, operand: Operand) -> bool {
        matches!(self.get(operand), Some((Op::LoadElement(Elements { item: Item::Byte, .. }), ..)))
    }

    /// `x` and `c`, if the operand is `x op c`.
    pub fn with_constant(&self, operand: Operand, op: Pure) -> Option<(Operand, i64)> {
        let (found, left, right) = self.get(operand)?;
        Some((left, right.constant().filter(|_| found == Op::Pure(op))?))
    }
}
