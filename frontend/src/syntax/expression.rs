//! Gives a flat row of operators and operands its shape, by precedence and with no recursion.

use std::iter::Peekable;

use wcc_ir::{Arithmetic, BinaryOp, Comparison, Diagnostic, Span, UnaryOp};

use super::reader::LeafReader;
use super::{Pair, Pairs, Rule};

/// How a language builds the nodes of its expressions. Each node is built right after its operands.
pub trait ExprBuilder<'a> {
    type Expr;

    fn reader(&mut self) -> &mut LeafReader<'a>;
    /// The operand that starts with `atom`, with whatever of `rest` belongs to it.
    fn operand(&mut self, atom: Pair<'a>, rest: &mut Peekable<Pairs<'a>>) -> Self::Expr;
    fn unary(&mut self, op: UnaryOp, at: Span, operand: Self::Expr) -> Self::Expr;
    fn binary(&mut self, op: BinaryOp, at: Span, left: Self::Expr, right: Self::Expr) -> Self::Expr;
    /// What stands for `a < b` in `a < b < c`, which is an error.
    fn chained(&mut self, comparison: Self::Expr) -> Self::Expr;
}

/// An operator that waits for its last operand.
enum Unfinished<E> {
    Unary(UnaryOp, Span),
    Binary(BinaryOp, Span, E),
}

/// Builds the expression that `pair` holds.
pub fn build<'a, L: ExprBuilder<'a>>(language: &mut L, pair: Pair<'a>) -> L::Expr {
    let mut row = pair.into_inner().peekable();
    let mut pending = Vec::new();
    loop {
        let pair = row.next().expect("the grammar ends a row with an operand");
        match pair.as_rule() {
            Rule::negate => pending.push(Unfinished::Unary(UnaryOp::Neg, language.reader().span(&pair))),
            Rule::not => pending.push(Unfinished::Unary(UnaryOp::Not, language.reader().span(&pair))),
            _ => {
                let operand = language.operand(pair, &mut row);
                let next = row.next().map(|pair| {
                    let reader = language.reader();
                    let at = reader.span(&pair);
                    (binary_op(reader.text(at)), at)
                });
                let left = reduce(language, &mut pending, operand, next);
                let Some((op, at)) = next else { return left };
                pending.push(Unfinished::Binary(op, at, left));
            }
        }
    }
}

/// Applies to `operand` the pending operators that bind at least as tightly as `next`.
fn reduce<'a, L: ExprBuilder<'a>>(
    language: &mut L,
    pending: &mut Vec<Unfinished<L::Expr>>,
    mut operand: L::Expr,
    next: Option<(BinaryOp, Span)>,
) -> L::Expr {
    let floor = next.map_or(0, |(op, _)| wcc_ir::print::binary_precedence(op));
    while let Some(operator) = pending.pop_if(|operator| operator.precedence() >= floor) {
        operand = match operator {
            Unfinished::Unary(op, at) => language.unary(op, at, operand),
            Unfinished::Binary(op, at, left) => {
                let built = language.binary(op, at, left, operand);
                match (op, next) {
                    (BinaryOp::Comparison(_), Some((BinaryOp::Comparison(_), second))) => {
                        language.reader().errors.syntax(|| chained(at, second));
                        language.chained(built)
                    }
                    _ => built,
                }
            }
        };
    }
    operand
}

impl<E> Unfinished<E> {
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
