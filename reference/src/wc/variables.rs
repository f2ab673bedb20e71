//! `env_V`: the variables in scope, and `this`.
//!
//! The main statements have a stack of bindings, and so has each branch of a `par`. A call adds `this` and
//! the parameters to its caller's stack. Until it makes a call, a branch also sees the variables that were in
//! scope at its `par`. They stay in the stack that has them, so all the branches share them.

use wcc_frontend::wc::ast::VarId;

use super::TYPED;
use super::state::{ObjectId, Value};

/// Among variables, `None` is `this`.
type Binding = (Option<VarId>, Value);

/// Names a stack of bindings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct StackId(usize);

#[derive(Clone, Debug, Default)]
struct Stack {
    bindings: Vec<Binding>,
    /// Where the running method's variables start, just above its `this`. It is 0 outside any call.
    base: usize,
    /// For a branch, the stack that runs its `par`, and how many variables are in scope there.
    outer: Option<StackId>,
    shared: usize,
}

/// The `env_V` of the running thread. Those of the others lie behind it.
#[derive(Clone, Debug)]
pub struct VariableEnv {
    /// It is taken out of `stacks` while it is in use.
    current: Stack,
    id: StackId,
    stacks: Vec<Stack>,
    vacant: Vec<StackId>,
    /// How many bindings `stacks` holds.
    parked: usize,
}

/// A caller's `env_V`, to come back to.
#[derive(Clone, Copy)]
pub(super) struct Caller(usize);

impl Stack {
    /// Where the variable at `slot` is, unless it is in an outer stack.
    fn place(&self, slot: usize) -> Option<usize> {
        if self.base > 0 { Some(self.base + slot) } else { slot.checked_sub(self.shared) }
    }

    /// The stack whose variables this one sees at present.
    fn sees(&self) -> Option<StackId> {
        self.outer.filter(|_| self.base == 0)
    }
}

impl VariableEnv {
    pub(super) fn new() -> Self {
        let (current, id, vacant) = Default::default();
        Self { current, id, stacks: vec![Stack::default()], vacant, parked: 0 }
    }

    /// The current stack, and those that it sees.
    fn visible(&self) -> impl Iterator<Item = &Stack> {
        std::iter::successors(Some(&self.current), |stack| stack.sees().map(|outer| &self.stacks[outer.0]))
    }

    /// `env_V(this)`, which only a method has.
    pub fn this(&self) -> Option<ObjectId> {
        let mut stack = &self.current;
        while stack.base == 0 {
            stack = &self.stacks[stack.outer?.0];
        }
        Some(stack.bindings[stack.base - 1].1.object())
    }

    /// The variables in scope, the newest first.
    pub fn in_scope(&self) -> impl Iterator<Item = (VarId, Value)> {
        let bindings = self.visible().flat_map(|stack| stack.bindings[stack.base..].iter().rev());
        bindings.filter_map(|&(var, value)| Some((var?, value)))
    }

    /// `env_V(x)`, for the variable at `slot`.
    pub(super) fn at(&mut self, slot: u32) -> &mut Value {
        if let Some(place) = self.current.place(slot as usize) {
            return &mut self.current.bindings[place].1;
        }
        let mut outer = self.current.outer;
        loop {
            let id = outer.expect(TYPED).0;
            match self.stacks[id].place(slot as usize) {
                Some(place) => return &mut self.stacks[id].bindings[place].1,
                None => outer = self.stacks[id].outer,
            }
        }
    }

    /// `(x, v), env_V`.
    pub(super) fn bind(&mut self, var: VarId, value: Value) {
        self.current.bindings.push((Some(var), value));
    }

    /// The height of the stack, for [`Self::unbind`].
    pub(super) fn height(&self) -> usize {
        self.current.bindings.len()
    }

    /// Drops the variables that were bound since the stack had this `height`.
    pub(super) fn unbind(&mut self, height: usize) {
        self.current.bindings.truncate(height);
    }

    /// Starts a method's environment, which holds only `this`.
    pub(super) fn enter(&mut self, this: ObjectId) -> Caller {
        self.current.bindings.push((None, Value::Object(this)));
        Caller(std::mem::replace(&mut self.current.base, self.current.bindings.len()))
    }

    /// Drops the running method's environment.
    pub(super) fn leave(&mut self, caller: Caller) {
        self.current.bindings.truncate(self.current.base - 1);
        self.current.base = caller.0;
    }

    /// A stack for a branch of a `par` that stands here.
    pub(super) fn branch(&mut self, counter: Option<(VarId, Value)>) -> StackId {
        let Stack { ref bindings, base, shared, .. } = self.current;
        let shared = if base > 0 { bindings.len() - base } else { shared + bindings.len() };
        let bindings = counter.into_iter().map(|(var, value)| (Some(var), value)).collect::<Vec<_>>();
        self.parked += bindings.len();
        let id = self.vacant.pop().unwrap_or_else(|| {
            self.stacks.push(Stack::default());
            StackId(self.stacks.len() - 1)
        });
        self.stacks[id.0] = Stack { bindings, base: 0, outer: Some(self.id), shared };
        id
    }

    /// Gives up the current stack, whose branch has ended.
    pub(super) fn end_branch(&mut self) {
        self.current = Stack::default();
        self.vacant.push(self.id);
    }

    /// Makes `id` the current stack.
    pub(super) fn switch(&mut self, id: StackId) {
        self.parked += self.current.bindings.len();
        std::mem::swap(&mut self.current, &mut self.stacks[self.id.0]);
        std::mem::swap(&mut self.current, &mut self.stacks[id.0]);
        self.parked -= self.current.bindings.len();
        self.id = id;
    }

    /// The values in all the stacks.
    pub(super) fn roots(&self) -> impl Iterator<Item = Value> {
        self.stacks.iter().chain([&self.current]).flat_map(|stack| &stack.bindings).map(|&(_, value)| value)
    }

    /// The size of all the stacks.
    pub(super) fn bytes(&self) -> usize {
        (self.parked + self.current.bindings.len()) * size_of::<Binding>()
    }
}
