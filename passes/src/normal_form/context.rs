//! Where each node stands in the normal form, and where each variable is bound and used.

use smallvec::SmallVec;
use wcc_ir::term::{Join, Var};

use super::{Node, NodeId, NormalForm, Range};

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
    /// A `Choice`, `Copies`, `Definition` or range of summands: each prefix here is an offer that may decide it.
    Offered,
}

#[derive(Clone, Copy, Default)]
pub struct Context {
    /// The root is its own parent.
    pub parent: NodeId,
    pub mode: Mode,
    /// The number of replications around the node, and the innermost of them. A range and a definition
    /// count as replications.
    pub depth: u32,
    pub replication: Option<NodeId>,
}

#[derive(Clone, Copy, Default)]
pub struct Occurrences {
    /// A group, an act, or the body of a range or a definition.
    pub binder: NodeId,
    pub uses: u32,
    /// The lowest and the highest node that uses the variable.
    pub extent: Option<(NodeId, NodeId)>,
}

impl NormalForm<'_> {
    pub(super) fn survey(&mut self) {
        let mut in_tree = vec![false; self.nodes.len()];
        in_tree[self.root.as_u32() as usize] = true;
        self.contexts.resize(self.nodes.len());
        self.contexts[self.root].parent = self.root;
        for node in self.nodes.keys().rev() {
            if !in_tree[node.as_u32() as usize] {
                continue;
            }
            self.order.push(node);
            let below = self.context_below(node);
            for child in self.nodes[node].children() {
                in_tree[child.as_u32() as usize] = true;
                self.contexts[child] = below;
            }
            self.survey_variables(node);
        }
        self.order.reverse();
    }

    fn context_below(&self, parent: NodeId) -> Context {
        let context = Context { parent, ..self.contexts[parent] };
        let unless_offered = |mode| if context.mode == Mode::Offered { Mode::Offered } else { mode };
        let replicated = |mode| Context { parent, mode, depth: context.depth + 1, replication: Some(parent) };
        match self.nodes[parent] {
            Node::Stop | Node::Group { .. } | Node::If { .. } | Node::Call(_) => context,
            Node::Act { .. } => Context { mode: Mode::Plain, ..context },
            Node::Select(_) => Context { mode: unless_offered(Mode::Arm), ..context },
            Node::Choice(_) => Context { mode: Mode::Offered, ..context },
            Node::Repeat { .. } => replicated(unless_offered(Mode::Repeated)),
            Node::Range(Range { join: Join::Par, .. }) => replicated(unless_offered(Mode::Plain)),
            Node::Copies { .. } | Node::Range(_) | Node::Definition { .. } => replicated(Mode::Offered),
        }
    }

    fn survey_variables(&mut self, node: NodeId) {
        let mut used = SmallVec::<[Var; 8]>::new();
        let (program, note) = (self.program, &mut |var| used.push(var));
        let mut bound: &[Var] = &[];
        match &self.nodes[node] {
            Node::Stop | Node::Choice(_) | Node::Repeat { .. } | Node::Copies { .. } => {}
            &Node::Range(Range { var, from, to, body, .. }) => {
                self.vars[var].binder = body;
                [from, to].into_iter().for_each(|bound| program.for_each_var(bound, note));
            }
            &Node::Definition { constant, body } => {
                self.definitions[constant] = node;
                program.constants[constant]
                    .params
                    .iter()
                    .for_each(|&(param, _)| self.vars[param].binder = body);
            }
            &Node::Call(call) => self.call(call).1.iter().for_each(|&arg| program.for_each_var(arg, note)),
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
            let context = &mut self.vars[var];
            context.uses += 1;
            context.extent = Some((node, context.extent.map_or(node, |(_, highest)| highest)));
        }
    }
}
