//! Where each node stands in the net, and where each variable is bound and used.

use smallvec::SmallVec;
use wcc_ir::term::Var;

use super::{Net, Node, NodeId};

/// What stands over a node with no prefix in between.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// No sum and no replication.
    #[default]
    Plain,
    /// Only a `Repeat`, whose body this is.
    Repeated,
    /// A `Select`, which is itself plain or repeated.
    Arm,
    /// A `Choice` or `Copies`: each prefix here is an offer that may decide it.
    Offered,
}

#[derive(Clone, Copy, Default)]
pub struct Site {
    /// The root is its own parent.
    pub parent: NodeId,
    pub mode: Mode,
    /// The number of replications around the node, and the innermost of them.
    pub depth: u32,
    pub replication: Option<NodeId>,
}

#[derive(Clone, Copy, Default)]
pub struct VarSite {
    /// A group or an act.
    pub binder: NodeId,
    pub uses: u32,
    /// The lowest and the highest node that uses the variable.
    pub extent: Option<(NodeId, NodeId)>,
}

impl Net<'_> {
    pub(super) fn survey(&mut self) {
        let mut in_tree = vec![false; self.nodes.len()];
        in_tree[self.root.as_u32() as usize] = true;
        self.sites.resize(self.nodes.len());
        self.sites[self.root].parent = self.root;
        for node in self.nodes.keys().rev() {
            if !in_tree[node.as_u32() as usize] {
                continue;
            }
            self.order.push(node);
            let below = self.site_below(node);
            for child in self.nodes[node].children() {
                in_tree[child.as_u32() as usize] = true;
                self.sites[child] = below;
            }
            self.survey_variables(node);
        }
        self.order.reverse();
    }

    fn site_below(&self, parent: NodeId) -> Site {
        let site = Site { parent, ..self.sites[parent] };
        let unless_offered = |mode| if site.mode == Mode::Offered { Mode::Offered } else { mode };
        let replicated = |mode| Site { parent, mode, depth: site.depth + 1, replication: Some(parent) };
        match self.nodes[parent] {
            Node::Stop | Node::Group { .. } | Node::If { .. } => site,
            Node::Act { .. } => Site { mode: Mode::Plain, ..site },
            Node::Select(_) => Site { mode: unless_offered(Mode::Arm), ..site },
            Node::Choice(_) => Site { mode: Mode::Offered, ..site },
            Node::Repeat { .. } => replicated(unless_offered(Mode::Repeated)),
            Node::Copies { .. } => replicated(Mode::Offered),
        }
    }

    fn survey_variables(&mut self, node: NodeId) {
        let mut used = SmallVec::<[Var; 8]>::new();
        let (program, note) = (self.program, &mut |var| used.push(var));
        let mut bound: &[Var] = &[];
        match &self.nodes[node] {
            Node::Stop | Node::Choice(_) | Node::Repeat { .. } | Node::Copies { .. } => {}
            Node::Group { names, .. } => bound = names,
            Node::If { condition, .. } => program.for_each_var(*condition, note),
            Node::Select(arms) => arms
                .iter()
                .flat_map(|arm| &arm.guards)
                .for_each(|&(guard, _)| program.for_each_var(guard, note)),
            Node::Act { prefix, .. } => {
                bound = self.action(*prefix).binders();
                program.for_each_var_in(self.action(*prefix), note);
            }
        }
        for &var in bound {
            self.vars[var].binder = node;
        }
        for var in used {
            let site = &mut self.vars[var];
            site.uses += 1;
            site.extent = Some((node, site.extent.map_or(node, |(_, highest)| highest)));
        }
    }
}
