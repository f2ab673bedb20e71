//! Rewrites a program so that each object's servers stand right under the `new` that makes it,
//! which is where the analyses look for them.
//!
//! ```text
//! new t in if c then P else Q                    if c then (new t in P) else (new t in Q)
//! def leaf(x) = !x.f?().P; … leaf!(t) …          … !t.f?().P …
//! ```
//!
//! The first holds because only one branch runs. The second puts the body of a *constructor*, a
//! `def` that serves a name that it is given, in place of its calls. The `def` is their only receiver
//! and is always ready, and their arguments cannot fail, so that is the same as taking each call at once.

mod rewrite;

use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::term::{ExprId, ExprKind, ProcId, ProcKind, Program, Typing, Var};

use crate::normal_form::{Message, Mode, Node, NodeId, NormalForm};

/// The most nodes that the copies of one constructor may have between them.
const MOST_COPIED: usize = 2_000;

/// The most names in a restriction that is copied into branches.
const MOST_SUNK: usize = 8;

/// A constructor's input, by its name.
type Constructors = FxHashMap<Var, ProcId>;

/// Gives the new program, if there is anything to rewrite.
pub fn run(form: &NormalForm<'_>) -> Option<(Program, Typing)> {
    let constructors = constructors(form);
    let sinks = |proc: ProcId| match &form.program.procs[proc].kind {
        ProcKind::New { names, body } => sinks_into(form.program, names, *body),
        _ => false,
    };
    (!constructors.is_empty() || form.program.procs.keys().any(sinks))
        .then(|| rewrite::run(form.program, form.typing, &constructors))
}

/// Whether `proc` is a choice between branches that does not depend on these names.
fn sinks_into(program: &Program, names: &[Var], proc: ProcId) -> bool {
    let is_free = |guard: ExprId| !mentions(program, guard, names);
    match &program.procs[proc].kind {
        _ if names.len() > MOST_SUNK => false,
        ProcKind::If { condition, .. } => is_free(*condition),
        ProcKind::Sum(summands) => summands.iter().all(|it| it.guard.is_some_and(is_free)),
        _ => false,
    }
}

fn mentions(program: &Program, expr: ExprId, names: &[Var]) -> bool {
    let mut found = false;
    program.for_each_var(expr, &mut |var| found |= names.contains(&var));
    found
}

fn constructors(form: &NormalForm<'_>) -> Constructors {
    let parts = form.nodes[form.root].children();
    let definitions = definitions(form.program);
    // Each with the number of nodes in it, and of its calls.
    let mut found: FxHashMap<Var, (Message<'_>, usize, u32)> = FxHashMap::default();
    for (index, &part) in parts.iter().enumerate() {
        if let Some((name, input)) =
            replicated_input(form, part).and_then(|input| Some((input.sole_name()?, input)))
            && definitions.contains(&input.prefix)
            && starts_a_server(form, &input)
        {
            let first = index.checked_sub(1).map_or(0, |before| parts[before].as_u32());
            found.insert(name, (input, (part.as_u32() - first) as usize, 0));
        }
    }
    if found.is_empty() {
        return Constructors::default();
    }
    let holders: FxHashSet<NodeId> =
        found.values().map(|(input, ..)| form.contexts[input.node].parent).collect();
    for call in
        form.messages().filter(|call| !call.is_input() && form.contexts[call.node].mode == Mode::Plain)
    {
        let is_atom = |&arg: &ExprId| {
            !matches!(form.program.exprs[arg].kind, ExprKind::Unary { .. } | ExprKind::Binary { .. })
        };
        if let Some((.., calls)) = call.sole_name().and_then(|name| found.get_mut(&name)) {
            // A call from a constructor is not counted, so none is expanded inside another.
            let holder = parts[parts.partition_point(|&part| part < call.node)];
            // Under `idle`, the waits of the body and of the continuation would become idle too.
            let is_plain = call.args().iter().all(is_atom) && !form.waits[call.prefix].is_idle;
            *calls += u32::from(is_plain && !holders.contains(&holder));
        }
    }
    found.retain(|&name, &mut (_, size, calls)| {
        form.vars[name].uses == calls + 1 && size * calls as usize <= MOST_COPIED
    });
    found.into_iter().map(|(name, (input, ..))| (name, input.prefix)).collect()
}

/// What is replicated under no restriction, as a `def` is. It means the same wherever it is put.
fn definitions(program: &Program) -> FxHashSet<ProcId> {
    let parts = if let ProcKind::Par(parts) = &program.procs[program.root].kind { &parts[..] } else { &[] };
    parts
        .iter()
        .filter_map(
            |&part| if let ProcKind::Repl(body) = program.procs[part].kind { Some(body) } else { None },
        )
        .collect()
}

fn replicated_input<'a>(form: &NormalForm<'a>, part: NodeId) -> Option<Message<'a>> {
    let Node::Repeat { body, .. } = form.nodes[part] else { return None };
    form.message(body).filter(Message::is_input)
}

/// Whether an input goes straight on to serve one of the names that it received.
fn starts_a_server(form: &NormalForm<'_>, input: &Message<'_>) -> bool {
    let parts =
        if let Node::Group { parts, .. } = &form.nodes[input.next] { &parts[..] } else { &[input.next] };
    let mut subjects =
        parts.iter().filter_map(|&part| replicated_input(form, part)).flat_map(|server| server.names());
    subjects.any(|name| form.vars[name].binder == input.node)
}
