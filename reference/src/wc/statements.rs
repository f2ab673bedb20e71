//! The rules for statements, `env_T ⊢ ⟨S, env_SV⟩ → env_SV'`. Each finds the values of its operands on the
//! stack.

use wcc_frontend::wc::ast::{Assignee, ClassId, Member, PrintArg, StmtId, StmtKind, VarId};
use wcc_ir::{Fault, Span};

use super::machine::{Interpreter, Obligation};
use super::observer::{Goal, Observer};
use super::state::Value;
use crate::world::{self, RunError, Stop};

/// The rule for a `while` depends on its condition, and a `par` has none.
pub(super) fn rule_for(kind: &StmtKind) -> Option<&'static str> {
    Some(match kind {
        StmtKind::While { .. } | StmtKind::Par(_) | StmtKind::ParRange(_) => return None,
        StmtKind::Skip => "wc-skip",
        StmtKind::Var { .. } => "wc-decv",
        StmtKind::Assign { .. } => "wc-assv",
        StmtKind::AssignField { .. } => "wc-assf",
        StmtKind::AssignElement { .. } => "wc-asse",
        StmtKind::Seq(_) => "wc-seq",
        StmtKind::If { .. } => "wc-if",
        StmtKind::For(_) => "wc-for",
        StmtKind::Lock { .. } => "wc-lock",
        StmtKind::Return(_) => "wc-return",
        StmtKind::Break => "wc-break",
        StmtKind::Continue => "wc-continue",
        StmtKind::Call { .. } => "wc-call",
        StmtKind::Print(_) => "wc-print",
        StmtKind::Read(_) => "wc-read",
        StmtKind::Assert(..) => "wc-assert",
    })
}

impl<O: Observer> Interpreter<'_, '_, O> {
    pub(super) fn statement_rule(&mut self, id: StmtId) -> Result<(), Stop> {
        let stmt = &self.program.stmts[id];
        match stmt.kind {
            // wc-skip
            StmtKind::Skip => {}
            StmtKind::Seq(_) => self.wc_seq(id, 0),
            StmtKind::If { then, otherwise, .. } => self.wc_if(then, otherwise),
            StmtKind::While { body, .. } => match self.take().bool() {
                true => self.wc_while_true(id, body),
                false => self.wc_while_false(),
            },
            StmtKind::For(_) => self.wc_for(id),
            StmtKind::Var { var, body, .. } => self.wc_decv(var, body),
            StmtKind::Assign { target, .. } => self.wc_assv(target.var),
            StmtKind::AssignField { enclosing, field, .. } => self.wc_assf(enclosing, field),
            StmtKind::AssignElement { target, .. } => self.wc_asse(target)?,
            StmtKind::Call { method, ref args, .. } => self.wc_call(method, args.len(), stmt.span)?,
            StmtKind::Return(value) => self.wc_return(value.is_some()),
            StmtKind::Break => self.wc_break(),
            StmtKind::Continue => self.wc_continue(),
            StmtKind::Par(ref branches) => self.par(branches, stmt.span)?,
            StmtKind::ParRange(range) => self.par_range(range, stmt.span)?,
            StmtKind::Lock { body, .. } => self.wc_lock(body, stmt.span),
            StmtKind::Print(ref words) => self.wc_print(words)?,
            StmtKind::Read(ref targets) => self.wc_read(targets, stmt.span)?,
            StmtKind::Assert(_, ref words) => self.wc_assert(words, stmt.span)?,
        }
        Ok(())
    }

    /// The premises for the sequence `stmt`, from the one at `from`.
    pub(super) fn wc_seq(&mut self, stmt: StmtId, from: usize) {
        let StmtKind::Seq(row) = &self.program.stmts[stmt].kind else { unreachable!("it is a sequence") };
        if from + 1 < row.len() {
            self.oblige(Obligation::Rest { stmt, from: from + 1 });
        }
        self.oblige(Obligation::Stmt(row[from]));
    }

    fn wc_if(&mut self, then: StmtId, otherwise: StmtId) {
        let branch = if self.take().bool() { then } else { otherwise };
        self.oblige(Obligation::Stmt(branch));
    }

