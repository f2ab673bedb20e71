//! `par` and `lock`. A `par` has no big-step rule: its branches are threads, whose steps interleave.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use wcc_frontend::wc::ast::{Range, StmtId};
use wcc_ir::Span;

use super::machine::{Interpreter, Obligation};
use super::observer::{Fact, Observer};
use super::state::{ObjectId, Value};
use super::threads::{THREAD_BYTES, ThreadId};
use crate::world::Stop;

/// The locks that are held. Each has the threads that wait for it, the oldest first, and where they wait.
#[derive(Default)]
pub(super) struct Locks(FxHashMap<ObjectId, VecDeque<(ThreadId, Span)>>);

impl Locks {
    pub(super) fn roots(&self) -> impl Iterator<Item = Value> {
        self.0.keys().copied().map(Value::Object)
    }

    /// For a run that is stuck, the first `lock` in the source at which a thread waits.
    pub(super) fn first_wait(&self) -> Span {
        self.0.values().flatten().map(|&(_, span)| span).min().expect("only a lock makes a run stuck")
    }
}

impl<O: Observer> Interpreter<'_, '_, O> {
    /// `par { S1 | … }`.
    pub(super) fn par(&mut self, branches: &[StmtId], span: Span) -> Result<(), Stop> {
        self.fork(branches.len(), span)?;
        for &branch in branches {
            self.threads.start_branch(Obligation::Stmt(branch), self.variables.branch(None));
        }
        Ok(())
    }

    /// `par i in e1..e2 do S`.
    pub(super) fn par_range(&mut self, Range { var, body, .. }: Range, span: Span) -> Result<(), Stop> {
        let (to, from) = (self.take().int(), self.take().int());
        let branches = (i128::from(to) - i128::from(from) + 1).max(0);
        self.fork(branches.try_into().unwrap_or(usize::MAX), span)?;
        for index in from..=to {
            let variables = self.variables.branch(Some((var, Value::Int(index))));
            self.threads.start_branch(Obligation::Stmt(body), variables);
        }
        Ok(())
    }

    fn fork(&mut self, branches: usize, span: Span) -> Result<(), Stop> {
        self.observer.fork(span)?;
        Ok(self.make_room(branches.saturating_mul(THREAD_BYTES), span)?)
    }

    /// `lock e do S`. If the lock is held, the thread joins its queue, and goes on when it is handed the lock.
    pub(super) fn wc_lock(&mut self, body: StmtId, span: Span) {
        self.threads.step();
        let object = self.take().object();
        match self.locks.0.entry(object) {
            Entry::Occupied(mut held) => held.get_mut().push_back((self.threads.wait(), span)),
            Entry::Vacant(free) => {
                free.insert(VecDeque::new());
                self.fact(Fact::Free(object));
            }
        }
        self.oblige(Obligation::Unlock(object));
        self.oblige(Obligation::Stmt(body));
    }

    /// Hands the lock to the thread that has waited longest, so none is overtaken.
    pub(super) fn unlock(&mut self, object: ObjectId) {
        self.threads.step();
        match self.locks.0.get_mut(&object).and_then(VecDeque::pop_front) {
            Some((next, _)) => self.threads.wake(next),
            None => _ = self.locks.0.remove(&object),
        }
    }
}
