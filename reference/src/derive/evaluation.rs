//! The derivation of a WC run, recorded by watching the reference interpreter.
//!
//! A run may be far longer than anyone can read, so the record keeps only as many levels of the
//! tree as a budget of judgements allows.

use rustc_hash::FxHashMap;
use wcc_frontend::wc::ast::{Program, StmtId, VarId};
use wcc_ir::Span;

use super::MAX_DEPTH;
use super::formula::{EnvName, Formula, code, list, map, math, prose};
use super::proof::Proof;
use super::sketch::Sketch;
use super::states::{StateNames, spell};
use super::wc_variables::Annotated;
use crate::wc::{Exit, Fact, Goal, Interest, Observer, Outcome, State, Value, VariableEnv};
use crate::world::Disconnected;

/// The most judgements that are recorded.
const BUDGET: usize = 20_000;

pub(super) struct Recorder<'p> {
    program: &'p Program,
    annotated: &'p Annotated<'p>,
    pub proof: Proof,
    /// The statement whose first run is wanted, until it is met.
    sought: Option<StmtId>,
    /// How many judgements have been met at each depth that is still recorded.
    levels: Vec<usize>,
    recorded: usize,
    pub steps_left: u64,
    /// The `par` that the run has come to, which stops it.
    pub par: Option<Span>,
    /// What the open judgements say to the left of their arrows, and the state in that.
    open: Vec<(Formula, EnvName)>,
    states: StateNames<'p>,
    environments: FxHashMap<Vec<(Option<VarId>, Value)>, EnvName>,
}

impl<'p> Recorder<'p> {
    pub(super) fn new(annotated: &'p Annotated<'p>, root: StmtId, max_steps: u64) -> Self {
        Self {
            program: annotated.program,
            annotated,
            proof: Proof::default(),
            sought: Some(root),
            levels: vec![0; MAX_DEPTH + 1],
            recorded: 0,
            steps_left: max_steps,
            par: None,
            open: Vec::new(),
            states: StateNames::new(annotated.program),
            environments: FxHashMap::default(),
        }
    }

    /// The deepest level that is recorded in full.
    pub(super) fn complete_depth(&self) -> usize {
        self.levels.len() - 1
    }

    /// Whether the wanted judgement has been concluded.
    pub(super) fn is_done(&self) -> bool {
        self.sought.is_none() && self.open.is_empty()
    }

    /// Counts a judgement at `depth`, and gives up the deepest levels if they have grown too many.
    fn count(&mut self, depth: usize) {
        if let Some(level) = self.levels.get_mut(depth) {
            *level += 1;
            self.recorded += 1;
        }
        while self.recorded > BUDGET && self.levels.len() > 2 {
            self.recorded -= self.levels.pop().unwrap_or(0);
        }
    }

    fn variables(&mut self, state: &State, variables: &VariableEnv) -> EnvName {
        let this = variables.this().map(|object| (None, Value::Object(object)));
        let bindings: Vec<_> =
            variables.in_scope().map(|(var, value)| (Some(var), value)).chain(this).collect();
        if let Some(&name) = self.environments.get(&bindings) {
            return name;
        }
        let meaning = map(bindings.iter().map(|&(var, value)| {
            let name = var.map_or("this", |var| &self.program.vars[var].name);
            math("# ↦ #", [code(name), code(spell(state, value))])
        }));
        let name = self.proof.define("ρ", meaning);
        self.environments.insert(bindings, name);
        name
    }

    /// `env_SV`, for the state that has the name `sigma`.
    fn environments(&mut self, sigma: EnvName, state: &State, variables: &VariableEnv) -> Formula {
        math("#, #", [sigma.into(), self.variables(state, variables).into()])
    }
}

impl Observer for Recorder<'_> {
    fn step(&mut self) -> Result<(), Disconnected> {
        if self.is_done() {
            return Err(Disconnected);
        }
        self.steps_left = self.steps_left.checked_sub(1).ok_or(Disconnected)?;
        Ok(())
    }

    fn fork(&mut self, at: Span) -> Result<(), Disconnected> {
        self.par = Some(at);
        Err(Disconnected)
    }

    fn begin(&mut self, goal: Goal, state: &State, variables: &VariableEnv) -> Interest {
        if self.open.is_empty() && self.sought.take_if(|&mut stmt| goal == Goal::Stmt(stmt)).is_none() {
            return Interest::Premises;
        }
        let (annotated, sigma) = (self.annotated, self.states.name(state, &mut self.proof));
        let environments = self.environments(sigma, state, variables);
        let runs = |stmt| math("env_T ⊢ ⟨#, #⟩ →", [stmt, environments.clone()]);
        let left = match goal {
            Goal::Stmt(stmt) => runs(Sketch::of(|s| s.stmt(annotated, stmt))),
            Goal::Rounds { stmt, from, to } => runs(Sketch::of(|s| s.rounds(annotated, stmt, from, to))),
            Goal::Expr(expr) => {
                math("# ⊢ # →_e", [environments, Sketch::of(|s| s.wc_expr(self.program, expr))])
            }
        };
        let depth = self.proof.depth();
        let node = self.proof.open(None, math("# ?", [left.clone()]));
        self.open.push((left, sigma));
        self.count(depth);
        // A judgement just below the recorded levels is kept, but none of its premises.
        self.proof.nodes[node].abridged = depth > self.complete_depth();
        if self.proof.nodes[node].abridged { Interest::Conclusion } else { Interest::Both }
    }

    fn rule(&mut self, name: &'static str) {
        if let Some(node) = self.proof.innermost() {
            node.rule = Some(name);
        }
    }

    fn fact(&mut self, fact: Fact<'_>, state: &State) {
        if self.open.is_empty() {
            return;
        }
        let program = self.program;
        let text = |value| spell(state, value);
        self.proof.fact(match fact {
            Fact::Unary(op, operand, result) => {
                math("# →_op #", [code(format!("{}({})", op.symbol(), text(operand))), code(text(result))])
            }
            Fact::Binary(op, left, right, result) => math(
                "# →_op #",
                [code(format!("{} {} {}", text(left), op.symbol(), text(right))), code(text(result))],
            ),
            Fact::Method(object, method) => {
                let params = list(method.params.iter().map(|&param| code(&program.vars[param].name)));
                let (object, name) = (code(state.name(object)), code(&program.labels[method.name.label]));
                math(
                    "env_T(#)(#) = ((#), #)",
                    [object, name, params, Sketch::of(|s| s.stmt(self.annotated, method.body))],
                )
            }
            Fact::InRange { index, length } => math(&format!("0 ≤ {index} < {length}"), []),
            Fact::Free(object) => prose("the lock of # is free", [code(state.name(object))]),
        });
    }

    fn end(&mut self, outcome: Outcome, state: &State, variables: &VariableEnv) {
        let Some((left, before)) = self.open.pop() else { return };
        let sigma = self.states.name(state, &mut self.proof);
        let right = match outcome {
            Outcome::Value(_, value) if sigma == before => code(spell(state, value)),
            Outcome::Value(_, value) => math("#, #", [code(spell(state, value)), sigma.into()]),
            Outcome::Done => self.environments(sigma, state, variables),
            Outcome::Exit(exit) => {
                let exit = match exit {
                    Exit::Break => code("break"),
                    Exit::Continue => code("continue"),
                    Exit::Return(None) => code("return"),
                    Exit::Return(Some(value)) => code(format!("return {}", spell(state, value))),
                };
                math("#, #", [self.environments(sigma, state, variables), exit])
            }
        };
        self.proof.close_as(math("# #", [left, right]));
    }
}
