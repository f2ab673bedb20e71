//! The rules for calls, and for the statements that leave others early.
//!
//! `break`, `continue` and `return` conclude with an [`Exit`]. A rule whose premise does so has no further
//! premises and concludes with the same exit, until a loop or a call takes it.

use rustc_hash::FxHashMap;
use wcc_frontend::wc::ast::{ClassId, DefinitionKind, Label, Member, Method, Program, StmtKind};
use wcc_ir::Span;

use super::TYPED;
use super::machine::{Interpreter, Obligation};
use super::observer::{Exit, Fact, Observer, Outcome};
use crate::world::Stop;

/// `env_T`: the methods of each class, its own and those that it inherits.
pub(super) struct MethodTable<'p>(FxHashMap<(ClassId, Label), &'p Method>);

impl<'p> MethodTable<'p> {
    /// wc-dclm
    pub(super) fn declare(program: &'p Program) -> Self {
        let mut table = FxHashMap::default();
        for (id, class) in &program.classes {
            for member in &class.members {
                if let DefinitionKind::Method(place) = member.kind {
                    table.insert((id, member.name.label), &program.classes[member.owner].methods[place]);
                }
            }
        }
        Self(table)
    }
}

impl<O: Observer> Interpreter<'_, '_, O> {
    /// `call e.f(e⃗)`. It is in tail position if nothing is left to do before the running method ends.
    pub(super) fn wc_call(&mut self, method: Member, args: usize, span: Span) -> Result<(), Stop> {
        self.invoke(method, args, false, span)
    }

    /// `e.f(e⃗)`. It is in tail position if its value is returned, with no lock to release on the way.
    pub(super) fn wc_result(&mut self, method: Member, args: usize, span: Span) -> Result<(), Stop> {
        let pending = &mut self.threads.running.pending;
        let matters = |obligation: &Obligation| {
            matches!(
                obligation,
                Obligation::Resume { .. } | Obligation::Unlock(_) | Obligation::Conclusion(_)
            )
        };
        if let Some(&Obligation::StmtRule(stmt)) = pending.last()
            && let StmtKind::Return(_) = self.program.stmts[stmt].kind
            && let Some(place) = pending.iter().rposition(matters)
            && let Obligation::Resume { .. } = pending[place]
        {
            pending.truncate(place + 1);
        }
        self.invoke(method, args, true, span)
    }

    /// The premise for a method's body. A call in tail position takes the place of the running one.
    fn invoke(&mut self, name: Member, args: usize, mut wants_result: bool, span: Span) -> Result<(), Stop> {
        let receiver = self.last(args + 1)[0].object();
        let class = self.state.object(receiver).shape.class().expect(TYPED);
        let method = self.methods.0[&(class, name.label)];
        self.fact(Fact::Method(receiver, method));
        if let Some(&Obligation::Resume { caller, wants_result: wanted }) =
            self.threads.running.pending.last()
        {
            self.threads.running.pending.pop();
            self.variables.leave(caller);
            wants_result = wanted;
        }
        let caller = self.variables.enter(receiver);
        for (place, &param) in method.params.iter().enumerate() {
            self.variables.bind(param, self.last(args)[place]);
        }
        self.discard(args + 1);
        self.oblige(Obligation::Resume { caller, wants_result });
        self.oblige(Obligation::Stmt(method.body));
        // A call counts as a step, so that an endless recursion lets the other threads move.
        self.threads.step();
        Ok(self.check_stack(span)?)
    }

    pub(super) fn wc_return(&mut self, has_value: bool) {
        let value = has_value.then(|| self.take());
        self.unwind(Exit::Return(value));
    }

    pub(super) fn wc_break(&mut self) {
        self.unwind(Exit::Break);
    }

    pub(super) fn wc_continue(&mut self) {
        self.unwind(Exit::Continue);
    }

    /// Drops the premises that `exit` passes over, up to the loop or the call that takes it.
    fn unwind(&mut self, exit: Exit) {
        loop {
            match self.threads.running.pending.pop().expect("an exit never leaves its thread") {
                rest @ (Obligation::Again(_) | Obligation::Rounds { .. }) => {
                    let is_while = matches!(rest, Obligation::Again(_));
                    match exit {
                        Exit::Continue => return self.oblige(rest),
                        Exit::Break => return self.rule(if is_while { "wc-while_B" } else { "wc-for_B" }),
                        Exit::Return(_) => self.rule(if is_while { "wc-while_R" } else { "wc-for_R" }),
                    }
                }
                Obligation::Resume { caller, wants_result } => {
                    self.variables.leave(caller);
                    if let (Exit::Return(Some(value)), true) = (exit, wants_result) {
                        self.give(value);
                    }
                    return;
                }
                Obligation::Unbind(height) => self.variables.unbind(height),
                Obligation::Unlock(object) => self.unlock(object),
                Obligation::Conclusion(_) => self.end(Outcome::Exit(exit)),
                Obligation::Rest { .. } => {}
                Obligation::Stmt(_)
                | Obligation::Expr(_)
                | Obligation::StmtRule(_)
                | Obligation::ExprRule(_)
                | Obligation::Store(_) => unreachable!("only a caller has these while a statement runs"),
            }
        }
    }
}
