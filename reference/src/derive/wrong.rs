//! The paper's error predicate, which no well-typed process can reach.
//!
//! A call is its body with the values put in. So that body is judged with the types that the arguments
//! really have, which may be smaller than those of the parameters.

use rustc_hash::FxHashSet;
use wcc_ir::term::{Action, ConstantId, ExprId, ProcId, ProcKind};
use wcc_ir::types::Base;

use super::epi_typing::EpiProver;
use super::proof::Failed;

/// The calls that have been unfolded, with the types of their arguments.
pub(super) type Unfolded = FxHashSet<(ConstantId, Vec<Base>)>;

impl EpiProver<'_> {
    /// `Wrong_Γ(P)`: the rules that conclude it, from the offending prefix or guard outwards.
    pub(super) fn wrong(&mut self, process: ProcId, seen: &mut Unfolded) -> Option<Vec<&'static str>> {
        let gamma = self.global;
        let (rule, mut premises) = match self.program.procs[process].kind {
            ProcKind::Call { callee, ref args } => ("w-call", self.wrong_call(callee, args, seen)?),
            ProcKind::Range { var, from, to, body, .. } => match self.range(gamma, var, [from, to]) {
                Ok(()) => ("w-range", self.wrong(body, seen)?),
                Err(Failed) => ("w-range", Vec::new()),
            },
            ProcKind::Nil => return None,
            ProcKind::Prefix { ref action, .. } => {
                let rule = match action {
                    Action::Input { .. } | Action::Read(_) | Action::Eof(_) => "w-in",
                    Action::Output { .. } | Action::Print(_) | Action::Assert(..) | Action::Tau => "w-out",
                };
                (rule, self.action(gamma, action).err().map(|Failed| Vec::new())?)
            }
            ProcKind::Par(ref parts) => ("w-par", parts.iter().find_map(|&part| self.wrong(part, seen))?),
            ProcKind::New { body, .. } => ("w-res", self.wrong(body, seen)?),
            ProcKind::Repl(body) => ("w-rep", self.wrong(body, seen)?),
            ProcKind::Idle(body) => return self.wrong(body, seen),
            ProcKind::Sum(ref summands) => (
                "w-sum",
                summands.iter().find_map(|summand| self.wrong_summand(summand.guard, summand.body, seen))?,
            ),
            ProcKind::If { condition, then, otherwise } => (
                "w-sum",
                self.wrong_summand(Some(condition), then, seen).or_else(|| self.wrong(otherwise, seen))?,
            ),
        };
        premises.push(rule);
        Some(premises)
    }

    fn wrong_call(
        &mut self,
        callee: ConstantId,
        args: &[ExprId],
        seen: &mut Unfolded,
    ) -> Option<Vec<&'static str>> {
        let constant = &self.program.constants[callee];
        if self.call(self.global, constant, args).is_err() {
            return Some(Vec::new());
        }
        let mut types = Vec::new();
        for (&arg, &(param, declared)) in args.iter().zip(&constant.params) {
            types.push(self.type_as_name(arg).map_or(declared, Base::Name));
            self.received[param] = types.last().copied();
        }
        if seen.insert((callee, types)) { self.wrong(constant.body, seen) } else { None }
    }

    fn wrong_summand(
        &mut self,
        guard: Option<ExprId>,
        body: ProcId,
        seen: &mut Unfolded,
    ) -> Option<Vec<&'static str>> {
        match self.guard(self.global, guard) {
            Ok(()) => self.wrong(body, seen),
            Err(Failed) => Some(Vec::new()),
        }
    }
}
