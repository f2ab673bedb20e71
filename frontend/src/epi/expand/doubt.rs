//! Keeps the type checker from judging by a type that is not known in full.
//!
//! After `type T = ch(Unknown); name a : T;` nothing can be said of what `a` carries. So `a` is left with
//! no type, and so is every name whose type leads to `Unknown` through any payloads, branches and
//! supertypes. Such a type is emptied too, so no condition on declarations is put to it.

use std::sync::Arc;

use cranelift_entity::{EntitySet, SecondaryMap};
use wcc_ir::Span;
use wcc_ir::term::{Binding, ExprKind, ProcKind, Program};
use wcc_ir::types::{Base, TypeId, Types};

/// Takes its type from each name whose type mentions one of `unknown`, however indirectly.
pub fn forget_types(program: &mut Program, mut unknown: Vec<TypeId>) {
    if unknown.is_empty() {
        return;
    }
    let (mentioned_by, mut doubtful) = (mentions(&program.types), EntitySet::new());
    while let Some(ty) = unknown.pop() {
        if doubtful.insert(ty) {
            unknown.extend(&mentioned_by[ty]);
        }
    }
    for var in program.vars.values_mut() {
        if matches!(var.binding, Binding::Free(ty) | Binding::Restricted(ty) if doubtful.contains(ty)) {
            var.binding = Binding::Received;
        }
    }
    for (_, decl) in
        program.types.decls.iter_mut().filter(|(ty, decl)| doubtful.contains(*ty) && decl.name.is_some())
    {
        (decl.supertypes, decl.tree) = (Vec::new(), Arc::default());
    }
    forget_parameters(program, |base| matches!(base, Base::Name(ty) if doubtful.contains(ty)));
}

/// Takes its type from each parameter of a `proc` that has one in doubt, and from each argument for it.
fn forget_parameters(program: &mut Program, is_doubtful: impl Fn(Base) -> bool) {
    let [unused, untyped] = [(); 2].map(|()| program.add_var("_", Binding::Received, Span::default()));
    for process in program.procs.values() {
        let ProcKind::Call { callee, ref args } = process.kind else { continue };
        for (&arg, _) in
            args.iter().zip(&program.constants[callee].params).filter(|(_, param)| is_doubtful(param.1))
        {
            program.exprs[arg].kind = ExprKind::Var(untyped);
        }
    }
    let params = program.constants.values_mut().flat_map(|constant| &mut constant.params);
    params.filter(|(_, ty)| is_doubtful(*ty)).for_each(|(var, _)| *var = unused);
}

/// For each type name, the types that have it as a supertype, as a key or in a payload.
fn mentions(types: &Types) -> SecondaryMap<TypeId, Vec<TypeId>> {
    let mut mentioned_by = SecondaryMap::<TypeId, Vec<TypeId>>::new();
    for (id, decl) in &types.decls {
        decl.supertypes.iter().for_each(|&supertype| mentioned_by[supertype].push(id));
        let mut pending = Vec::from_iter(types.own_tree(id));
        while let Some(tree) = pending.pop() {
            for &base in tree.payload.iter().flatten().chain(tree.children.iter().map(|(key, _)| key)) {
                if let Base::Name(mentioned) = base {
                    mentioned_by[mentioned].push(id);
                }
            }
            pending.extend(tree.children.iter().map(|(_, branch)| branch));
        }
    }
    mentioned_by
}
