//! The big-step rules for expressions and statements, one function each.
//!
//! A rule for a statement does not call the rules for its premises. It leaves them on a stack,
//! the last premise first, so a deep derivation costs heap up to the cap and never the host's
//! stack. Nothing waits for a last premise, so loops and tail calls run in constant space.

use smallvec::SmallVec;
use wcc_frontend::wc::ast::{
    Assignee, ClassId, ExprId, ExprKind, Member, PrintArg, Program, StmtId, StmtKind, Value, VarId,
};
use wcc_ir::{BinaryOp, Comparison, Fault, FaultKind, Span, UnaryOp};

use super::environments::{MethodTable, SavedEnv, State, VariableEnv, declare, show};
use super::observer::{Fact, Goal, Interest, Observer};
use crate::operators;
use crate::world::{self, Caps, Stop, World};

/// What remains to be derived.
#[derive(Clone, Copy)]
enum Obligation<'p> {
    Premise(StmtId),
    /// The rest of a sequence; never empty.
    Premises(&'p [StmtId]),
    /// The `env_V` in the conclusion of wc-decv or wc-call.
    Restore(SavedEnv),
    /// The end of a judgement that the observer awaits.
    Conclusion,
}

pub(super) struct Interpreter<'p, O> {
    program: &'p Program,
    methods: MethodTable<'p>,
    state: State,
    variables: VariableEnv,
    pending: Vec<Obligation<'p>>,
    stack_cap: usize,
    world: &'p mut dyn World,
    observer: &'p mut O,
    /// Whether the observer awaits a conclusion and wants to hear nothing until then.
    muted: bool,
}

const TYPED: &str = "a well-typed program is never stuck";

fn int(value: Value) -> i64 {
    let Value::Int(value) = value else { unreachable!("{TYPED}") };
    value
}

fn bool(value: Value) -> bool {
    let Value::Bool(value) = value else { unreachable!("{TYPED}") };
    value
}

fn class(value: Value) -> ClassId {
    let Value::Class(class) = value else { unreachable!("{TYPED}") };
    class
}

impl<'p, O: Observer> Interpreter<'p, O> {
    pub(super) fn new(
        program: &'p Program,
        world: &'p mut dyn World,
        caps: Caps,
        observer: &'p mut O,
    ) -> Self {
        let (state, methods) = declare(program);
        let (variables, pending) = (VariableEnv::default(), Vec::new());
        Self {
            program,
            methods,
            state,
            variables,
            pending,
            stack_cap: caps.stack,
            world,
            observer,
            muted: false,
        }
    }

    /// `env_T ⊢ ⟨S, env_SV⟩ → env_SV'`.
    pub(super) fn derive(mut self, main: StmtId) -> Result<State, Stop> {
        self.pending.push(Obligation::Premise(main));
        while let Some(pending) = self.pending.pop() {
            match pending {
                Obligation::Premise(stmt) => self.statement(stmt)?,
                Obligation::Premises(stmts) => self.in_order(stmts),
                Obligation::Restore(scope) => self.variables.restore(scope),
                Obligation::Conclusion => self.end(None),
            }
        }
        Ok(self.state)
    }

    fn in_order(&mut self, stmts: &'p [StmtId]) {
        if stmts.len() > 1 {
            self.pending.push(Obligation::Premises(&stmts[1..]));
        }
        self.pending.push(Obligation::Premise(stmts[0]));
    }

    /// Arranges for the current `env_V` to be restored when the statement at hand ends. If an older one is to
    /// be restored at that very point, as after a tail call, nothing is added and the older one is returned.
    fn save_scope(&mut self) -> SavedEnv {
        if let Some(&Obligation::Restore(older)) = self.pending.last() {
            return older;
        }
        let scope = self.variables.scope();
        self.pending.push(Obligation::Restore(scope));
        scope
    }

    /// Tells the observer that a judgement is about to be derived, and says whether it wants to hear its end.
    fn begin(&mut self, goal: Goal) -> bool {
        if self.muted {
            return false;
        }
        let interest = self.observer.begin(goal, &self.state, &self.variables);
        self.muted = interest == Interest::Conclusion;
        interest != Interest::Premises
    }

    fn rule(&mut self, name: &'static str) {
        if !self.muted {
            self.observer.rule(name);
        }
    }

    fn fact(&mut self, fact: Fact<'_>) {
        if !self.muted {
            self.observer.fact(fact);
        }
    }

