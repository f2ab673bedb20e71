//! Gives a flat row of operators and operands its shape, by precedence and with no recursion.

use std::iter::Peekable;

use wcc_ir::{Arithmetic, BinaryOp, Comparison, Diagnostic, Span, UnaryOp};

use super::{Pair, Pairs, Rule, tokens};
use crate::errors::Errors;

/// How a language builds its expressions.
pub trait Expressions<'a> {
    type Expr;

    /// The operand that starts with `atom`, with whatever of `rest` belongs to it.
    fn operand(&mut self, atom: Pair<'a>, rest: &mut Peekable<Pairs<'a>>) -> Self::Expr;
    fn unary(&mut self, op: UnaryOp, at: Span, operand: Self::Expr) -> Self::Expr;
    fn binary(&mut self, op: BinaryOp, at: Span, left: Self::Expr, right: Self::Expr) -> Self::Expr;
    fn errors(&mut self) -> &mut Errors;
}

/// An operator that waits for its last operand.
enum Pending<E> {
    Unary(UnaryOp, Span),
    Binary(BinaryOp, Span, E),
}

/// Builds the expression that `pair` holds.
pub fn build<'a, L: Expressions<'a>>(language: &mut L, pair: Pair<'a>) -> L::Expr {
    let mut row = pair.into_inner().peekable();
    let mut pending = Vec::new();
    loop {
        let pair = row.next().expect("the grammar ends a row with an operand");
        match pair.as_rule() {
            Rule::negate => pending.push(Pending::Unary(UnaryOp::Neg, tokens::span(&pair))),
            Rule::not => pending.push(Pending::Unary(UnaryOp::Not, tokens::span(&pair))),
            _ => {
                let operand = language.operand(pair, &mut row);
                let next = row.next().map(|pair| (binary_op(tokens::text(&pair)), tokens::span(&pair)));
                let left = reduce(language, &mut pending, operand, next);
                let Some((op, at)) = next else { return left };
                pending.push(Pending::Binary(op, at, left));
            }
        }
    }
}

/// Applies to `operand` the pending operators that bind at least as tightly as `next`.
fn reduce<'a, L: Expressions<'a>>(
    language: &mut L,
    pending: &mut Vec<Pending<L::Expr>>,
    mut operand: L::Expr,
    next: Option<(BinaryOp, Span)>,
) -> L::Expr {
    let floor = next.map_or(0, |(op, _)| wcc_ir::print::binary_precedence(op));
    while let Some(operator) = pending.pop_if(|operator| operator.precedence() >= floor) {
        operand = match operator {
            Pending::Unary(op, at) => language.unary(op, at, operand),
            Pending::Binary(op, at, left) => {
                if let (BinaryOp::Comparison(_), Some((BinaryOp::Comparison(_), second))) = (op, next) {
                    language.errors().skipping(chained(at, second));
                }
                language.binary(op, at, left, operand)
            }
        };
    }
    operand
}

impl<E> Pending<E> {
    fn precedence(&self) -> u8 {
        match *self {
            Self::Unary(op, _) => wcc_ir::print::unary_precedence(op),
            Self::Binary(op, ..) => wcc_ir::print::binary_precedence(op),
        }
    }
}

fn chained(first: Span, second: Span) -> Diagnostic {
    Diagnostic::new("comparisons do not chain", second, "a second comparison")
        .note(first, "the first")
        .help("write `a < b and b < c`, or put one comparison in brackets")
}

fn binary_op(spelling: &str) -> BinaryOp {
    match spelling {
        "+" => BinaryOp::Arithmetic(Arithmetic::Add),
        "-" | "−" => BinaryOp::Arithmetic(Arithmetic::Sub),
        "*" | "×" => BinaryOp::Arithmetic(Arithmetic::Mul),
        "/" => BinaryOp::Arithmetic(Arithmetic::Div),
        "%" => BinaryOp::Arithmetic(Arithmetic::Rem),
        "=" | "==" => BinaryOp::Comparison(Comparison::Eq),
        "!=" | "≠" | "=\u{338}" => BinaryOp::Comparison(Comparison::Ne),
        "<" => BinaryOp::Comparison(Comparison::Lt),
        "<=" | "≤" => BinaryOp::Comparison(Comparison::Le),
        ">" => BinaryOp::Comparison(Comparison::Gt),
        ">=" | "≥" => BinaryOp::Comparison(Comparison::Ge),
        "and" | "&&" | "∧" => BinaryOp::And,
        "or" | "||" | "∨" => BinaryOp::Or,
        other => unreachable!("the grammar has no operator `{other}`"),
    }
}
