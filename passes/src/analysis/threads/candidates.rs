//! The names that could be control channels, judged by their uses alone.
//!
//! In `!f?(r).g!(r)`, `r` can be the reply of `f` only if it is passed as the reply of `g`, and `g` may
//! in turn call `f`. So the answer is a greatest fixed point: every name starts as a candidate, and
//! striking one out also strikes out those that rely on it.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use wcc_ir::term::{Binding, Var};

use crate::analysis::flow::{Channel, Flow};
use crate::analysis::protocols::{Protocol, Protocols};
use crate::normal_form::{Message, Mode, Node, NodeId, NormalForm};

/// A place in a served channel's payload.
pub type ReplyPlace = (Channel, usize);

#[derive(Default)]
pub struct Candidates {
    pub alive: SecondaryMap<Var, bool>,
    /// The only input on a restricted name.
    pub receiver: SecondaryMap<Var, NodeId>,
    pub reply: SecondaryMap<Channel, Option<usize>>,
    /// The parameters at each place that could be a reply.
    params: FxHashMap<ReplyPlace, Vec<Var>>,
    /// The names that are candidates only while this one is.
    dependents: FxHashMap<Var, Vec<Var>>,
}

impl Candidates {
    pub fn find(
        form: &NormalForm<'_>,
        flow: &Flow,
        protocols: &Protocols<'_>,
        allowed: impl Fn(ReplyPlace) -> bool,
    ) -> Self {
        let mut found = Self::default();
        let served = || flow.channels.keys().filter(|&channel| protocols.of[channel] == Protocol::Served);
        for channel in served() {
            found.propose_replies(flow, protocols, channel, &allowed);
        }
        let mut explained: SecondaryMap<Var, u32> = SecondaryMap::new();
        for message in
            form.messages().filter(|message| protocols.of[flow.channel_of[message.prefix]] != Protocol::Cell)
        {
            found.explain_uses(form, flow, &message, &mut explained);
        }
        for var in form.program.vars.keys() {
            if !found.alive[var] || explained[var] != form.vars[var].uses {
                found.strike(var);
            }
        }
        for channel in served() {
            found.choose_reply(flow, channel);
        }
        // A name that is called with a reply is a function, and cannot be a control channel as well.
        for var in form.program.vars.keys() {
            if flow.own_channel(var).is_some_and(|channel| found.reply[channel].is_some()) {
                found.strike(var);
            }
        }
        for channel in served() {
            found.choose_reply(flow, channel);
        }
        found
    }

    /// Every parameter that is a reply, with its place.
    pub fn reply_params(&self) -> Vec<(Var, ReplyPlace)> {
        let places = self.reply.iter().filter_map(|(channel, index)| Some((channel, (*index)?)));
        places.flat_map(|place| self.params[&place].iter().map(move |&param| (param, place))).collect()
    }

    fn propose_replies(
        &mut self,
        flow: &Flow,
        protocols: &Protocols<'_>,
        channel: Channel,
        allowed: impl Fn(ReplyPlace) -> bool,
    ) {
        let servers = protocols.traffic(channel).inputs;
        for index in 0..flow.channels[channel].payload.len() {
            let params: Vec<Var> = servers.iter().map(|server| server.params()[index]).collect();
            let can_answer = |reply| protocols.of[reply] != Protocol::Cell;
            let reply = flow.own_channel(params[0]).filter(|&reply| can_answer(reply));
            let is_agreed = reply.is_some() && params.iter().all(|&param| flow.own_channel(param) == reply);
            if !is_agreed || !allowed((channel, index)) {
                continue;
            }
            // All the servers of a channel answer, or none does.
            for (&param, &next) in params.iter().zip(params.iter().cycle().skip(1)) {
                self.alive[param] = true;
                self.dependents.entry(param).or_default().push(next);
            }
            self.params.insert((channel, index), params);
        }
    }

    /// Counts the uses in a prefix that a control channel may have.
    fn explain_uses(
        &mut self,
        form: &NormalForm<'_>,
        flow: &Flow,
        message: &Message<'_>,
        explained: &mut SecondaryMap<Var, u32>,
    ) {
        let channel = flow.channel_of[message.prefix];
        if message.is_async {
            if let Some(name) = message.sole_name() {
                explained[name] += 1;
                self.note_send(form, name, message.node);
            }
            for (index, &arg) in message.args().iter().enumerate() {
                if let (Some(name), Some(params)) = (form.as_var(arg), self.params.get(&(channel, index)))
                    && flow.own_channel(name) == flow.own_channel(params[0])
                {
                    explained[name] += 1;
                    self.dependents.entry(params[0]).or_default().push(name);
                    self.note_send(form, name, message.node);
                }
            }
        } else if let Some(name) = message.sole_name().filter(|&name| is_sole_receiver(form, name, message))
            && !std::mem::replace(&mut self.alive[name], true)
        {
            explained[name] += 1;
            self.receiver[name] = message.node;
        }
    }

    /// A send from inside a replication stays in its thread only if that replication is a loop.
    fn note_send(&mut self, form: &NormalForm<'_>, name: Var, node: NodeId) {
        let context = form.contexts[node];
        if let Some(replication) = context.replication.filter(|_| context.depth > form.depth_of(name))
            && let Node::Repeat { body, .. } = form.nodes[replication]
            && let Some(message) = form.message(body)
        {
            self.dependents.entry(message.head()).or_default().push(name);
        }
    }

    /// Keeps the first place that is still a candidate.
    fn choose_reply(&mut self, flow: &Flow, channel: Channel) {
        self.reply[channel] = None;
        for index in 0..flow.channels[channel].payload.len() {
            let Some(&param) = self.params.get(&(channel, index)).and_then(|params| params.first()) else {
                continue;
            };
            if self.alive[param] && self.reply[channel].is_none() {
                self.reply[channel] = Some(index);
            } else {
                self.strike(param);
            }
        }
    }

    fn strike(&mut self, var: Var) {
        let mut struck: SmallVec<[Var; 4]> = smallvec![var];
        while let Some(var) = struck.pop() {
            self.alive[var] = false;
            struck.extend(self.dependents.remove(&var).into_iter().flatten());
        }
    }
}

/// Whether this could be the one input of a control channel: it is made once for each name, or is a
/// replication that is there from the start.
fn is_sole_receiver(form: &NormalForm<'_>, name: Var, message: &Message<'_>) -> bool {
    let context = form.contexts[message.node];
    let is_once = match context.mode {
        Mode::Plain => context.depth == form.depth_of(name),
        Mode::Repeated => form.contexts[context.parent].parent == form.vars[name].binder,
        Mode::Arm | Mode::Offered => false,
    };
    is_once && message.is_input() && matches!(form.program.vars[name].binding, Binding::Restricted(_))
}
