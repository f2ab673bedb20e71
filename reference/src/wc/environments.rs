//! The paper's binding model, and the rules for declarations, which build it.

use rustc_hash::FxHashMap;
use wcc_frontend::wc::ast::{ClassId, Label, Method, Program, Value, VarId};

/// `env_T`: the methods of each class.
pub(super) struct MethodTable<'p>(FxHashMap<(ClassId, Label), &'p Method>);

/// `env_S`: the fields of each class, with their values.
#[derive(Clone, Debug, Default)]
pub struct State {
    values: FxHashMap<(ClassId, Label), Value>,
    changes: u64,
}

/// `env_V`: the variables of the running method, and `this`. Those of the methods that wait for it lie
/// beneath them in the same stack.
#[derive(Clone, Debug, Default)]
pub struct VariableEnv {
    bindings: Vec<(VarId, Value)>,
    /// Where the current environment starts in `bindings`.
    base: usize,
    this: Option<ClassId>,
}

/// The place in that stack of an `env_V` to come back to.
#[derive(Clone, Copy)]
pub(super) struct SavedEnv {
    base: usize,
    end: usize,
    this: Option<ClassId>,
}

/// wc-dclc: the state and the method table that the classes declare.
pub(super) fn declare(program: &Program) -> (State, MethodTable<'_>) {
    let (mut state, mut table) = (State::default(), MethodTable(FxHashMap::default()));
    for (id, class) in &program.classes {
        // wc-dclf
        state.values.extend(class.fields.iter().map(|field| {
            (
                (id, field.name.label),
                match field.initial.kind {
                    wcc_frontend::wc::ast::InitialKind::Value(value) => value,
                    _ => todo!(),
                },
            )
        }));
        // wc-dclm
        table.0.extend(class.methods.iter().map(|method| ((id, method.name.label), method)));
    }
    (state, table)
}

/// Every field of every class, in source order.
pub fn fields(program: &Program) -> impl Iterator<Item = (ClassId, Label)> {
    program
        .classes
        .iter()
        .flat_map(|(id, class)| class.fields.iter().map(move |field| (id, field.name.label)))
}

/// `Class.field`.
pub fn field_name(program: &Program, class: ClassId, field: Label) -> String {
    format!("{}.{}", program.classes[class].name, program.labels[field])
}

/// A value as `print` writes it.
pub fn show(program: &Program, value: Value) -> String {
    match value {
        Value::Int(value) => value.to_string(),
        Value::Bool(value) => value.to_string(),
        Value::Class(class) => program.classes[class].name.clone(),
    }
}

impl<'p> MethodTable<'p> {
    /// `env_T(A)(f)`.
    pub(super) fn get(&self, class: ClassId, method: Label) -> &'p Method {
        self.0[&(class, method)]
    }
}

impl State {
    /// `env_S(A)(p)`.
    pub fn get(&self, class: ClassId, field: Label) -> Value {
        self.values[&(class, field)]
    }

    pub(super) fn set(&mut self, class: ClassId, field: Label, value: Value) {
        self.changes += u64::from(self.values.insert((class, field), value) != Some(value));
    }

    /// How many assignments have changed a field so far.
    pub fn changes(&self) -> u64 {
        self.changes
    }
}

impl VariableEnv {
    /// `env_V(this)`, which only a method has.
    pub fn this(&self) -> Option<ClassId> {
        self.this
    }

    /// The variables in scope, the oldest first.
    pub fn in_scope(&self) -> &[(VarId, Value)] {
        &self.bindings[self.base..]
    }

    /// `env_V(x)`, for the variable at `slot`.
    pub(super) fn at(&mut self, slot: u32) -> &mut Value {
        &mut self.bindings[self.base + slot as usize].1
    }

    /// `(x, v), env_V`.
    pub(super) fn bind(&mut self, var: VarId, value: Value) {
        self.bindings.push((var, value));
    }

    /// Starts a method's environment, which holds only `this`. `caller` is the environment to come back to,
    /// and all variables above it are dropped. After a tail call those are the calling method's own.
    pub(super) fn enter(&mut self, this: ClassId, caller: SavedEnv) {
        self.bindings.truncate(caller.end);
        (self.base, self.this) = (caller.end, Some(this));
    }

    pub(super) fn scope(&self) -> SavedEnv {
        SavedEnv { base: self.base, end: self.bindings.len(), this: self.this }
    }

    pub(super) fn restore(&mut self, scope: SavedEnv) {
        self.bindings.truncate(scope.end);
        (self.base, self.this) = (scope.base, scope.this);
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(self.bindings.as_slice())
    }
}
