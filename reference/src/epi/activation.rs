//! Activation: all that happens to a term between two steps.
//!
//! Guards, indexes and the arguments of outputs are evaluated, restrictions make their names, and calls
//! and ranges are unfolded. With `proc P(n : int) = a[n]?().P(n)`, the term `par i in 1..2 do P(i)`
//! becomes the two parts `a[1]?().P(1)` and `a[2]?().P(2)`.

use std::rc::Rc;

use wcc_ir::term::{Action, ConstantId, Element, ExprId, Join, ProcId, ProcKind, Var};

use super::Semantics;
use super::process::{Call, Closure, NameSupply, NextAction, Process, Repl, count_leaves};
use super::value::{BINDING_BYTES, Env, Name, Subject, Value, Values};

/// The memory that a leaf takes, with its share of the tables of whoever holds it.
pub(super) const LEAF_BYTES: usize = 512;

impl Semantics<'_> {
    /// Adds the active parts of `code` to `parts`. If they do not fit in memory, one
    /// [oversized](NextAction::Oversized) leaf stands for them all.
    pub fn activate(&self, code: Closure, supply: &mut NameSupply, parts: &mut Vec<Process>) {
        let before = parts.len();
        if let Err(Oversized(at)) = (Activation { semantics: self, supply, bytes: 0 }).process(code, parts) {
            parts.truncate(before);
            parts.shrink_to_fit();
            parts.push(self.oversized(at));
        }
    }

    /// `!body`, unless nothing of `body` is active.
    pub fn replicate(&self, body: Closure, supply: &mut NameSupply) -> Option<Process> {
        let mut activation = Activation { semantics: self, supply, bytes: 0 };
        activation.replication(body).unwrap_or_else(|Oversized(at)| Some(self.oversized(at)))
    }

    /// The leaf that stands for a process too large for memory, whose call or range `at` did not fit.
    pub fn oversized(&self, at: ProcId) -> Process {
        Process::leaf(NextAction::Oversized, Closure { at, env: self.declared.clone(), idle: false })
    }

    fn head(&self, action: &Action, env: &Env) -> Result<NextAction, NextAction> {
        Ok(match action {
            Action::Output { subject, args } => {
                NextAction::Output(self.subject(subject, env)?, self.values(args, env)?)
            }
            Action::Input { subject, .. } => NextAction::Input(self.subject(subject, env)?),
            Action::Tau | Action::Print(_) | Action::Assert(..) | Action::Read(_) | Action::Eof(_) => {
                NextAction::Ready
            }
        })
    }

    fn subject(&self, subject: &[Element], env: &Env) -> Result<Subject, NextAction> {
        let element = |&element: &Element| match element {
            Element::Name(name) => Ok(self.look_up(env, name.var)),
            Element::Index(index) => self.value(index, env),
        };
        subject.iter().map(element).collect()
    }

    fn values(&self, exprs: &[ExprId], env: &Env) -> Result<Values, NextAction> {
        exprs.iter().map(|&expr| self.value(expr, env)).collect()
    }

    /// The value of an active expression, or else the step to an error that takes its place.
    fn value(&self, expr: ExprId, env: &Env) -> Result<Value, NextAction> {
        self.evaluate(expr, env).map_err(|fault| NextAction::Failing(fault, expr))
    }
}

/// The call or the range at which an activation ran out of room.
struct Oversized(ProcId);

struct Activation<'a> {
    semantics: &'a Semantics<'a>,
    supply: &'a mut NameSupply,
    /// The memory taken so far. Calls and copies count even if they leave nothing, which bounds the time too.
    bytes: usize,
}