    fn end(&mut self, value: Option<Value>) {
        self.muted = false;
        self.observer.end(value, &self.state, &self.variables);
    }
}

/// Expressions: `env_SV ⊢ e →e v`.
impl<O: Observer> Interpreter<'_, O> {
    fn evaluate(&mut self, expr: ExprId) -> Result<Value, Stop> {
        let awaited = self.begin(Goal::Expr(expr));
        let value = match self.program.exprs[expr].kind {
            ExprKind::Value(value) => self.wc_val(value),
            ExprKind::Var(var) => self.wc_var(Some(var)),
            ExprKind::This => self.wc_var(None),
            ExprKind::Field { object, field } => self.wc_field(object, field)?,
            ExprKind::Unary { op, at, operand } => self.wc_op_unary(op, at, operand)?,
            ExprKind::Binary { op, at, left, right } => self.wc_op_binary(op, at, left, right)?,
            ExprKind::Eof => self.wc_eof()?,
            _ => todo!(),
        };
        if awaited {
            self.end(Some(value));
        }
        Ok(value)
    }

    fn wc_val(&mut self, value: Value) -> Value {
        self.rule("wc-val");
        value
    }

    /// `None` is the variable `this`.
    fn wc_var(&mut self, var: Option<VarId>) -> Value {
        self.rule("wc-var");
        match var {
            Some(var) => *self.variables.at(self.program.vars[var].slot),
            None => Value::Class(self.variables.this().expect(TYPED)),
        }
    }

    fn wc_field(&mut self, object: ExprId, field: Member) -> Result<Value, Stop> {
        self.rule("wc-field");
        let object = class(self.evaluate(object)?);
        Ok(self.state.get(object, field.label))
    }

    fn wc_op_unary(&mut self, op: UnaryOp, span: Span, operand: ExprId) -> Result<Value, Stop> {
        self.rule("wc-op");
        let operand = self.evaluate(operand)?;
        let result = match op {
            UnaryOp::Neg => Value::Int(operators::negate(int(operand)).map_err(|kind| Fault { kind, span })?),
            UnaryOp::Not => Value::Bool(!bool(operand)),
        };
        self.fact(Fact::Unary(op, operand, result));
        Ok(result)
    }

    fn wc_op_binary(&mut self, op: BinaryOp, span: Span, left: ExprId, right: ExprId) -> Result<Value, Stop> {
        self.rule("wc-op");
        let left = self.evaluate(left)?;
        if let (BinaryOp::And, Value::Bool(false)) | (BinaryOp::Or, Value::Bool(true)) = (op, left) {
            return Ok(left);
        }
        let right = self.evaluate(right)?;
        let result = match op {
            BinaryOp::And | BinaryOp::Or => right,
            BinaryOp::Comparison(Comparison::Eq) => Value::Bool(left == right),
            BinaryOp::Comparison(Comparison::Ne) => Value::Bool(left != right),
            BinaryOp::Comparison(op) => Value::Bool(operators::compare(op, int(left), int(right))),
            BinaryOp::Arithmetic(op) => Value::Int(
                operators::arithmetic(op, int(left), int(right)).map_err(|kind| Fault { kind, span })?,
            ),
        };
        self.fact(Fact::Binary(op, left, right, result));
        Ok(result)
    }
}

/// Statements: `env_T ⊢ ⟨S, env_SV⟩ → env_SV'`.
impl<'p, O: Observer> Interpreter<'p, O> {
    fn statement(&mut self, id: StmtId) -> Result<(), Stop> {
        self.observer.step()?;
        if self.begin(Goal::Stmt(id)) {
            self.pending.push(Obligation::Conclusion);
        }
        let stmt = &self.program.stmts[id];
        match stmt.kind {
            StmtKind::Skip => self.wc_skip(),
            StmtKind::Seq(ref stmts) => self.wc_seq(stmts),
            StmtKind::If { condition, then, otherwise } => self.wc_if(condition, then, otherwise)?,
            StmtKind::While { condition, body } => match bool(self.evaluate(condition)?) {
                true => self.wc_while_true(body, id),
                false => self.wc_while_false(),
            },
            StmtKind::Var { var, init, body } => self.wc_decv(var, init, body)?,
            StmtKind::Assign { target, value } => self.wc_assv(target.var, value)?,
            StmtKind::AssignField { field, value, .. } => self.wc_assf(field, value)?,
            StmtKind::Call { receiver, method, ref args } => {
                self.wc_call(receiver, method, args, stmt.span)?
            }
            StmtKind::Print(ref args) => self.wc_print(args)?,
            StmtKind::Read(ref targets) => self.wc_read(targets, stmt.span)?,
            StmtKind::Assert(condition, _) => self.wc_assert(condition, stmt.span)?,
            _ => todo!(),
        }
        Ok(())
    }

