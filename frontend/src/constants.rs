//! The values of `const` declarations, in both languages.
//!
//! A language hands over each declaration in source order, as a row of [`Node`]s, and afterwards puts the
//! value in place of each use. Arithmetic is exact, as at run time, and `and` and `or` ignore a failure on
//! a side that they do not need: `N != 0 and 8 / N > 1` is `false` when `N` is 0. Types count on both sides.

use rustc_hash::FxHashMap;
use wcc_ir::{Arithmetic, BinaryOp, Comparison, Diagnostic, FaultKind, Span, UnaryOp};

use crate::errors::Errors;
use crate::overrides::{BadOverride, Overrides};
use crate::syntax::leaves::IdentId;

/// What a constant stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Literal {
    Int(i64),
    Bool(bool),
}

impl Literal {
    pub(crate) fn type_name(self) -> &'static str {
        match self {
            Self::Int(_) => "int",
            Self::Bool(_) => "bool",
        }
    }
}

impl std::fmt::Display for Literal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Int(value) => value.fmt(formatter),
            Self::Bool(value) => value.fmt(formatter),
        }
    }
}

/// A node of a constant expression. In a row, each comes after its operands, and brackets are left out.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Node {
    Literal(Literal),
    /// A use of the constant that this identifier declares.
    Constant(IdentId),
    /// A leaf whose error has been reported.
    Unknown,
    /// An operator, with its own span.
    Unary(UnaryOp, Span),
    Binary(BinaryOp, Span),
}

/// The constants of one source.
#[derive(Debug, Default)]
pub struct Constants {
    overrides: Overrides,
    values: FxHashMap<IdentId, Literal>,
    /// The name of each, with a value of its declared type unless that is in error.
    declared: Vec<(String, Option<Literal>)>,
}

/// An expression that has been evaluated.
#[derive(Clone, Copy)]
struct Operand {
    /// `None` after an error. With a `fault`, it only tells the type.
    value: Option<Literal>,
    fault: Option<(FaultKind, Span)>,
    span: Span,
}

impl Constants {
    pub fn new(overrides: &Overrides) -> Self {
        Self { overrides: overrides.clone(), ..Self::default() }
    }

    /// Checks that each override has replaced the value of a constant of its own type.
    pub fn check_overrides(&self) -> Result<(), BadOverride> {
        self.overrides.check(&self.declared)
    }

    /// The value of the constant that `declaration` declares. `None` if it is none, or is in error.
    pub(crate) fn value(&self, declaration: IdentId) -> Option<Literal> {
        self.values.get(&declaration).copied()
    }

    /// Declares `const name = expr`. If its value is replaced, only the types in `expr` count.
    pub(crate) fn declare(
        &mut self,
        declaration: IdentId,
        name: &str,
        expr: impl IntoIterator<Item = (Node, Span)>,
        errors: &mut Errors,
    ) {
        let written = self.run(expr, errors);
        self.declared.push((name.into(), written.value));
        let has_its_type =
            |new: &Literal| written.value.is_some_and(|old| old.type_name() == new.type_name());
        let value = self.overrides.get(name).filter(has_its_type).or_else(|| written.result(errors));
        self.values.extend(value.map(|value| (declaration, value)));
    }

    /// The value of a constant expression. With `None` comes an error, unless a leaf has had one.
    pub(crate) fn evaluate(
        &self,
        expr: impl IntoIterator<Item = (Node, Span)>,
        errors: &mut Errors,
    ) -> Option<Literal> {
        self.run(expr, errors).result(errors)
    }

    fn run(&self, expr: impl IntoIterator<Item = (Node, Span)>, errors: &mut Errors) -> Operand {
        let mut operands = Vec::<Operand>::new();
        let pop = |operands: &mut Vec<Operand>| operands.pop().expect("a node comes after its operands");
        for (node, span) in expr {
            let (value, fault) = match node {
                Node::Literal(value) => (Some(value), None),
                Node::Constant(declaration) => (self.value(declaration), None),
                Node::Unknown => (None, None),
                Node::Unary(op, at) => unary(op, at, pop(&mut operands), errors).unzip(),
                Node::Binary(op, at) => {
                    let right = pop(&mut operands);
                    binary(op, at, pop(&mut operands), right, errors).unzip()
                }
            };
            operands.push(Operand { value, fault: fault.flatten(), span });
        }
        pop(&mut operands)
    }
}

