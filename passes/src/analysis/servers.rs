//! Finds the channels whose outputs can be calls.
//!
//! ```text
//! new f in (!f?(x).P | … f!(1).Q …)    process f(x) = P; … spawn f(1); Q …
//! ```
//!
//! A channel is served if each of its subjects has one replicated receiver from the moment it
//! exists, and nobody else ever receives on it. An output on it is then always ready, and can only
//! start that receiver's body.
//!
//! Some subjects may have no receiver at all, as when one object lacks a method. An output there waits
//! for ever. Compiled code drops it instead, which is the same if the output has no continuation, or
//! only one that waits for the call's own reply.

use rustc_hash::FxHashSet;
use wcc_ir::term::{Binding, ExprId, ExprKind, ProcId};
use wcc_ir::{BinaryOp, UnaryOp};

use super::flow::Flow;
use super::protocols::{Protocol, Protocols, Traffic, coverage};
use crate::normal_form::{Message, Mode, NormalForm};

impl Protocols<'_> {
    /// Says how many channels are served.
    pub fn find_servers(&mut self, form: &NormalForm<'_>, flow: &Flow) -> usize {
        let mut found = 0;
        for channel in flow.channels.keys() {
            let Traffic { inputs, outputs } = self.traffic(channel);
            let may_be_lost = |call: &Message<'_>| {
                let sticks_alike = form.can_stick(call.node) == form.can_stick(call.next);
                call.is_async || (awaits_own_reply(form, call) && sticks_alike)
            };
            if inputs.iter().all(|input| form.contexts[input.node].mode == Mode::Repeated)
                && let Some(served) = coverage(form, flow, channel, inputs)
                && (served.is_total || outputs.iter().all(may_be_lost))
            {
                self.is_partial[channel] = !served.is_total;
                self.of[channel] = Protocol::Served;
                found += 1;
            }
        }
        found
    }

    /// The calls for which `f!(e).P` may be read as `f!(e) | P`.
    ///
    /// The call never waits, so the two differ only if `e` fails: `P` must not get to act first.
    pub fn detachable_calls(&self, form: &NormalForm<'_>, flow: &Flow) -> FxHashSet<ProcId> {
        let served = flow.channels.keys().filter(|&channel| self.of[channel] == Protocol::Served);
        served
            .flat_map(|channel| self.traffic(channel).outputs)
            .filter(|call| form.contexts[call.node].mode == Mode::Plain && !call.is_async)
            .filter(|call| {
                awaits_own_reply(form, call) || !call.args().iter().any(|&arg| may_fail(form, arg))
            })
            .map(|call| call.prefix)
            .collect()
    }
}

/// `f!(r).r?(…)`, where nobody can know `r` before the call is made.
fn awaits_own_reply(form: &NormalForm<'_>, call: &Message<'_>) -> bool {
    let reply = form.message(call.next).filter(Message::is_input).and_then(|input| input.sole_name());
    reply.is_some_and(|reply| {
        matches!(form.program.vars[reply].binding, Binding::Restricted(_))
            && form.contexts[call.node].mode == Mode::Plain
            && form.vars[reply].uses == 2
            && form.depth_of(reply) == form.contexts[call.node].depth
            && call.args().iter().any(|&arg| form.as_var(arg) == Some(reply))
    })
}

fn may_fail(form: &NormalForm<'_>, expr: ExprId) -> bool {
    match form.program.exprs[expr].kind {
        ExprKind::Int(_) | ExprKind::Bool(_) | ExprKind::Var(_) => false,
        ExprKind::Unary { op, operand, .. } => op == UnaryOp::Neg || may_fail(form, operand),
        ExprKind::Binary { op, left, right, .. } => {
            matches!(op, BinaryOp::Arithmetic(_)) || may_fail(form, left) || may_fail(form, right)
        }
    }
}
