//! The order on types. Only declarations make one interface a subtype of another.

use super::Checker;
use crate::wc::ast::{InterfaceId, Program, Type};

/// `sub <: sup`, or either is unknown.
pub fn is_subtype(program: &Program, sub: Type, sup: Type) -> bool {
    sub.agrees_with(sup)
        || matches!((sub, sup), (Type::Interface(sub), Type::Interface(sup)) if extends(program, sub, sup))
}

fn extends(program: &Program, sub: InterfaceId, sup: InterfaceId) -> bool {
    program.ancestors[sub].binary_search(&sup).is_ok()
}

impl Checker<'_> {
    pub(super) fn have_common_supertype(&mut self, one: Type, other: Type) -> bool {
        let program = self.program;
        if is_subtype(program, one, other) || is_subtype(program, other, one) {
            return true;
        }
        let (Type::Interface(one), Type::Interface(other)) = (one, other) else { return false };
        let mut pair = [one, other];
        pair.sort_by_key(|&it| program.ancestors[it].len());
        let search = || program.ancestors[pair[0]].iter().any(|&above| extends(program, pair[1], above));
        *self.related.entry(pair).or_insert_with(search)
    }
}
