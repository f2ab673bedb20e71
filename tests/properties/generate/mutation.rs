//! Changes to a well-typed ePi program that keep it well formed, and may or may not keep it well typed.

use wcc_ir::Span;
use wcc_ir::term::{Action, Element, Expr, ExprKind, ProcKind, Program, Use};
use wcc_ir::types::{Base, Direction, Types};

use crate::choices::Choices;

/// Changes one thing, and keeps the scopes.
pub fn mutate(program: &mut Program, c: &Choices) {
    let has_subtypes = program.types.decls.values().any(|decl| !decl.supertypes.is_empty());
    match c.weighted(&[(6, 0), (program.constants.len().min(1), 1), (3 * usize::from(has_subtypes), 2)]) {
        0 => mutate_process(program, c),
        1 => mutate_constant(program, c),
        _ => mutate_declaration(&mut program.types, c),
    }
}

fn any_base(types: &Types, c: &Choices) -> Base {
    c.recent(&Vec::from_iter([Base::Bool, Base::Int].into_iter().chain(types.decls.keys().map(Base::Name))))
        .expect("there are some")
}

/// Changes the type of a parameter, or the arguments of a call.
fn mutate_constant(program: &mut Program, c: &Choices) {
    let calls = program.procs.values_mut().filter_map(|process| match &mut process.kind {
        ProcKind::Call { args, .. } => Some(args),
        _ => None,
    });
    let params = program.constants.values_mut().flat_map(|constant| &mut constant.params);
    match (c.below(3), any(c, calls), any(c, params)) {
        (0, Some(args), _) => drop(args.pop()),
        (1, Some(args), _) => args.reverse(),
        (_, _, Some((_, ty))) => *ty = any_base(&program.types, c),
        _ => {}
    }
}

/// Changes a type's supertypes, or a capability or a branch somewhere in its tree.
fn mutate_declaration(types: &mut Types, c: &Choices) {
    let declared = Vec::from_iter(types.decls.keys().filter(|&ty| types.decls[ty].name.is_some()));
    let (ty, base) = (c.recent(&declared).expect("one has a supertype"), any_base(types, c));
    if c.percent(25) {
        // An earlier type is never a subtype of a later one, so this makes no cycle.
        let (other, supertypes) = (c.pick(&declared), &mut types.decls[ty].supertypes);
        return if other < ty && !supertypes.contains(&other) {
            supertypes.push(other)
        } else {
            _ = supertypes.pop()
        };
    }
    let mut tree = types.tree_mut(ty);
    while !tree.children.is_empty() && c.percent(75) {
        let at = c.below(tree.children.len());
        tree = &mut tree.children[at].1;
    }
    match (c.below(3), &mut tree.payload) {
        (0 | 1, Some(payload)) if !payload.is_empty() && c.percent(40) => payload[0] = base,
        (0 | 1, Some(_)) => tree.direction = c.pick(&[Direction::Both, Direction::Input, Direction::Output]),
        _ => drop(tree.children.pop()),
    }
}

fn any<T>(c: &Choices, items: impl Iterator<Item = T>) -> Option<T> {
    let mut items = Vec::from_iter(items);
    (!items.is_empty()).then(|| items.swap_remove(c.below(items.len())))
}

/// Changes one expression, subject or arity.
fn mutate_process(program: &mut Program, c: &Choices) {
    let free = c.pick(&program.free_names().collect::<Vec<_>>());
    let prefixes = program.procs.values_mut().filter_map(|process| match &mut process.kind {
        ProcKind::Prefix { action: Action::Output { subject, args }, .. } => Some((subject, Some(args))),
        ProcKind::Prefix { action: Action::Input { subject, .. }, .. } => Some((subject, None)),
        _ => None,
    });
    let Some((subject, args)) = any(c, prefixes).filter(|_| !c.percent(40)) else {
        if let Some(expr) = c.recent(&program.exprs.keys().collect::<Vec<_>>()) {
            program.exprs[expr].kind = c.pick(&[ExprKind::Int(1), ExprKind::Bool(true), ExprKind::Var(free)]);
        }
        return;
    };
    let last = subject.len() - 1;
    match (c.below(6), args) {
        (0, Some(args)) => drop(args.pop()),
        (1, Some(args)) => args.reverse(),
        (2, _) if subject[last].name().is_some() => subject.reverse(),
        (3, _) => subject.push(subject[0]),
        (4, _) => subject.truncate(last.max(1)),
        _ if c.percent(20) => {
            let index = program.exprs.push(Expr { kind: ExprKind::Int(0), span: Span::default() });
            subject.push(Element::Index(index));
        }
        _ => subject[last] = Element::Name(Use { var: free, span: Span::default() }),
    }
}
