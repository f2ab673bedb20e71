//! Keeps the type checker from judging by a type that is not known in full.
//!
//! After `type T = ch(Unknown); name a : T;` nothing can be said of what `a` carries. So `a` is left with
//! no type, and so is every name whose type leads to `Unknown` through any payloads and branches.

use cranelift_entity::{EntitySet, SecondaryMap};
use wcc_ir::term::{Binding, Program};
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
}

/// For each type name, the types that have it as a key or in a payload.
fn mentions(types: &Types) -> SecondaryMap<TypeId, Vec<TypeId>> {
    let mut mentioned_by = SecondaryMap::<TypeId, Vec<TypeId>>::new();
    for (id, decl) in &types.decls {
        let mut pending = vec![&decl.tree];
        while let Some(tree) = pending.pop() {
            for &base in tree.payload.iter().flatten() {
                if let Base::Name(carried) = base {
                    mentioned_by[carried].push(id);
                }
            }
            for (key, branch) in &tree.children {
                let Base::Name(key) = key else { todo!() };
                mentioned_by[*key].push(id);
                pending.push(branch);
            }
        }
    }
    mentioned_by
}
