//! Builds a derivation from the root up, without keeping it.
//!
//! A rule does not call the rules for its premises. Its operands are evaluated first, onto its thread's stack
//! of values. Its function then takes them from there, and leaves the other premises on the thread's stack of
//! obligations, the last one first. So a deep derivation costs memory up to the cap and never the host's
//! stack, and a thread can be set aside between any two obligations. Nothing waits for a last premise, so
//! loops and tail calls run in constant space.

use wcc_frontend::wc::ast::{ExprId, Program, StmtId, VarId};
use wcc_ir::{Fault, FaultKind, Span};

use super::calls::MethodTable;
use super::observer::{Fact, Goal, Interest, Observer, Outcome};
use super::operands::Operands;
use super::parallel::Locks;
use super::state::{ObjectId, State, Value};
use super::threads::{Next, THREAD_BYTES, Threads};
use super::variables::{Caller, VariableEnv};
use super::{End, expressions, statements};
use crate::world::{Caps, Stop, World};

/// How much the heap may grow, at least, between two collections.
const NURSERY_BYTES: usize = 256 << 10;

/// Something that remains to be derived.
#[derive(Clone, Copy)]
pub(super) enum Obligation {
    Stmt(StmtId),
    Expr(ExprId),
    /// The rule for a statement or an expression, once its operands have their values.
    StmtRule(StmtId),
    ExprRule(ExprId),
    /// The statements of the sequence `stmt` from this one on, of which there is at least one.
    Rest {
        stmt: StmtId,
        from: usize,
    },
    /// This `while` once more, unless its body leaves it.
    Again(StmtId),
    /// The rounds of this `for` that come `after` the present one, likewise.
    Rounds {
        stmt: StmtId,
        after: i64,
        to: i64,
    },
    /// The write of the last value to a variable.
    Store(VarId),
    /// The end of the scope of the variables above this height.
    Unbind(usize),
    /// The end of a call, which is an expression or else drops any result.
    Resume {
        caller: Caller,
        wants_result: bool,
    },
    /// The end of a `lock`.
    Unlock(ObjectId),
    /// The end of a judgement that the observer awaits, about a statement or about this expression.
    Conclusion(Option<ExprId>),
}

pub(super) struct Interpreter<'p, 'r, O> {
    pub program: &'p Program,
    operands: &'r Operands,
    pub methods: MethodTable<'p>,
    pub state: State<'p>,
    pub variables: VariableEnv,
    pub threads: Threads,
    pub locks: Locks,
    pub world: &'r mut dyn World,
    pub observer: &'r mut O,
    caps: Caps,
    collect_at: usize,
}

impl<'p, 'r, O: Observer> Interpreter<'p, 'r, O> {
    pub(super) fn new(
        program: &'p Program,
        operands: &'r Operands,
        world: &'r mut dyn World,
        caps: Caps,
        seed: u64,
        observer: &'r mut O,
    ) -> Self {
        Self {
            program,
            operands,
            methods: MethodTable::declare(program),
            state: State::new(program),
            variables: VariableEnv::new(),
            threads: Threads::new(seed),
            locks: Locks::default(),
            world,
            observer,
            caps,
            collect_at: NURSERY_BYTES.min(caps.heap),
        }
    }

    pub(super) fn run(mut self) -> Result<(End, State<'p>), Stop> {
        self.wc_dclc()?;
        self.oblige(Obligation::Stmt(self.program.main));
        loop {
            while self.threads.turn > 0
                && let Some(obligation) = self.threads.running.pending.pop()
            {
                self.discharge(obligation)?;
            }
            match self.threads.switch(&mut self.variables) {
                Next::Turn => {}
                Next::Finished => return Ok((End::Finished, self.state)),
                Next::Stuck => return Ok((End::Stuck(self.locks.first_wait()), self.state)),
            }
        }
    }

    /// Takes at most one atomic step, or else only reads that all fit in the present turn.
    fn discharge(&mut self, obligation: Obligation) -> Result<(), Stop> {
        match obligation {
            Obligation::Stmt(stmt) | Obligation::Again(stmt) => self.statement(stmt)?,
            Obligation::Expr(expr) => self.expression(expr)?,
            Obligation::StmtRule(stmt) => self.statement_rule(stmt)?,
            Obligation::ExprRule(expr) => self.expression_rule(expr)?,
            Obligation::Rest { stmt, from } => self.wc_seq(stmt, from),
            Obligation::Rounds { stmt, after, to } if after < to => self.rounds(stmt, after + 1, to),
            Obligation::Rounds { .. } => {}
            Obligation::Store(var) => self.wc_assv(var),
            Obligation::Unbind(height) => self.variables.unbind(height),
            Obligation::Resume { caller, .. } => self.variables.leave(caller),
            Obligation::Unlock(object) => self.unlock(object),
            Obligation::Conclusion(None) => self.end(Outcome::Done),
            Obligation::Conclusion(Some(expr)) => self.end_expression(expr),
        }
        Ok(())
    }

    /// `env_T ⊢ ⟨S, env_SV⟩ → env_SV'`.
    fn statement(&mut self, stmt: StmtId) -> Result<(), Stop> {
        self.observer.step()?;
        if self.begin(Goal::Stmt(stmt)) {
            self.oblige(Obligation::Conclusion(None));
        }
        if let Some(rule) = statements::rule_for(&self.program.stmts[stmt].kind) {
            self.rule(rule);
        }
        let row = &self.operands.stmts[stmt];
        if row.steps < self.threads.turn {
            self.at_once(&row.operands)?;
            return self.statement_rule(stmt);
        }
        self.oblige(Obligation::StmtRule(stmt));
        self.evaluate(&row.operands)
    }

