//! The derivation of a WC run, recorded by watching the reference interpreter.
//!
//! A run may be far longer than anyone can read, so the record keeps only as many levels of the
//! tree as a budget of judgements allows.

use rustc_hash::FxHashMap;
use wcc_frontend::wc::ast::{Program, StmtId, Value, VarId};

use super::MAX_DEPTH;
use super::formula::{EnvName, Formula, code, list, map, math};
use super::proof::Proof;
use super::sketch::Sketch;
use super::wc_variables::Annotated;
use crate::wc::{Fact, Goal, Interest, Observer, State, VariableEnv, field_name, fields, show};
use crate::world::Disconnected;

/// The most judgements that are recorded.
const BUDGET: usize = 20_000;
/// A state that recurs gets the name that it had before. That is told by its fields, up to this many.
const COMPARED: usize = 256;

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
    /// What the open judgements say to the left of their arrows.
    open: Vec<Formula>,
    /// The first state, to which the others are compared.
    initial: Option<(EnvName, State)>,
    /// The name of each state, by the values of its fields. Where not all fields are compared, the number of
    /// changes so far is in the key too, so that two states that differ never share a name.
    states: FxHashMap<(Vec<Value>, Option<u64>), EnvName>,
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
            open: Vec::new(),
            initial: None,
            states: FxHashMap::default(),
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

    fn value(&self, value: Value) -> Formula {
        code(show(self.program, value))
    }

    fn state(&mut self, state: &State) -> EnvName {
        let program = self.program;
        let values: Vec<_> =
            fields(program).take(COMPARED).map(|(class, field)| state.get(class, field)).collect();
        let changes = (values.len() == COMPARED).then(|| state.changes());
        let key = (values, changes);
        if let Some(&name) = self.states.get(&key) {
            return name;
        }
        let entry = |(class, field)| {
            math("# ↦ #", [code(field_name(program, class, field)), self.value(state.get(class, field))])
        };
        let name = match &self.initial {
            Some((initial, before)) => {
                let changed = fields(program)
                    .filter(|&(class, field)| state.get(class, field) != before.get(class, field));
                self.proof.define("σ", math("#[#]", [(*initial).into(), list(changed.map(entry))]))
            }
            None => self.proof.define_base("σ", map(fields(program).map(entry))),
        };
        self.initial.get_or_insert_with(|| (name, state.clone()));
        self.states.insert(key, name);
        name
    }

    fn variables(&mut self, variables: &VariableEnv) -> EnvName {
        let this = variables.this().map(|class| (None, Value::Class(class)));
        let newest_first = variables.in_scope().iter().rev().map(|&(var, value)| (Some(var), value));
        let bindings: Vec<_> = newest_first.chain(this).collect();
        if let Some(&name) = self.environments.get(&bindings) {
            return name;
        }
        let meaning = map(bindings.iter().map(|&(var, value)| {
            math("# ↦ #", [code(var.map_or("this", |var| &self.program.vars[var].name)), self.value(value)])
        }));
        let name = self.proof.define("ρ", meaning);
        self.environments.insert(bindings, name);
        name
    }

    /// `env_SV`.
    fn environments(&mut self, state: &State, variables: &VariableEnv) -> Formula {
        math("#, #", [self.state(state).into(), self.variables(variables).into()])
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

    fn begin(&mut self, goal: Goal, state: &State, variables: &VariableEnv) -> Interest {
        if self.open.is_empty() && self.sought.take_if(|&mut stmt| goal == Goal::Stmt(stmt)).is_none() {
            return Interest::Premises;
        }
        let (program, environments) = (self.program, self.environments(state, variables));
        let left = match goal {
            Goal::Stmt(stmt) => {
                math("env_T ⊢ ⟨#, #⟩ →", [Sketch::of(|s| s.stmt(self.annotated, stmt)), environments])
            }
            Goal::Expr(expr) => math("# ⊢ # →_e", [environments, Sketch::of(|s| s.wc_expr(program, expr))]),
        };
        let depth = self.proof.depth();
        let node = self.proof.open(None, math("# ?", [left.clone()]));
        self.open.push(left);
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

    fn fact(&mut self, fact: Fact<'_>) {
        if self.open.is_empty() {
            return;
        }
        let program = self.program;
        let text = |value| show(program, value);
        self.proof.fact(match fact {
            Fact::Unary(op, operand, result) => {
                math("# →_op #", [code(format!("{}({})", op.symbol(), text(operand))), code(text(result))])
            }
            Fact::Binary(op, left, right, result) => math(
                "# →_op #",
                [code(format!("{} {} {}", text(left), op.symbol(), text(right))), code(text(result))],
            ),
            Fact::Method(class, method) => {
                let params = list(method.params.iter().map(|&param| code(&program.vars[param].name)));
                let (class, name) =
                    (code(&program.classes[class].name), code(&program.labels[method.name.label]));
                math(
                    "env_T(#)(#) = ((#), #)",
                    [class, name, params, Sketch::of(|s| s.stmt(self.annotated, method.body))],
                )
            }
        });
    }

    fn end(&mut self, value: Option<Value>, state: &State, variables: &VariableEnv) {
        let right = match value {
            Some(value) => self.value(value),
            None => self.environments(state, variables),
        };
        let left = self.open.pop().unwrap_or_default();
        self.proof.close_as(math("# #", [left, right]));
    }
}
