//! Which prefixes make an end stuck if they are still waiting then.
//!
//! ```text
//! a?().P         does                      idle a?().P    does not
//! a!().tau       does                      a!()           does not: it is an unread message
//! ```
//!
//! A prefix under `!` does not either, until its copy is used. That is only known at run time.

use cranelift_entity::SecondaryMap;
use wcc_ir::term::{Action, ProcId, ProcKind, Program};

#[derive(Clone, Copy, Default)]
pub struct Wait {
    /// An `idle` stands over the prefix, with no other prefix in between.
    pub is_idle: bool,
    pub can_stick: bool,
}

pub fn classify(program: &Program) -> SecondaryMap<ProcId, Wait> {
    let mut waits = SecondaryMap::with_capacity(program.procs.len());
    for body in program.constants.values().map(|constant| constant.body).chain([program.root]) {
        visit(program, body, false, &mut waits);
    }
    waits
}

/// Says whether there is a prefix or a call in `proc`.
fn visit(program: &Program, proc: ProcId, is_idle: bool, waits: &mut SecondaryMap<ProcId, Wait>) -> bool {
    let mut inner = |proc| visit(program, proc, is_idle, waits);
    match &program.procs[proc].kind {
        ProcKind::Call { .. } => true,
        ProcKind::Nil => false,
        ProcKind::Prefix { action, next } => {
            let goes_on = visit(program, *next, false, waits);
            let waits_for_partner = match action {
                Action::Input { .. } => true,
                Action::Output { .. } => goes_on,
                Action::Tau | Action::Print(_) | Action::Assert(..) | Action::Read(_) | Action::Eof(_) => {
                    false
                }
            };
            waits[proc] = Wait { is_idle, can_stick: waits_for_partner && !is_idle };
            true
        }
        ProcKind::Idle(body) => visit(program, *body, true, waits),
        ProcKind::New { body, .. } | ProcKind::Range { body, .. } | ProcKind::Repl(body) => inner(*body),
        ProcKind::Par(parts) => parts.iter().fold(false, |any, &part| inner(part) | any),
        ProcKind::Sum(summands) => summands.iter().fold(false, |any, summand| inner(summand.body) | any),
        ProcKind::If { then, otherwise, .. } => inner(*then) | inner(*otherwise),
    }
}