    /// A round counts as a step, so that even `while true do skip` lets the other threads move.
    fn wc_while_true(&mut self, again: StmtId, body: StmtId) {
        self.rule("wc-while_T");
        self.threads.step();
        self.oblige(Obligation::Again(again));
        self.oblige(Obligation::Stmt(body));
    }

    fn wc_while_false(&mut self) {
        self.rule("wc-while_F");
    }

    /// The bounds are evaluated once, and the last premise is the loop with their values.
    fn wc_for(&mut self, stmt: StmtId) {
        let (to, from) = (self.take().int(), self.take().int());
        self.rounds(stmt, from, to);
    }

    pub(super) fn rounds(&mut self, stmt: StmtId, from: i64, to: i64) {
        if self.begin(Goal::Rounds { stmt, from, to }) {
            self.oblige(Obligation::Conclusion(None));
        }
        if from <= to { self.wc_for_true(stmt, from, to) } else { self.rule("wc-for_F") }
    }

    fn wc_for_true(&mut self, stmt: StmtId, from: i64, to: i64) {
        let StmtKind::For(range) = self.program.stmts[stmt].kind else { unreachable!("it is a `for`") };
        self.rule("wc-for_T");
        self.threads.step();
        self.oblige(Obligation::Rounds { stmt, after: from, to });
        self.bind(range.var, Value::Int(from), range.body);
    }

    fn wc_decv(&mut self, var: VarId, body: StmtId) {
        let value = self.take();
        self.bind(var, value, body);
    }

    /// The premise for `body` under `(x, v), env_V`. If an older scope ends where this one does, that is enough.
    fn bind(&mut self, var: VarId, value: Value, body: StmtId) {
        if !matches!(
            self.threads.running.pending.last(),
            Some(Obligation::Unbind(_) | Obligation::Resume { .. })
        ) {
            self.oblige(Obligation::Unbind(self.variables.height()));
        }
        self.variables.bind(var, value);
        self.oblige(Obligation::Stmt(body));
    }

    pub(super) fn wc_assv(&mut self, var: VarId) {
        self.threads.step();
        *self.variables.at(self.program.vars[var].slot) = self.take();
    }

    fn wc_assf(&mut self, enclosing: Option<ClassId>, field: Member) {
        self.threads.step();
        let (object, value) =
            (enclosing.map_or_else(|| self.this(), |class| self.wc_outer(class)), self.take());
        self.state.set(object, self.state.cell(self.state.object(object).shape, field.label), value);
    }
}

/// Input and output, which the paper does not have.
impl<O: Observer> Interpreter<'_, '_, O> {
    /// Takes the values among `words`, and spells them all.
    fn spell(&mut self, words: &[PrintArg]) -> Vec<String> {
        let spell = |word: &PrintArg| match word {
            PrintArg::Text(text) => text.clone(),
            PrintArg::Value(_) => {
                let value = self.take();
                self.state.show(value)
            }
        };
        let mut spelled: Vec<_> = words.iter().rev().map(spell).collect();
        spelled.reverse();
        spelled
    }

    fn wc_print(&mut self, words: &[PrintArg]) -> Result<(), Stop> {
        self.threads.step();
        let line = self.spell(words).join(" ");
        Ok(self.world.print(&line)?)
    }

    /// One step takes all the integers, and each is then written by a step of its own.
    fn wc_read(&mut self, targets: &[Assignee], span: Span) -> Result<(), Stop> {
        self.threads.step();
        let first = self.threads.running.values.len();
        for target in targets.iter().rev() {
            let value = world::read_integer(self.world)?.map_err(|kind| Fault { kind, span })?;
            self.give(Value::Int(value));
            self.oblige(Obligation::Store(target.var));
        }
        self.threads.running.values[first..].reverse();
        Ok(())
    }

    fn wc_assert(&mut self, words: &[PrintArg], span: Span) -> Result<(), RunError> {
        let operands = 1 + words.iter().filter_map(PrintArg::value).count();
        if !self.last(operands)[0].bool() {
            return Err(RunError::assertion(span, &self.spell(words)));
        }
        self.discard(operands);
        Ok(())
    }
}
