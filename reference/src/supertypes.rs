//! Walks up the `<:` declarations of an ePi program. Each type on the way remembers where the walk ended,
//! so a long chain is walked once for each goal.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use wcc_ir::types::{Tree, TypeId, Types};

/// What is remembered is dropped when it holds more types than this.
const MOST_REMEMBERED: usize = 1 << 22;

/// The types at which a walk stops.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Goal {
    Type(TypeId),
    Keys(*const Tree),
    /// Those with no supertype.
    Tops,
}

#[derive(Default)]
pub(crate) struct Walks {
    ends: FxHashMap<(Goal, TypeId), Rc<[TypeId]>>,
    size: usize,
}

impl Walks {
    /// The first type of `goal` on each way up from `start`, in order. `is_goal` tells which those are.
    pub(crate) fn nearest(
        &mut self,
        types: &Types,
        start: TypeId,
        goal: Goal,
        is_goal: impl Fn(TypeId) -> bool,
    ) -> Rc<[TypeId]> {
        if self.size > MOST_REMEMBERED {
            *self = Self::default();
        }
        // A type is met twice: before its supertypes, and after them.
        let mut pending = vec![(start, false)];
        while let Some((ty, is_after)) = pending.pop() {
            if self.ends.contains_key(&(goal, ty)) {
                continue;
            }
            let supertypes = &types.decls[ty].supertypes;
            let mut ends = if is_goal(ty) {
                vec![ty]
            } else if is_after {
                supertypes.iter().flat_map(|&above| self.ends[&(goal, above)].iter().copied()).collect()
            } else {
                pending.push((ty, true));
                pending.extend(supertypes.iter().map(|&above| (above, false)));
                continue;
            };
            ends.sort_unstable();
            ends.dedup();
            self.size += 1 + ends.len();
            self.ends.insert((goal, ty), ends.into());
        }
        Rc::clone(&self.ends[&(goal, start)])
    }
}