impl Operand {
    fn result(self, errors: &mut Errors) -> Option<Literal> {
        let Some((kind, at)) = self.fault else { return self.value };
        errors.malformed(|| Diagnostic::new("this constant cannot be evaluated", at, kind.message()));
        None
    }

    fn int(self, symbol: &str, errors: &mut Errors) -> Option<i64> {
        match self.value? {
            Literal::Int(value) => Some(value),
            Literal::Bool(_) => self.mismatch("int", "bool", format!("`{symbol}` works on `int`"), errors),
        }
    }

    fn bool(self, symbol: &str, errors: &mut Errors) -> Option<bool> {
        match self.value? {
            Literal::Bool(value) => Some(value),
            Literal::Int(_) => self.mismatch("bool", "int", format!("`{symbol}` works on `bool`"), errors),
        }
    }

    /// A constant with no value leaves nothing to translate, so this is more than a type error.
    fn mismatch<T>(self, expected: &str, found: &str, help: String, errors: &mut Errors) -> Option<T> {
        errors.malformed(|| {
            let message = format!("mismatched types: expected `{expected}`, found `{found}`");
            Diagnostic::new(message, self.span, format!("this has the type `{found}`")).help(help)
        });
        None
    }
}

/// A value, and the failure that makes it a mere stand-in if there is one.
type Outcome = (Literal, Option<(FaultKind, Span)>);

fn unary(op: UnaryOp, at: Span, operand: Operand, errors: &mut Errors) -> Option<Outcome> {
    Some(match op {
        UnaryOp::Not => (Literal::Bool(!operand.bool(op.symbol(), errors)?), operand.fault),
        UnaryOp::Neg => {
            let (value, fault) = arithmetic(Arithmetic::Sub, at, 0, operand.int(op.symbol(), errors)?);
            (value, operand.fault.or(fault))
        }
    })
}

fn binary(op: BinaryOp, at: Span, left: Operand, right: Operand, errors: &mut Errors) -> Option<Outcome> {
    let (symbol, earlier) = (op.symbol(), left.fault.or(right.fault));
    Some(match op {
        BinaryOp::And | BinaryOp::Or => {
            let (first, second) = left.bool(symbol, errors).zip(right.bool(symbol, errors))?;
            match first == (op == BinaryOp::Or) {
                true => (Literal::Bool(first), left.fault),
                false => (Literal::Bool(second), earlier),
            }
        }
        BinaryOp::Comparison(op @ (Comparison::Eq | Comparison::Ne)) => {
            let (first, second) = left.value.zip(right.value)?;
            if first.type_name() != second.type_name() {
                let help = "only values of one type can be compared".into();
                return right.mismatch(first.type_name(), second.type_name(), help, errors);
            }
            (Literal::Bool((first == second) == (op == Comparison::Eq)), earlier)
        }
        BinaryOp::Comparison(op) => {
            let (first, second) = left.int(symbol, errors).zip(right.int(symbol, errors))?;
            (Literal::Bool(op.holds(first, second)), earlier)
        }
        BinaryOp::Arithmetic(op) => {
            let (first, second) = left.int(symbol, errors).zip(right.int(symbol, errors))?;
            let (value, fault) = arithmetic(op, at, first, second);
            (value, earlier.or(fault))
        }
    })
}

fn arithmetic(op: Arithmetic, at: Span, left: i64, right: i64) -> Outcome {
    let (value, divides) = (op.exact(left, right), matches!(op, Arithmetic::Div | Arithmetic::Rem));
    let kind = if divides && right == 0 { FaultKind::ZeroDivisor } else { FaultKind::Overflow };
    (Literal::Int(value.unwrap_or(0)), value.is_none().then_some((kind, at)))
}
