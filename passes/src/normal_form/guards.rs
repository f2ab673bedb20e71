//! What the tests above a node have shown.
//!
//! ```text
//! assert!(0 <= i and i < n).P      in P, 0 <= i and i < n
//! if i >= n then P else Q          in Q, i < n
//! ```

use wcc_ir::term::{Action, ExprId, ExprKind};
use wcc_ir::{BinaryOp, Comparison, UnaryOp};

use super::exclusive::same;
use super::{Node, NodeId, NormalForm};

/// How many nodes above one are looked at, and how many operators of each test.
const REACH: usize = 16;

impl NormalForm<'_> {
    /// Comparisons that hold wherever the node is active, each written both ways round.
    fn comparisons_above(&self, node: NodeId) -> Vec<(ExprId, Comparison, ExprId)> {
        let parent = |node: NodeId| self.contexts[node].parent;
        let path = std::iter::successors(Some(node), |&node| Some(parent(node)).filter(|&up| up != node));
        let mut found = Vec::new();
        for child in path.take(REACH) {
            let mut tests = match self.nodes[parent(child)] {
                Node::If { condition, then, .. } => vec![(condition, child == then)],
                Node::Act { prefix, .. } if let Action::Assert(condition, _) = *self.action(prefix) => {
                    vec![(condition, true)]
                }
                _ => continue,
            };
            for _ in 0..REACH {
                let Some((test, holds)) = tests.pop() else { break };
                match (self.program.exprs[test].kind, holds) {
                    (ExprKind::Unary { op: UnaryOp::Not, operand, .. }, _) => tests.push((operand, !holds)),
                    (ExprKind::Binary { op: BinaryOp::And, left, right, .. }, true)
                    | (ExprKind::Binary { op: BinaryOp::Or, left, right, .. }, false) => {
                        tests.extend([(left, holds), (right, holds)]);
                    }
                    (ExprKind::Binary { op: BinaryOp::Comparison(op), left, right, .. }, _) => {
                        let op = if holds { op } else { op.negated() };
                        found.extend([(left, op, right), (right, op.swapped(), left)]);
                    }
                    _ => {}
                }
            }
        }
        found
    }

    pub fn is_never_negative(&self, node: NodeId, expr: ExprId) -> bool {
        let is_enough = |op, bound| match op {
            Comparison::Ge | Comparison::Eq => bound >= 0,
            Comparison::Gt => bound >= -1,
            Comparison::Ne | Comparison::Lt | Comparison::Le => false,
        };
        self.as_int(expr).is_some_and(|number| number >= 0)
            || self.comparisons_above(node).into_iter().any(|(left, op, right)| {
                same(self.program, left, expr) && self.as_int(right).is_some_and(|bound| is_enough(op, bound))
            })
    }

    /// The expressions that are greater than this one at a node.
    pub fn known_above(&self, node: NodeId, expr: ExprId) -> impl Iterator<Item = ExprId> {
        let comparisons = self.comparisons_above(node).into_iter();
        comparisons
            .filter(move |&(left, op, _)| op == Comparison::Lt && same(self.program, left, expr))
            .map(|(.., right)| right)
    }
}