    fn wc_skip(&mut self) {
        self.rule("wc-skip");
    }

    fn wc_seq(&mut self, stmts: &'p [StmtId]) {
        self.rule("wc-seq");
        self.in_order(stmts);
    }

    fn wc_if(&mut self, condition: ExprId, then: StmtId, otherwise: StmtId) -> Result<(), Stop> {
        self.rule("wc-if");
        let branch = if bool(self.evaluate(condition)?) { then } else { otherwise };
        self.pending.push(Obligation::Premise(branch));
        Ok(())
    }

    fn wc_while_true(&mut self, body: StmtId, again: StmtId) {
        self.rule("wc-while_T");
        self.pending.extend([Obligation::Premise(again), Obligation::Premise(body)]);
    }

    fn wc_while_false(&mut self) {
        self.rule("wc-while_F");
    }

    fn wc_decv(&mut self, var: VarId, init: ExprId, body: StmtId) -> Result<(), Stop> {
        self.rule("wc-decv");
        let value = self.evaluate(init)?;
        self.save_scope();
        self.variables.bind(var, value);
        self.pending.push(Obligation::Premise(body));
        Ok(())
    }

    fn wc_assv(&mut self, var: VarId, value: ExprId) -> Result<(), Stop> {
        self.rule("wc-assv");
        *self.variables.at(self.program.vars[var].slot) = self.evaluate(value)?;
        Ok(())
    }

    fn wc_assf(&mut self, field: Member, value: ExprId) -> Result<(), Stop> {
        self.rule("wc-assf");
        let value = self.evaluate(value)?;
        self.state.set(self.variables.this().expect(TYPED), field.label, value);
        Ok(())
    }

    fn wc_call(&mut self, receiver: ExprId, name: Member, args: &[ExprId], span: Span) -> Result<(), Stop> {
        self.rule("wc-call");
        let receiver = class(self.evaluate(receiver)?);
        let method = self.methods.get(receiver, name.label);
        self.fact(Fact::Method(receiver, method));
        let values = args.iter().map(|&arg| self.evaluate(arg)).collect::<Result<SmallVec<[_; 4]>, _>>()?;
        let caller = self.save_scope();
        self.variables.enter(receiver, caller);
        for (&param, value) in method.params.iter().zip(values) {
            self.variables.bind(param, value);
        }
        self.pending.push(Obligation::Premise(method.body));
        if size_of_val(self.pending.as_slice()) + self.variables.bytes() > self.stack_cap {
            return Err(Fault { kind: FaultKind::StackLimit, span }.into());
        }
        Ok(())
    }
}

/// Input and output, which the paper does not have.
impl<O: Observer> Interpreter<'_, O> {
    fn wc_print(&mut self, args: &[PrintArg]) -> Result<(), Stop> {
        self.rule("wc-print");
        let words = args.iter().map(|arg| match *arg {
            PrintArg::Text(ref text) => Ok(text.clone()),
            PrintArg::Value(expr) => self.evaluate(expr).map(|value| show(self.program, value)),
        });
        let line = words.collect::<Result<Vec<_>, _>>()?.join(" ");
        Ok(self.world.print(&line)?)
    }

    fn wc_read(&mut self, targets: &[Assignee], span: Span) -> Result<(), Stop> {
        self.rule("wc-read");
        for target in targets {
            let value = world::read_integer(self.world)?.map_err(|kind| Fault { kind, span })?;
            *self.variables.at(self.program.vars[target.var].slot) = Value::Int(value);
        }
        Ok(())
    }

    fn wc_eof(&mut self) -> Result<Value, Stop> {
        self.rule("wc-eof");
        Ok(Value::Bool(world::at_eof(self.world)?))
    }

    fn wc_assert(&mut self, condition: ExprId, span: Span) -> Result<(), Stop> {
        self.rule("wc-assert");
        if bool(self.evaluate(condition)?) {
            Ok(())
        } else {
            Err(Fault { kind: FaultKind::Assertion, span }.into())
        }
    }
}
