//! Expressions, variables, printing and assertions.

use wcc_ir::lowered::{Block, Edge, Exit, Kind, Op, Operand, Pure, Service, TextId};
use wcc_ir::term::{Binding, ExprId, ExprKind, PrintArg, Var};
use wcc_ir::types::Base;
use wcc_ir::{Arithmetic, BinaryOp, Comparison, Fault, FaultKind, Span, UnaryOp};

use super::builder::Key;
use super::{FRESH, Lowering};
use crate::analysis::facts::Facts;
use crate::analysis::flow::NameClass;
use crate::analysis::intern::Representation;

/// An assertion with more arguments than this is not cut into several that each repeat them.
const MOST_REPEATED: usize = 8;

impl Lowering<'_> {
    pub(super) fn var(&mut self, var: Var) -> Operand {
        let var = self.layout.host[var].unwrap_or(var);
        let class = self.facts.flow.class_of[var];
        if let Some(&global) = self.made.free_objects.get(&var) {
            return self.builder.value(Op::Load(global), &[Operand::ZERO], Kind::Ptr);
        }
        match class.map(|class| self.layout.representation[class]) {
            Some(Representation::Singleton) => Operand::ZERO,
            Some(Representation::Numbered { .. }) if self.facts.form.is_name(var) => {
                self.layout.number[var].into()
            }
            Some(Representation::Numbered { .. } | Representation::Object) | None => {
                self.builder.lookup(Key::Var(var), self.layout.kind(class))
            }
        }
    }

    pub(super) fn bind(&mut self, vars: &[Var], values: &[Operand]) {
        vars.iter().zip(values).for_each(|(&var, &value)| self.builder.bind(Key::Var(var), value));
    }

    pub(super) fn exprs(&mut self, exprs: &[ExprId]) -> Vec<Operand> {
        exprs.iter().map(|&expr| self.expr(expr)).collect()
    }

    pub(super) fn expr(&mut self, expr: ExprId) -> Operand {
        let (op, args) = match self.facts.form.program.exprs[expr].kind {
            ExprKind::Int(number) => return Operand::Const(number),
            ExprKind::Bool(truth) => return Operand::Const(truth.into()),
            ExprKind::Var(var) => return self.var(var),
            ExprKind::Unary { op: UnaryOp::Neg, at, operand } => {
                (Op::Checked(Arithmetic::Sub, at), [Operand::ZERO, self.expr(operand)])
            }
            ExprKind::Unary { op: UnaryOp::Not, operand, .. } => {
                (Op::Pure(Pure::Compare(Comparison::Eq)), [self.expr(operand), Operand::ZERO])
            }
            ExprKind::Binary { op, at, left, right } => match op {
                BinaryOp::Arithmetic(op) => (Op::Checked(op, at), [self.expr(left), self.expr(right)]),
                // Names of different classes differ, and their representations cannot be compared.
                BinaryOp::Comparison(op) if self.class_of(left) != self.class_of(right) => {
                    return Operand::Const((op == Comparison::Ne).into());
                }
                BinaryOp::Comparison(op) => {
                    (Op::Pure(Pure::Compare(op)), [self.expr(left), self.expr(right)])
                }
                BinaryOp::And => return self.short_circuit(left, false, right),
                BinaryOp::Or => return self.short_circuit(left, true, right),
            },
        };
        self.builder.value(op, &args, Kind::Int)
    }

    /// `decisive` if `left` has that value, and otherwise `right`.
    #[inline(never)]
    fn short_circuit(&mut self, left: ExprId, decisive: bool, right: ExprId) -> Operand {
        let left = self.expr(left);
        let ((done, result), more) = (self.builder.join(&[Kind::Int]), self.builder.block());
        let decided = Edge { to: done, args: vec![Operand::Const(decisive.into())] };
        self.builder.exit(if decisive {
            Exit::branch(left, decided, more)
        } else {
            Exit::branch(left, more, decided)
        });
        self.builder.enter(more);
        let right = self.expr(right);
        self.builder.jump(done, &[right]);
        self.builder.enter(done);
        result[0]
    }

    /// Goes on where the condition holds, and gives the block for where it does not.
    pub(super) fn branch_on(&mut self, condition: ExprId) -> Block {
        let (condition, otherwise) = (self.expr(condition), self.builder.block());
        self.builder.only_if(condition, otherwise);
        otherwise
    }

    fn class_of(&self, expr: ExprId) -> Option<NameClass> {
        self.facts.flow.class_of[self.facts.form.as_var(expr)?]
    }

    /// Every argument is evaluated before any is written.
    pub(super) fn print(&mut self, args: &[PrintArg]) {
        let mut items: Vec<_> = args.iter().map(|arg| self.printable(arg)).collect();
        if items.is_empty() {
            items.push((Service::PrintText, self.text("").as_u32().into()));
        }
        for (index, &(service, value)) in items.iter().enumerate() {
            let end = if index + 1 == items.len() { b'\n' } else { b' ' };
            self.builder.effect(Op::Service(service), &[value, Operand::Const(end.into())]);
        }
    }

    /// The words are evaluated first. `assert!(a and b)` is then two assertions, from which more is learned.
    pub(super) fn assert(&mut self, condition: ExprId, words: &[PrintArg], span: Span) {
        let (mut pieces, mut args) = (Vec::new(), vec![Operand::ZERO]);
        for word in words {
            if let PrintArg::Text(text) = word {
                pieces.push(text.replace('%', "%p"));
                continue;
            }
            let (service, value) = self.printable(word);
            let hole = [(Service::PrintInt, "%i"), (Service::PrintName, "%n")]
                .into_iter()
                .find(|it| it.0 == service);
            pieces.push(hole.map_or("%t", |it| it.1).to_owned());
            args.push(value);
        }
        let text = (!words.is_empty()).then(|| self.text(&pieces.join(" ")));
        let mut conjuncts = vec![condition];
        while let Some(conjunct) = conjuncts.pop() {
            match self.facts.form.program.exprs[conjunct].kind {
                _ if let Some([index, length]) = self.as_range_test(conjunct) => {
                    let operands = [self.expr(index), self.expr(length)];
                    args[0] = self.builder.value(Op::Pure(Pure::Below), &operands, Kind::Int);
                }
                ExprKind::Binary { op: BinaryOp::And, left, right, .. } if args.len() <= MOST_REPEATED => {
                    conjuncts.extend([right, left]);
                    continue;
                }
                _ => args[0] = self.expr(conjunct),
            }
            self.builder.effect(Op::Assert(Fault { kind: FaultKind::Assertion, span }, text), &args);
        }
    }

    /// `i` and `n` in `0 <= i and i < n`, if `n` is a length. It is never negative, so one comparison does.
    fn as_range_test(&self, test: ExprId) -> Option<[ExprId; 2]> {
        let Facts { form, flow, protocols, .. } = self.facts;
        let ExprKind::Binary { op: BinaryOp::And, left, right, .. } = form.program.exprs[test].kind else {
            return None;
        };
        let sides = |test: ExprId, wanted: Comparison| match form.program.exprs[test].kind {
            ExprKind::Binary { op: BinaryOp::Comparison(op), left, right, .. } if op == wanted => {
                Some([left, right])
            }
            ExprKind::Binary { op: BinaryOp::Comparison(op), left, right, .. } if op.swapped() == wanted => {
                Some([right, left])
            }
            _ => None,
        };
        let ([zero, same], [index, length]) = (sides(left, Comparison::Le)?, sides(right, Comparison::Lt)?);
        let is_one_index = form.as_var(index).is_some_and(|index| form.as_var(same) == Some(index));
        (form.as_int(zero) == Some(0) && is_one_index && protocols.measured_by(form, flow, length).is_some())
            .then_some([index, length])
    }

    fn printable(&mut self, arg: &PrintArg) -> (Service, Operand) {
        let expr = match arg {
            PrintArg::Text(text) => return (Service::PrintText, self.text(text).as_u32().into()),
            PrintArg::Value(expr) => *expr,
        };
        let value = self.expr(expr);
        match self.class_of(expr) {
            None => (
                if self.facts.form.type_of(expr) == Base::Bool {
                    Service::PrintText
                } else {
                    Service::PrintInt
                },
                value,
            ),
            Some(class) if self.layout.representation[class] == Representation::Object => {
                (Service::PrintName, value)
            }
            Some(class) => {
                let first = self.class_texts(class).as_u32().into();
                (Service::PrintText, self.builder.value(Op::Pure(Pure::Add), &[value, first], Kind::Int))
            }
        }
    }

    fn text(&mut self, text: &str) -> TextId {
        *self.made.texts.entry(text.to_owned()).or_insert_with(|| self.module.texts.push(text.to_owned()))
    }

    /// What a free or restricted name prints as.
    pub(super) fn name_text(&mut self, name: Var) -> TextId {
        let decl = &self.facts.form.program.vars[name];
        if matches!(decl.binding, Binding::Free(_)) { self.text(&decl.name) } else { TextId::from_u32(FRESH) }
    }

    /// The first of the texts of a static class's names, which follow one another.
    fn class_texts(&mut self, class: NameClass) -> TextId {
        if let Some(first) = self.made.class_texts[class] {
            return first;
        }
        let texts: Vec<TextId> =
            self.facts.flow.classes[class].members.iter().map(|&name| self.name_text(name)).collect();
        let first = self.module.texts.next_key();
        for text in texts {
            self.module.texts.push(self.module.texts[text].clone());
        }
        *self.made.class_texts[class].insert(first)
    }
}