    /// `env_SV ⊢ e →e v`. The value is on the stack once the obligations that this adds are gone.
    pub(super) fn expression(&mut self, expr: ExprId) -> Result<(), Stop> {
        let awaited = self.begin(Goal::Expr(expr));
        self.rule(expressions::rule_for(&self.program.exprs[expr].kind));
        let row = &self.operands.exprs[expr];
        if row.steps < self.threads.turn {
            self.at_once(&row.operands)?;
            self.expression_rule(expr)?;
            if awaited {
                self.end_expression(expr);
            }
            return Ok(());
        }
        if awaited {
            self.oblige(Obligation::Conclusion(Some(expr)));
        }
        self.oblige(Obligation::ExprRule(expr));
        self.evaluate(&row.operands)
    }

    /// Arranges for `operands` to get their values: from left to right if there is a call among them, and
    /// otherwise side by side, each in a thread of its own. So in `(a + b) * c`, `c` may be read second.
    fn evaluate(&mut self, operands: &[ExprId]) -> Result<(), Stop> {
        if self.operands.steps(operands) < self.threads.turn {
            return self.at_once(operands);
        }
        if self.operands.race(operands) {
            self.make_room(
                operands.len().saturating_mul(THREAD_BYTES),
                self.program.exprs[operands[0]].span,
            )?;
            operands.iter().for_each(|&operand| self.threads.start_operand(Obligation::Expr(operand)));
        } else {
            operands.iter().rev().for_each(|&operand| self.oblige(Obligation::Expr(operand)));
        }
        Ok(())
    }

    /// Evaluates operands whose reads all fit in the present turn. No thread can tell in what order they come.
    #[inline(always)]
    fn at_once(&mut self, operands: &[ExprId]) -> Result<(), Stop> {
        for &operand in operands {
            self.expression(operand)?;
        }
        Ok(())
    }
}

/// The stacks of the running thread.
impl<O> Interpreter<'_, '_, O> {
    pub(super) fn oblige(&mut self, obligation: Obligation) {
        self.threads.running.pending.push(obligation);
    }

    pub(super) fn give(&mut self, value: Value) {
        self.threads.running.values.push(value);
    }

    /// Takes the value of the last operand.
    pub(super) fn take(&mut self) -> Value {
        self.threads.running.values.pop().expect("a rule's operands have their values")
    }

    /// The values of the last `count` operands, from the left.
    pub(super) fn last(&self, count: usize) -> &[Value] {
        let values = &self.threads.running.values;
        &values[values.len() - count..]
    }

    /// Drops the values of the last `count` operands.
    pub(super) fn discard(&mut self, count: usize) {
        let values = &mut self.threads.running.values;
        values.truncate(values.len() - count);
    }
}

/// The caps.
impl<O> Interpreter<'_, '_, O> {
    fn stack_bytes(&self) -> usize {
        self.threads.stack_bytes() + self.variables.bytes()
    }

    pub(super) fn check_stack(&self, span: Span) -> Result<(), Fault> {
        if self.stack_bytes() > self.caps.stack {
            Err(Fault { kind: FaultKind::StackLimit, span })
        } else {
            Ok(())
        }
    }

    /// Sees to it that the heap can take `wanted` bytes more. It may collect, so every value that is still
    /// needed must be on a stack.
    pub(super) fn make_room(&mut self, wanted: usize, span: Span) -> Result<(), Fault> {
        let needed = |this: &Self| (this.state.bytes() + this.threads.heap_bytes()).saturating_add(wanted);
        if needed(self) <= self.collect_at {
            return Ok(());
        }
        self.state.collect(self.threads.roots().chain(self.variables.roots()).chain(self.locks.roots()));
        let needed = needed(self);
        if needed > self.caps.heap {
            return Err(Fault { kind: FaultKind::HeapLimit, span });
        }
        // A collection costs the size of all that it reads, so the next waits until the heap has grown by as
        // much. Near the cap it still waits for an eighth of that.
        let tables = self.state.table_bytes() + self.threads.table_bytes();
        let cost = needed.saturating_add(self.stack_bytes() + tables / 2);
        let roomy = needed.saturating_add(cost).saturating_add(NURSERY_BYTES);
        self.collect_at = roomy.min(self.caps.heap.max(needed.saturating_add(cost / 8)));
        Ok(())
    }
}

/// What the observer is told.
impl<O: Observer> Interpreter<'_, '_, O> {
    /// Tells that a judgement is about to be derived, and says whether the observer wants to hear its end.
    pub(super) fn begin(&mut self, goal: Goal) -> bool {
        if self.threads.running.muted {
            return false;
        }
        let interest = self.observer.begin(goal, &self.state, &self.variables);
        self.threads.running.muted = interest == Interest::Conclusion;
        interest != Interest::Premises
    }

    pub(super) fn rule(&mut self, name: &'static str) {
        if !self.threads.running.muted {
            self.observer.rule(name);
        }
    }

    pub(super) fn fact(&mut self, fact: Fact<'_>) {
        if !self.threads.running.muted {
            self.observer.fact(fact, &self.state);
        }
    }

    pub(super) fn end(&mut self, outcome: Outcome) {
        self.threads.running.muted = false;
        self.observer.end(outcome, &self.state, &self.variables);
    }

    fn end_expression(&mut self, expr: ExprId) {
        self.end(Outcome::Value(expr, self.last(1)[0]));
    }
}
