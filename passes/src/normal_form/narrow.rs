//! Moves each restriction down to the lowest group that holds all its uses.
//!
//! ```text
//! new r in a?().(f!(r) | r?(x).P)    a?().new r in (f!(r) | r?(x).P)
//! ```
//!
//! The analyses recognise a protocol in the group that binds its name. A restriction never moves
//! into a replication, where it would make more names than it did.

use wcc_ir::term::{Binding, Var};

use super::{Mode, Node, NodeId, NormalForm};

/// How far above a use to look, which keeps the pass linear.
const REACH: usize = 64;

impl NormalForm<'_> {
    pub fn narrow_scopes(&mut self) {
        for (var, decl) in &self.program.vars {
            if let (Binding::Restricted(_), Some(group)) = (decl.binding, self.lower_home(var)) {
                self.vars[var].binder = group;
                if let Node::Group { names, .. } = &mut self.nodes[group] {
                    names.push(var);
                }
            }
        }
        for &node in &self.order {
            if let Node::Group { names, .. } = &mut self.nodes[node] {
                names.retain(|&name| self.vars[name].binder == node);
            }
        }
    }

    fn lower_home(&self, var: Var) -> Option<NodeId> {
        let (lowest, highest) = self.vars[var].extent?;
        let ancestors = std::iter::successors(Some(lowest), |&node| Some(self.contexts[node].parent));
        // An ancestor of the lowest use holds the highest too if its number is not below it.
        ancestors.take(REACH).take_while(|&node| node < self.vars[var].binder).find(|&node| {
            let context = self.contexts[node];
            let is_group = matches!(self.nodes[node], Node::Group { .. });
            is_group && node >= highest && context.depth == self.depth_of(var) && context.mode == Mode::Plain
        })
    }
}
