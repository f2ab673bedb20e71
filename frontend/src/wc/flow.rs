//! The ways in which each statement may end, judged by its syntax alone.

use cranelift_entity::SecondaryMap;

use super::ast::{ExprKind, Program, Range, StmtId, StmtKind, Value};

#[derive(Clone, Copy, Debug, Default)]
pub struct Flow {
    /// Whether it may reach its end.
    pub goes_on: bool,
    /// Whether its translation mentions the signal for its end. Dead code may, as in `return; skip`.
    pub signals: bool,
    /// Whether it holds a `return`, or a `break` or `continue` of a loop around it.
    pub returns: bool,
    pub breaks: bool,
    pub continues: bool,
}

impl Flow {
    const PLAIN: Self = Self { goes_on: true, signals: true, ..Self::NONE };
    const NONE: Self =
        Self { goes_on: false, signals: false, returns: false, breaks: false, continues: false };

    pub fn may_exit_early(self) -> bool {
        self.returns || self.breaks || self.continues
    }

    /// The flow of a choice between the two.
    fn or(self, other: Self) -> Self {
        Self {
            goes_on: self.goes_on || other.goes_on,
            signals: self.signals || other.signals,
            returns: self.returns || other.returns,
            breaks: self.breaks || other.breaks,
            continues: self.continues || other.continues,
        }
    }

    fn then(self, next: Self) -> Self {
        Self { goes_on: self.goes_on && next.goes_on, signals: next.signals, ..self.or(next) }
    }
}

/// Enters in `flows` every statement of `body`. Only if that is a method's that `has_result` is a
/// `while true` with no `break` known not to end.
pub fn analyse(program: &Program, body: StmtId, has_result: bool, flows: &mut SecondaryMap<StmtId, Flow>) {
    let (mut outermost_first, mut next) = (vec![body], 0);
    while let Some(&id) = outermost_first.get(next) {
        outermost_first.extend(program.stmts[id].kind.children());
        next += 1;
    }
    for id in outermost_first.into_iter().rev() {
        flows[id] = match program.stmts[id].kind {
            _ if program.doubts.broken.contains(&id) => Flow::NONE,
            StmtKind::Return(_) => Flow { returns: true, ..Flow::NONE },
            StmtKind::Break => Flow { breaks: true, ..Flow::NONE },
            StmtKind::Continue => Flow { continues: true, ..Flow::NONE },
            StmtKind::Seq(ref row) => row.iter().fold(Flow::PLAIN, |flow, &next| flow.then(flows[next])),
            StmtKind::If { then, otherwise, .. } => flows[then].or(flows[otherwise]),
            StmtKind::Var { body, .. } | StmtKind::Lock { body, .. } => flows[body],
            StmtKind::While { condition, body } => {
                let is_true = matches!(program.exprs[condition].kind, ExprKind::Value(Value::Bool(true)));
                let is_endless = has_result && is_true && !flows[body].breaks;
                Flow { returns: flows[body].returns, ..if is_endless { Flow::NONE } else { Flow::PLAIN } }
            }
            StmtKind::For(Range { body, .. }) => Flow { returns: flows[body].returns, ..Flow::PLAIN },
            StmtKind::Skip
            | StmtKind::Assign { .. }
            | StmtKind::AssignField { .. }
            | StmtKind::AssignElement { .. }
            | StmtKind::ParRange(_)
            | StmtKind::Par(_)
            | StmtKind::Call { .. }
            | StmtKind::Print(_)
            | StmtKind::Read(_)
            | StmtKind::Assert(..) => Flow::PLAIN,
        };
    }
}
