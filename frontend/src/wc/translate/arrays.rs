//! An array is a name `a` with a reference `a.length`, and a reference `a[i]` for each index.

use wcc_ir::term::{self, Action, Binding, Element, Join, PrintArg, ProcId, ProcKind, Var};
use wcc_ir::{Arithmetic, BinaryOp, Comparison, Span};

use super::Translator;
use super::control::Done;
use super::expressions::Evaluation;
use super::terms::{Access, Group, subject};
use crate::wc::ast::{ArrayId, ExprId, Initial, InitialKind};

impl Translator<'_> {
    /// `⟦new B[n](v)⟧(z) = ⟦n, v⟧ ⇒ y1, y2.assert!(y1 >= 0, …).new a in cells(a, y1, y2) | z!(a)`
    #[inline(never)]
    pub(super) fn new_array(&mut self, ty: ArrayId, operands: [ExprId; 2], z: Var, span: Span) -> ProcId {
        let operands = self.operands(operands);
        let made = self.make_array(ty, [operands[0].value, operands[1].value], z, span);
        self.gather(&operands, made, span)
    }

    #[inline(never)]
    fn make_array(&mut self, ty: ArrayId, [length, fill]: [Var; 2], z: Var, span: Span) -> ProcId {
        let mut group = Group::default();
        let values =
            [self.name(length, span), self.step(Arithmetic::Sub, length, span), self.name(fill, span)];
        let array = self.cells(ty, values, &mut group, span);
        group.parts.push(self.send(&[z], &[array], span));
        let made = self.restrict(group.names, group.parts, span);
        let (left, zero) = (self.name(length, span), self.integer(0, span));
        let is_valid = self.binary(BinaryOp::Comparison(Comparison::Ge), left, zero, span);
        let words = self.complaint(&[("an array cannot have the length", length)], span);
        self.prefix(Action::Assert(is_valid, words), made, span)
    }

    /// The value that a field starts with. Its arrays are added to `group`, with no prefix before them.
    pub(super) fn initial(&mut self, initial: &Initial, group: &mut Group) -> term::ExprId {
        let span = initial.span;
        match initial.kind {
            InitialKind::Value(value) => self.value(value, span),
            InitialKind::Array { ty, length, ref fill } => {
                let values =
                    [self.integer(length, span), self.integer(length - 1, span), self.initial(fill, group)];
                let array = self.cells(ty, values, group, span);
                self.name(array, span)
            }
        }
    }

    /// Adds to `group` a name `a`, and `cells(a, n, v) = a.length!(n) | par i in 0..n - 1 do a[i]!(v)`.
    fn cells(
        &mut self,
        ty: ArrayId,
        [length, to, fill]: [term::ExprId; 3],
        group: &mut Group,
        span: Span,
    ) -> Var {
        let name = self.spelling("a", Some(group.names.len()).filter(|&number| number > 0));
        let array = self.out.add_var(name, Binding::Restricted(self.arrays[ty]), span);
        group.names.push(array);
        group.parts.push(self.output(&[array, self.length()], vec![length], span));
        group.parts.extend(self.free_lock(array, span));
        let (var, from) = (self.received("i", None, span), self.integer(0, span));
        let cell = self.cell(array, var, span);
        let body = self.output_on(cell, vec![fill], span);
        group.parts.push(self.out.add_proc(ProcKind::Range { join: Join::Par, var, from, to, body }, span));
        array
    }

    /// `⟦e[i]⟧(z) = ⟦e, i⟧ ⇒ Y, y.check(Y, y).Y[y] → v.z!(v)`
    #[inline(never)]
    pub(super) fn element(&mut self, array: ExprId, index: ExprId, z: Var, span: Span) -> ProcId {
        let operands = [self.operand(array, "Y", None), self.operand(index, "y", None)];
        let value = self.received("v", None, span);
        let deliver = self.send(&[z], &[value], span);
        self.access(&operands, Access::Read(value), deliver, span)
    }

    /// `⟦e[i] := e'⟧(r) = ⟦e, i, e'⟧ ⇒ Y, y, v.check(Y, y).Y[y] ← v.r!()`
    #[inline(never)]
    pub(super) fn assign_element(
        &mut self,
        [array, index, value]: [ExprId; 3],
        r: Done,
        span: Span,
    ) -> ProcId {
        let operands =
            [self.operand(array, "Y", None), self.operand(index, "y", None), self.operand(value, "v", None)];
        let done = self.done(r, span);
        self.access(&operands, Access::Write(operands[2].value), done, span)
    }

    /// The first two `operands` are `Y` and `y`, and `check(Y, y) = Y.length → n.assert!(0 <= y and y < n, …)`.
    #[inline(never)]
    fn access(&mut self, operands: &[Evaluation], access: Access, next: ProcId, span: Span) -> ProcId {
        let (array, index, length) = (operands[0].value, operands[1].value, self.received("n", None, span));
        let cell = [(); 2].map(|()| self.cell(array, index, span));
        let access = self.exchange(cell, access, next, span);
        let (zero, right) = (self.integer(0, span), self.name(index, span));
        let from_zero = self.binary(BinaryOp::Comparison(Comparison::Le), zero, right, span);
        let below_length = self.comparison(Comparison::Lt, [index, length], span);
        let is_in_range = self.binary(BinaryOp::And, from_zero, below_length, span);
        let words =
            self.complaint(&[("index", index), ("is out of range for an array of length", length)], span);
        let check = self.prefix(Action::Assert(is_in_range, words), access, span);
        let checked = self.load(&[array, self.length()], length, check, span);
        self.gather(operands, checked, span)
    }

    /// `a[i]`
    fn cell(&mut self, array: Var, index: Var, span: Span) -> Vec<Element> {
        let mut cell = subject(&[array], span);
        cell.push(Element::Index(self.name(index, span)));
        cell
    }

    /// The words of an assertion: each text, and the number after it.
    fn complaint(&mut self, pairs: &[(&str, Var)], span: Span) -> Vec<PrintArg> {
        let words = |&(text, number): &(&str, Var)| {
            [PrintArg::Text(text.into()), PrintArg::Value(self.name(number, span))]
        };
        pairs.iter().flat_map(words).collect()
    }
}
