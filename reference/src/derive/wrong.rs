//! The paper's error predicate, which no well-typed process can reach.

use wcc_ir::term::{Action, ExprId, ProcId, ProcKind};

use super::epi_typing::EpiProver;
use super::proof::Failed;

impl EpiProver<'_> {
    /// `Wrong_Γ(P)`: the rules that conclude it, from the offending prefix or guard outwards.
    pub(super) fn wrong(&mut self, process: ProcId) -> Option<Vec<&'static str>> {
        let gamma = self.global;
        let (rule, mut premises) = match self.program.procs[process].kind {
            ProcKind::Call { .. } | ProcKind::Range { .. } => todo!(),
            ProcKind::Nil => return None,
            ProcKind::Prefix { ref action, .. } => {
                let rule = match action {
                    Action::Input { .. } | Action::Read(_) | Action::Eof(_) => "w-in",
                    Action::Output { .. } | Action::Print(_) | Action::Assert(..) | Action::Tau => "w-out",
                };
                (rule, self.action(gamma, action).err().map(|Failed| Vec::new())?)
            }
            ProcKind::Par(ref parts) => ("w-par", parts.iter().find_map(|&part| self.wrong(part))?),
            ProcKind::New { body, .. } => ("w-res", self.wrong(body)?),
            ProcKind::Repl(body) => ("w-rep", self.wrong(body)?),
            ProcKind::Idle(body) => return self.wrong(body),
            ProcKind::Sum(ref summands) => (
                "w-sum",
                summands.iter().find_map(|summand| self.wrong_summand(summand.guard, summand.body))?,
            ),
            ProcKind::If { condition, then, otherwise } => {
                ("w-sum", self.wrong_summand(Some(condition), then).or_else(|| self.wrong(otherwise))?)
            }
        };
        premises.push(rule);
        Some(premises)
    }

    fn wrong_summand(&mut self, guard: Option<ExprId>, body: ProcId) -> Option<Vec<&'static str>> {
        match self.guard(self.global, guard) {
            Ok(()) => self.wrong(body),
            Err(Failed) => Some(Vec::new()),
        }
    }
}
