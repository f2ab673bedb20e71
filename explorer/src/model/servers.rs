//! What the source says of its servers, for the hints that suggest `idle` and `proc`.

use rustc_hash::{FxHashMap, FxHashSet};
use wcc_ir::Span;
use wcc_ir::term::{Action, Binding, Element, Join, ProcId, ProcKind, Program, Var};

/// Whether `prefix` is the first thing that some definition does, and leads to that definition
/// being called again. A `proc` and any replicated input count as definitions.
pub fn looks_like_server(program: &Program, prefix: ProcId) -> bool {
    let mut bodies: FxHashMap<Vec<Option<Var>>, Vec<ProcId>> = FxHashMap::default();
    for process in program.procs.values() {
        if let ProcKind::Repl(input) = process.kind
            && let ProcKind::Prefix { action: Action::Input { subject, .. }, next } =
                &program.procs[input].kind
        {
            bodies.entry(shape(subject)).or_default().push(*next);
        }
    }
    let (mut waiting, mut seen) = (vec![prefix], FxHashSet::default());
    while let Some(process) = waiting.pop() {
        let kind = &program.procs[process].kind;
        waiting.extend(kind.children());
        let called = if let ProcKind::Call { callee, .. } = kind {
            std::slice::from_ref(&program.constants[*callee].body)
        } else if let ProcKind::Prefix { action: Action::Output { subject, .. }, .. } = kind {
            bodies.get(&shape(subject)).map_or(&[][..], Vec::as_slice)
        } else {
            &[]
        };
        for &body in called.iter().filter(|&&body| seen.insert(body)) {
            if first_prefixes(program, vec![body]).any(|first| first == prefix) {
                return true;
            }
            waiting.push(body);
        }
    }
    false
}

/// The names of a subject, with `None` for each index.
fn shape(subject: &[Element]) -> Vec<Option<Var>> {
    subject.iter().map(|element| element.name()).collect()
}

/// The prefixes in the text of these processes that have no other prefix over them.
fn first_prefixes(program: &Program, mut pending: Vec<ProcId>) -> impl Iterator<Item = ProcId> {
    let mut seen = FxHashSet::default();
    std::iter::from_fn(move || {
        loop {
            let process = pending.pop()?;
            match &program.procs[process].kind {
                ProcKind::Prefix { .. } => return Some(process),
                kind => pending.extend(kind.children().into_iter().filter(|&child| seen.insert(child))),
            }
        }
    })
}

/// The name of the `def` whose input is `input`. A `def` is expanded to a declaration and a replicated
/// input, and is known by their standing at the same place.
pub(crate) fn def_of(program: &Program, input: ProcId) -> Option<Var> {
    let ProcKind::Prefix { action: Action::Input { subject, .. }, .. } = &program.procs[input].kind else {
        return None;
    };
    let [Element::Name(name)] = subject[..] else { return None };
    let decl = &program.vars[name.var];
    (matches!(decl.binding, Binding::Free(_)) && decl.span == name.span).then_some(name.var)
}

/// The name and the input of each `def`.
pub fn defs(program: &Program) -> impl Iterator<Item = (Var, ProcId)> {
    program.procs.values().filter_map(|process| {
        let ProcKind::Repl(input) = process.kind else { return None };
        Some((def_of(program, input)?, input))
    })
}

/// An output that calls a `def` and so decides a choice, with the name of that `def`: the first such among
/// `outputs`, or failing that in the source.
pub fn def_called_as_summand(
    program: &Program,
    mut outputs: impl Iterator<Item = Span>,
) -> Option<(Span, Var)> {
    let names: FxHashSet<_> = defs(program).map(|(name, _)| name).collect();
    let choices = program.procs.values().filter(|process| {
        matches!(&process.kind, ProcKind::Sum(summands) if summands.len() > 1)
            || matches!(process.kind, ProcKind::Range { join: Join::Sum, .. })
    });
    let summands = choices.flat_map(|choice| choice.kind.children()).collect();
    let called = first_prefixes(program, summands).filter_map(|prefix| {
        let ProcKind::Prefix { action: Action::Output { subject, .. }, .. } = &program.procs[prefix].kind
        else {
            return None;
        };
        let [Element::Name(name)] = subject[..] else { return None };
        names.contains(&name.var).then_some((program.procs[prefix].span, name.var))
    });
    let called: FxHashMap<_, _> = called.collect();
    let output =
        outputs.find(|output| called.contains_key(output)).or_else(|| called.keys().copied().min())?;
    Some((output, called[&output]))
}
