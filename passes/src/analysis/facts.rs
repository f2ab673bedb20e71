//! All that has been proved of a normal form, which the layout and then the lowering work from.

use wcc_ir::term::Var;

use super::flow::{Flow, NameClass};
use super::protocols::{Protocol, Protocols};
use super::threads::Threads;
use crate::normal_form::{Message, Node, NodeId, NormalForm};

#[derive(Clone, Copy)]
pub struct Facts<'a> {
    pub form: &'a NormalForm<'a>,
    pub flow: &'a Flow,
    pub protocols: &'a Protocols<'a>,
    pub threads: &'a Threads,
}

impl Facts<'_> {
    pub fn puts_back(&self, output: &Message<'_>, index: usize) -> bool {
        self.protocols.puts_back(self.form, output, index)
    }

    /// The class's only restriction, if its names are cells and are used for nothing else.
    pub fn private_cell(&self, class: NameClass) -> Option<Var> {
        let Self { form, flow, protocols, .. } = *self;
        let [name] = flow.classes[class].members[..] else { return None };
        let channel = flow.own_channel(name)?;
        let traffic = protocols.traffic(channel);
        let prefixes = || traffic.inputs.iter().chain(traffic.outputs);
        let is_private = prefixes().all(|it| it.sole_name() == Some(name))
            && prefixes().count() == form.vars[name].uses as usize;
        (is_private && protocols.of[channel] == Protocol::Cell).then_some(name)
    }

    /// Whether a private cell is read inside a replication that is not a loop of its own thread.
    pub fn is_shared(&self, cell: Var) -> bool {
        let Self { form, flow, protocols, .. } = *self;
        let mut inputs =
            flow.own_channel(cell).into_iter().flat_map(|channel| protocols.traffic(channel).inputs);
        inputs.any(|input| {
            let context = form.contexts[input.node];
            context.depth > form.depth_of(cell) && !context.replication.is_some_and(|it| self.is_loop(it))
        })
    }

    /// The innermost replication around a node that is not a loop.
    pub fn server_around(&self, node: NodeId) -> Option<NodeId> {
        let around = |node: &NodeId| self.form.contexts[*node].replication;
        std::iter::successors(around(&node), around).find(|&replication| !self.is_loop(replication))
    }

    fn is_loop(&self, replication: NodeId) -> bool {
        let Node::Repeat { body, .. } = self.form.nodes[replication] else { return false };
        self.form.message(body).is_some_and(|input| self.threads.control_of(&input).is_some())
    }
}