impl Activation<'_> {
    fn process(&mut self, code: Closure, parts: &mut Vec<Process>) -> Result<(), Oversized> {
        let semantics = self.semantics;
        match &semantics.program.procs[code.at].kind {
            ProcKind::Nil => {}
            ProcKind::Prefix { action, .. } => {
                self.leaf(semantics.head(action, &code.env).unwrap_or_else(|failing| failing), code, parts);
            }
            ProcKind::Par(all) => all.iter().try_for_each(|&part| self.process(code.with(part), parts))?,
            ProcKind::New { names, body } => {
                self.bytes += names.len() * BINDING_BYTES;
                let made = names.iter().map(|&var| {
                    self.supply.0 += 1;
                    (var, Value::Name(Name::Restricted(var, self.supply.0 - 1)))
                });
                let env = semantics.bind(&code.env, made);
                self.process(Closure { at: *body, env, idle: code.idle }, parts)?;
            }
            ProcKind::Idle(body) => self.process(Closure { at: *body, idle: true, ..code }, parts)?,
            ProcKind::Repl(body) => parts.extend(self.replication(Closure { at: *body, ..code })?),
            ProcKind::If { condition, then, otherwise } => match semantics.value(*condition, &code.env) {
                Ok(Value::Bool(true)) => self.process(Closure { at: *then, ..code }, parts)?,
                Ok(_) => self.process(Closure { at: *otherwise, ..code }, parts)?,
                Err(failing) => self.leaf(failing, code, parts),
            },
            ProcKind::Sum(all) => {
                let mut summands = Vec::new();
                for summand in all {
                    let mut active = Vec::new();
                    match summand.guard.map(|guard| semantics.value(guard, &code.env)) {
                        None | Some(Ok(Value::Bool(true))) => {
                            self.process(code.with(summand.body), &mut active)?
                        }
                        Some(Ok(_)) => {}
                        Some(Err(failing)) => self.leaf(failing, code.clone(), &mut active),
                    }
                    summands.extend((!active.is_empty()).then_some(active));
                }
                add_sum(summands, parts);
            }
            ProcKind::Call { callee, args } => match semantics.values(args, &code.env) {
                Ok(args) => self.call(*callee, args, &code, parts)?,
                Err(failing) => self.leaf(failing, code, parts),
            },
            &ProcKind::Range { join, var, from, to, body } => {
                match semantics.values(&[from, to], &code.env) {
                    Ok(ends) => self.range(join, var, [ends[0].int(), ends[1].int()], body, &code, parts)?,
                    Err(failing) => self.leaf(failing, code, parts),
                }
            }
        }
        Ok(())
    }

    fn leaf(&mut self, head: NextAction, code: Closure, parts: &mut Vec<Process>) {
        self.bytes += LEAF_BYTES;
        parts.push(Process::leaf(head, code));
    }

    /// Takes the memory for so many bindings, on behalf of the call or the range `at`.
    fn reserve(&mut self, bindings: u64, at: ProcId) -> Result<(), Oversized> {
        let wanted = usize::try_from(bindings).unwrap_or(usize::MAX).saturating_mul(BINDING_BYTES);
        match self.bytes.checked_add(wanted).filter(|&bytes| bytes < self.semantics.room) {
            Some(bytes) => self.bytes = bytes,
            None => return Err(Oversized(at)),
        }
        Ok(())
    }

    /// `A(v⃗) ≡ P{v⃗/x⃗}`, where `proc A(x⃗) = P`.
    fn call(
        &mut self,
        callee: ConstantId,
        args: Values,
        code: &Closure,
        parts: &mut Vec<Process>,
    ) -> Result<(), Oversized> {
        self.reserve(1 + args.len() as u64, code.at)?;
        let (constant, before) = (&self.semantics.program.constants[callee], parts.len());
        let substitution = constant.params.iter().map(|&(param, _)| param).zip(args.iter().copied());
        let env = self.semantics.bind(&self.semantics.declared, substitution);
        self.process(Closure { at: constant.body, env, idle: code.idle }, parts)?;
        if let [only] = &mut parts[before..] {
            only.came_from(Call { callee, args, idle: code.idle });
        }
        Ok(())
    }

    /// `par i in a..b do P ≡ P{a/i} | … | P{b/i}`, and likewise for `sum` with `+`.
    fn range(
        &mut self,
        join: Join,
        var: Var,
        [from, to]: [i64; 2],
        body: ProcId,
        code: &Closure,
        parts: &mut Vec<Process>,
    ) -> Result<(), Oversized> {
        self.reserve(if from <= to { to.abs_diff(from).saturating_add(1) } else { 1 }, code.at)?;
        let mut summands = Vec::new();
        for int in from..=to {
            let env = self.semantics.bind(&code.env, [(var, Value::Int(int))]);
            let copy = Closure { at: body, env, idle: code.idle };
            match join {
                Join::Par => self.process(copy, parts)?,
                Join::Sum => {
                    let mut active = Vec::with_capacity(1);
                    self.process(copy, &mut active)?;
                    summands.extend((!active.is_empty()).then_some(active));
                }
            }
            self.reserve(0, code.at)?;
        }
        add_sum(summands, parts);
        Ok(())
    }

    /// `!!P` has just the steps of `!P`, and is kept as that.
    fn replication(&mut self, body: Closure) -> Result<Option<Process>, Oversized> {
        let (first, mut copy) = (self.supply.0, Vec::with_capacity(1));
        self.process(body.clone(), &mut copy)?;
        Ok(match copy.as_slice() {
            [] => None,
            [Process::Repl(inner)] if inner.locals.start == first => copy.pop(),
            _ => {
                let (leaves, locals) = (count_leaves(&copy), first..self.supply.0);
                Some(Process::Repl(Rc::new(Repl { body, copy, locals, call: None, leaves })))
            }
        })
    }
}

/// Adds the sum of `summands`, none of which is empty. A sum of one is that summand.
fn add_sum(mut summands: Vec<Vec<Process>>, parts: &mut Vec<Process>) {
    match summands.as_mut_slice() {
        [] => {}
        [only] => parts.append(only),
        _ => parts.push(Process::sum(summands)),
    }
}
